"""A FIR filter of shifts and adds that halves or doubles the rate, and steps once for each sample
at the higher rate.

Every register is then a delay of one sample. So the adders' own registers are the delay line, the
taps have to begin with a few zeros, and an output is ready in the clock of its input. Each branch
of the filter has work at every other step only, so I and Q take turns on one set of adders.
"""

import heapq
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from dataclasses import replace

from amaranth import Mux, Shape, Value, signed

from ..numeric.truncated_digits import TruncatedSum
from ..pipeline.adders import Sum, Term
from ..pipeline.delays import FLUSH_MARGIN
from ..pipeline.timeline import Timeline
from ..pipeline.wire import Wire, fitted, latest, shape_of, stage

#: Of a sum. Every target adds so many in one clock.
MOST_BITS = 32


def with_leading_zeros(branches: Sequence[TruncatedSum], parts: int) -> tuple[TruncatedSum, ...]:
    """As few as they need, in the order of the outputs. A decimator has one branch."""
    lag = max(_schedule(each)[1] for each in branches) + len(branches) + parts - 1
    padded = [replace(each, taps=(0,) * lag + each.taps) for each in branches]
    return tuple(padded[::-1] if lag % 2 else padded)


def stepped_decimator(total: TruncatedSum, x: Sequence[Wire], outputs: Timeline) -> list[Wire]:
    """y[m] is the total at n = 2m."""
    line = x[0].line
    time = max(latest(x), outputs.origin, line.origin + 1)
    with _steps(line, time, len(total.taps)) as steps:
        if len(x) == 1:
            phases = [steps.taken("taken", x[0].at(time))]
        else:
            line.circuit.remark("I and Q take turns: the samples that are kept, and the others.")
            i, q, is_kept = x[0].at(time), steps.taken("q", x[1].at(time)), outputs.strobe(time)
            phases = [steps.either("even", is_kept, i, q), steps.either("odd", is_kept, q, i)]
        y = _added_up(total, phases, steps.now + 1 - len(x))
        return [steps.given(y.at(steps.now - part), outputs) for part in range(len(x))]


def stepped_interpolator(
    branches: Sequence[TruncatedSum], x: Sequence[Wire], outputs: Timeline
) -> list[Wire]:
    """y[n] is branches[n mod 2], of x with a zero after each sample."""
    circuit, time = outputs.circuit, max(latest(x), outputs.origin + 1)
    is_first = x[0].line.strobe(time)
    with _steps(outputs, time, len(branches[0].taps)) as steps:
        if len(x) == 1:
            taken = steps.taken("taken", x[0].at(time), is_first)
        else:
            circuit.remark("I and Q take turns.")
            q = steps.taken("q", x[1].at(time), is_first)
            taken = steps.either("taken", is_first, x[0].at(time), q)
        even, odd = (_added_up(each, [taken], steps.now - len(x)) for each in branches)
        circuit.remark("The branches leave in turn.")
        y = [_chosen(is_first, odd, even)]
        if len(x) == 2:
            y.insert(0, _chosen(is_first, even, odd).at(steps.now))
        return [steps.given(part, outputs) for part in y]


class _Steps(Timeline):
    """Its times count samples, not clocks: at now + t, a wire has its value of t samples ago. So
    x[n − k] is the same wire as x[n], k steps earlier."""

    def __init__(self, line: Timeline, time: int, now: int) -> None:
        super().__init__(line.circuit, None, 0, 1)
        self._line, self._time, self.now = line, time, now

    def clocked(self, name: str, value: Value, shape: Shape, time: int) -> Value:
        return self.circuit.register(name, value, shape, self._line.advance(self._time))

    def taken(self, name: str, x: Wire, enable: Value = None) -> Wire:
        """In a register that gives the flush its zeros."""
        lo, hi = min(x.lo, 0), max(x.hi, 0)
        enable = self._line.strobe(self._time) if enable is None else enable
        value = self.circuit.register(
            name, x.value, shape_of(lo, hi), enable, self.circuit.flushing
        )
        return Wire(value, self, self.now + 1, lo, hi)

    def either(self, name: str, is_first: Value, first: Wire, second: Wire) -> Wire:
        """The same, for one of two."""
        lo, hi = min(first.lo, second.lo), max(first.hi, second.hi)
        self.circuit.charge(self.circuit.prices.multiplexer(shape_of(lo, hi).width))
        value = Mux(is_first, first.value, second.value)
        return self.taken(name, replace(first, value=value, lo=lo, hi=hi))

    def given(self, y: Wire, outputs: Timeline) -> Wire:
        return replace(y, line=outputs, time=self._time)


@contextmanager
def _steps(line: Timeline, time: int, length: int) -> Iterator[_Steps]:
    """With a register after every adder, on any target."""
    circuit = line.circuit
    circuit.flush_for(length + FLUSH_MARGIN)
    with circuit.styled(replace(circuit.cells.style, levels=1, delays_in_ram=False)):
        yield _Steps(line, time, now=length)


def _schedule(total: TruncatedSum) -> tuple[list[int], int]:
    """The steps that each term waits for its adder, and the step at which the sum is ready, if
    x[n] is ready at 0. As in a `Sum`, the earliest two are added first."""
    waits = [0] * len(total.terms)
    # Where one of two has to wait, it had better be a term: the samples are the narrower.
    heap = [(-term.lag, -1 - number) for number, term in enumerate(total.terms)]
    heap += [(-len(total.taps), 0)] * bool(_constant(total))
    heapq.heapify(heap)
    while len(heap) > 1:
        (early, key), (time, _) = heapq.heappop(heap), heapq.heappop(heap)
        if key < 0:
            waits[-1 - key] = time - early
        heapq.heappush(heap, (time + 1, 0))
    return waits, heap[0][0]


def _constant(total: TruncatedSum) -> int:
    """To subtract x is to add its complement, and 1. So the terms share their inverters."""
    return total.offset + sum(1 << max(term.shift, 0) for term in total.terms if term.sign < 0)


def _added_up(total: TruncatedSum, phases: Sequence[Wire], time: int) -> Wire:
    """At that time. The lags go round the `phases`."""
    steps = phases[0].line
    steps.circuit.remark("A term for each signed digit of the taps, the oldest first.")
    # Zeros that all terms end in need no registers.
    zeros = 0 if _constant(total) else max(min(term.shift for term in total.terms), 0)
    terms = []
    for term, wait in zip(total.terms, _schedule(total)[0]):
        x = phases[term.lag % len(phases)]
        x = x.at(x.time + wait)
        x = replace(x if term.sign > 0 else _complement(x), time=x.time - term.lag)
        terms.append(Term(x >> max(-term.shift, 0), 1, max(term.shift, 0) - zeros))
    y = (Sum(steps, terms) + _constant(total)).total() >> max(total.guard - zeros, 0)
    return y.at(time) << max(zeros - total.guard, 0)


def _complement(x: Wire) -> Wire:
    circuit = x.circuit

    def build() -> Value:
        circuit.charge(circuit.prices.inverters(x.width))
        return circuit.net(f"not_{x.name}", ~fitted(x.value, signed(x.width)))

    value = circuit.once(("complement", circuit.source(x.value)), build)
    return replace(x, value=value, lo=~x.hi, hi=~x.lo)


def _chosen(is_first: Value, first: Wire, second: Wire) -> Wire:
    lo, hi = min(first.lo, second.lo), max(first.hi, second.hi)
    luts = first.circuit.prices.multiplexer(shape_of(lo, hi).width)
    return stage("branch", lambda a, b: Mux(is_first, a, b), first, second, lo=lo, hi=hi, luts=luts)

"""Counters that advance once a sample, and the timelines that they give rise to."""

import math
from collections.abc import Callable, Sequence
from contextlib import AbstractContextManager
from fractions import Fraction
from itertools import accumulate

import numpy as np
from amaranth import Const, Mux, Value

from .adders import Sum
from .circuit import Circuit
from .counting import counted
from .diagram import Results, box
from .memory import lookup
from .timeline import Timeline
from .wire import Wire, select, shape_of

_ZERO = Fraction(0)


def counter(line: Timeline, period: int, time: int = 0) -> Wire:
    """The frame's number modulo `period`, at `time` or as soon after as may be."""
    if period == 1:
        return Wire.constant(line, 0)
    time = max(time, line.origin + 1)
    if line.channels > 1:
        return counter(line.frames, period, time).on(line)
    return line.circuit.once((line, "count", period, time), lambda: counted(line, period, time)[0])


def cycle_index(
    line: Timeline,
    periods: Sequence[int],
    channel: Wire | None,
    time: int = 0,
    counter: Callable[[Timeline, int, int], Wire] = counter,
) -> Wire:
    """The sample's place in tables of these periods, laid end to end; `channel` picks the table."""
    if channel is None:
        return counter(line, periods[0], time)
    if set(periods) == {1}:
        return channel
    starts = [Wire.constant(line, start) for start in accumulate(periods[:-1], initial=0)]
    within = select(channel, [counter(line, period, max(time, channel.time)) for period in periods])
    return (Sum.of(select(channel, starts)) + within).total(sum(periods) - 1)


def _rate_box(circuit: Circuit) -> AbstractContextManager[Results]:
    equation = "Follows the rate that is set: marks its changes, and any samples that it keeps."
    return box("rate_control", equation, circuit)


def rate_changes(rate: Wire) -> Timeline:
    """The samples whose rate differs from the sample before's."""
    line, circuit = rate.line, rate.circuit
    with _rate_box(circuit):
        circuit.remark("The rate has changed if it differs from the sample before's.")
        strobe = line.strobe(rate.time)
        previous = circuit.register("previous_rate", rate.value, enable=strobe)
        started = circuit.register("started", Const(1), enable=strobe, clear=circuit.flushing)
        circuit.charge(circuit.prices.comparator(len(previous)))
        differs = strobe & started & (rate.value != previous)
        return Timeline.after(circuit, "change", differs, rate.time + 1, line.spacing)


def repeats_of(marked: Timeline | None, frames: Timeline, outputs: Timeline) -> Timeline | None:
    """Those of `outputs` that come of one of the marked frames."""
    circuit = outputs.circuit
    if marked is None or outputs is frames:
        return marked

    def build() -> Timeline:
        flag = Wire(marked.strobe(marked.origin), frames, marked.origin, 0, 1).standing(outputs)
        due = outputs.strobe(flag.time) & flag.value
        return Timeline.after(
            circuit, f"{outputs.name}_change", due, flag.time + 1, outputs.spacing
        )

    return circuit.once((marked, outputs), build)


def first_after(marked: Timeline, kept: Timeline) -> Wire:
    """For each kept frame, whether a marked one has come since the last."""
    circuit = kept.circuit
    time = max(marked.origin, kept.origin)

    def build() -> Wire:
        flag = circuit.signal("has_changed", 1)
        following = marked.strobe(time) | flag & ~kept.strobe(time)
        circuit.drive(flag, following, clear=circuit.flushing)
        return Wire(flag, kept, time, 0, 1)

    return circuit.once((marked, kept, "first"), build)


def others_factor(factor: Wire, own_factors: Sequence[int]) -> int:
    """The `factor` port has the whole core's. This is the part of it that other stages take."""
    return factor.hi // max(own_factors)


def switched(rate: Wire, factors: Sequence[int], is_range: bool) -> tuple[Timeline, Timeline]:
    """Sample 0, and then one in every factors[rate]; and the samples at which `rate` changes.
    For a range, `rate` is the `factor` port, and `factors` need only hold the least and the most.

    The count starts afresh at a change, so the next sample kept is a whole factor after it.
    """
    line = rate.line
    circuit = rate.circuit
    changes = rate_changes(rate)
    with _rate_box(circuit):
        circuit.remark(
            "Counts down to the next sample that is kept: the sign means that it is due."
        )
        time = rate.time + 1
        step = others_factor(rate, factors) if is_range else 1
        if is_range:
            start = (Sum.of(rate) - 2 * step).total(name="count_from")
        else:
            start = lookup(np.array(factors) - 2, rate, time, "count_from")
        time = max(time, start.time)
        left = circuit.signal("left", shape_of(-step, step * max(factors)), init=-1)
        changed, strobe = changes.strobe(time), line.strobe(time)
        following = Mux(left[-1] | changed, start.at(time).value, left - step)
        circuit.drive(left, following, strobe, circuit.flushing)
        prices = circuit.prices
        circuit.charge(prices.counter(len(left)), prices.multiplexer(len(left)), prices.gates(5))
        due = strobe & left[-1] & ~changed
        spacing = line.spacing * min(factors)
        kept = Timeline.after(circuit, "kept", due, time + 1, spacing)
    kept.tail = line.tail
    return kept, changes


class ExactIncrement:
    """What to add at each `advance` to keep a register at ⌊(start + n·step)·2^bits⌋ for ever.

    What does not fit the binary step gathers in a remainder counter, and carries when it is full.
    """

    def __init__(
        self,
        circuit: Circuit,
        step: Fraction,
        bits: int,
        start: Fraction,
        advance: Value,
        clear: Value | None = None,
    ) -> None:
        """It starts again at a reset, or at a `clear` that includes resets."""
        clear = circuit.flushing if clear is None else clear
        integer, rest = divmod(step * (1 << bits), 1)
        gain, full = rest.numerator, rest.denominator
        held, residue = divmod(start * (1 << bits) % 1 * full, 1)
        self._circuit, self._bits, self._rest, self._residue = circuit, bits, rest, residue
        self.value: Value = Const(integer)
        if not rest:
            return
        # Kept so that its sign says whether the next step carries: there is no comparator.
        slack = circuit.signal("remainder", shape_of(gain - full, gain), init=held + gain - full)
        circuit.drive(slack, slack + Mux(slack[-1], gain, gain - full), advance, clear)
        prices = circuit.prices
        circuit.charge(prices.adder(len(slack)), prices.gates(2))
        self._slack = slack
        self.value = Mux(slack[-1], integer, integer + 1)

    def offset(self, offset: Fraction, line: Timeline, time: int) -> Wire:
        """What to add to the register for ⌊(start + n·step + offset)·2^bits⌋. It is ready at
        `time`, which is a clock after the register."""
        integer, rest = divmod(offset * (1 << self._bits), 1)
        gain, full = self._rest.numerator, self._rest.denominator
        # The least remainder at which there is a carry.
        least = math.ceil((1 - rest) * full - self._residue)
        if not 0 < least < full:
            return Wire.constant(line, integer + (least <= 0))
        circuit, carries = self._circuit, self._slack >= least + gain - full
        circuit.charge(circuit.prices.comparator(len(self._slack)))
        shape = shape_of(integer, integer + 1)
        value = circuit.register("offset", Mux(carries, integer + 1, integer), shape)
        return Wire(value, line, time, integer, integer + 1)


def exact_phase(
    line: Timeline,
    step: Fraction,
    bits: int,
    first: int,
    time: int = 0,
    start: Fraction = _ZERO,
    clear: Value | None = None,
) -> Wire:
    """(first + ⌊(start + n·step)·2^bits⌋) modulo 2^bits, for frame n since a reset or a `clear`."""
    if line.channels > 1:
        return exact_phase(line.frames, step, bits, first, time - 1, start, clear).on(line)
    circuit, time = line.circuit, max(time, line.origin + 1)
    phase = circuit.signal("phase", bits, init=(first + math.floor(start * 2**bits)) % 2**bits)
    clear = circuit.flushing if clear is None else clear
    increment = ExactIncrement(circuit, step, bits, start, line.strobe(time), clear).value
    circuit.drive(phase, phase + increment, line.strobe(time), clear)
    circuit.charge(circuit.prices.adder(bits))
    return Wire(phase, line, time, 0, (1 << bits) - 1)


def ramp(count: Wire, step: int, bits: int) -> Wire:
    """count·step modulo 2^bits, by accumulation. `count` is a counter that restarts at 0."""
    line = count.line
    circuit = count.circuit
    step = step % (1 << bits)
    if not step:
        return Wire.constant(line, 0)

    def build() -> Wire:
        last = circuit.once(
            (count, "last"),
            lambda: circuit.register(
                "restart", line.strobe(count.time) & (count.value == count.hi) | circuit.flushing
            ),
        )
        total = circuit.signal("ramp", bits)
        circuit.drive(total, total + step, line.strobe(count.time + 1), last)
        circuit.charge(circuit.prices.adder(bits))
        return Wire(total, line, count.time + 1, 0, (1 << bits) - 1)

    return circuit.once((count, "ramp", step, bits), build)

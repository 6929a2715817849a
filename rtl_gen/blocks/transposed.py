"""A transposed FIR filter: each sample meets all of its coefficients at once, and it is the partial
sums that wait. Every adder's own register is a tap of the delay line, so there are few others.

Each output is a chain of steps, sum = (a ± d)·b + the step before's last sum. Only the sums have a
clock enable, so samples may come with gaps, and the multipliers need none.
"""

from collections import defaultdict
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np
from amaranth import Cat, Value, unsigned

from ..numeric.integers import signed_digits
from ..numeric.multiples import least_depth, multiples_for, odd_part
from ..pipeline.adders import Sum, Term
from ..pipeline.circuit import Circuit
from ..pipeline.fanout import Fanout
from ..pipeline.multiplier import scale
from ..pipeline.timeline import Timeline
from ..pipeline.wire import Wire, fitted, latest, shape_of
from .delay_line import Sample, past_samples
from .filter_bank import bounds_of, places_of
from .schedule import Product, products

# So many steps share one copy of the enable and of the clear.
_STEPS_TOGETHER = 2


class _Operand(NamedTuple):
    """a + fold·d"""

    a: Sample
    d: Sample | None = None
    fold: int = 0


class _Multiple(NamedTuple):
    """An operand times a coefficient for each set. Taps that differ only by a sign or a power of
    two, as mirrored ones do, have the same."""

    operand: _Operand
    coefficients: tuple[int, ...]


@dataclass(frozen=True)
class _Addend:
    """sign · multiple · 2^shift"""

    multiple: _Multiple
    sign: int
    shift: int


#: What each step adds, by how many outputs later that leaves the chain.
_Chain = dict[int, list[_Addend]]


def transposed(
    kernel: np.ndarray,
    x: Sequence[Wire],
    outputs: Timeline,
    chosen_set: Wire | None,
    beats: int,
    multiplierless: bool,
) -> list[Wire]:
    """As `filter_bank`, of one channel, with an output for every so many `beats` of the input.
    The sets have to go round in order, one for each output."""
    places = places_of(kernel, len(x))
    kernel = kernel * np.array([not wire.is_constant for wire in x])[places]
    layout = _Layout(places, len(x) // kernel.shape[2], beats)
    chains = [layout.chain(row, multiplierless) for row in kernel.swapaxes(0, 1)]
    steps = [addends for chain in chains for addends in chain.values()]
    if not steps:
        return [Wire.constant(outputs, 0)] * len(chains)
    circuit = outputs.circuit
    with circuit.styled(replace(circuit.cells.style, is_chained=True)):
        made = _Products(steps, x, outputs, chosen_set and chosen_set.on(outputs), multiplierless)
    terms = [{wait: made.term(step) for wait, step in chain.items()} for chain in chains]
    time = latest([term.wire for chain in terms for term in chain.values()])
    sums = _PartialSums(outputs, max(time, made.time))
    nothing = Wire.constant(outputs, 0)
    y = []
    for chain, bound in zip(terms, bounds_of(kernel, x)):
        circuit.remark("`partial_k` has the part of the output k later that is known.")
        total = nothing
        for wait in reversed(range(max(chain, default=-1) + 1)):
            total = sums.step(f"partial_{wait}", total, chain.get(wait, Term(nothing)), bound)
        y.append(total)
    return y


@dataclass(frozen=True)
class _Layout:
    """Which step of a chain each tap belongs to."""

    places: np.ndarray
    lanes: int
    beats: int

    def chain(self, row: np.ndarray, multiplierless: bool) -> _Chain:
        """For row[set, part, lag]. Mirrored taps share a product if they can, and else fold."""
        chain: _Chain = defaultdict(list)
        for product in products(row):
            taps = list(self._unfolded(product))
            is_shared = len({addend.multiple for _, addend in taps}) == 1
            if product.fold and not multiplierless and not is_shared:
                taps = [self._folded(product)]
            for wait, addend in taps:
                chain[wait].append(addend)
        return chain

    def _unfolded(self, product: Product) -> Iterator[tuple[int, _Addend]]:
        for lag, sign in ((product.lag, 1), (product.mirror, product.fold)):
            if sign:
                wait = self._wait(lag)
                operand = _Operand(self._sample(product.part, lag, wait))
                yield wait, _addend(operand, product.coefficients * sign, wait)

    def _folded(self, product: Product) -> tuple[int, _Addend]:
        wait = self._wait(product.lag)
        a, d = (self._sample(product.part, lag, wait) for lag in (product.lag, product.mirror))
        return wait, _addend(_Operand(a, d, product.fold), product.coefficients, wait)

    def _wait(self, lag: int) -> int:
        return lag // self.lanes // self.beats

    def _sample(self, part: int, lag: int, wait: int) -> Sample:
        return Sample(int(self.places[part, lag]), lag // self.lanes - wait * self.beats)


def _addend(operand: _Operand, by_set: np.ndarray, wait: int) -> _Addend:
    """A product that has to `wait` takes the set of the output that it is for."""
    numbers = [int(number) for number in np.roll(by_set, -wait)]
    used = [odd_part(number) for number in numbers if number]
    sign, shift = used[0][0], min(shift for _, _, shift in used)
    coefficients = tuple(sign * number >> shift for number in numbers)
    is_fixed = len(set(coefficients)) == 1
    return _Addend(_Multiple(operand, coefficients[:1] if is_fixed else coefficients), sign, shift)


class _Products:
    """What all of the steps add, at one `time`. Each multiple is made once, and as late as it can
    be, so that it is the few operands that wait and not the many products."""

    def __init__(
        self,
        steps: Sequence[Sequence[_Addend]],
        x: Sequence[Wire],
        outputs: Timeline,
        chosen_set: Wire | None,
        multiplierless: bool,
    ) -> None:
        self._line = outputs
        # For each multiple, the most adders that lie between it and a step.
        leads: dict[_Multiple, int] = {}
        for step in steps:
            for each in step:
                leads[each.multiple] = max(
                    leads.get(each.multiple, 0), (len(step) - 1).bit_length()
                )
        by_operand: dict[_Operand, list[tuple[int, ...]]] = defaultdict(list)
        for operand, coefficients in leads:
            by_operand[operand].append(coefficients)
        outputs.circuit.remark("The newest samples, times each size of coefficient that they meet.")
        self._blocks = {
            operand: _MultiplierBlock(wire, by_operand[operand], chosen_set, multiplierless)
            for operand, wire in _operands(list(by_operand), x, outputs).items()
        }
        soonest = (self._blocks[o].soonest(c) + lead for (o, c), lead in leads.items())
        self.time = max(outputs.origin + _PartialSums.LEAD, *soonest)
        self._made = {
            multiple: self._blocks[multiple.operand].times(multiple.coefficients, self.time - lead)
            for multiple, lead in leads.items()
        }

    def term(self, step: Sequence[_Addend]) -> Term:
        terms = (Term(self._made[each.multiple], each.sign, each.shift) for each in step)
        return Sum(self._line, terms).term(name="step")


def _operands(
    wanted: Sequence[_Operand], x: Sequence[Wire], outputs: Timeline
) -> dict[_Operand, Wire]:
    sides = (each for operand in wanted for each in (operand.a, operand.d) if each)
    samples = {sample: tap.on(outputs) for sample, tap in past_samples(x, sides).items()}

    def folded(operand: _Operand) -> Wire:
        if operand.d is None:
            return samples[operand.a]
        terms = Term(samples[operand.a]), Term(samples[operand.d], operand.fold)
        return Sum(outputs, terms).total(name="folded")

    return {operand: folded(operand) for operand in wanted}


class _MultiplierBlock:
    """All that one operand is multiplied by."""

    def __init__(
        self,
        x: Wire,
        wanted: Sequence[tuple[int, ...]],
        chosen_set: Wire | None,
        multiplierless: bool,
    ) -> None:
        self._x = x
        self._start = x.time + Fanout.lead(x.line, len(wanted))
        self._operands = {1: Fanout(x)}
        self._products: dict[tuple[int, ...], Wire] = {}
        travel = x.circuit.cells.has_distant_multipliers and Fanout.is_needed(x.line)
        # In the chain's order, so that neighbours share a copy of the operand.
        for each in _for_multipliers(wanted, x.circuit, multiplierless):
            index = chosen_set if chosen_set and len(each) > 1 else Wire.constant(x.line, 0)
            operand = self._operands[1].at(self._start)
            product = scale(operand, np.array(each), index).total(name="product")
            self._products[each] = product.at(product.time + travel)
        self._adders = multiples_for(frozenset(n[0] for n in wanted if n not in self._products))

    def soonest(self, coefficients: tuple[int, ...]) -> int:
        if coefficients in self._products:
            return self._products[coefficients].time
        return self._start + self._depth(coefficients[0])

    def times(self, coefficients: tuple[int, ...], time: int) -> Wire:
        """At that time, or before."""
        if coefficients in self._products:
            return self._products[coefficients]
        (number,) = coefficients
        is_operand = any(odd_part(n)[1] == number for p in self._adders.values() for n in p)
        if is_operand or number == 1:
            return self._operand(number).at(time)
        return self._added(number, time - 1)

    def _depth(self, number: int) -> int:
        parts = self._adders.get(number, ())
        return max((1 + self._depth(odd_part(part)[1]) for part in parts), default=0)

    def _operand(self, number: int) -> Fanout:
        if number not in self._operands:
            time = self._start + self._depth(number) - 1
            self._operands[number] = Fanout(self._added(number, time))
        return self._operands[number]

    def _added(self, number: int, time: int) -> Wire:
        parts = map(odd_part, self._adders[number])
        terms = (Term(self._operand(odd).at(time), sign, shift) for sign, odd, shift in parts)
        bound = number * max(self._x.hi, -self._x.lo)
        return Sum(self._x.line, terms).total(bound, f"times_{number}")


def _for_multipliers(
    wanted: Sequence[tuple[int, ...]], circuit: Circuit, multiplierless: bool
) -> list[tuple[int, ...]]:
    """All that change with the set, and the constants that would take more than one adder. Where
    DSP blocks are few, the constants with the most digits get them."""
    most = circuit.cells.style.most_multipliers
    left = (
        0 if multiplierless else None if most is None else max(most - circuit.cost.multipliers, 0)
    )
    hard = [each for each in wanted if len(each) == 1 and least_depth(each[0]) > 1]
    hardest = sorted(hard, key=lambda each: -len(signed_digits(each[0])))[:left]
    return [each for each in wanted if len(each) > 1 or each in hardest]


class _PartialSums:
    """The registers of the chains. All are loaded at one time, each from the one before."""

    #: Clocks that their enable and their clear have, to reach them all.
    LEAD = 2

    def __init__(self, line: Timeline, time: int) -> None:
        self._line = line
        self._time = time
        early = time - self.LEAD if Fanout.is_needed(line) else time
        controls = line.strobe(early), line.circuit.flushing
        self._fanouts = [Fanout(Wire(each, line, early, 0, 1)) for each in controls]
        self._controls: list[Value] = []
        self._count = 0

    def step(self, name: str, before: Wire, term: Term, bound: int) -> Wire:
        """The term, plus what `before` was for the last sample."""
        circuit = self._line.circuit
        ends = [term.sign * end << term.shift for end in (term.wire.lo, term.wire.hi)]
        lo = max(before.lo + min(0, *ends), -bound)
        hi = min(before.hi + max(0, *ends), bound)
        shape = shape_of(lo, hi)
        # Bits that lie below the term pass by the carry chain.
        value = fitted(before.value, unsigned(shape.width))
        if not term.wire.is_constant:
            upper = value[term.shift :]
            addend = fitted(term.wire.at(self._time).value, unsigned(len(upper)))
            value = Cat(value[: term.shift], upper + addend if term.sign > 0 else upper - addend)
            if term.sign < 0 or not before.is_constant:
                circuit.charge(circuit.prices.adder(len(upper)))
        if self._count % _STEPS_TOGETHER == 0:
            self._controls = [each.at(self._time).value for each in self._fanouts]
        self._count += 1
        total = circuit.register(name, fitted(value, shape), shape, *self._controls)
        return Wire(total, self._line, self._time + 1, lo, hi, self._line.spacing)

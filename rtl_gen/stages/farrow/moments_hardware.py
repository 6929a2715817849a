"""The transposed form's sums over each output's period, where a beat may hold several periods."""

import math
from collections.abc import Sequence

from ...pipeline.adders import Sum, accumulate, gathered
from ...pipeline.channels import in_step
from ...pipeline.delays import soonest
from ...pipeline.lanes import beat_before
from ...pipeline.multiplier import multiply
from ...pipeline.packing import chosen
from ...pipeline.rounding import round_off, rounded_total
from ...pipeline.wire import Wire, stage
from .phase_hardware import Sides
from .sizes import FarrowSizes


def moments(
    sizes: FarrowSizes, sides: Sides, x: Sequence[Wire], z: Sequence[Wire]
) -> list[list[Wire]]:
    """The sums of x·zᵐ, by degree and then by the outputs that a beat may complete."""
    shift = sizes.input_shift + max(0, sizes.weight_bits - 1)
    powers = [round_off(lane, shift, sizes.rounding(0)) for lane in x]
    most = math.ceil(1 / sizes.timing.steps[0])
    bound = sizes.sum_bound or most * max(max(power.hi, -power.lo) for power in powers)
    found = []
    for degree in range(sizes.kernel.shape[2]):
        x[0].circuit.remark(f"The sum of {x[0].name} * z^{degree}.")
        rounding = sizes.rounding(degree)
        if degree:
            products = map(multiply, powers, z)
            powers = [rounded_total(each, sizes.z_bits - 1, rounding) for each in products]
        totals = _by_period(sides, powers, most, bound)
        found.append([round_off(total, sizes.bank_shift, rounding) for total in totals])
    return found


def _by_period(sides: Sides, terms: Sequence[Wire], most: int, bound: int) -> list[Wire]:
    """A period has at `most` so many terms. The first in a beat may have begun in earlier ones."""
    line, (*periods, count) = terms[0].line, sides.periods
    outputs = in_step(line, sides.outputs)

    def within_beat(number: int) -> Sum:
        return gathered(line, (_if_in(number, *each) for each in zip(periods, terms)))

    later = [within_beat(number).total(bound) for number in range(1, count.hi + 1)]
    begun = Wire.constant(line, 0)
    if len(terms) > 1:
        begun = beat_before(chosen(count, dict(enumerate([begun, *later]))))
    first = (within_beat(0) + begun).total(bound)
    if not count.lo:
        first = first.at(max(first.time, soonest(outputs, outputs.channels)))
        ends = in_step(line, sides.ends) if sides.ends else outputs
        first = accumulate(first, ends.advance(first.time), most, bound, gaps=True)
    return [total.on(outputs) for total in [first, *later[:-1]]]


def _if_in(number: int, period: Wire, term: Wire) -> Sum:
    """The term if its period has this number, and otherwise nothing."""
    if not period.lo <= number <= period.hi:
        return Sum(term.line)
    if period.is_constant:
        return Sum.of(term)
    luts = period.circuit.prices.gates(1)
    is_in = period.circuit.once(
        (period, number),
        lambda: stage("is_in_period", lambda each: each == number, period, lo=0, hi=1, luts=luts),
    )
    return multiply(term, is_in)

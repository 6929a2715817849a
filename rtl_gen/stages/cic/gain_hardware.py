"""The hardware that evens out a CIC's gain: a shift for each factor, and a bare CIC's trim."""

from functools import cache

import numpy as np

from ...pipeline.adders import Sum
from ...pipeline.diagram import box
from ...pipeline.memory import lookup
from ...pipeline.multiplier import multiply, shift_add
from ...pipeline.rounding import rounded_total
from ...pipeline.shifts import normalised
from ...pipeline.timeline import Timeline
from ...pipeline.wire import Wire, latest
from ...shell.flow import Flow
from .ranges import Ranged
from .sizes import TrimSizes


def with_scaling(ranged: Ranged | None, flow: Flow) -> Flow:
    """For a range, `lift` and `mantissa` go on beside the samples."""
    if not ranged:
        return flow
    (factor, *_) = flow.lane_controls("factor")
    equation = (
        "mantissa is the bits of `factor` below its leading one. lift is by how many bits the "
        "CIC's sums grow less than at the greatest factor."
    )
    with box("factor_scale", equation, factor.circuit) as results:
        mantissa = lift = Wire.constant(factor.line, 0)
        if ranged.power:
            normal, zeros = normalised(factor)
            bits = ranged.mantissa_bits
            mantissa = (normal >> ranged.top_exponent - bits).low(bits)
            lift = _lift(ranged, zeros, mantissa >> ranged.fine_bits)
        flow = flow.with_control("mantissa", [results.gives("mantissa", mantissa)])
        return flow.with_control("lift", [results.gives("lift", lift)])


def _lift(ranged: Ranged, zeros: Wire, coarse: Wire) -> Wire:
    """From the factor's leading zeros and the top bits of its mantissa."""
    at_the_most = ranged.growth_bits(ranged.most // ranged.others)
    growth = ranged.power * ranged.top_exponent + np.array(ranged.mantissa_growth)
    octaves = lookup(ranged.power * np.arange(zeros.hi + 1), zeros, name="lift_by_octave")
    rest = lookup(at_the_most - growth, coarse, name="lift_by_mantissa")
    lift = (Sum.of(octaves) + rest).total(name="lift_sum")
    return lift.within(0, ranged.lift(ranged.least // ranged.others))


def trimmed(sizes: TrimSizes | None, is_range: bool, flow: Flow) -> Flow:
    if not sizes:
        return flow
    table, port = np.array(sizes.table), "mantissa" if is_range else "rate"
    is_constant = len(set(sizes.table)) == 1
    what = str(table[0]) if is_constant else f"trims[{port}]"
    equation = f"trimmed = its input * {what} / 2^{sizes.shift}, which sets the CIC's gain."

    @cache
    def trim(line: Timeline) -> Wire:
        needed = latest(flow.wires)
        entry = lookup(table, flow.lane_controls(port)[0], needed - 1, "trim")
        return entry.standing(line, needed)

    def scaled(part: Wire) -> Wire:
        if is_constant or part.is_constant:
            product = shift_add(part, sizes.table[0])
        else:
            product = multiply(part, trim(part.line))
        return rounded_total(product, sizes.shift).within(-sizes.bound, sizes.bound)

    with box("trim", equation, flow.wires, "" if is_constant else "one for each rate") as results:
        return flow.each_part(results, scaled).given(results, "trimmed")

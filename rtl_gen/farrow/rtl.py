"""The hardware of the Farrow structures."""

import math

from ..blocks.adders import accumulate
from ..blocks.filter_bank import filter_bank
from ..blocks.intake import Intake
from ..blocks.multiplier import dot, horner, multiply
from ..blocks.rounding import round_off
from ..blocks.wire import Wire
from .modulator_rtl import modulators
from .phase_rtl import Sides, decimating, interpolating
from .plan import FarrowPlan
from .timing import STEP_BITS


def build(plan: FarrowPlan, intake: Intake) -> list[Wire]:
    timed = decimating if plan.timing.decimates else interpolating
    sides = timed(plan.timing, plan.phase_bits, plan.clocks, intake)
    channel = sides.controls.get("channel") or Wire.constant(sides.x[0].line, 0)
    etas = []
    if plan.modulator:
        z = _z(plan, sides.phase, plan.modulator.phase_bits)
        etas = modulators(plan.modulator, z, channel.standing(z.line))
    form = _decimator if plan.timing.decimates else _interpolator
    return [form(plan, sides, part, channel, etas) for part in sides.x]


def _z(plan: FarrowPlan, phase: Wire, bits: int) -> Wire:
    top = phase.circuit.once((phase, bits), lambda: phase >> plan.phase_bits - bits)
    return phase.circuit.once((top, "centered"), lambda: top.centered(bits))


def _interpolator(plan: FarrowPlan, sides: Sides, x: Wire, channel: Wire, etas: list[Wire]) -> Wire:
    """x → fixed subfilters, at the input rate → Horner's rule in z → × η → Σ → y"""
    sets, banks, degrees, segments = plan.kernel.shape
    rows = plan.kernel.reshape(sets, -1, 1, segments)
    v = [
        row.rescaled(plan.bank_shift)
        for row in filter_bank(rows, [x], x.line, channel, plan.multiplierless)
    ]
    z = _z(plan, sides.phase, plan.z_bits)

    def bank(first: int) -> Wire:
        def coefficient(m: int, time: int) -> Wire:
            return v[first + m].standing(sides.outputs, time)

        return horner(plan.horner, coefficient, z)

    sums = [bank(number * degrees) for number in range(banks)]
    return dot(sums, etas).total() if etas else sums[0]


def _decimator(plan: FarrowPlan, sides: Sides, x: Wire, channel: Wire, etas: list[Wire]) -> Wire:
    """x → × η → × z, again and again → sum over each output period → fixed subfilters → y"""
    sets, _, degrees, segments = plan.kernel.shape
    z, outputs, shift = _z(plan, sides.phase, plan.z_bits), sides.outputs, plan.input_shift
    if plan.weight_bits:
        x = multiply(x, sides.controls["step"] >> STEP_BITS - plan.weight_bits).total()
        shift += plan.weight_bits - 1
    most, sums = math.ceil(1 / plan.timing.steps[0]), []
    for modulated in [multiply(x, eta).total() for eta in etas] or [x]:
        power = round_off(modulated, shift, "half_up")
        reach = max(power.hi, -power.lo)
        for degree in range(degrees):
            if degree:
                power = round_off(multiply(power, z).total(), plan.z_bits - 1, "half_up")
            term = power.at(max(power.time, outputs.origin + 1))
            total = accumulate(term, outputs.advance(term.time), most, most * reach, gaps=True)
            sums.append(round_off(total.on(outputs), plan.bank_shift, "half_up"))
    rows = plan.kernel.reshape(sets, 1, -1, segments)
    return filter_bank(rows, sums, outputs, channel.on(outputs), plan.multiplierless)[0]

"""The hardware of the Farrow structures."""

import math
from contextlib import AbstractContextManager

from ...blocks.filter_bank import filter_bank
from ...numeric.integers import width
from ...pipeline.adders import accumulate
from ...pipeline.channels import held, in_step
from ...pipeline.delays import soonest
from ...pipeline.diagram import Results, box, part_names
from ...pipeline.multiplier import dot, horner, multiply
from ...pipeline.rounding import round_off, rounded_total
from ...pipeline.wire import Wire
from ...shell.flow import Flow
from .modulator_hardware import modulators
from .phase_hardware import Sides, sides_of
from .sizes import FarrowSizes
from .timing import STEP_BITS


def build(sizes: FarrowSizes, flow: Flow) -> Flow:
    sides = sides_of(sizes, flow.input_register)
    channel = sides.controls.get("channel") or Wire.constant(sides.x[0].line.frames, 0)
    etas = []
    if modulator := sizes.modulator:
        equation = "eta, for each bank: polynomials in mu that stand in for the carrier."
        detail = f"{modulator.ideal.kind}, {modulator.fraction_bits + 2} bits"
        with box("modulators", equation, [sides.phase], detail) as results:
            z = _z(sizes, sides.phase, modulator.phase_bits)
            waves = modulators(modulator, z, channel.standing(z.line))
            etas = [results.gives(f"eta{bank}", wave) for bank, wave in enumerate(waves)]
    form = _decimator if sizes.timing.decimates else _interpolator
    suffixes = part_names("", len(sides.x))
    y = [form(sizes, sides, part, channel, etas, suffix) for part, suffix in zip(sides.x, suffixes)]
    return flow.with_lanes([y])


def _z(sizes: FarrowSizes, phase: Wire, bits: int) -> Wire:
    top = phase.circuit.once((phase, bits), lambda: phase >> sizes.phase_bits - bits)
    return phase.circuit.once((top, "centered"), lambda: top.centered(bits))


def _subfilters(
    sizes: FarrowSizes, equation: str, x: list[Wire]
) -> AbstractContextManager[Results]:
    _, banks, degrees, segments = sizes.kernel.shape
    detail = f"{banks * degrees} of {segments} taps of {width(sizes.kernel)} bits"
    return box("subfilters", equation, x, detail)


def _interpolator(
    sizes: FarrowSizes, sides: Sides, x: Wire, channel: Wire, etas: list[Wire], suffix: str
) -> Wire:
    """x → fixed subfilters, at the input rate → Horner's rule in z → × η → Σ → y"""
    sets, banks, degrees, segments = sizes.kernel.shape
    equation = (
        f"vB_M[n] = sum over k of c[B, M, k] * x[n - k] / 2^{sizes.bank_shift}, "
        "for bank B and degree M."
    )
    with _subfilters(sizes, equation, [x]) as results:
        rows = sizes.kernel.reshape(sets, -1, 1, segments)
        exact = filter_bank(rows, [x], x.line.frames, channel, sizes.multiplierless)
        cut = [round_off(row, sizes.bank_shift, sizes.horner.rounding) for row in exact]
        v = [results.gives(f"v{n // degrees}_{n % degrees}{suffix}", c) for n, c in enumerate(cut)]

    def bank(first: int) -> Wire:
        def coefficient(m: int, time: int) -> Wire:
            return held([v[first + m]], sides.phase.line, time)[0]

        return horner(sizes.horner, coefficient, _z(sizes, sides.phase, sizes.z_bits))

    equation = "bankB = sum over M of vB_M * (-z)^M, with z = 2*mu - 1."
    detail = f"Horner's rule, z of {sizes.z_bits} bits"
    with box("polynomial", equation, v, detail, 1 / sizes.timing.step) as results:
        sums = [results.gives(f"bank{b}{suffix}", bank(b * degrees)) for b in range(banks)]
    if not etas:
        return sums[0]
    with box("modulation", "modulated = sum over B of bankB * etaB.", sums) as results:
        return results.gives(f"modulated{suffix}", dot(sums, etas).total())


def _decimator(
    sizes: FarrowSizes, sides: Sides, x: Wire, channel: Wire, etas: list[Wire], suffix: str
) -> Wire:
    """x → × η → × z, again and again → sum over each output period → fixed subfilters → y"""
    sets, _, _, segments = sizes.kernel.shape
    sums = []
    for bank, modulated in enumerate(_modulated(sizes, sides, x, etas, suffix)):
        equation = (
            "sumB_M = the sum, over an output's period, of bank B's input * z^M, with z = 2*mu - 1."
        )
        detail = f"sum and dump, z of {sizes.z_bits} bits"
        with box("moments", equation, [modulated], detail, sizes.timing.step) as results:
            moments = _moments(sizes, sides, modulated)
            sums += [
                results.gives(f"sum{bank}_{m}{suffix}", each) for m, each in enumerate(moments)
            ]
    equation = "filtered[m] = sum over B, M and k of c[B, M, k] * sumB_M[m - k]."
    with _subfilters(sizes, equation, sums) as results:
        rows = sizes.kernel.reshape(sets, 1, -1, segments)
        outputs = sides.outputs
        y = filter_bank(rows, sums, outputs, channel.on(outputs), sizes.multiplierless)[0]
        return results.gives(f"filtered{suffix}", y)


def _modulated(
    sizes: FarrowSizes, sides: Sides, x: Wire, etas: list[Wire], suffix: str
) -> list[Wire]:
    """Each bank's input, before any rounding."""
    if not (etas or sizes.weight_bits):
        return [x]
    equation = (
        "modulatedB = x"
        + (" * step" if sizes.weight_bits else "")
        + (" * etaB" if etas else "")
        + "."
    )
    with box("modulation", equation, [x]) as results:
        if sizes.weight_bits:
            weight = sides.controls["step"] >> STEP_BITS - sizes.weight_bits
            x = multiply(x, weight.standing(x.line)).total()
        products = [multiply(x, eta).total() for eta in etas] or [x]
        return [results.gives(f"modulated{b}{suffix}", each) for b, each in enumerate(products)]


def _moments(sizes: FarrowSizes, sides: Sides, x: Wire) -> list[Wire]:
    z = _z(sizes, sides.phase, sizes.z_bits)
    outputs = in_step(x.line, sides.outputs)
    power = round_off(x, sizes.input_shift + max(0, sizes.weight_bits - 1), "half_up")
    most = math.ceil(1 / sizes.timing.steps[0])
    bound = max(power.hi, -power.lo)
    sums = []
    for degree in range(sizes.kernel.shape[2]):
        x.circuit.remark(f"The sum of {x.name} * z^{degree}.")
        if degree:
            power = rounded_total(multiply(power, z), sizes.z_bits - 1, "half_up")
        term = power.at(max(power.time, soonest(outputs, outputs.channels)))
        total = accumulate(term, outputs.advance(term.time), most, most * bound, gaps=True)
        sums.append(round_off(total.on(outputs), sizes.bank_shift, "half_up"))
    return sums

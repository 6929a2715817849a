"""The integers of every Farrow structure, as an interpolator or as a decimator."""

import math
from dataclasses import dataclass

import numpy as np

from ...base.errors import Unsuitable
from ...base.ports import Control
from ...numeric.area import MULTIPLIER_AREA
from ...numeric.error_budget import ErrorBudget
from ...numeric.horner import Horner
from ...numeric.integers import quantise, signed_digits, width
from ...numeric.mask import Levels, decibels
from ...spec import ResamplerSpec
from ...spec.units import hertz_text
from ..datapath import Coefficients, Datapath
from .banks import Banks, banks, check_applies
from .modulator_datapath import ModulatorDatapath
from .prototype import Prototype, prototype
from .response import Response, Target
from .spurs import spurs
from .timing import STEP_BITS, Timing
from .word_lengths import word_lengths

# Rough areas in LUTs: a multiplier with its share of memories, and one adder.
_MULTIPLIER, _ADDER = MULTIPLIER_AREA + 150, 28
_CHECK_DENSITY = 24
# A stopband that starts further out than this is no cheaper to meet.
_FURTHEST_STOPBAND = 8


@dataclass(frozen=True, kw_only=True, eq=False)
class FarrowDatapath(Datapath):
    """z is the top `z_bits` of the phase, as a fraction from −1 up to 1.

    Interpolator: v[b, m] = (kernel[b, m] * x) >> bank_shift, and y = Σ η[b]·Σ v[b, m]·(−z)ᵐ.
    Decimator: the sums of x·η[b]·zᵐ over each output period, rounded by `bank_shift`, go through
    kernel[b, m]; their first factor is rounded by `input_shift`.
    """

    timing: Timing
    #: By set, bank, degree and segment.
    kernel: np.ndarray
    modulator: ModulatorDatapath | None
    phase_bits: int
    z_bits: int
    bank_shift: int
    input_shift: int
    #: A tuned decimator weights each input by this many top bits of its step.
    weight_bits: int
    #: Whether the subfilters are shifts and adds, rather than shared multipliers.
    multiplierless: bool
    horner: Horner
    #: The kernel in floats, by centre, wave, degree in u and segment: what `max_error` refers to.
    ideal: np.ndarray


def _target(spec: ResamplerSpec, timing: Timing) -> Target:
    slow, edges = spec.out_rate if timing.decimates else spec.sample_rate, spec.response
    return Target(
        tuple(abs(center) / slow for center in spec.center),
        float(edges.passband / slow),
        min(float(edges.stopband / slow), _FURTHEST_STOPBAND),
        edges.ripple,
        edges.attenuation,
        timing.phases,
        timing.is_delay,
    )


def _quantised(
    target: Target, design: Prototype, split: Banks, scale: float
) -> tuple[np.ndarray, int, np.ndarray, Levels]:
    """The subfilters in the fewest bits that meet the response: integers, their point, the kernel
    that they make for each centre, and its levels."""
    degrees, segments = design.coefficients.shape
    exact = split.factors[:, :, None] * design.coefficients * scale
    responses = [
        Response(target, center, segments, degrees - 1, design.modulator, _CHECK_DENSITY)
        for center in target.centers
    ]
    first = -math.floor(math.log2(np.abs(exact).max()))
    for bits in range(first, first + 48):
        kernel = quantise(exact, bits)
        each = np.broadcast_to(kernel / 2.0**bits / scale, (len(split.mix), *kernel.shape[1:]))
        waves = np.einsum("cbw,cbmn->cwmn", split.mix, each)
        levels = Levels.worst(response.levels(w) for response, w in zip(responses, waves))
        if levels.excess(target.ripple, target.attenuation) <= max(0.93, (design.excess + 2) / 3):
            return kernel, bits, waves, levels
    raise Unsuitable(
        f"the prototype only just misses the response ({levels.attenuation:.2f} dB, ripple "
        f"{levels.ripple:.3g} dB); ask for one more segment",
        key="farrow.segments",
    )


def folding(spec: ResamplerSpec) -> tuple[str, ...]:
    """The nearest alias or image begins at the lower rate less the passband, from the centre."""
    nearest = min(spec.sample_rate, spec.out_rate) - spec.response.passband
    if spec.response.stopband <= nearest:
        return ()
    band = f"{hertz_text(nearest)} to {hertz_text(spec.response.stopband)}"
    band += " from the centre" * any(spec.center)
    effect = (
        f"input from {band} is not stopped, and aliases into the passband"
        if spec.ratio < 1
        else f"images of the passband from {band} are not stopped"
    )
    return (f"{effect}; lower response.stopband to {hertz_text(nearest)}",)


def farrow(spec: ResamplerSpec, structure: str) -> FarrowDatapath:
    timing, clocks, parts = Timing.of(spec), spec.clocks_per_sample, spec.source.parts
    target, slow_clocks = _target(spec, timing), clocks * timing.fewest_between
    check_applies(structure, target.centers, named=spec.structure == structure)
    coefficient_area = min(3.5 * _ADDER, _MULTIPLIER / slow_clocks + 1)
    design = prototype(target, spec.farrow, (_MULTIPLIER / clocks + 4 * _ADDER) / coefficient_area)
    degrees, segments = design.coefficients.shape
    split = banks(structure, target.centers, segments)
    density = float(timing.step) if timing.decimates else 1.0
    weighted = timing.decimates and timing.is_tuned
    scale = spec.scale * (2.0 ** (STEP_BITS - 1 - timing.step_point) if weighted else density)
    kernel, kernel_bits, ideal, levels = _quantised(target, design, split, scale)

    # Arithmetic errors show as spurs too, so they also have to fit what the stopband has to spare.
    budget, sources = ErrorBudget.of(spec), 2 + bool(design.modulator) + timing.decimates + weighted
    level = budget.noise * abs(spec.scale)
    spare = max(0.03, 1 - levels.excess(target.ripple, target.attenuation)) * target.tolerances[1]
    share = min(budget.share(sources), spare * level * 2)
    bits = word_lengths(spec, design, target.centers, split.mix, kernel, kernel_bits, scale, share)
    modulator = bits.modulator

    sizes = np.abs(kernel)
    folded = 1 + np.array_equal(sizes, sizes[..., ::-1])
    adders = sum(len(signed_digits(int(size))) for size in sizes[0].ravel()) / folded
    multipliers = math.ceil(np.count_nonzero(sizes.any(axis=0)) / folded / slow_clocks)
    multiplierless = len(kernel) == 1 and (
        slow_clocks == 1 or adders * _ADDER < multipliers * _MULTIPLIER
    )
    details: dict[str, object] = {"segments": segments, "degree": degrees - 1}
    details["form"] = "transposed" if timing.decimates else "interpolating"
    details["subfilters"] = "shifts and adds" if multiplierless else "shared multipliers"
    worst = max(spurs(target, c, k, design.modulator) for c, k in zip(target.centers, ideal))
    details["all_spurs_together_db"] = round(float(decibels(worst)), 1)
    words = {"coefficient": width(kernel), "phase": bits.z_bits, "data": bits.data_bits}
    if modulator:
        details |= {"modulator": modulator.ideal.kind, "modulator_degree": modulator.ideal.degree}
        words["modulator"] = modulator.fraction_bits + 2
    controls = [Control.channel(len(spec.center))] if len(spec.center) > 1 else []
    signs = (timing.sense if timing.decimates else -timing.sense) ** np.arange(degrees)[:, None]
    rows = {f"set{s}_bank{b}_u{m}": kernel[s, b, m] for s, b, m in np.ndindex(kernel.shape[:3])}
    return FarrowDatapath(
        clocks=clocks,
        shift=bits.shift,
        delay=timing.delay(segments),
        error=budget.total(share * math.sqrt(sources) * 0.75),
        load=parts * kernel.shape[1] * (degrees - 1 + bool(modulator)) / clocks,
        word_lengths=words,
        coefficients=Coefficients(rows, 2.0**-kernel_bits / scale),
        levels=levels,
        details=details,
        warnings=folding(spec),
        controls=(*controls, timing.port) if timing.port else tuple(controls),
        timing=timing,
        kernel=kernel * signs,
        modulator=modulator,
        phase_bits=max(bits.z_bits, modulator.phase_bits if modulator else 0),
        z_bits=bits.z_bits,
        bank_shift=bits.bank_shift,
        input_shift=bits.input_shift,
        weight_bits=bits.weight_bits,
        multiplierless=multiplierless,
        horner=bits.horner,
        ideal=ideal,
    )

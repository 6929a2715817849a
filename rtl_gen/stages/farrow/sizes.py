"""The integers of every Farrow structure, as an interpolator or as a decimator."""

import math
from dataclasses import dataclass

import numpy as np

from ...base.ports import Control
from ...numeric.area import MULTIPLIER_AREA
from ...numeric.error_budget import ROUNDING, WORST_LINE, ErrorBudget
from ...numeric.horner import Horner
from ...numeric.integers import signed_digits, width
from ...numeric.mask import decibels
from ...spec import ResamplerSpec
from ..report import Coefficients, SelfSized
from .banks import check_applies
from .modulator_sizes import ModulatorSizes
from .spurs import spurs
from .subfilters import subfilters, target_of
from .timing import STEP_BITS, Timing
from .word_lengths import word_lengths

# Rough areas in LUTs: a multiplier with its share of memories, and one adder.
_MULTIPLIER, _ADDER = MULTIPLIER_AREA + 150, 28


@dataclass(frozen=True, kw_only=True, eq=False)
class FarrowSizes(SelfSized):
    """z is the top `z_bits` of the phase, as a fraction from −1 up to 1.

    Interpolator: v[b, m] = (kernel[b, m] * x) >> bank_shift, and y = Σ η[b]·Σ v[b, m]·(−z)ᵐ.
    Decimator: the sums of x·η[b]·zᵐ over each output period, rounded by `bank_shift`, go through
    kernel[b, m]; their first factor is rounded by `input_shift`.
    """

    timing: Timing
    #: By set, bank, degree and segment.
    kernel: np.ndarray
    modulator: ModulatorSizes | None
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


def sources(spec: ResamplerSpec) -> int:
    """Of error: the phase and the data, and any modulator, sums and weights."""
    timing = Timing.of(spec)
    return 2 + any(spec.center) + timing.decimates + (timing.decimates and timing.is_tuned)


def farrow(spec: ResamplerSpec, structure: str, budget: ErrorBudget) -> FarrowSizes:
    """But for its error and noise, which are worked out from the rest."""
    timing, clocks, parts = Timing.of(spec), spec.clocks_per_sample, spec.source.parts
    target, slow_clocks = target_of(spec, timing), clocks * timing.fewest_between
    check_applies(structure, target.centers, named=spec.structure == structure)
    coefficient_area = min(3.5 * _ADDER, _MULTIPLIER / slow_clocks + 1)
    degree_cost = (_MULTIPLIER / clocks + 4 * _ADDER) / coefficient_area
    density = float(timing.step) if timing.decimates else 1.0
    weighted = timing.decimates and timing.is_tuned
    scale = spec.scale * (
        2.0 ** (STEP_BITS - 1 - timing.step_fraction_bits) if weighted else density
    )
    found = subfilters(spec, structure, degree_cost, scale)
    design, kernel, kernel_bits, levels = (
        found.prototype,
        found.kernel,
        found.fraction_bits,
        found.levels,
    )
    degrees, segments = design.coefficients.shape

    # Arithmetic errors show as spurs too, so they also have to fit what the stopband has to spare.
    level = budget.noise * abs(spec.scale)
    spare = max(0.03, 1 - levels.excess(target.ripple, target.attenuation)) * target.tolerances[1]
    share = min(budget.share(sources(spec)), spare * level * 2, budget.spur * ROUNDING / WORST_LINE)
    bits = word_lengths(spec, found, target.centers, scale, share, budget)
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
    worst = max(spurs(target, c, k, design.modulator) for c, k in zip(target.centers, found.ideal))
    details["all_spurs_together_db"] = round(float(decibels(worst)), 1)
    words = {"coefficient": width(kernel), "phase": bits.z_bits, "data": bits.data_bits}
    if modulator:
        details |= {"modulator": modulator.ideal.kind, "modulator_degree": modulator.ideal.degree}
        words["modulator"] = modulator.fraction_bits + 2
    controls = [Control.channel(len(spec.center))] if len(spec.center) > 1 else []
    signs = (timing.sense if timing.decimates else -timing.sense) ** np.arange(degrees)[:, None]
    rows = {f"set{s}_bank{b}_u{m}": kernel[s, b, m] for s, b, m in np.ndindex(kernel.shape[:3])}
    return FarrowSizes(
        clocks=clocks,
        shift=bits.shift,
        delay=timing.delay(segments),
        error=0,
        load=parts * kernel.shape[1] * (degrees - 1 + bool(modulator)) / clocks,
        word_lengths=words,
        coefficients=Coefficients(rows, 2.0**-kernel_bits / scale),
        levels=levels,
        details=details,
        warnings=found.warnings,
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
        ideal=found.ideal,
    )

"""The integers of every Farrow structure, as an interpolator or as a decimator."""

import math
from dataclasses import dataclass

import numpy as np

from ...base.ports import Control
from ...numeric.area import MULTIPLIER_AREA
from ...numeric.error_budget import ROUNDING, WORST_LINE, ErrorBudget
from ...numeric.horner import Horner
from ...numeric.integers import signed_digits, width
from ...numeric.mask import Levels, decibels
from ...spec import ResamplerSpec
from ..report import Coefficients, SelfSized
from .banks import check_applies
from .modulator_sizes import ModulatorSizes
from .response import Target
from .spurs import spurs
from .subfilters import Subfilters, subfilters, target_of
from .throughput import Throughput
from .timing import STEP_BITS, Timing
from .word_lengths import WordLengths, word_lengths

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
    throughput: Throughput
    #: By set, bank, degree and segment.
    kernel: np.ndarray
    modulator: ModulatorSizes | None
    phase_bits: int
    z_bits: int
    bank_shift: int
    input_shift: int
    #: A decimator whose ratio can change weights each input by its step, in this many bits.
    weight_bits: int
    #: Of a decimator's sums, where the weights keep them below what so many inputs could make.
    sum_bound: int = 0
    #: From its input to its output, for samples that pass unfiltered.
    bypass_shift: int = 0
    #: Whether the subfilters are shifts and adds, rather than shared multipliers. Where a port
    #: selects the factor, they have whichever form is smallest.
    multiplierless: bool
    horner: Horner
    #: The kernel in floats, by centre, wave, degree in u and segment: what `max_error` refers to.
    ideal: np.ndarray

    def rounding(self, degree: int) -> str:
        """Of a decimator's terms of this degree. Where a port selects the factor, a period may
        have so many that no offset can be allowed. But as a lowpass kernel's segments add up to a
        constant, only that of degree 0 could reach the output."""
        if not self.timing.selection:
            return "half_up"
        return "truncate" if degree else "even"


def sources(spec: ResamplerSpec) -> int:
    """How many places add error: the phase and the data, and any modulator, sums and weights."""
    timing = Timing.of(spec)
    return 2 + any(spec.center) + timing.decimates + (timing.decimates and timing.is_tuned)


def farrow(spec: ResamplerSpec, structure: str, budget: ErrorBudget) -> FarrowSizes:
    """Designs the kernel and sizes its words. `with_error` then works out the error from those."""
    timing, throughput = Timing.of(spec), Throughput.of(spec)
    target = target_of(spec, timing)
    check_applies(structure, target.centers, named=spec.structure == structure)
    scale = _kernel_scale(spec, timing)
    found = subfilters(spec, structure, degree_cost(throughput), scale)
    share = _error_share(spec, target, found.levels, budget)
    bits = word_lengths(spec, found, target.centers, scale, share, budget)
    multiplierless = _is_multiplierless(found.kernel, throughput.slow_clocks)
    _, banks, degrees, segments = found.kernel.shape
    products = spec.source.parts * banks * (degrees - 1 + bool(bits.modulator))
    return FarrowSizes(
        clocks=spec.clocks_per_sample,
        shift=bits.shift,
        delay=timing.delay(segments),
        error=0,
        load=products
        * spec.groups
        * max(throughput.inputs, throughput.outputs)
        / throughput.clocks,
        word_lengths=_named_word_lengths(found.kernel, bits),
        coefficients=exported(found, scale),
        levels=found.levels,
        details=_details(target, timing, found, multiplierless),
        warnings=found.warnings,
        controls=_controls(spec, timing),
        timing=timing,
        throughput=throughput,
        kernel=in_powers_of_z(found.kernel, timing),
        modulator=bits.modulator,
        phase_bits=max(bits.z_bits, bits.modulator.phase_bits if bits.modulator else 0),
        z_bits=bits.z_bits,
        bank_shift=bits.bank_shift,
        input_shift=bits.input_shift,
        weight_bits=bits.weight_bits,
        multiplierless=multiplierless,
        horner=bits.horner,
        ideal=found.ideal,
    )


def _kernel_scale(spec: ResamplerSpec, timing: Timing) -> float:
    """What the prototype is multiplied by, for the core to have the spec's gain.

    A decimator sums 1/step inputs for each output. If it is tuned, each of those has been weighted
    by the `step` port already, and only the scale of that port is left to undo.
    """
    if not timing.decimates:
        return spec.scale
    if timing.is_tuned:
        return spec.scale * 2.0 ** (STEP_BITS - 1 - timing.step_fraction_bits)
    return spec.scale * float(timing.step)


def degree_cost(throughput: Throughput) -> float:
    """How many coefficients of the subfilters take the area of one more step of Horner's rule."""
    coefficient_area = min(3.5 * _ADDER, _MULTIPLIER / throughput.slow_clocks + 1)
    return (_MULTIPLIER / throughput.clocks + 4 * _ADDER) / coefficient_area


def _error_share(spec: ResamplerSpec, target: Target, levels: Levels, budget: ErrorBudget) -> float:
    """The rms error that each source may add, in output LSB.

    Arithmetic errors show as spurs too, so they also have to fit what the stopband has to spare.
    """
    level = budget.noise * abs(spec.scale)
    spare = max(0.03, 1 - levels.excess(target.ripple, target.attenuation)) * target.tolerances[1]
    return min(budget.share(sources(spec)), spare * level * 2, budget.spur * ROUNDING / WORST_LINE)


def _is_multiplierless(kernel: np.ndarray, slow_clocks: int) -> bool:
    """Whether shifts and adds are smaller than shared multipliers. They need one fixed set."""
    if len(kernel) > 1:
        return False
    magnitudes = np.abs(kernel[0])
    folding = 2 if np.array_equal(magnitudes, magnitudes[..., ::-1]) else 1
    adders = sum(len(signed_digits(int(each))) for each in magnitudes.ravel()) / folding
    multipliers = math.ceil(np.count_nonzero(magnitudes) / folding / slow_clocks)
    return slow_clocks == 1 or adders * _ADDER < multipliers * _MULTIPLIER


def in_powers_of_z(kernel: np.ndarray, timing: Timing) -> np.ndarray:
    """The prototype is a polynomial in u. A decimator's is in z, and an interpolator's in −z."""
    sign = timing.sense if timing.decimates else -timing.sense
    return kernel * sign ** np.arange(kernel.shape[2])[:, None]


def _controls(spec: ResamplerSpec, timing: Timing) -> tuple[Control, ...]:
    channel = Control.channel(len(spec.center)) if len(spec.center) > 1 else None
    return tuple(port for port in (channel, timing.port) if port)


def _named_word_lengths(kernel: np.ndarray, bits: WordLengths) -> dict[str, int]:
    words = {"coefficient": width(kernel), "phase": bits.z_bits, "data": bits.data_bits}
    if bits.modulator:
        words["modulator"] = bits.modulator.fraction_bits + 2
    return words


def exported(found: Subfilters, scale: float) -> Coefficients:
    """A row for each subfilter."""
    rows = {
        f"set{number}_bank{bank}_u{degree}": found.kernel[number, bank, degree]
        for number, bank, degree in np.ndindex(found.kernel.shape[:3])
    }
    return Coefficients(rows, 2.0**-found.fraction_bits / scale)


def _details(
    target: Target, timing: Timing, found: Subfilters, multiplierless: bool
) -> dict[str, object]:
    degrees, segments = found.prototype.coefficients.shape
    modulator = found.prototype.modulator
    all_spurs = max(
        spurs(target, center, kernel, modulator)
        for center, kernel in zip(target.centers, found.ideal)
    )
    details: dict[str, object] = {
        "segments": segments,
        "degree": degrees - 1,
        "form": "transposed" if timing.decimates else "interpolating",
        "subfilters": "shifts and adds" if multiplierless else "shared multipliers",
        "all_spurs_together_db": round(float(decibels(all_spurs)), 1),
    }
    if modulator:
        details |= {"modulator": modulator.kind, "modulator_degree": modulator.degree}
    return details

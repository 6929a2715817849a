"""The bits that a Farrow's phase, modulators and data need, for each to keep within its error."""

import math
from dataclasses import dataclass
from fractions import Fraction

import numpy as np

from ...numeric.error_budget import (
    ROUNDING,
    TRUNCATION,
    ErrorBudget,
    noise_bits,
    spur_bits,
)
from ...numeric.horner import Horner
from ...spec import ResamplerSpec
from .modulator_sizes import ModulatorSizes, sized_modulator
from .selection import Selection
from .subfilters import Subfilters
from .timing import STEP_BITS, Timing

# However much error is allowed, full scale has so many.
_FEWEST_STEPS = 16


@dataclass(frozen=True, kw_only=True, eq=False)
class WordLengths:
    """`FarrowSizes` says where each is used."""

    z_bits: int
    data_bits: int = 0
    weight_bits: int = 0
    input_shift: int = 0
    bank_shift: int
    shift: int
    modulator: ModulatorSizes | None = None
    horner: Horner
    sum_bound: int = 0
    #: Where a port selects the factor, and other stages go by it.
    output_bound: int = 0


def word_lengths(
    spec: ResamplerSpec,
    found: Subfilters,
    centers: tuple[Fraction, ...],
    scale: float,
    share: float,
    budget: ErrorBudget,
) -> WordLengths:
    """The kernel is the prototype times `scale`; each source may add `share` output LSB rms."""
    mix, kernel, kernel_bits = found.mix, found.kernel, found.fraction_bits
    timing = Timing.of(spec)
    waves = found.prototype.modulator
    degrees = kernel.shape[2]
    level = budget.noise * abs(spec.scale)
    density = float(timing.step)
    floats = kernel / 2.0**kernel_bits
    shapes = np.einsum("um,sbmn->sbun", _powers(degrees), floats / scale)
    mix_power = float(np.sum(mix**2, axis=2).max()) / 2 if waves else 1.0

    def norm(values: np.ndarray) -> float:
        return math.sqrt(np.sum(values**2, axis=(1, 3)).mean(axis=1).max())

    # A phase that stands still can be a whole step short for good.
    z_error = 1 if timing.dwells else TRUNCATION
    z_gain = z_error * level * norm(np.diff(shapes, axis=2) * 64) * math.sqrt(mix_power)
    z_bits = max(2, noise_bits(z_gain, share) + 1)
    modulator = None
    if waves:
        signed_mix = mix * [1, timing.sense]
        allowed = share / level / norm(shapes) / math.sqrt(2 * mix_power)
        modulator = sized_modulator(waves, centers, signed_mix, allowed)
    wave_bits = modulator.fraction_bits if modulator else 0
    weight_bits = 0
    if timing.decimates:
        least = min(0, spec.output.bits - spec.input.bits)
        guard, sum_guard = _decimator_guards(floats, 1 / density, share, budget.spur, least)
        weight_bits = timing.is_tuned * min(max(8, noise_bits(level, share) + 2), STEP_BITS)
        input_shift = wave_bits - guard
        bank_shift = guard - sum_guard
        shift = kernel_bits + sum_guard
        data_bits = spec.input.bits + guard
    else:
        guard = max(_interpolator_guard(kernel.shape[1] * mix_power, degrees, share), 0)
        input_shift, bank_shift = 0, kernel_bits - guard
        shift = guard + wave_bits
        data_bits = spec.output.bits + guard
    bounds = _partial_bounds(floats, 2.0 ** (spec.input.bits - 1 + guard))
    horner = Horner(z_bits - 1, bounds, "half_up" if timing.dwells else "truncate")
    return WordLengths(
        z_bits=z_bits,
        data_bits=data_bits,
        weight_bits=weight_bits,
        input_shift=input_shift,
        bank_shift=bank_shift,
        shift=shift,
        modulator=modulator,
        horner=horner,
    )


def selected_interpolator(
    found: Subfilters, bound: int, z_bits: int, share: float, spur: float
) -> WordLengths:
    """The same where a port selects the factor, for an input within `bound`."""
    kernel = found.kernel / 2.0**found.fraction_bits
    least = noise_bits(_FEWEST_STEPS, bound * np.abs(kernel).max())
    guard = max(_interpolator_guard(1, kernel.shape[2], share), spur_bits(2, spur), least)
    bounds = _partial_bounds(kernel, bound * 2.0**guard)
    return WordLengths(
        z_bits=z_bits,
        bank_shift=found.fraction_bits - guard,
        shift=guard,
        horner=Horner(z_bits - 1, bounds, "half_up"),
        output_bound=bounds[0],
    )


def selected_decimator(
    selection: Selection, found: Subfilters, bound: int, z_bits: int, share: float, spur: float
) -> WordLengths:
    """Its weights are least at the greatest factor, and the most roundings add up there."""
    kernel = found.kernel / 2.0**found.fraction_bits
    least_step, greatest_step = selection.steps
    inputs = math.ceil(1 / least_step)
    least = noise_bits(_FEWEST_STEPS, bound)
    guard, sum_guard = _decimator_guards(kernel, inputs, share, spur, least)
    # The steps of a period add up to 1; or to one step more, where the ratio need not be whole.
    period = 1 + (greatest_step if selection.unit > 1 else 0)
    exact_sum = bound * period / selection.weight_unit * 2.0**guard
    rounding = (inputs + 1) * kernel.shape[2]
    shift = found.fraction_bits + sum_guard
    exact_output = _partial_bounds(kernel, exact_sum * 2.0 ** (shift - guard))[0]
    slack = (rounding / 2 ** (guard - sum_guard) + 1) * np.abs(found.kernel).sum()
    return WordLengths(
        z_bits=z_bits,
        weight_bits=selection.weight_bits,
        input_shift=-guard,
        bank_shift=guard - sum_guard,
        shift=shift,
        horner=Horner(z_bits - 1, ()),
        sum_bound=math.ceil(exact_sum + rounding),
        output_bound=exact_output + math.ceil(slack),
    )


def _powers(degrees: int) -> np.ndarray:
    """Of u, all over a segment."""
    return np.linspace(-1, 1, 129)[:, None] ** np.arange(degrees)


def _decimator_guards(
    kernel: np.ndarray, inputs: float, share: float, spur: float, least: int
) -> tuple[int, int]:
    """The bits below the input's, in the products and in their sums over so many inputs."""
    gain = ROUNDING * math.sqrt(np.sum(kernel**2, axis=(1, 2, 3)).max())
    # Noise averages out over the inputs of a period, but a spur does not.
    peak = np.abs(kernel).sum(axis=3).max() * inputs
    guard = max(noise_bits(gain * math.sqrt(2 * inputs), share), spur_bits(peak, spur), least)
    return guard, min(noise_bits(gain, share), guard)


def _interpolator_guard(bank_power: float, degrees: int, share: float) -> int:
    """The fraction bits of Horner's rule."""
    return noise_bits(1.5 * ROUNDING * math.sqrt(bank_power * (1 + math.log(degrees))), share)


def _partial_bounds(kernel: np.ndarray, top: float) -> tuple[int, ...]:
    """Of each partial sum of Horner's rule, for an input of up to `top`."""
    degrees = kernel.shape[2]
    partials = (
        np.einsum("um,sbmn->sbun", _powers(degrees - m), kernel[:, :, m:]) for m in range(degrees)
    )
    return tuple(int(1.02 * top * np.abs(p).sum(axis=3).max()) + 2 * degrees for p in partials)

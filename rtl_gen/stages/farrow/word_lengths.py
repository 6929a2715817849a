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
from .subfilters import Subfilters
from .timing import STEP_BITS, Timing


@dataclass(frozen=True, eq=False)
class WordLengths:
    """`FarrowSizes` says where each is used."""

    z_bits: int
    data_bits: int
    weight_bits: int
    input_shift: int
    bank_shift: int
    shift: int
    modulator: ModulatorSizes | None
    horner: Horner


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
    u = np.linspace(-1, 1, 129)[:, None] ** np.arange(degrees)
    floats = kernel / 2.0**kernel_bits
    shapes = np.einsum("um,sbmn->sbun", u, floats / scale)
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
        gain = ROUNDING * math.sqrt(np.sum(floats**2, axis=(1, 2, 3)).max())
        guard = noise_bits(gain * math.sqrt(2 / density), share)
        # Noise averages out over the inputs of a period, but a spur does not.
        peak = np.abs(floats).sum(axis=3).max() / density
        guard = max(guard, spur_bits(peak, budget.spur), min(0, spec.output.bits - spec.input.bits))
        sum_guard = min(noise_bits(gain, share), guard)
        weight_bits = timing.is_tuned * min(max(8, noise_bits(level, share) + 2), STEP_BITS)
        input_shift = wave_bits - guard
        bank_shift = guard - sum_guard
        shift = kernel_bits + sum_guard
        data_bits = spec.input.bits + guard
    else:
        gain = 1.5 * ROUNDING * math.sqrt(kernel.shape[1] * mix_power * (1 + math.log(degrees)))
        guard = max(noise_bits(gain, share), 0)
        input_shift, bank_shift = 0, kernel_bits - guard
        shift = guard + wave_bits
        data_bits = spec.output.bits + guard
    partials = (
        np.einsum("um,sbmn->sbun", u[:, : degrees - m], floats[:, :, m:]) for m in range(degrees)
    )
    top = 2.0 ** (spec.input.bits - 1 + guard)
    bounds = tuple(int(1.02 * top * np.abs(p).sum(axis=3).max()) + 2 * degrees for p in partials)
    horner = Horner(z_bits - 1, bounds, "half_up" if timing.dwells else "truncate")
    return WordLengths(
        z_bits, data_bits, weight_bits, input_shift, bank_shift, shift, modulator, horner
    )

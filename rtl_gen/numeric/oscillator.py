"""The plan of a complex oscillator: exp(j2π(start + n·step)) as integers.

A short period is stored whole. Otherwise the phase is a binary fraction of a turn, kept exact by a
remainder counter, and the cosine is a table of low-degree polynomials.
"""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from fractions import Fraction
from itertools import count

import numpy as np
from numpy.polynomial import chebyshev, polynomial

from .budget import ROUNDING
from .integers import holding, quantise, ramp

#: The width of the `frequency` port, which counts in 2^-32 of the input rate.
FREQUENCY_BITS = 32
_TABLE_ADDRESS_BITS = 10
_GUARD = 2


def phasors(start: Fraction, step: Fraction, length: int) -> np.ndarray:
    """exp(j2π(start + n·step)), with the angle reduced exactly so that symmetries hold exactly."""
    whole = math.lcm(start.denominator, step.denominator)
    turn = holding(ramp(int(start % 1 * whole), int(step % 1 * whole), length), whole) % whole
    turn = np.where(2 * turn > whole, turn - whole, turn)
    return np.exp(2j * np.pi * (turn / whole).astype(float))


@dataclass(frozen=True)
class Tone:
    """Angles in turns."""

    start: Fraction
    step: Fraction

    @property
    def period(self) -> int:
        return self.step.denominator


@dataclass(frozen=True, eq=False)
class TableOscillator:
    """One period of each tone, end to end. 1.0 is 2^fraction_bits."""

    tones: tuple[Tone, ...]
    fraction_bits: int
    #: The rms error of each part, as a fraction of 1.0.
    error: float
    cos: np.ndarray
    sin: np.ndarray


@dataclass(frozen=True, eq=False)
class PolynomialOscillator:
    """cos = Σ segments[m, s]·uᵐ / 2^guard, by Horner's rule with each product truncated.

    The top bits of the phase are s, and the `offset_bits` below them are u, from −1 up to 1.
    With no tones, the phase falls by the `frequency` port at each step.
    """

    tones: tuple[Tone, ...]
    fraction_bits: int
    error: float
    segments: np.ndarray
    phase_bits: int
    offset_bits: int
    guard: int = _GUARD

    def first_phase(self, tone: Tone) -> int:
        return round(tone.start * 2**self.phase_bits) % 2**self.phase_bits


Oscillator = TableOscillator | PolynomialOscillator


def plan_oscillator(tones: Sequence[Tone], allowed: float) -> Oscillator:
    """The narrowest oscillator whose rms error is within `allowed`. No tones means tunable."""
    allowed = min(max(allowed, 2.0**-46), 2.0**-6)
    if not tones or sum(tone.period for tone in tones) > 1 << _TABLE_ADDRESS_BITS:
        return _polynomial(tuple(tones), allowed)
    ideal = np.concatenate([phasors(tone.start, tone.step, tone.period) for tone in tones])
    parts = np.stack([ideal.real, ideal.imag])
    for bits in count():
        table = quantise(parts, bits)
        error = math.sqrt(np.mean((table / 2**bits - parts) ** 2))
        if error <= allowed:
            break
    return TableOscillator(tuple(tones), bits, error, table[0], table[1])


def _polynomial(tones: tuple[Tone, ...], allowed: float) -> PolynomialOscillator:
    # In LSB rms: the last rounding, then the phase's, the fit's and the guard bits' errors.
    error = math.hypot(ROUNDING, 0.2, 0.18, 0.15)
    bits = math.ceil(math.log2(error / allowed))
    degree, address_bits = next(
        (degree, address_bits)
        for degree in count(1)
        for address_bits in range(3, _TABLE_ADDRESS_BITS + 1)
        if 2 * (math.pi / 2 ** (address_bits + 1)) ** (degree + 1) / math.factorial(degree + 1)
        <= 2.0**-bits / 4
    )
    phase_bits = bits + 3
    u = chebyshev.chebpts1(degree + 1)
    turn = (np.arange(1 << address_bits) + (u[:, None] + 1) / 2) / (1 << address_bits)
    # The phase is truncated, so its true value is on average half a step higher.
    fit = polynomial.polyfit(u, np.cos(2 * np.pi * (turn + 0.5 / 2**phase_bits)), degree)
    segments = quantise(fit, bits + _GUARD)
    segments[0] += 1 << _GUARD - 1  # Makes dropping the guard bits a rounding.
    return PolynomialOscillator(
        tones, bits, error / 2**bits, segments, phase_bits, phase_bits - address_bits
    )

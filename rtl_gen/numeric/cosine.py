"""A cosine to any accuracy, as a table of low-degree polynomials."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from itertools import count

import numpy as np
from numpy.polynomial import chebyshev, polynomial

from .error_budget import ROUNDING
from .integers import quantise

# In LSB rms: the last rounding, then the phase's, the fit's and the guard bits' errors.
_ERROR = math.hypot(ROUNDING, 0.2, 0.18, 0.15)
GUARD = 2


@dataclass(frozen=True, eq=False)
class Cosine:
    """amplitude[a]·cos = Σ segments[m, a, s]·uᵐ / 2^GUARD, by Horner's rule, products truncated.

    The top bits of the phase are s, and the `offset_bits` below them are u, from −1 up to 1.
    """

    segments: np.ndarray
    #: 1.0 is 2^fraction_bits.
    fraction_bits: int
    phase_bits: int
    offset_bits: int

    @property
    def error(self) -> float:
        """The rms error, as a fraction of 1.0."""
        return _ERROR / 2**self.fraction_bits

    @property
    def bound(self) -> int:
        return (1 << self.fraction_bits) + 2


def sized_cosine(
    allowed: float, amplitudes: Sequence[float] = (1,), address_bits: int = 10
) -> Cosine:
    """The lowest degree, then the fewest segments, for an rms error within `allowed`."""
    bits = max(6, math.ceil(math.log2(_ERROR / max(allowed, 2.0**-46))))
    degree, address_bits = next(
        (degree, size)
        for degree in count(1)
        for size in range(3, address_bits + 1)
        if 2 * (math.pi / 2 ** (size + 1)) ** (degree + 1) / math.factorial(degree + 1)
        <= 2.0**-bits / 4
    )
    phase_bits = bits + 3
    u = chebyshev.chebpts1(degree + 1)
    turn = (np.arange(1 << address_bits) + (u[:, None] + 1) / 2) / (1 << address_bits)
    # The phase is truncated, so its true value is on average half a step higher.
    fit = polynomial.polyfit(u, np.cos(2 * np.pi * (turn + 0.5 / 2**phase_bits)), degree)
    segments = quantise(fit[:, None] * np.array(amplitudes)[:, None], bits + GUARD)
    segments[0] += 1 << GUARD - 1  # Makes dropping the guard bits a rounding.
    return Cosine(segments, bits, phase_bits, phase_bits - address_bits)

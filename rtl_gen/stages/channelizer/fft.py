"""A radix-2² FFT in integers, by decimation in frequency: X[k] = Σ x[n]·exp(−j2πkn/size).

Each pair of butterfly stages is exact, and grows by two bits. Only the twiddles between the pairs
round. Every width follows from a bound on the magnitude, so nothing can overflow.
"""

import math
from dataclasses import dataclass
from fractions import Fraction

import numpy as np

from ...numeric.error_budget import ROUNDING, noise_bits, spur_bits
from ...numeric.integers import quantise
from ...numeric.phase import phasors


def twiddles(size: int, exponents: np.ndarray, bits: int) -> np.ndarray:
    """exp(−j2π·exponent/size)·2^bits, with rows for the real and the imaginary parts."""
    values = phasors(Fraction(0), Fraction(-1, size), size)[exponents % size]
    return quantise(np.stack([values.real, values.imag]), bits)


def bit_reversed(size: int) -> np.ndarray:
    return np.arange(size).reshape((2,) * (size.bit_length() - 1)).T.ravel()


def twiddled_blocks(size: int) -> list[int]:
    """The lengths of the blocks that have twiddles, from the first."""
    return [size >> 2 * pair for pair in range(size.bit_length()) if size >> 2 * pair > 4]


@dataclass(frozen=True, eq=False)
class Fft:
    size: int
    #: No input is larger, as a complex number.
    magnitude: int
    twiddle_bits: int
    #: For each block that has twiddles, the bits that are rounded off the product.
    shifts: tuple[int, ...]

    def table(self, block: int) -> np.ndarray:
        """The twiddles by place in a block."""
        quarter, place = np.divmod(np.arange(block), block // 4)
        return twiddles(block, place * np.array([0, 2, 1, 3])[quarter], self.twiddle_bits)

    def magnitude_after(self, twiddles: int) -> int:
        """The bound on a value that has been through so many stages of twiddles."""
        most = self.magnitude
        for shift in self.shifts[:twiddles]:
            most = (4 * most * ((1 << self.twiddle_bits) + 1) >> shift) + 2
        return most

    @property
    def output_magnitude(self) -> int:
        return self.magnitude_after(len(self.shifts)) * (self.size >> 2 * len(self.shifts))

    @property
    def dropped(self) -> int:
        """The output's step is 2^dropped times the input's."""
        return sum(self.shifts) - self.twiddle_bits * len(self.shifts)

    @property
    def places(self) -> np.ndarray:
        """Where each bin is among the outputs, which come in bit-reversed order."""
        return bit_reversed(self.size)


def sized_fft(
    size: int, magnitude: int, twiddle_bits: int, step: float, allowed: float, strongest: float
) -> tuple[Fft, list[float]]:
    """Each rounding may add `allowed` rms to an output, or a spur as strong as `strongest`, where
    the input's LSB counts as `step`. Returns the error of each too."""
    shifts, errors = [], []
    for block in twiddled_blocks(size):
        gain = ROUNDING * math.sqrt(block / 4)
        finer = max(noise_bits(gain * step, allowed), spur_bits(step * block / 4, strongest))
        coarser = -min(finer, twiddle_bits)
        shifts.append(twiddle_bits + coarser)
        step *= 2.0**coarser
        errors.append(gain * step)
    return Fft(size, magnitude, twiddle_bits, tuple(shifts)), errors

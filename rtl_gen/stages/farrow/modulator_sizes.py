"""A modulator in integers."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from fractions import Fraction

import numpy as np
from numpy.polynomial import polynomial

from ...numeric.error_budget import TRUNCATION, noise_bits
from ...numeric.horner import Horner
from ...numeric.integers import quantise
from .modulator import Modulator


@dataclass(frozen=True, eq=False)
class Series:
    """Σ coefficients[k, centre]·(−x²)ᵏ by Horner's rule; for an odd series, times x."""

    coefficients: np.ndarray
    odd: bool
    horner: Horner
    #: A bound on the result.
    bound: int


@dataclass(frozen=True, eq=False)
class ModulatorSizes:
    """η[b] = Σ mix[centre, b, w]·wave[w] / 2^mix_bits, where 1.0 is 2^fraction_bits."""

    ideal: Modulator
    #: For the cosine and the sine; None for one that no bank uses.
    series: tuple[Series | None, ...]
    fraction_bits: int
    #: The fraction bits of x, and of x².
    argument_bits: int
    square_bits: int
    #: For `wrapped`, the angle is z·frequencies[centre] / 2^angle_shift. A full circle is
    #: 2^(argument_bits + 2).
    frequencies: np.ndarray | None
    angle_shift: int
    #: Bits of the phase that are used.
    phase_bits: int
    mix: np.ndarray
    mix_bits: int
    #: No η exceeds this.
    bound: int


def sized_modulator(
    modulator: Modulator, centers: Sequence[Fraction], mix: np.ndarray, allowed: float
) -> ModulatorSizes:
    """`allowed` is the rms error of each η, as a fraction of 1.0."""
    wrapped = modulator.kind == "wrapped"
    each = max(allowed, 2.0**-44) / 2
    table = np.array([modulator.coefficients(center) for center in centers]).T
    halves = [table[1::2], table[1::2]] if wrapped else [table[::2], table[1::2]]
    square = np.linspace(0, 1, 1025)
    steepest = max(np.abs(polynomial.polyval(square, polynomial.polyder(h))).mean() for h in halves)
    bits = max(4, noise_bits(TRUNCATION * math.sqrt(2 + len(halves[0]) / 3), each))
    slope = math.pi * float(max(centers))
    phase_bits = max(3, noise_bits(TRUNCATION * slope, each) + 1)
    argument_bits = max(2, noise_bits(TRUNCATION * 1.3, each)) if wrapped else phase_bits - 1

    def series(half: np.ndarray, odd: bool) -> Series:
        partials = [polynomial.polyval(square, half[k:]) for k in range(len(half))]
        values = [*partials, partials[0] * np.sqrt(square) ** odd]
        *bounds, bound = (int((np.abs(v).max() + 0.02) * 2**bits) + 3 * len(half) for v in values)
        signs = (-1) ** np.arange(len(half))[:, None]
        slack = math.ceil(max(bounds) * 2.0 ** -min(square_bits, argument_bits) * len(half) * 2)
        return Series(
            quantise(half * signs, bits),
            odd,
            Horner(square_bits, tuple(r + slack for r in bounds)),
            bound + slack,
        )

    square_bits = min(max(2, noise_bits(TRUNCATION * steepest, each)), 2 * argument_bits)
    used = [mix[:, :, wave].any() for wave in (0, 1)]
    both = tuple(series(h, wrapped or w == 1) if used[w] else None for w, h in enumerate(halves))
    mix_bits = 0 if np.all(mix == np.rint(mix)) else bits
    most = max(each.bound for each in both if each)
    # The angle is f₀·z/2 cycles. Its constant needs two bits more than the angle itself.
    frequencies = (
        quantise(np.array([float(c) for c in centers]), argument_bits + 3) if wrapped else None
    )
    return ModulatorSizes(
        ideal=modulator,
        series=both,
        fraction_bits=bits,
        argument_bits=argument_bits,
        square_bits=square_bits,
        frequencies=frequencies,
        angle_shift=phase_bits + 1,
        phase_bits=phase_bits,
        mix=quantise(mix, mix_bits),
        mix_bits=mix_bits,
        bound=math.ceil(most * np.abs(mix).sum(axis=2).max()) + 4,
    )

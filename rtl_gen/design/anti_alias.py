"""The stages before the last. Each removes only what would fold onto the band that the last one
lets by, so it is short; and it need not be flat, as the last one cancels its droop."""

import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from fractions import Fraction

import numpy as np

from ..numeric.integers import even_middle
from ..numeric.mask import estimated_length, transition
from ..numeric.widths import fewest_bits
from ..spec.bands import Bands
from .aliasing import Aliasing, Goal
from .equiripple import shortest
from .prototype import half_band, of_bands

#: Part of the stopband's tolerance is kept for the last filter's ripple and rounding.
MOST_LEAK = 0.9
_HIGHEST_ORDER, _MOST_DROOP, _RIPPLE_DB = 8, 0.25, 0.5


@dataclass(frozen=True, eq=False)
class AntiAlias:
    """A filter before the last, with a gain of about 1."""

    structure: str
    factor: int
    integers: np.ndarray
    fraction_bits: int

    @property
    def taps(self) -> np.ndarray:
        return (self.integers / 2**self.fraction_bits).astype(float)


def cic_order(goal: Goal, factors: Sequence[int], rate: int) -> int | None:
    """The lowest that will do for every factor, where `rate` is the CIC's output's."""
    f, order = np.linspace(0, goal.stopband, 100)[1:], 1
    for factor in {min(each for each in factors if each > 1), max(factors)}:
        image = np.sin(np.pi * f / rate / factor) / np.sin(np.pi * (rate - f) / rate / factor)
        wanted = 0.98 * MOST_LEAK * goal.stopped / goal.ceiling(f)
        order = max(order, math.ceil(np.max(np.log(wanted) / np.log(image))))
    droop = np.sinc(goal.passband / rate) ** order
    return order if order <= _HIGHEST_ORDER and droop >= _MOST_DROOP else None


def anti_alias_bands(goal: Goal, rate: int, factor: int) -> Bands:
    """For the stage whose input has this rate. With a factor of 2 they suit a half-band filter."""
    kept = Fraction(goal.passband + 0.75 * goal.gap) / rate
    attenuation = -20 * math.log10(MOST_LEAK * goal.stopped)
    passband = kept if factor == 2 else Fraction(goal.passband) / rate
    return Bands((Fraction(0), passband), None, Fraction(1, factor) - kept, _RIPPLE_DB, attenuation)


def anti_alias_stage(before: Sequence[Aliasing], factor: int, bits: int) -> AntiAlias | None:
    """The shortest that serves after each of these responses, with coefficients of up to `bits`."""
    bands = anti_alias_bands(before[0].goal, before[0].rate, factor)
    if factor == 2 and (found := _shortest(before, bands, bits, "half-band", half_band, 4)):
        return found
    return _shortest(before, bands, bits, "fir", of_bands, 2, factor)


def _shortest(
    before: Sequence[Aliasing],
    bands: Bands,
    bits: int,
    structure: str,
    design: Callable[[Bands, int], np.ndarray | None],
    stride: int,
    factor: int = 2,
) -> AntiAlias | None:
    def leak(taps: np.ndarray) -> float:
        if not 0.7 < taps.sum() < 1.4:
            return math.inf
        return max(each.then(taps, factor, close=True).leak for each in before) / MOST_LEAK

    def trial(length: int) -> tuple[np.ndarray | None, float]:
        if (taps := design(bands, length)) is None:
            return None, math.inf
        return taps, leak(even_middle(taps, _finest(taps, bits)) / 2 ** _finest(taps, bits))

    estimate = estimated_length(bands)
    lengths = range(3, 3 * estimate + 24, stride)
    if (taps := shortest(trial, lengths, estimate, transition(bands))) is None:
        return None

    # Coarse coefficients have few digits, which often saves the multiplier.
    def attempt(fraction_bits: int) -> np.ndarray | None:
        integers = even_middle(taps, fraction_bits)
        return integers if leak(integers / 2**fraction_bits) <= 1 else None

    integers, fraction_bits = fewest_bits(attempt, 2)
    return AntiAlias(structure, factor, np.trim_zeros(integers), fraction_bits)


def _finest(taps: np.ndarray, bits: int) -> int:
    return max(bits - 2 - math.floor(math.log2(np.abs(taps).max())), 2)

"""The stages before the compensation filter: a CIC, and short FIR filters.

Each removes only what would alias into the band, so it is short. It need not be flat, as the
compensation filter cancels its droop.
"""

import math
from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass
from fractions import Fraction

import numpy as np

from ..numeric.integers import even_middle
from ..numeric.mask import estimated_length, transition
from ..numeric.widths import fewest_bits
from ..spec.bands import NYQUIST, Bands
from .aliasing import Aliasing, fir_amplitude
from .equiripple import shortest
from .goal import Goal, Span
from .prototype import half_band, of_bands

# Part of the stopband's tolerance is kept for the compensation filter's ripple and rounding.
_MOST_LEAK = 0.9
# Of a CIC: its order, and its gain at the passband's edge.
_HIGHEST_ORDER, _LEAST_GAIN = 8, 0.25
_RIPPLE_DB = 0.5
# So much of each transition band is kept wholly free of aliases. The rest is attenuated anyway.
_PROTECTED = 0.75


@dataclass(frozen=True, eq=False)
class AntiAlias:
    """A FIR filter with a gain of about 1."""

    structure: str
    factor: int
    integers: np.ndarray
    fraction_bits: int

    @property
    def taps(self) -> np.ndarray:
        return (self.integers / 2**self.fraction_bits).astype(float)


def cic_order(goal: Goal, factors: Sequence[int], rate: int) -> int | None:
    """The lowest that will do for every factor, where `rate` is the CIC's output's."""
    if rate <= 2 * goal.band[1]:
        return None
    f, order = np.linspace(*goal.band, 100)[1:], 1
    decimating = [factor for factor in factors if factor > 1]
    for factor in {min(decimating), max(decimating)} if decimating else ():
        image = np.sin(np.pi * f / rate / factor) / np.sin(np.pi * (rate - f) / rate / factor)
        wanted = 0.98 * _MOST_LEAK * goal.stopped / goal.ceiling(f)
        order = max(order, math.ceil(np.max(np.log(wanted) / np.log(image))))
    gain = np.sinc(goal.passband[1] / rate) ** order
    return order if order <= _HIGHEST_ORDER and gain >= _LEAST_GAIN else None


def anti_alias_bands(inputs: Sequence[tuple[Goal, int]], factor: int) -> Bands | None:
    """For one filter that serves each of these goals at its rate of input: a lowpass, a bandpass or
    a highpass, by the Nyquist zone of its output that the bands lie in. None if that is not one and
    the same. With a factor of 2 the edges suit a half-band filter."""

    def hull(span_of: Callable[[Goal], Span]) -> tuple[Fraction, Fraction]:
        edges = [
            Fraction(edge) / rate
            for goal, rate in inputs
            for edge in goal.zone(rate).folded(span_of(goal))
        ]
        return min(edges), max(edges)

    protected = hull(_protected)
    low, high = protected if factor == 2 else hull(lambda goal: goal.passband)
    zone_width = NYQUIST / factor
    bottom = math.floor(sum(protected) / 2 / zone_width) * zone_width
    top = bottom + zone_width
    if bottom > 0 and protected[0] <= bottom or top < NYQUIST and protected[1] >= top:
        return None
    # The nearest aliases are the band's mirror images in the two ends of the zone.
    return Bands(
        passband=(low if bottom > 0 else Fraction(0), high if top < NYQUIST else NYQUIST),
        stop_below=2 * bottom - protected[0] if bottom > 0 else None,
        stop_above=2 * top - protected[1] if top < NYQUIST else None,
        ripple=_RIPPLE_DB,
        attenuation=-20 * math.log10(_MOST_LEAK * min(goal.stopped for goal, _ in inputs)),
    )


def _protected(goal: Goal) -> Span:
    low, high = (edge + _PROTECTED * (end - edge) for edge, end in zip(goal.passband, goal.band))
    return low, high


def anti_alias_stage(before: Sequence[Aliasing], factor: int, bits: int) -> AntiAlias | None:
    """The shortest that serves after each of these responses, with coefficients of up to `bits`."""
    if factor == 1:
        return AntiAlias("fir", 1, np.ones(1, np.int64), 0)
    if not (bands := anti_alias_bands([(each.goal, each.rate) for each in before], factor)):
        return None
    middle = 0.0 if bands.is_lowpass else float(sum(bands.passband) / 2)

    def leak(taps: np.ndarray) -> float:
        if not 0.7 < fir_amplitude(taps, np.array(middle)) < 1.4:
            return math.inf
        return max(each.leak_after(taps, factor) for each in before) / _MOST_LEAK

    for structure, design, stride in _forms(factor):
        if (taps := _shortest(bands, design, stride, leak, bits)) is not None:
            return AntiAlias(structure, factor, *_coarsest(taps, leak))
    return None


_Design = Callable[[Bands, int], np.ndarray | None]
_Leak = Callable[[np.ndarray], float]


def _forms(factor: int) -> Iterable[tuple[str, _Design, int]]:
    """The cheaper first, each with the step between the lengths that it can have."""
    if factor == 2:
        yield "half-band", _half_band, 4
    yield "fir", of_bands, 2


def _half_band(bands: Bands, length: int) -> np.ndarray | None:
    """A highpass is the mirror image of a lowpass."""
    if bands.stop_below is None:
        return half_band(bands, length)
    passband = (Fraction(0), NYQUIST - bands.passband[0])
    stopband = NYQUIST - bands.stop_below
    taps = half_band(Bands(passband, None, stopband, bands.ripple, bands.attenuation), length)
    return None if taps is None else taps * (-1.0) ** (np.arange(length) - length // 2)


def _shortest(
    bands: Bands, design: _Design, stride: int, leak: _Leak, bits: int
) -> np.ndarray | None:
    """Taps that leak little enough once they are rounded to so many bits."""

    def trial(length: int) -> tuple[np.ndarray | None, float]:
        if (taps := design(bands, length)) is None:
            return None, math.inf
        fraction_bits = max(bits - 2 - math.floor(math.log2(np.abs(taps).max())), 2)
        return taps, leak(even_middle(taps, fraction_bits) / 2**fraction_bits)

    estimate = estimated_length(bands)
    return shortest(trial, range(3, 3 * estimate + 24, stride), estimate, transition(bands))


def _coarsest(taps: np.ndarray, leak: _Leak) -> tuple[np.ndarray, int]:
    """Integers, and their fraction bits. Few digits often save the multiplier."""

    def attempt(fraction_bits: int) -> np.ndarray | None:
        integers = even_middle(taps, fraction_bits)
        return np.trim_zeros(integers) if leak(integers / 2**fraction_bits) <= 1 else None

    return fewest_bits(attempt, 2)

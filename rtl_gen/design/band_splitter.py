"""The half-band filters of a band-splitting tree, which keep the mask wherever it is tuned.

Each has the centre within an eighth of its rate of its own, so it has to pass an eighth and the
passband. What the filters after the tree let through lies near a multiple of their rate. For each
multiple but 0, one level has that at half of its own rate, and stops what they do not.

Frequencies are in cycles a sample: at the highest rate, or for one level's filter at its own.
"""

import math
from collections.abc import Callable
from dataclasses import dataclass, replace
from fractions import Fraction
from typing import TypeVar

import numpy as np

from ..numeric.mask import Levels, decibels, equiripple_length, tolerances
from ..numeric.phase import phasors
from ..spec.bands import Bands
from .aliasing import fir_amplitude
from .anti_alias import AntiAlias
from .few_digits import Limits, adders
from .filter import Filter
from .half_bands import BETWEEN_POINTS, POINTS_PER_TAP, half_band_within, limits_at, not_found

T = TypeVar("T", int, np.ndarray)
#: What the gain of the other filters stays below, from each distance from the centre outwards.
Ceiling = Callable[[np.ndarray], np.ndarray]

# The tree has this part of the passband's tolerance.
_RIPPLE_SHARE = 0.5
# A level that needs more taps than about this costs more than the mixers that it saves.
_LONGEST = 99


@dataclass(frozen=True, eq=False)
class Tree:
    #: From the highest rate down.
    levels: tuple[AntiAlias, ...]
    #: At any tuning: the least and the greatest gain in the passband, and the greatest anywhere.
    lowest: float
    highest: float
    peak: float
    #: The greatest gain of what it aliases, once that has been through the other filters too.
    leak: float

    @property
    def factor(self) -> int:
        return 2 ** len(self.levels)

    @property
    def delay(self) -> int:
        """In samples at the highest rate."""
        return sum(len(each.taps) // 2 << level for level, each in enumerate(self.levels))

    @property
    def last_quadrants(self) -> np.ndarray:
        """By the parity of a sample at the lowest rate and by the centre's leading bits: the
        quarter turns that make the tree one bandpass filter, whose taps turn about their middle."""
        depth = len(self.levels)
        eighths = np.arange(4 << depth)
        quarters = [_nearest_quarter(eighths >> depth - 1 - level) for level in range(depth)]
        delays = sum(k * (len(each.taps) // 2) for k, each in zip(quarters, self.levels))
        return (np.outer([0, 2], quarters[-1]) - delays) % 4

    def filters(self, interpolates: bool, center: Fraction, is_real: bool) -> list[Filter]:
        """Each with its part of the equation's h at this centre. Where the samples at the highest
        rate are real, those that the first level rotates into Q meet only its middle tap."""
        found = []
        for level, each in enumerate(self.levels):
            unit, length = 2.0**-each.fraction_bits, len(each.taps)
            own = Filter.of_integers(each.structure, 2, each.integers, unit, interpolates)
            stated = steered_taps(own.taps[0], level, center)
            has_q = np.arange(length) % 2 == 1 if is_real and not level else None
            found.append(replace(own, stated=stated, has_q=has_q))
        return found

    def included_in(self, main: Filter) -> Filter:
        """The filter that answers for the mask, with the levels of the whole at its worst."""

        def judge(setting: int, taps: np.ndarray) -> tuple[Levels | None, bool]:
            levels, is_kept = main.judge(setting, taps)
            return levels and self._with(levels), is_kept

        return replace(main, judge=judge)

    def _with(self, others: Levels) -> Levels:
        gains = np.array([self.lowest, self.highest, self.peak, self.leak])
        lowest, highest, peak, leak = decibels(gains).tolist()
        attenuation = min(others.attenuation - peak, -leak)
        return Levels(others.lowest + lowest, others.highest + highest, attenuation)


def steered_taps(taps: np.ndarray, level: int, center: Fraction) -> np.ndarray:
    """A level's half-band as a band at this centre meets it: about the nearest quarter."""
    scaled = center * 2**level
    away = Fraction(_nearest_quarter(math.floor(8 * scaled)), 4) - scaled
    return taps * phasors(-away * (len(taps) // 2), away, len(taps))


def _nearest_quarter(eighths: T) -> T:
    """Of a frequency that lies so many whole eighths of the rate from 0."""
    return (eighths + 1) // 2


def level_quadrants(level: int, sense: int) -> np.ndarray:
    """By the sample's number n modulo 4, and by the eighth of the level's rate that the centre lies
    in before any rotation: sense·k·n, where k quarters are nearest to what is left of it."""
    eighths = np.arange(8)
    done = 2 * _nearest_quarter(eighths // 2) if level else 0
    return np.outer(np.arange(4), sense * (_nearest_quarter(eighths) - done)) % 4


def most_levels(bands: Bands) -> int:
    """So many have room for the band."""
    _, stopped = tolerances(bands)
    levels = 0
    while equiripple_length(stopped, stopped, max(_gap(bands, levels), 1e-9)) <= _LONGEST:
        levels += 1
    return levels


def left_to_the_others(bands: Bands) -> tuple[float, float]:
    """The ripple and the attenuation that the filters beside the tree have to reach."""
    own = _RIPPLE_SHARE * tolerances(bands)[0] * BETWEEN_POINTS
    highest, lowest = decibels(np.array([math.exp(own), 1 - own])).tolist()
    return bands.ripple - (highest - lowest), bands.attenuation + highest


def designed_tree(bands: Bands, depth: int, ceiling: Ceiling) -> Tree:
    masks = [_Mask(bands, level, depth, ceiling) for level in range(depth)]
    own = list(map(_half_band, masks))
    # A later level's mask is the stricter, so its filter will do if it has turned out cheaper.
    levels = tuple(min(own[level:], key=_adders) for level in range(depth))
    gains, peaks, leaks = zip(*(mask.reached_by(each.taps) for mask, each in zip(masks, levels)))
    peak = math.prod(peaks)
    lowest, highest = (math.prod(map(end, gains)) for end in (np.min, np.max))
    leak = max(leaks) * peak / min(peaks)
    if leak > tolerances(bands)[1]:
        raise not_found()
    return Tree(levels, lowest, highest, peak, leak)


def _edge(distance: Fraction | None, level: int) -> float:
    """How far from a level's own centre it may have what lies so far from the core's."""
    assert distance
    return 1 / 8 + float(distance) * 2**level


def _gap(bands: Bands, level: int) -> float:
    return 1 / 2 - 2 * _edge(bands.stop_above, level)


@dataclass(frozen=True)
class _Mask:
    """For one level."""

    bands: Bands
    level: int
    depth: int
    ceiling: Ceiling

    def limits(self, length: int) -> Limits:
        f = self._frequencies(length)
        passed, stopped = tolerances(self.bands)
        other_levels = math.exp(_RIPPLE_SHARE * passed)
        leak = stopped / self._let_through(f) / other_levels / BETWEEN_POINTS
        above = np.minimum(leak, _RIPPLE_SHARE * passed / self.depth)
        below = np.where(self._is_passed(f), above, leak)
        return limits_at(f, length, below, above)

    def reached_by(self, taps: np.ndarray) -> tuple[np.ndarray, float, float]:
        """Its gains in the passband, its peak, and the most that leaks past the other filters."""
        f = self._frequencies(len(taps))
        gains = fir_amplitude(taps, f)
        leak = (np.abs(1 - gains) * self._let_through(f)).max()
        return gains[self._is_passed(f)], np.maximum(gains, 1 - gains).max(), leak

    def _frequencies(self, length: int) -> np.ndarray:
        edges = [
            _edge(each, self.level) for each in (self.bands.passband[1], self.bands.stop_above)
        ]
        return np.r_[np.linspace(0, 1 / 4, POINTS_PER_TAP * length), edges]

    def _is_passed(self, f: np.ndarray) -> np.ndarray:
        return f <= _edge(self.bands.passband[1], self.level)

    def _let_through(self, f: np.ndarray) -> np.ndarray:
        """By the other filters. In their stopband, this one need only not add to it."""
        is_stopped = f > _edge(self.bands.stop_above, self.level)
        within = self.ceiling(np.maximum(f - 1 / 8, 0) / 2**self.level)
        return np.where(is_stopped, tolerances(self.bands)[1], within)


def _half_band(mask: _Mask) -> AntiAlias:
    _, stopped = tolerances(mask.bands)
    return half_band_within(mask.limits, stopped, _gap(mask.bands, mask.level))


def _adders(half_band: AntiAlias) -> int:
    return adders(half_band.integers[: len(half_band.taps) // 2])

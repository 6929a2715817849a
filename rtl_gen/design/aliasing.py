"""The gain of a cascade's stages so far, and what they have let alias.

Frequencies and rates are multiples of the cascade's lower rate. The band keeps the frequencies
that it has at the input, in whichever Nyquist zone of a later rate those lie.
"""

from dataclasses import dataclass
from functools import cached_property

import numpy as np
from numpy.polynomial import chebyshev

from ..numeric.boxcars import cic_amplitude, unit_taps
from ..numeric.mask import in_series
from .goal import Goal, Zone

# Points across the band: to keep, and to judge one trial of a filter by.
_POINTS, _TRIAL_POINTS = 400, 100
# Outside the band, for each factor of e in distance. That makes steps of 0.4%.
_POINTS_OUTSIDE = 250


def fir_amplitude(taps: np.ndarray, cycles: np.ndarray) -> np.ndarray:
    """The gain, with its sign, of symmetric taps of odd length."""
    half = taps[len(taps) // 2 :]
    return chebyshev.chebval(np.cos(2 * np.pi * cycles), np.r_[half[0], 2 * half[1:]])


def _grid(goal: Goal, rate: int) -> np.ndarray:
    """Over the band's Nyquist zone: even within the band, and ever coarser away from it."""
    (low, high), (bottom, top) = goal.band, goal.zone(rate).span

    def distances(furthest: float) -> np.ndarray:
        """From the band's opposite edge."""
        if furthest <= high - low:
            return np.zeros(0)
        count = 16 + int(np.log(furthest / (high - low)) * _POINTS_OUTSIDE)
        return np.geomspace(high - low, furthest, count)[1:]

    below = high - distances(high - bottom)[::-1]
    above = low + distances(top - low)
    return np.r_[below, np.linspace(low, high, _POINTS), above]


@dataclass(frozen=True, eq=False)
class Aliasing:
    goal: Goal
    #: Of the last stage's output.
    rate: int
    #: The CIC's order and factor; and the taps and factor of each FIR filter after it.
    cic: tuple[int, int]
    firs: tuple[tuple[np.ndarray, int], ...]
    #: At each of these frequencies, the greatest gain of any other that has aliased onto it.
    grid: np.ndarray
    folded: np.ndarray

    @classmethod
    def of_cic(cls, goal: Goal, order: int, factor: int) -> "Aliasing":
        """With a factor of 1 there is no filter yet."""
        rate = goal.factor // factor
        grid = _grid(goal, rate)
        # The nearest image is the strongest.
        nearest = np.abs(cic_amplitude(order, factor, (rate - grid) / goal.factor))
        return cls(goal, rate, (order, factor), (), grid, nearest if factor > 1 else 0 * grid)

    @property
    def zone(self) -> Zone:
        return self.goal.zone(self.rate)

    @cached_property
    def taps(self) -> np.ndarray:
        """Of the one filter that the stages amount to."""
        return in_series([(unit_taps(*self.cic), self.cic[1]), *self.firs])

    def amplitude(self, f: np.ndarray) -> np.ndarray:
        """The gain at these frequencies of the input, with its sign."""
        gain = cic_amplitude(*self.cic, f / self.goal.factor)
        rate = self.goal.factor // self.cic[1]
        for taps, factor in self.firs:
            gain = gain * fir_amplitude(taps, f / rate)
            rate //= factor
        return gain

    def direct(self, f: np.ndarray) -> np.ndarray:
        return np.abs(self.amplitude(f))

    def aliased(self, f: np.ndarray) -> np.ndarray:
        """The greatest gain of what aliases onto these frequencies of the zone."""
        return np.interp(np.abs(f), self.grid, self.folded)

    def greatest(self, f: np.ndarray) -> np.ndarray:
        return np.maximum(self.direct(f), self.aliased(f))

    def then(self, taps: np.ndarray, factor: int) -> "Aliasing":
        """After one more FIR filter."""
        return self._then(taps, factor, _grid(self.goal, self.rate // factor))

    def leak_after(self, taps: np.ndarray, factor: int) -> float:
        """What would alias into the band and get past the compensation filter, as a multiple of
        what may."""
        f = np.linspace(*self.goal.band, _TRIAL_POINTS)
        after = self._then(taps, factor, f)
        relative = after.folded / np.maximum(after.direct(f), 1e-9)
        return float(np.max(relative * self.goal.ceiling(f))) / self.goal.stopped

    def _then(self, taps: np.ndarray, factor: int, grid: np.ndarray) -> "Aliasing":
        rate = self.rate // factor
        images = self.zone.unfolded(grid + rate * np.arange(1, factor)[:, None])
        image_gains = self.greatest(images) * np.abs(fir_amplitude(taps, images / self.rate))
        earlier = self.aliased(grid) * np.abs(fir_amplitude(taps, grid / self.rate))
        folded = np.maximum(image_gains.max(axis=0, initial=0), earlier)
        return Aliasing(self.goal, rate, self.cic, (*self.firs, (taps, factor)), grid, folded)

"""The gain of the stages so far, and what they have let alias.

Frequencies are in cycles of the whole cascade's output.
"""

from collections.abc import Callable
from dataclasses import dataclass
from functools import partial

import numpy as np
from numpy.polynomial import chebyshev

from ..numeric.boxcars import cic_amplitude
from ..numeric.mask import Levels, tolerances
from ..spec.bands import Bands

Amplitude = Callable[[np.ndarray], np.ndarray]


@dataclass(frozen=True)
class Goal:
    """A lowpass mask. It is the same for every entry of a list of rates."""

    passband: float
    stopband: float
    #: The tolerances in the two bands.
    passed: float
    stopped: float

    @classmethod
    def of(cls, bands: Bands, decimation: int) -> "Goal":
        assert bands.stop_above
        edges = (float(edge * decimation) for edge in (bands.passband[1], bands.stop_above))
        return cls(next(edges), next(edges), *tolerances(bands))

    @property
    def gap(self) -> float:
        return self.stopband - self.passband

    def ceiling(self, f: np.ndarray) -> np.ndarray:
        """What the whole will stay below up to its stopband, once it has its last filter."""
        return np.clip((self.stopband - f) / (0.8 * self.gap), 0.02, 1) * (1 + self.passed)


def _fir_amplitude(taps: np.ndarray, rate: float, f: np.ndarray) -> np.ndarray:
    """Of symmetric taps, of odd length."""
    half = taps[len(taps) // 2 :]
    return np.abs(chebyshev.chebval(np.cos(2 * np.pi * f / rate), np.r_[half[0], 2 * half[1:]]))


def _grid(goal: Goal, rate: float) -> np.ndarray:
    """Up to half the rate: even as far as the stopband, and then in steps of 0.4%."""
    steps = 16 + int(np.log(rate / 2 / goal.stopband) * 250)
    return np.r_[
        np.linspace(0, goal.stopband, 400)[:-1], np.geomspace(goal.stopband, rate / 2, steps)
    ]


@dataclass(frozen=True, eq=False)
class Aliasing:
    goal: Goal
    #: Of the last stage's output.
    rate: int
    stages: tuple[Amplitude, ...]
    #: At each of these frequencies, the greatest gain of any other that has folded onto it.
    grid: np.ndarray
    folded: np.ndarray

    @classmethod
    def of_cic(cls, goal: Goal, order: int, factor: int, rate: int) -> "Aliasing":
        """`rate` is its output's. With a factor of 1 there is no filter yet."""
        grid = _grid(goal, rate)

        def amplitude(f: np.ndarray) -> np.ndarray:
            return np.abs(cic_amplitude(order, factor, f / rate / factor))

        # The nearest image is the strongest.
        return cls(goal, rate, (amplitude,), grid, amplitude(rate - grid) * (factor > 1))

    def direct(self, f: np.ndarray) -> np.ndarray:
        return np.prod([stage(f) for stage in self.stages], axis=0)

    def aliased(self, f: np.ndarray) -> np.ndarray:
        return np.interp(f, self.grid, self.folded)

    def greatest(self, f: np.ndarray) -> np.ndarray:
        return np.maximum(self.direct(f), self.aliased(f))

    def then(self, taps: np.ndarray, factor: int, close: bool = False) -> "Aliasing":
        """With `close`, it is worked out only as far as the stopband."""
        rate, stage = self.rate // factor, partial(_fir_amplitude, taps, self.rate)
        grid = np.linspace(0, self.goal.stopband, 100) if close else _grid(self.goal, rate)
        images = grid + rate * np.arange(1, factor)[:, None]
        images = np.minimum(images, self.rate - images)
        others = np.max(self.greatest(images) * stage(images), axis=0)
        folded = np.maximum(others, self.aliased(grid) * stage(grid))
        return Aliasing(self.goal, rate, (*self.stages, stage), grid, folded)

    @property
    def leak(self) -> float:
        """What folds onto the band that the last filter lets by, as a multiple of what may."""
        f = self.grid[self.grid <= self.goal.stopband]
        relative = self.aliased(f) / np.maximum(self.direct(f), 1e-9)
        return float(np.max(relative * self.goal.ceiling(f))) / self.goal.stopped

    def judge(self, length: int) -> Callable[[np.ndarray], Levels]:
        """Gives the levels of the whole, from the taps of a last filter of this length."""
        goal, size = self.goal, 1 << max(12, (48 * length).bit_length())
        edges = np.array([goal.passband, goal.stopband])
        f = np.r_[np.fft.rfftfreq(size) * self.rate, edges]
        direct, passed = self.direct(f), f <= goal.passband
        unwanted = np.maximum(self.aliased(f), direct * (f >= goal.stopband))

        def levels(taps: np.ndarray) -> Levels:
            gain = np.r_[np.abs(np.fft.rfft(taps, size)), _fir_amplitude(taps, self.rate, edges)]
            return Levels.of((gain * direct)[passed], gain * unwanted)

        return levels

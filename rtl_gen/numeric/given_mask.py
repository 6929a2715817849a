"""The bands that a given filter shows by itself, so that quantisation can be made to keep them."""

from collections.abc import Iterator
from dataclasses import dataclass, replace

import numpy as np
from scipy import fft

from ..base.effort import spend
from .mask import Levels, decibels, extremes

#: How far a given stopband may rise: 0.9 dB. The rest of 1 dB covers peaks between grid points.
SPARE = 10 ** (0.9 / 20) - 1
# Lobes that all lie this many times below the lobes on both sides of them are a stopband.
_STEP = 10 ** (10 / 20)
# A step down inside a stopband has to last for so many lobes, or it is taken for chance.
_SHELF_LOBES = 4
# In dB. A tolerance is kept with this to spare, for peaks between grid points.
_BETWEEN_POINTS = 0.02


@dataclass(frozen=True, eq=False)
class GivenMask:
    """On a grid of frequencies round the whole circle."""

    peak: float
    passed: np.ndarray
    #: The highest lobe of the stopband that each frequency lies in, and infinity elsewhere.
    ceiling: np.ndarray
    gain: np.ndarray
    #: In dB below the peak. If there is one, it is kept in place of the stopbands.
    tolerance: float | None

    @classmethod
    def of(
        cls, taps: np.ndarray, most_attenuation: float, tolerance: float | None = None
    ) -> "GivenMask":
        """A stopband that is deeper than `most_attenuation` dB is held only to that."""
        spend(10 * len(taps))
        gain = np.abs(fft.fft(taps, 1 << max(10, (32 * len(taps)).bit_length())))
        # With the highest point at both ends, no stopband is cut in two.
        top, peak = int(gain.argmax()), float(gain.max())
        gain = np.r_[np.roll(gain, -top), peak]
        interpolation = (gain[1:-1] > gain[:-2]) & (gain[1:-1] >= gain[2:])
        lobes = np.r_[0, 1 + np.flatnonzero(interpolation), len(gain) - 1]
        floor = peak * 10 ** (-most_attenuation / 20)

        ceiling = np.full(len(gain), np.inf)
        passed = np.zeros(len(gain), bool)
        for before, after, level in _stopbands(np.maximum(gain[lobes], floor)):
            between = slice(lobes[before], lobes[after])
            ceiling[between][gain[between] <= level] = level
        high = gain[lobes] > peak * np.sqrt(0.5)
        passed[lobes[high]] = True
        for start, end in zip(lobes[:-1][high[:-1] & high[1:]], lobes[1:][high[:-1] & high[1:]]):
            passed[start:end] |= gain[start:end].min() > peak * np.sqrt(0.5)
        passed, ceiling, gain = (np.roll(each[:-1], top) for each in (passed, ceiling, gain))
        return cls(peak, passed, ceiling, gain, tolerance)

    @property
    def allowed_deviation(self) -> float | None:
        """The tolerance, as a fraction of the peak."""
        return None if self.tolerance is None else 10 ** (-self.tolerance / 20)

    @property
    def has_stopband(self) -> bool:
        return bool(np.isfinite(self.ceiling).any())

    @property
    def deepest(self) -> float | None:
        """The gain of the deepest stopband, if there is one."""
        return float(self.ceiling.min()) if self.has_stopband else None

    @property
    def attenuation(self) -> float:
        """Of the shallowest stopband, in dB below the peak; 0 if there is none."""
        stopped = self.ceiling[np.isfinite(self.ceiling)]
        return float(-decibels(stopped.max() / self.peak)) if self.has_stopband else 0.0

    def ceiling_at(self, f: np.ndarray) -> np.ndarray:
        """For frequencies in cycles a sample."""
        return self.ceiling[np.rint(f * len(self.ceiling)).astype(int) % len(self.ceiling)]

    def relative_gain_at(self, f: np.ndarray) -> np.ndarray:
        """The greater at these frequencies and at their negatives, as a fraction of the peak."""
        bins = np.rint(f * len(self.gain)).astype(int)
        return np.maximum(self.gain[bins], self.gain[-bins]) / self.peak

    def span_above(self, level: float) -> tuple[float, float]:
        """The frequencies, without their sign, beyond which the relative gain is below `level`."""
        size = len(self.gain)
        f = np.abs(fft.fftfreq(size)[self.gain > level * self.peak])
        return max(float(f.min()) - 1 / size, 0), min(float(f.max()) + 1 / size, 0.5)

    def judge(self, taps: np.ndarray) -> tuple[Levels, bool]:
        """The worst levels over all rows of `taps`, and whether they keep the tolerance or, without
        one, every stopband."""
        low, high = extremes(taps, len(self.ceiling))
        levels = self._levels(low, high)
        if self.tolerance is None:
            return levels, bool(np.all(high <= self.ceiling * (1 + SPARE)))
        deviation = max(np.max(high - self.gain), np.max(self.gain - low))
        reached = float(-decibels(deviation / self.peak))
        return replace(levels, tolerance=reached), reached >= self.tolerance + _BETWEEN_POINTS

    def _levels(self, low: np.ndarray, high: np.ndarray) -> Levels:
        passed = np.r_[low[self.passed], high[self.passed]]
        stopped = high[np.isfinite(self.ceiling)] if self.has_stopband else np.array([self.peak])
        return Levels.of(passed / self.peak, stopped / self.peak)


def _stopbands(lobes: np.ndarray) -> Iterator[tuple[int, int, float]]:
    """The lobes on both sides of each stopband, and its highest one; the outer before the inner."""
    waiting = [(0, len(lobes) - 1, 1)]
    while waiting:
        before, after, fewest = waiting.pop()
        if after - before - 1 < fewest:
            continue
        highest = before + 1 + int(lobes[before + 1 : after].argmax())
        if lobes[highest] * _STEP <= min(lobes[before], lobes[after]):
            yield before, after, float(lobes[highest])
            fewest = _SHELF_LOBES
        waiting += [(before, highest, fewest), (highest, after, fewest)]


def quantisation_details(mask: GivenMask, deviation: float) -> dict[str, object]:
    """For the plan. No gain differs from the given filter's by more than `deviation`."""
    relative = deviation / mask.peak
    words = f"within {decibels(relative):.1f} dB of the given response"
    found: dict[str, object] = {"quantisation": words if relative > 1e-13 else "exact"}
    if mask.has_stopband:
        found["given_attenuation"] = round(mask.attenuation, 1)
    return found

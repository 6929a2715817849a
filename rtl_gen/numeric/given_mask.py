"""The bands that a given filter shows by itself, so that quantisation can be made to keep them."""

from collections.abc import Iterator
from dataclasses import dataclass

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


@dataclass(frozen=True, eq=False)
class GivenMask:
    """On a grid of frequencies round the whole circle."""

    peak: float
    passed: np.ndarray
    #: The highest lobe of the stopband that each frequency lies in, and infinity elsewhere.
    ceiling: np.ndarray

    @classmethod
    def of(cls, taps: np.ndarray, most_attenuation: float) -> "GivenMask":
        """A stopband that is deeper than `most_attenuation` dB is held only to that."""
        spend(10 * len(taps))
        gain = np.abs(fft.fft(taps, 1 << max(10, (32 * len(taps)).bit_length())))
        # With the highest point at both ends, no stopband is cut in two.
        top, peak = int(gain.argmax()), float(gain.max())
        gain = np.r_[np.roll(gain, -top), peak]
        interpolation = (gain[1:-1] > gain[:-2]) & (gain[1:-1] >= gain[2:])
        lobes = np.r_[0, 1 + np.flatnonzero(interpolation), len(gain) - 1]
        floor = peak * 10 ** (-most_attenuation / 20)

        ceiling, passed = np.full(len(gain), np.inf), np.zeros(len(gain), bool)
        for before, after, level in _stopbands(np.maximum(gain[lobes], floor)):
            between = slice(lobes[before], lobes[after])
            ceiling[between][gain[between] <= level] = level
        high = gain[lobes] > peak * np.sqrt(0.5)
        passed[lobes[high]] = True
        for start, end in zip(lobes[:-1][high[:-1] & high[1:]], lobes[1:][high[:-1] & high[1:]]):
            passed[start:end] |= gain[start:end].min() > peak * np.sqrt(0.5)
        return cls(peak, np.roll(passed[:-1], top), np.roll(ceiling[:-1], top))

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

    def judge(self, taps: np.ndarray) -> tuple[Levels, bool]:
        """The worst levels over all rows of `taps`, and whether every stopband is kept."""
        low, high = extremes(taps, len(self.ceiling))
        kept = np.all(high <= self.ceiling * (1 + SPARE))
        return self._levels(low, high), bool(kept)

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

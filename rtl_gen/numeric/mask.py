"""Measures a filter against its ripple and attenuation."""

import math
from collections.abc import Iterable, Sequence
from dataclasses import astuple, dataclass, replace

import numpy as np
from scipy import fft, signal

from ..base.effort import spend
from ..spec.bands import Bands

#: The exchange takes a second at this length, and a Kaiser window takes over.
LONGEST_REMEZ = 8192

_FINEST_GRID = 1 << 21


def deviation(ripple: float) -> float:
    """δ for a passband of 1 ± δ, from its ripple in dB peak to peak."""
    ratio = 10 ** (ripple / 20)
    return (ratio - 1) / (ratio + 1)


def tolerances(bands: Bands) -> tuple[float, float]:
    """In the passband, and in the stopband."""
    return deviation(bands.ripple), 10 ** (-bands.attenuation / 20)


def transition(bands: Bands) -> float:
    """The narrower of the gaps between passband and stopband."""
    return float(bands.gap)


def equiripple_length(passed: float, stopped: float, gap: float) -> float:
    """Kaiser's formula, from the two tolerances and the transition's width."""
    return (-10 * math.log10(passed * stopped) - 13) / (14.6 * gap)


def spur_limit(stopband: float | None) -> float:
    """The error, as a fraction of full scale, that stays well below a stopband of this gain."""
    return stopband / 32 if stopband else 1.0


def estimated_length(bands: Bands, windowed: bool = False) -> int:
    """Of an equiripple filter; or of a windowed one, if allowed and needed."""
    passed, stopped = tolerances(bands)
    length = equiripple_length(passed, stopped, transition(bands))
    if windowed and length > LONGEST_REMEZ:
        length = (-20 * math.log10(min(passed, stopped)) - 7.95) / (14.36 * transition(bands))
    return max(3, math.ceil(length))


def in_series(stages: Sequence[tuple[np.ndarray, int]]) -> np.ndarray:
    """The one filter, at the first's rate, that filters with these taps and factors amount to."""
    whole = stages[-1][0] if stages else np.ones(1)
    for taps, factor in reversed(stages[:-1]):
        spend(len(whole) * (len(taps) / 300 + factor / 25))
        whole = signal.upfirdn(taps, whole, up=factor)
    return whole


def energy_center(taps: np.ndarray) -> float:
    """For linear phase, this is the group delay."""
    energy = np.abs(taps / np.abs(taps).max()) ** 2
    return round(float(np.arange(len(energy)) @ energy / energy.sum()), 9)


def decibels(level: np.ndarray | float) -> np.ndarray:
    return 20 * np.log10(np.maximum(level, 1e-15))


@dataclass(frozen=True)
class Levels:
    """What a filter achieves, in dB."""

    lowest: float
    highest: float
    attenuation: float
    #: Where the spec has a tolerance: how far below the given response's peak the greatest
    #: difference from its gain lies.
    tolerance: float | None = None

    @classmethod
    def of(cls, passed: np.ndarray, stopped: np.ndarray) -> "Levels":
        low, high, stop = decibels(np.array([passed.min(), passed.max(), stopped.max(initial=0)]))
        return cls(float(low), float(high), float(-stop))

    @classmethod
    def worst(cls, each: Iterable["Levels"]) -> "Levels":
        """Of several channels. Their gains count as one passband."""
        low, high, attenuation, tolerance = zip(*map(astuple, each))
        reached = None if None in tolerance else min(tolerance)
        return cls(min(low), max(high), min(attenuation), reached)

    @classmethod
    def roughest(cls, each: Sequence["Levels"]) -> "Levels":
        """Of several settings, which each have a passband of their own."""
        found = max(each, key=lambda levels: levels.ripple)
        return replace(cls.worst(each), lowest=found.lowest, highest=found.highest)

    @property
    def ripple(self) -> float:
        return self.highest - self.lowest

    def widened(self, passed: float, stopped: float) -> "Levels":
        """At worst, once the gains in the two bands may be off by so much."""
        low, high, stop = 10 ** (np.array([self.lowest, self.highest, -self.attenuation]) / 20)
        return Levels.of(np.array([low - passed, high + passed]), np.array([stop + stopped]))

    def excess(self, ripple: float, attenuation: float) -> float:
        """The worst error as a multiple of what is allowed: up to 1 meets the spec."""
        offset = max(self.highest, -self.lowest) / 0.9
        stop = 10 ** ((attenuation - self.attenuation) / 20)
        return max(self.ripple / ripple, offset / ripple, stop)


def extremes(taps: np.ndarray, size: int) -> tuple[np.ndarray, np.ndarray]:
    """The least and the greatest gain over all rows of `taps`, at `size` points of the circle."""
    taps = np.atleast_2d(taps)
    spend(len(taps) * size / 12)
    low, high = np.array(np.inf), np.array(0.0)
    for rows in np.array_split(taps, min(len(taps), 1 + len(taps) * size // (1 << 21))):
        gain = np.abs(fft.fft(rows, size) if np.iscomplexobj(rows) else fft.rfft(rows, size))
        low = np.minimum(low, gain.min(axis=0))
        high = np.maximum(high, gain.max(axis=0))
    if len(low) < size:
        low = np.r_[low, low[-2:0:-1]]
        high = np.r_[high, high[-2:0:-1]]
    return low, high


def measure(taps: np.ndarray, bands: Bands) -> Levels:
    """The worst over all rows of `taps` and, for complex taps, both signs of frequency."""
    taps = np.atleast_2d(taps)
    size = 1 << max(10, (32 * taps.shape[1]).bit_length())
    edges = [*bands.passband, bands.stop_below or 0, bands.stop_above or 0]
    exact = np.array([sign * float(edge) for edge in edges for sign in (1, -1)])
    at_edges = np.abs(taps @ np.exp(-2j * np.pi * np.outer(np.arange(taps.shape[1]), exact)))
    low, high = extremes(taps, size)
    low = np.r_[low, at_edges.min(axis=0)]
    high = np.r_[high, at_edges.max(axis=0)]
    f = np.r_[fft.fftfreq(size), exact]
    f = f if bands.one_sided else np.abs(f)
    passed = (f >= float(bands.passband[0])) & (f <= float(bands.passband[1]))
    stopped = (f <= bands.stops[0]) | (f >= bands.stops[1])
    return Levels.of(np.r_[low[passed], high[passed]], high[stopped])


def excess(taps: np.ndarray, bands: Bands) -> float:
    return measure(taps, bands).excess(bands.ripple, bands.attenuation)


def peak_gain(taps: np.ndarray) -> float:
    """Millions of taps are a cascade's, whose flat passband shows on a coarse grid too."""
    size = 1 << max(12, (16 * len(taps)).bit_length())
    if size > _FINEST_GRID:
        size = max(_FINEST_GRID, fft.next_fast_len(len(taps), real=True))
    spend(size / 15)
    return float(
        np.abs(fft.fft(taps, size) if np.iscomplexobj(taps) else fft.rfft(taps, size)).max()
    )

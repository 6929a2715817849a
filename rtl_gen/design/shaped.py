"""A lowpass, bandpass or highpass whose passband and weights have any shape."""

import numpy as np
from scipy import fft, signal

from ..numeric.mask import LONGEST_REMEZ
from .exchange import Grid, Target, exchange

_Edges = tuple[float, float]


def shaped(
    length: int, passband: _Edges, stopband: _Edges, target: Target
) -> tuple[np.ndarray, float]:
    """Symmetric taps of an odd length, and their greatest weighted error. On a side where the
    stopband's edge is the passband's, there is no stopband."""
    below = [(0.0, stopband[0])] if stopband[0] < passband[0] else []
    above = [(stopband[1], 0.5)] if stopband[1] > passband[1] else []
    grid = Grid(length, [*below, passband, *above], target)
    if length <= LONGEST_REMEZ:
        return exchange(grid)
    taps = _windowed(grid, passband, stopband)
    return taps, float(np.abs(grid.error(taps)).max())


def _windowed(grid: Grid, passband: _Edges, stopband: _Edges) -> np.ndarray:
    """The passband's shape is carried on in a straight line, to the middle of each gap."""
    length = grid.length
    is_passed = (grid.f >= passband[0]) & (grid.f <= passband[1])
    f, wanted = grid.f[is_passed], grid.wanted[is_passed]
    bins = fft.rfftfreq(1 << (24 * length).bit_length())
    ideal, step, gaps = np.interp(bins, f, wanted), bins[1], []
    for edge, stop, outward in zip(passband, stopband, (-1, 1)):
        if gap := abs(stop - edge):
            inner, outer = np.interp([edge - outward * step, edge], f, wanted)
            beyond = (outward * (bins - edge)).clip(min=0)
            ideal += (outer - inner) / step * beyond
            ideal *= (gap / 2 - outward * (bins - edge)).clip(0, step) / step
            gaps.append(gap)
    beta = signal.kaiser_beta(signal.kaiser_atten(length, 2 * min(gaps)))
    half = fft.irfft(ideal)[: length // 2 + 1]
    return np.r_[half[:0:-1], half] * signal.windows.kaiser(length, beta)

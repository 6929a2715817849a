"""A lowpass whose passband and weights have any shape."""

import numpy as np
from scipy import fft, signal

from ..numeric.mask import LONGEST_REMEZ
from .exchange import Grid, Target, exchange


def shaped_lowpass(
    length: int, passband: float, stopband: float, target: Target
) -> tuple[np.ndarray, float]:
    """Symmetric taps of an odd length, and their greatest weighted error."""
    grid = Grid(length, [(0, passband), (stopband, 0.5)], target)
    if length <= LONGEST_REMEZ:
        return exchange(grid)
    taps = _windowed(grid, passband, stopband)
    return taps, float(np.abs(grid.error(taps)).max())


def _windowed(grid: Grid, passband: float, stopband: float) -> np.ndarray:
    """The passband's shape is carried on in a straight line, to the middle of the gap."""
    length, is_passed = grid.length, grid.f <= passband
    f, wanted = grid.f[is_passed], grid.wanted[is_passed]
    bins = fft.rfftfreq(1 << (24 * length).bit_length())
    slope = (wanted[-1] - np.interp(passband - bins[1], f, wanted)) / bins[1]
    ideal = np.interp(bins, f, wanted) + slope * (bins - passband).clip(min=0)
    ideal *= ((passband + stopband) / 2 - bins).clip(0, bins[1]) / bins[1]
    beta = signal.kaiser_beta(signal.kaiser_atten(length, 2 * (stopband - passband)))
    half = fft.irfft(ideal)[: length // 2 + 1]
    return np.r_[half[:0:-1], half] * signal.windows.kaiser(length, beta)

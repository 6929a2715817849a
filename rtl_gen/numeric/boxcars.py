"""The filter that a CIC equals: so many boxcars in series."""

import numpy as np


def unit_taps(order: int, factor: int) -> np.ndarray:
    """Of the filter that a CIC equals, with a gain of 1."""
    taps = np.ones(1)
    for _ in range(order):
        sums = np.cumsum(np.r_[taps, np.zeros(factor - 1)]) / factor
        taps = sums - np.r_[np.zeros(factor), sums[:-factor]]
    return (taps + taps[::-1]) / 2


def cic_amplitude(order: int, factor: int, f: np.ndarray) -> np.ndarray:
    """With a gain of 1 at 0 Hz. `f` is in cycles an input sample, up to a half."""
    return (np.sinc(f * factor) / np.sinc(f)) ** order

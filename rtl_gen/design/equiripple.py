"""Equiripple filters, and the search for the shortest that will do."""

import math
from collections.abc import Callable
from contextlib import suppress

import numpy as np
from scipy import signal

from ..base.effort import spend
from .exchange import Grid, exchange

# SciPy's exchange is unreliable beyond this length. It is also slow with more points than this for
# each ripple, which it needs to see into a narrow band.
_LONGEST_FOR_SCIPY, _DENSEST_FOR_SCIPY = 1000, 32


def remez(length: int, edges: list[float], gains: list[int], weights: list[float]) -> np.ndarray:
    """The taps may be far from the best, where there are many more than the bands need."""
    bands = list(zip(edges[::2], edges[1::2]))
    narrowest = min((high - low for low, high in bands if high > low), default=0.5)
    density = max(int(8 / (narrowest * length)), 32 if length < 256 else 16)
    if length <= _LONGEST_FOR_SCIPY and density <= _DENSEST_FOR_SCIPY:
        spend(density * length**2 / 300)
        with suppress(ValueError):  # It did not converge.
            taps = signal.remez(
                length, edges, gains, weight=weights, grid_density=density, maxiter=60
            )
            if np.isfinite(taps).all():
                return taps

    def target(f: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        band = np.searchsorted(edges[::2], f, "right") - 1
        return np.take(gains, band), np.take(weights, band)

    return exchange(Grid(length, bands, target))[0]


def shortest(
    trial: Callable[[int], tuple[np.ndarray | None, float]],
    lengths: range,
    estimate: int,
    gap: float,
) -> np.ndarray | None:
    """The shortest of these lengths for which `trial` gives taps with an excess of 1 or less.

    `gap` is the transition's width, from which Kaiser's formula tells how far off a trial is.
    """
    failed, works, found = -1, len(lengths), None
    index = max(0, (estimate - lengths.start) // lengths.step)
    # A long filter need not be exact to the tap, and each trial of one is slow.
    near = 1 + (estimate // 128 // lengths.step if estimate > 500 else 0)
    least, most = near, near + estimate // 16
    while works - failed > (1 if found is None else near):
        index = min(max(index, failed + 1), works - 1)
        taps, excess = trial(lengths[index])
        if excess <= 1:
            works, found = index, taps
        else:
            failed = index
        off = abs(math.log10(min(max(excess, 1e-9), 1e9))) / (0.73 * gap * lengths.step)
        index += min(max(round(off), least), most) * (1 if excess > 1 else -1)
        if found is None or failed < 0:
            least, most = 2 * least, 2 * most
        elif not failed < index < works:
            index = (failed + works) // 2
    return found

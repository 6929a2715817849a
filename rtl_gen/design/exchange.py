"""The Remez exchange for symmetric FIR filters of any length, with gains and weights of any shape.

Each round takes a time that goes with the square of the length, and the rounds are counted, so the
work has a bound and the result is the same on a slow machine as on a fast one.
"""

from collections.abc import Callable, Iterator, Sequence

import numpy as np
from scipy import fft

from ..base.effort import spend

_MOST_ROUNDS, _CLOSE_ENOUGH = 30, 1.003
# The ripples crowd together within two of their usual widths of an edge, which gets so many points.
_EDGE_RIPPLES, _EDGE_POINTS = 2, 80
# So many elements of a matrix are worked on at a time, which keeps them in the processor's cache.
_BLOCK = 1 << 16
# Stands for a difference of 0.
_TINY = 1e-60

#: From frequencies within the bands, the gain wanted at each and the weight of its error.
Target = Callable[[np.ndarray], tuple[np.ndarray, np.ndarray]]


class Grid:
    """The frequencies at which a filter is judged, in cycles a sample and in rising order."""

    def __init__(self, length: int, bands: Sequence[tuple[float, float]], target: Target) -> None:
        self.length = length
        self._size = 1 << max(12, (24 * length).bit_length())
        even = fft.rfftfreq(self._size)
        is_kept, crowded = np.zeros(len(even), bool), []
        for low, high in bands:
            bound = min(_EDGE_RIPPLES / length, (high - low) / 2)
            offsets = bound * np.linspace(0, 1, _EDGE_POINTS, endpoint=False) ** 2
            crowded += [low + offsets, high - offsets]
            is_kept |= (even >= low + bound) & (even <= high - bound)
        self._bins = np.flatnonzero(is_kept)
        near_edges = np.concatenate(crowded)
        self._times = np.arange(length) - (length - 1) / 2
        self._cosines = np.cos(2 * np.pi * np.outer(near_edges, self._times[length // 2 :]))
        self._undelay = np.exp(1j * np.pi * even[self._bins] * (length - 1))

        f = np.r_[even[self._bins], near_edges]
        _, self._order = np.unique(_abscissa(f), return_index=True)
        if length % 2 == 0:  # Such a filter has no gain at half the rate, whatever its taps.
            self._order = self._order[f[self._order] < 0.5 - 0.01 / length]
        self.f = f[self._order]
        self.wanted, self.weights = target(self.f)
        #: A place within each band.
        self.middles = np.searchsorted(self.f, np.mean(bands, axis=1)).clip(max=len(self.f) - 1)

    def error(self, taps: np.ndarray) -> np.ndarray:
        """Weighted, and with its sign."""
        half = taps[self.length // 2 :] * np.where(self._times[self.length // 2 :], 2, 1)
        on_bins = (fft.rfft(taps, self._size)[self._bins] * self._undelay).real
        return (np.r_[on_bins, self._cosines @ half][self._order] - self.wanted) * self.weights


def exchange(grid: Grid) -> tuple[np.ndarray, float]:
    """The best taps that it finds, and their greatest weighted error."""
    count = (grid.length + 1) // 2 + 1
    best = taps = np.zeros(grid.length)
    least = error = grid.error(taps)
    reference = _leja_points(grid, count)
    for _ in range(_MOST_ROUNDS):
        spend(count**2 / 200 + len(grid.f) / 10)
        # Solving for a correction keeps rounding errors in proportion to the error that is left.
        with np.errstate(all="ignore"):
            taps = taps - _levelling(grid, reference, error[reference])
        if not np.isfinite(taps).all():
            break
        error = grid.error(taps)
        worst = np.abs(error).max()
        peaks = _alternation(error, count)
        if worst < np.abs(least).max():
            best, least = taps, error
        if len(peaks) < count:  # Rounding has hidden some, so the same reference is solved again.
            continue
        if worst < _CLOSE_ENOUGH * np.abs(error[peaks]).min():
            break
        taps, error, reference = best, least, peaks
    return best, float(np.abs(least).max())


def _abscissa(f: np.ndarray) -> np.ndarray:
    """The gain is a polynomial in this, times `_fixed_factor`."""
    return 4 * np.sin(np.pi * f) ** 2


def _fixed_factor(length: int, f: np.ndarray) -> np.ndarray:
    return np.ones(len(f)) if length % 2 else np.cos(np.pi * f)


def _leja_points(grid: Grid, count: int) -> np.ndarray:
    """The first reference. Each point is as far as it can be from those before it, by weight, which
    shares them among the bands nearly as the optimum's peaks are shared. Every band gets one."""
    stride = max(1, len(grid.f) // (6 * count))
    places = np.union1d(np.arange(0, len(grid.f), stride), grid.middles)
    x = _abscissa(grid.f[places])
    distance = (grid.weights * _fixed_factor(grid.length, grid.f))[places]
    chosen = np.searchsorted(places, grid.middles).tolist()
    for number in range(count):
        if number == len(chosen):
            chosen.append(np.abs(distance).argmax())
        distance *= (x - x[chosen[number]]) * (1 / (distance[chosen[number]] or 1))
    return places[np.sort(chosen)]


def _levelling(grid: Grid, reference: np.ndarray, error: np.ndarray) -> np.ndarray:
    """The taps to take away, to leave an error of one size and of alternating sign at these places.
    Their gain is found by barycentric interpolation, at the frequencies of a DFT."""
    length, f = grid.length, grid.f[reference]
    x = _abscissa(f)
    scales = grid.weights[reference] * _fixed_factor(length, f)
    signs = (-1.0) ** np.arange(len(x))
    spans = np.concatenate([_log_products(block) for block in _differences(x, x)])
    weights = signs * np.exp(spans.min() - spans)
    level = (weights @ (error / scales)) / (weights @ (signs / scales))
    residues = weights * (error - level * signs) / scales

    def interpolated(block: np.ndarray) -> np.ndarray:
        """But for its sign. This first form of the formula is stable far from every point, too."""
        return np.exp(_log_products(block) - spans.min() + np.log(_TINY)) * ((1 / block) @ residues)

    bins = fft.rfftfreq(length)
    gain = np.concatenate([interpolated(block) for block in _differences(_abscissa(bins), x)])
    gain *= -((-1.0) ** np.searchsorted(x, _abscissa(bins), "right")) * _fixed_factor(length, bins)
    taps = fft.irfft(gain * np.exp(-1j * np.pi * bins * (length - 1)), length)
    return (taps + taps[::-1]) / 2


def _differences(points: np.ndarray, x: np.ndarray) -> Iterator[np.ndarray]:
    """Of each point from each x, some rows at a time. None is quite 0."""
    for rows in np.array_split(points, 1 + len(points) * len(x) // _BLOCK):
        block = rows[:, None] - x
        nearest = np.searchsorted(x, rows).clip(max=len(x) - 1)
        hits = np.flatnonzero(x[nearest] == rows)
        block[hits, nearest[hits]] = _TINY
        yield block


def _log_products(block: np.ndarray) -> np.ndarray:
    """The logarithm of the size of each row's product."""
    columns = block.shape[1]
    groups = 1 + columns // 16  # A product of so few neither overflows nor vanishes.
    whole = columns // groups * groups
    products = block[:, :whole].reshape(len(block), -1, groups).prod(axis=1)
    products[:, : columns - whole] *= block[:, whole:]
    return np.log(np.abs(products)).sum(axis=1)


def _alternation(error: np.ndarray, count: int) -> np.ndarray:
    """The places of up to so many of the largest peaks, of alternating sign."""
    size = np.abs(error)
    lobes = np.r_[0, np.cumsum(np.diff(error < 0))]
    starts = np.flatnonzero(np.diff(lobes, prepend=-1))
    tops = np.flatnonzero(size == np.maximum.reduceat(size, starts)[lobes])
    peaks = tops[np.diff(lobes[tops], prepend=-1) > 0]
    while len(peaks) > count:
        weakest = int(np.argmin(size[peaks]))
        if len(peaks) == count + 1 or weakest in (0, len(peaks) - 1):
            peaks = peaks[1:] if size[peaks[0]] < size[peaks[-1]] else peaks[:-1]
        else:  # Its two neighbours then have one sign, and the weaker of them goes too.
            other = weakest + (1 if size[peaks[weakest + 1]] < size[peaks[weakest - 1]] else -1)
            peaks = np.delete(peaks, [weakest, other])
    return peaks

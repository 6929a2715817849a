"""Exact integer FIR filters at the speed of floating point.

A float64 sum of integers is exact below 2^53. Wider operands are cut into limbs that keep it so.
"""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass
from functools import partial

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from .integers import Parts, branches, holding, peak

_EXACT_BITS = 52
_BLOCK = 1 << 17  # Elements gathered at a time: small enough to stay in cache.


def _limbs(values: np.ndarray, size: int) -> list[tuple[np.ndarray, int]]:
    """Float arrays of at most `size` bits, each with its shift, that sum to `values`."""
    *low, top = range(0, max(peak(values).bit_length(), 1), size)
    limbs = [(values >> shift & (1 << size) - 1, shift) for shift in low]
    limbs.append((values >> top if top else values, top))
    return [(limb.astype(float), shift) for limb, shift in limbs]


def _exactly(
    apply: Callable[[np.ndarray, np.ndarray], np.ndarray], x: np.ndarray, taps: np.ndarray
) -> np.ndarray:
    """`apply(x, taps)` for a sum of products along the taps' last axis."""
    bound = peak(x) * peak(np.abs(taps).sum(axis=-1, dtype=object if peak(taps) >> 40 else None))
    if bound < 1 << _EXACT_BITS:
        return apply(x.astype(float), taps.astype(float)).astype(np.int64)
    room = _EXACT_BITS - taps.shape[-1].bit_length()
    x_size = min(max(peak(x).bit_length(), 1), max(room // 2, room - peak(taps).bit_length()))
    first, *rest = (
        holding(apply(a, b).astype(np.int64), 2 * bound) << a_shift + b_shift
        for a, a_shift in _limbs(x, x_size)
        for b, b_shift in _limbs(taps, room - x_size)
    )
    return sum(rest, first)


class Delay:
    """x[n − samples], over input that arrives in chunks."""

    def __init__(self, samples: int) -> None:
        self._past = np.zeros(samples, np.int64)

    def __call__(self, x: np.ndarray) -> np.ndarray:
        line = np.concatenate([self._past, x])
        self._past = line[len(x) :]
        return line[: len(x)]


class Decimator:
    """Keeps samples 0, factor, 2·factor and so on, over input that arrives in chunks."""

    def __init__(self, factor: int) -> None:
        self.factor, self._skip = factor, 0

    def kept(self, count: int) -> slice:
        """Which of the next `count` samples are kept."""
        kept = self._skip
        self._skip = (self._skip - count) % self.factor
        return slice(kept, None, self.factor)

    def __call__(self, x: np.ndarray) -> np.ndarray:
        return x[self.kept(len(x))]


@dataclass(frozen=True)
class Run:
    """Some of a chunk's inputs, all at one setting of the `rate` port."""

    setting: int
    #: Whether the setting changed just before them.
    restarts: bool
    inputs: slice
    #: Which of those are kept.
    kept: slice

    @property
    def causes(self) -> np.ndarray:
        """The kept ones, by their places in the chunk."""
        return np.arange(self.inputs.start + self.kept.start, self.inputs.stop, self.kept.step)


def causes_of(runs: Sequence[Run]) -> np.ndarray:
    return np.concatenate([np.zeros(0, int), *(run.causes for run in runs)])


class SwitchedDecimator:
    """A decimator with a factor for each setting. The input that brings a new setting belongs to no
    run, and the next one kept is a whole factor after it."""

    def __init__(self, factors: Sequence[int]) -> None:
        self._factors, self._setting = factors, -1

    def runs(self, count: int, rate: np.ndarray | None) -> Iterator[Run]:
        if not count:
            return
        starts = [0] if rate is None else [0, *np.flatnonzero(rate[1:] != rate[:-1]) + 1]
        for start, stop in zip(starts, [*starts[1:], count]):
            setting = 0 if rate is None else int(rate[start])
            restarts = self._setting not in (-1, setting)
            if setting != self._setting:
                self._setting, self._decimator = setting, Decimator(self._factors[setting])
                self._decimator.kept(restarts)
            inputs = slice(start + restarts, stop)
            yield Run(setting, restarts, inputs, self._decimator.kept(stop - inputs.start))


class FilterBank:
    """y[o][m] = Σ kernel[set, o, c, k] · x[c][mD − k], over input that arrives in chunks."""

    def __init__(self, kernel: np.ndarray, decimation: int = 1) -> None:
        self._kernel = kernel
        self._decimator = Decimator(decimation)
        self._history = [np.zeros(kernel.shape[3] - 1, np.int64)] * kernel.shape[2]

    def process(
        self, x: Parts, sets: np.ndarray | None = None, causes: slice | np.ndarray | None = None
    ) -> list[np.ndarray]:
        """`sets` has one entry for each output sample, where the kernel has several sets.

        `causes` says at which inputs there is an output, in place of the bank's own decimation.
        """
        return list(self.sums(x, sets, causes))

    def sums(
        self, x: Parts, sets: np.ndarray | None = None, causes: slice | np.ndarray | None = None
    ) -> np.ndarray:
        """The same, with a row for each output."""
        length = self._kernel.shape[3]
        kept = self._decimator.kept(len(x[0])) if causes is None else causes
        lines = [np.concatenate([past, part]) for past, part in zip(self._history, x)]
        if len(x[0][kept]):
            first, *rest = (
                _exactly(partial(_convolve, kept, sets), line, self._kernel[:, :, c, ::-1])
                for c, line in enumerate(lines)
            )
            y = sum(rest, first)
        else:
            y = np.zeros((self._kernel.shape[1], 0), np.int64)
        self._history = [line[len(line) - (length - 1) :] for line in lines]
        return y


class Interpolator:
    """y[o][mL + p] = Σ kernel[set, o, c, p + kL] · x[c][m − k], over input in chunks."""

    def __init__(self, kernel: np.ndarray, factors: tuple[int, ...]) -> None:
        """There is one factor, or one for each set."""
        rows = branches(kernel, factors)
        self._factors = np.array(factors)
        self._shape = rows.shape[1:3]
        self._bank = FilterBank(rows.reshape(len(rows), -1, *rows.shape[3:]))

    def process(self, x: Parts, sets: np.ndarray | None = None) -> list[np.ndarray]:
        """`sets` has one entry for each input, where there are several."""
        y = self._bank.sums(x, sets).reshape(*self._shape, -1).transpose(1, 2, 0)
        if len(self._factors) == 1:
            return list(y.reshape(len(y), -1))
        return list(y[:, np.arange(y.shape[2]) < self._factors[sets][:, None]])


class Folder:
    """u[r][m] = Σ weights[j, l] · x[mD − l − jM] over j, where l is (mD − r) modulo M.

    So the samples of the last window are summed by their own numbers modulo M, a power of two.
    """

    def __init__(self, weights: np.ndarray, decimation: int) -> None:
        self._oldest_first = weights[::-1, ::-1]
        self._decimator = Decimator(decimation)
        self._history = np.zeros(weights.size - 1, np.int64)
        self._done = 0

    def process(self, x: np.ndarray) -> np.ndarray:
        rows, size = self._oldest_first.shape
        line = np.concatenate([self._history, x])
        kept = self._decimator.kept(len(x))
        newest = np.arange(self._done, self._done + len(x))[kept]
        self._history, self._done = line[len(x) :], self._done + len(x)

        def summed(line: np.ndarray, taps: np.ndarray) -> np.ndarray:
            windows = sliding_window_view(line, rows * size)[kept].reshape(-1, rows, size)
            return np.einsum("mjl,jl->ml", windows, np.ascontiguousarray(taps.T))

        places = np.arange(size)[:, None] - (newest + 1) & size - 1
        places += np.arange(len(newest)) * size
        return _exactly(summed, line, self._oldest_first.T).take(places)


def _convolve(
    kept: slice | np.ndarray, sets: np.ndarray | None, line: np.ndarray, taps: np.ndarray
) -> np.ndarray:
    windows = sliding_window_view(line, taps.shape[2])[kept]
    y = np.empty((taps.shape[1], len(windows)))
    if taps.shape[:2] == (1, 1) and len(windows) == len(line) - taps.shape[2] + 1:
        return np.correlate(line, taps[0, 0])[None]
    if sets is not None and len(taps) > 1 and np.all(sets == sets[0]):
        taps = taps[sets[:1]]
    block = max(1, _BLOCK // (taps[0].size if len(taps) > 1 else taps.shape[2]))
    for start in range(0, len(windows), block):
        rows = slice(start, start + block)
        if sets is None or len(taps) == 1:
            y[:, rows] = taps[0] @ np.ascontiguousarray(windows[rows]).T
        else:
            y[:, rows] = np.einsum("mok,mk->om", taps[sets[rows]], windows[rows])
    return y


def cycle_index(
    periods: Sequence[int], first: int, count: int, channel: np.ndarray | None
) -> np.ndarray:
    """Where steps first, first + 1... fall in tables of these periods, laid end to end."""
    n = np.arange(first, first + count)
    if channel is None:
        return n % periods[0]
    return np.cumsum([0, *periods])[channel] + n % np.array(periods)[channel]

"""The golden models of CIC filters."""

from itertools import pairwise
from typing import Any

import numpy as np

from ...numeric.convolution import Run, SwitchedDecimator, causes_of
from ...numeric.integers import holding, rescale
from ..chunk import Chunk
from .sizes import CicDecimator, CicInterpolator

# The top 64 bits of a register wrap by themselves. Below them, limbs of this many bits leave room
# for the carries of a whole chunk.
_TOP, _LIMB = 64, 40
# NumPy adds whole rows much faster than it makes a running sum.
_ROWS = 16


def _in_rows(x: np.ndarray) -> np.ndarray:
    """With time running down each column, and then on to the next."""
    padded = np.concatenate([x, np.zeros(-len(x) % _ROWS, x.dtype)])
    return padded.reshape(-1, _ROWS).T.astype(np.int64, order="C")


def _place(time: Any) -> tuple[Any, Any]:
    return time % _ROWS, time // _ROWS


def _sum_up(rows: np.ndarray) -> None:
    """A running sum, in place."""
    for above, row in pairwise(rows):
        row += above
    rows[:, 1:] += np.cumsum(rows[-1, :-1])


class _Decimator:
    def __init__(self, sizes: CicDecimator) -> None:
        self._sizes, self._top = sizes, sizes.top
        #: The place of each limb's lowest bit, lowest limb first.
        self._places = [0, *range(self._top - _TOP, 0, -_LIMB)[::-1]]
        self._clear()

    def _clear(self) -> None:
        self._sums = np.zeros((self._sizes.order, len(self._places)), np.int64)
        self._previous = [np.zeros(1, np.int64)] * self._sizes.order

    def process(self, x: np.ndarray, run: Run) -> np.ndarray:
        """The outputs that one run of the input brings."""
        if run.restarts:
            self._clear()
        if not len(x := x[run.inputs]):
            return x
        sizes = self._sizes
        limbs = self._split(_in_rows(x), sizes.lifts[run.setting])
        last = _place(len(x) - 1)
        for number, low in enumerate(sizes.lows[: sizes.order]):
            limbs = self._integrated(limbs, low, self._sums[number], last)
        kept = _place(np.arange(*run.kept.indices(len(x))))
        return self._combed(self._joined([limb[kept] for limb in limbs]))

    def _split(self, x: np.ndarray, lift: int) -> list[np.ndarray]:
        limbs = []
        for place, end in zip(self._places, [*self._places[1:], None]):
            limb = x << lift - place if lift >= place else x >> min(place - lift, 63)
            limbs.append(limb if end is None else limb & (1 << end - place) - 1)
        return limbs

    def _integrated(
        self, limbs: list[np.ndarray], low: int, sums: np.ndarray, last: tuple[Any, Any]
    ) -> list[np.ndarray]:
        """Works in place. Bits below `low` are zeroed, and then stay so."""
        carried: np.ndarray | None = None
        for number, (limb, place) in enumerate(zip(limbs, self._places)):
            is_top = number == len(limbs) - 1
            size = _TOP if is_top else self._places[number + 1] - place
            if low - place >= size:
                limb.fill(0)
                continue
            if low > place:
                limb &= -1 << low - place
            limb[0, :1] += sums[number]
            _sum_up(limb)
            if carried is not None:
                limb += carried
            if not is_top:
                carried = limb >> size
                limb &= (1 << size) - 1
            sums[number] = limb[last]
        return limbs

    def _joined(self, limbs: list[np.ndarray]) -> np.ndarray:
        """From the first comb's lowest bit up. What lies above the top bit is of no account."""
        low, total = self._sizes.lows[self._sizes.order], 0
        for limb, place in zip(limbs, self._places):
            limb = limb if self._top - low < 63 else limb.astype(object)
            total += limb << place - low if place >= low else limb >> min(low - place, 63)
        return np.asarray(total)

    def _combed(self, x: np.ndarray) -> np.ndarray:
        if not len(x):
            return x.astype(np.int64)
        lows = self._sizes.lows[self._sizes.order :]
        for number, (before, low) in enumerate(zip((lows[0], *lows), lows)):
            line = np.concatenate([self._previous[number], x >> low - before])
            x, self._previous[number] = line[1:] - line[:-1], line[-1:]
        half = 1 << self._top - lows[-1] - 1
        return (x + half & 2 * half - 1) - half


class _Interpolator:
    def __init__(self, sizes: CicInterpolator) -> None:
        self._sizes = sizes
        self._bound = sizes.bound_after(sizes.order - 1)
        self._clear()

    def _clear(self) -> None:
        self._previous, self._sums = ([0] * (self._sizes.order - 1) for _ in range(2))

    def process(self, x: np.ndarray, run: Run) -> np.ndarray:
        """The outputs of one run. The input that brought its setting, if any, gives only zeros."""
        factor = self._sizes.factors[run.setting]
        x = holding(x, self._bound)
        if run.restarts:
            self._clear()
        if self._sizes.order == 1:  # There is nothing to empty.
            return x[run.inputs.start - run.restarts : run.inputs.stop].repeat(factor)
        silence = np.zeros(factor * run.restarts, x.dtype)
        if not len(x := x[run.inputs]):
            return silence
        for number, previous in enumerate(self._previous):
            x, self._previous[number] = np.diff(x, prepend=previous), x[-1]
        y = x.repeat(factor)
        for number, total in enumerate(self._sums):
            y[0] += total
            self._sums[number] = np.cumsum(y, out=y)[-1]
        return np.concatenate([silence, y]) if run.restarts else y


class DecimatorModel:
    def __init__(self, sizes: CicDecimator, shift: int) -> None:
        self._shift = shift
        self._kept = SwitchedDecimator(sizes.factors)
        self._is_switched = len(sizes.factors) > 1
        self._parts = [_Decimator(sizes), _Decimator(sizes)]

    def process(self, x: Chunk) -> Chunk:
        runs = list(self._kept.runs(len(x), x.controls["rate"] if self._is_switched else None))
        y = [
            np.concatenate([cic.process(part, run) for run in runs])
            for cic, part in zip(self._parts, x.parts)
        ]
        return Chunk(y, x.controls_at(causes_of(runs))).rounded(self._shift)


class InterpolatorModel:
    def __init__(self, sizes: CicInterpolator, shifts: tuple[int, ...]) -> None:
        self._factors, self._shifts = sizes.factors, shifts
        self._settings = SwitchedDecimator((1,) * len(sizes.factors))
        self._parts = [_Interpolator(sizes), _Interpolator(sizes)]

    def process(self, x: Chunk) -> Chunk:
        rate = x.controls["rate"] if len(self._factors) > 1 else None
        runs = list(self._settings.runs(len(x), rate))
        y = [
            np.concatenate(
                [rescale(cic.process(part, run), self._shifts[run.setting]) for run in runs]
            )
            for cic, part in zip(self._parts, x.parts)
        ]
        return Chunk(y, x.controls_repeated(self._factors))

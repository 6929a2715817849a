"""The golden models of CIC filters."""

from collections.abc import Sequence
from itertools import pairwise
from typing import Any

import numpy as np

from ...numeric.convolution import Run, SwitchedDecimator, causes_of
from ...numeric.integers import holding, rescale, round_off, times
from ..chunk import Chunk
from .sizes import CicDecimator, CicInterpolator, CicSizes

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
        limbs = self._split(_in_rows(x), sizes.lift(_factors(sizes)[run.setting]))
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
    def __init__(self, cic: CicInterpolator, sizes: CicSizes) -> None:
        self._cic, self._sizes = cic, sizes
        self._bound = cic.bound_after(cic.order - 1)
        self._clear()

    def _clear(self) -> None:
        self._previous, self._sums = ([0] * (self._cic.order - 1) for _ in range(2))

    def process(self, x: np.ndarray, run: Run) -> np.ndarray:
        """The outputs of one run. The input that brought its setting, if any, gives only zeros."""
        factor = _factors(self._cic)[run.setting]
        x = x[run.inputs.start - run.restarts : run.inputs.stop]
        x = holding(_trimmed(x, self._sizes, run.setting), self._bound)
        if run.restarts and self._cic.order > 1:  # At the first order there is nothing to empty.
            self._clear()
            x = np.concatenate([0 * x[:1], x[1:]])
        for number, previous in enumerate(self._previous):
            x, self._previous[number] = np.diff(x, prepend=previous), x[-1]
        y = x.repeat(factor)
        for number, total in enumerate(self._sums):
            y[0] += total
            self._sums[number] = np.cumsum(y, out=y)[-1]
        return rescale(y, self._sizes.shift + self._cic.growth_bits(factor))


def _factors(cic: CicDecimator | CicInterpolator) -> Sequence[int]:
    """By setting. In a range, a setting is the factor itself."""
    return range(max(cic.factors) + 1) if cic.ranged else cic.factors


def _settings(cic: CicDecimator | CicInterpolator, x: Chunk) -> np.ndarray | None:
    """Beside each sample, if there are several."""
    if cic.ranged:
        return x.controls["factor"] // cic.ranged.others
    return x.controls["rate"] if len(cic.factors) > 1 else None


def _trimmed(x: np.ndarray, sizes: CicSizes, setting: int) -> np.ndarray:
    if not (trim := sizes.trim):
        return x
    entry = sizes.cic.ranged.mantissa(setting) if sizes.cic.ranged else setting
    return round_off(times(x, np.array(trim.table[entry])), trim.shift)


class DecimatorModel:
    def __init__(self, cic: CicDecimator, sizes: CicSizes) -> None:
        self._sizes = sizes
        self._kept = SwitchedDecimator(_factors(cic))
        self._parts = [_Decimator(cic), _Decimator(cic)]

    def process(self, x: Chunk) -> Chunk:
        sizes = self._sizes
        runs = list(self._kept.runs(len(x), _settings(sizes.cic, x)))

        def outputs(cic: _Decimator, part: np.ndarray, run: Run) -> np.ndarray:
            return _trimmed(round_off(cic.process(part, run), sizes.shift), sizes, run.setting)

        y = [
            np.concatenate([outputs(cic, part, run) for run in runs])
            for cic, part in zip(self._parts, x.parts)
        ]
        return Chunk(y, x.controls_at(causes_of(runs)))


class InterpolatorModel:
    def __init__(self, cic: CicInterpolator, sizes: CicSizes) -> None:
        self._sizes = sizes
        self._factors = np.array(_factors(cic))
        self._every_sample = SwitchedDecimator((1,) * len(self._factors))
        self._parts = [_Interpolator(cic, sizes), _Interpolator(cic, sizes)]

    def process(self, x: Chunk) -> Chunk:
        settings = _settings(self._sizes.cic, x)
        runs = list(self._every_sample.runs(len(x), settings))
        y = [
            np.concatenate([cic.process(part, run) for run in runs])
            for cic, part in zip(self._parts, x.parts)
        ]
        return Chunk(y, x.controls_each(self._factors[0 if settings is None else settings]))

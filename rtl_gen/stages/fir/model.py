"""The golden model of a FIR filter."""

import numpy as np

from ...numeric.convolution import (
    Decimator,
    FilterBank,
    Interpolator,
    SwitchedDecimator,
    causes_of,
    cycle_index,
)
from ..chunk import Chunk
from .sizes import FirSizes


class _Sets:
    """Which set each sample at the lower rate takes."""

    def __init__(self, sizes: FirSizes) -> None:
        self._sizes, self._done = sizes, 0

    def __call__(self, count: int, controls: dict[str, np.ndarray]) -> np.ndarray | None:
        first, self._done = self._done, self._done + count
        if (periods := self._sizes.periods) == (1,):
            return None
        selected = controls[self._sizes.selector] if len(periods) > 1 else None
        return cycle_index(periods, first, count, selected)


class DecimatorModel:
    def __init__(self, sizes: FirSizes) -> None:
        self._sizes = sizes
        self._sets = _Sets(sizes)
        self._bank = FilterBank(sizes.taps.values)
        self._fixed = Decimator(sizes.factors[0])
        self._switched = SwitchedDecimator(sizes.factors)

    def process(self, x: Chunk) -> Chunk:
        kept: slice | np.ndarray
        if len(self._sizes.factors) > 1:
            kept = causes_of(list(self._switched.runs(len(x), x.controls["rate"])))
        else:
            kept = self._fixed.kept(len(x))
        controls = x.controls_at(kept)
        y = self._bank.process(x.parts, self._sets(len(x.parts[0][kept]), controls), kept)
        return Chunk(y, controls).rounded(self._sizes.shift)


class InterpolatorModel:
    def __init__(self, sizes: FirSizes) -> None:
        self._sizes, self._sets = sizes, _Sets(sizes)
        self._interpolator = Interpolator(sizes.taps.values, sizes.factors)

    def process(self, x: Chunk) -> Chunk:
        y = self._interpolator.process(x.parts, self._sets(len(x), dict(x.controls)))
        return Chunk(y, x.controls_repeated(self._sizes.factors)).rounded(self._sizes.shift)

"""The golden model of a FIR filter."""

from collections import defaultdict

import numpy as np

from ...numeric.convolution import (
    Decimator,
    FilterBank,
    Interpolator,
    SwitchedDecimator,
    causes_of,
    cycle_index,
)
from ...numeric.integers import round_off
from ...numeric.rounded_digits import rounded_digits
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


class _Products:
    """Where products are rounded, the `kernel` gives each part's sums of mirrored samples."""

    def __init__(self, sizes: FirSizes) -> None:
        self._dropped, self.kernel = sizes.product_shift, sizes.taps.values
        if self._dropped:
            _, self._parts, _, length = self.kernel.shape
            places = np.argwhere(self.kernel[0, :, :, : (length + 1) // 2])
            self._taps = [(place[0], int(self.kernel[0, *place])) for place in places]
            self.kernel = np.zeros((1, len(places), *self.kernel.shape[2:]), int)
            for row, (_, part, lag) in zip(self.kernel[0], places):
                row[part, [lag, -1 - lag]] = 1

    def summed(self, rows: list[np.ndarray]) -> list[np.ndarray]:
        if not self._dropped:
            return rows
        y = [0 * rows[0]] * self._parts
        for pair, (output, tap) in zip(rows, self._taps):
            for digit in rounded_digits(tap, self._dropped):
                y[output] = y[output] + digit.sign * round_off(pair, digit.shift, digit.rounding)
        return y


class DecimatorModel:
    def __init__(self, sizes: FirSizes) -> None:
        self._sizes = sizes
        self._sets = _Sets(sizes)
        self._products = _Products(sizes)
        self._bank = FilterBank(self._products.kernel)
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
        return Chunk(self._products.summed(y), controls).rounded(self._sizes.sum_shift)


class InterpolatorModel:
    def __init__(self, sizes: FirSizes) -> None:
        self._sizes, self._sets = sizes, _Sets(sizes)
        self._products = _Products(sizes)
        self._interpolator = Interpolator(self._products.kernel, sizes.factors)

    def process(self, x: Chunk) -> Chunk:
        y = self._interpolator.process(x.parts, self._sets(len(x), dict(x.controls)))
        controls = x.controls_repeated(self._sizes.factors)
        return Chunk(self._products.summed(y), controls).rounded(self._sizes.sum_shift)


class SteppedModel:
    """The terms that lose so many bits are a filter of x without those bits."""

    def __init__(self, sizes: FirSizes) -> None:
        self._sizes, self._kept = sizes, Decimator(2)
        rows: dict[int, np.ndarray] = defaultdict(lambda: np.zeros(len(sizes.steps[0].taps), int))
        for term in (term for each in sizes.steps for term in each.terms):
            rows[max(-term.shift, 0)][term.lag] += term.sign << max(term.shift, 0)
        self._losses, kernel = list(rows), np.array([[list(rows.values())]])
        self._filters = [
            Interpolator(kernel, (2,)) if sizes.interpolates else FilterBank(kernel, 2)
            for _ in sizes.taps.values[0]
        ]

    def process(self, x: Chunk) -> Chunk:
        steps, y = self._sizes.steps, []
        for own, part in zip(self._filters, x.parts):
            (total,) = own.process([part >> loss for loss in self._losses])
            offsets = np.tile([each.offset for each in steps], len(total) // len(steps))
            y.append(total + offsets >> steps[0].guard)
        if self._sizes.interpolates:
            return Chunk(y, x.controls_repeated((2,)))
        return Chunk(y, x.controls_at(self._kept.kept(len(x))))

"""The golden model of a switch."""

from collections.abc import Sequence

import numpy as np

from ...numeric.integers import Parts, times
from ..chunk import Chunk, Model, through
from .sizes import SwitchSizes


class SwitchModel:
    def __init__(self, sizes: SwitchSizes, filters: Sequence[Model]) -> None:
        self._sizes, self._filters = sizes, filters
        self._is_in, self._settings = np.array(sizes.is_in), np.array(sizes.settings)

    def process(self, x: Chunk) -> Chunk:
        return self._interpolated(x) if self._sizes.interpolates else self._decimated(x)

    def _decimated(self, x: Chunk) -> Chunk:
        """The filters go on while they are out. Each output's own input says whether it is used."""
        rate, place = x.controls["rate"], self._sizes.name
        controls = {**x.controls, "rate": self._settings[rate], place: np.arange(len(x))}
        y = through(self._filters, Chunk(x.parts, controls))
        causes = y.controls[place]
        is_in = self._is_in[rate]
        is_used, gives = is_in[causes], ~is_in
        gives[causes] = True
        parts = self._merged([part[is_used] for part in y.parts], x, is_in[gives])
        return Chunk(parts, x.controls_at(np.flatnonzero(gives)))

    def _interpolated(self, x: Chunk) -> Chunk:
        """The filters stand still while they are out."""
        rate, factors = x.controls["rate"], self._sizes.factors
        taken = np.flatnonzero(self._is_in[rate])
        controls = {**x.controls_at(taken), "rate": self._settings[rate[taken]]}
        y = through(self._filters, Chunk([part[taken] for part in x.parts], controls))
        beside = x.controls_repeated(factors)
        return Chunk(self._merged(y.parts, x, self._is_in[beside["rate"]]), beside)

    def _merged(self, filtered: Parts, x: Chunk, is_filtered: np.ndarray) -> Parts:
        """The filters' samples where `is_filtered` says, and between them those that pass."""
        sizes, passes = self._sizes, ~self._is_in[x.controls["rate"]]
        passed = [part[passes] for part in x.parts]
        merged = []
        for number in range(sizes.parts):
            ours = _lifted(filtered, number, sizes.filtered_lift)
            others = _lifted(passed, number, sizes.passed_lift)
            part = np.empty(len(is_filtered), np.result_type(ours, others))
            part[is_filtered], part[~is_filtered] = ours, others
            merged.append(part)
        return merged


def _lifted(parts: Parts, number: int, lift: int) -> np.ndarray:
    """A real sample has a Q of 0."""
    return times(parts[number], np.array([1 << lift])) if number < len(parts) else 0 * parts[0]

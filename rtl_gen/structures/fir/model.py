"""The golden model of the FIR structures."""

from collections.abc import Mapping

import numpy as np

from ...numeric.convolution import Decimator, FilterBank, Interpolator
from ...numeric.integers import Parts, round_off, times
from ...numeric.oscillator_model import OscillatorModel, cycle_index
from .datapath import FirDatapath

#: The outputs, and the tuning beside each.
_Filtered = tuple[list[np.ndarray], np.ndarray | None]


class FirModel:
    def __init__(self, path: FirDatapath) -> None:
        self._path, self._slow_samples = path, 0
        if path.raises:
            self._interpolator = Interpolator(path.kernel, (path.factor,))
        else:
            self._bank, self._decimator = (
                FilterBank(path.kernel, path.factor),
                Decimator(path.factor),
            )
        if rotation := path.before or path.after:
            self._oscillator = OscillatorModel(rotation.oscillator)

    def process(self, x: Parts, controls: Mapping[str, np.ndarray]) -> list[np.ndarray]:
        path, tuning = self._path, controls.get("frequency", controls.get("channel"))
        if path.before:
            mixed = self._oscillator.rotated(x, tuning, path.kernel.shape[2])
            x = [round_off(part, path.before.shift) for part in mixed]
        y, tuning = (self._raised if path.raises else self._lowered)(x, tuning)
        if path.after:
            y = [round_off(part, path.after.shift) for part in y]
            y = self._oscillator.rotated(y, tuning, path.out_parts)
        if path.trim is None:
            return y
        rounded = (round_off(part, path.trim_shift, "half_up") for part in y)
        return [times(part, np.array(path.trim.factor)) for part in rounded]

    def _sets(self, count: int, channel: np.ndarray | None) -> np.ndarray | None:
        """For the next samples at the lower rate."""
        first, self._slow_samples = self._slow_samples, self._slow_samples + count
        has_sets = len(self._path.kernel) > 1
        return cycle_index(self._path.periods, first, count, channel) if has_sets else None

    def _lowered(self, x: Parts, tuning: np.ndarray | None) -> _Filtered:
        kept = self._decimator.kept(len(x[0]))
        tuning = None if tuning is None else tuning[kept]
        return self._bank.process(x, self._sets(len(x[0][kept]), tuning)), tuning

    def _raised(self, x: Parts, tuning: np.ndarray | None) -> _Filtered:
        y = self._interpolator.process(x, self._sets(len(x[0]), tuning))
        return y, None if tuning is None else tuning.repeat(self._path.factor)

"""The golden model of an interpolating cascade."""

from collections.abc import Mapping

import numpy as np

from ...numeric.cic_model import RaisingCicModel
from ...numeric.convolution import Interpolator, SwitchedDecimator
from ...numeric.integers import Parts, rescale, round_off, times
from ...numeric.oscillator_model import OscillatorModel
from .raising_datapath import RaisingDatapath


class RaisingModel:
    def __init__(self, path: RaisingDatapath) -> None:
        self._path = path
        self._stages = [Interpolator(stage.kernel, stage.factors) for stage in path.stages]
        self._back = [Interpolator(stage.kernel, stage.factors) for stage in path.back]
        if path.cic:
            self._cics = [RaisingCicModel(path.cic) for _ in range(path.stages[0].kernel.shape[1])]
            self._runs = SwitchedDecimator((1,) * len(path.cic.factors))
        if path.oscillator:
            self._oscillator = OscillatorModel(path.oscillator)

    def process(self, x: Parts, controls: Mapping[str, np.ndarray]) -> list[np.ndarray]:
        path, rate = self._path, controls.get("rate")
        tuning = controls.get("frequency", controls.get("channel"))
        for model, stage, shift in zip(self._stages, path.stages, path.shifts):
            x = [round_off(part, shift) for part in model.process(x, rate)]
            tuning = _repeated(tuning, stage.factors, rate)
            rate = _repeated(rate, stage.factors, rate)
        if path.cic:
            x, tuning = self._through_cic(x, rate), _repeated(tuning, path.cic.factors, rate)
        for model, stage in zip(self._back, path.back):
            x = [round_off(part, stage.point) for part in model.process(x)]
            tuning = _repeated(tuning, stage.factors, None)
        return self._oscillator.rotated(x, tuning, path.out_parts) if path.oscillator else list(x)

    def _through_cic(self, x: Parts, rate: np.ndarray | None) -> list[np.ndarray]:
        path, runs = self._path, list(self._runs.runs(len(x[0]), rate))
        if path.trims:
            x = [round_off(times(part, np.array(path.trims)[rate]), path.trim_shift) for part in x]
        return [
            np.concatenate(
                [rescale(cic.process(part, run), path.cuts[run.setting]) for run in runs]
            )
            for cic, part in zip(self._cics, x)
        ]


def _repeated(
    control: np.ndarray | None, factors: tuple[int, ...], rate: np.ndarray | None
) -> np.ndarray | None:
    """Beside a stage's outputs."""
    if control is None:
        return None
    counts = np.array(factors)[rate] if factors[1:] else np.broadcast_to(factors[0], len(control))
    is_held = control.strides == (0,)
    return np.broadcast_to(control[0], counts.sum()) if is_held else control.repeat(counts)

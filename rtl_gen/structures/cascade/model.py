"""The golden model of a cascade."""

from collections.abc import Mapping, Sequence

import numpy as np

from ...numeric.cic_model import CicModel
from ...numeric.convolution import FilterBank, Run, SwitchedDecimator
from ...numeric.integers import Parts, round_off
from ...numeric.oscillator_model import OscillatorModel
from .datapath import CascadeDatapath


class Cadence:
    """At which of its inputs each stage of a cascade has an output."""

    def __init__(self, path: CascadeDatapath) -> None:
        self._decimators = [SwitchedDecimator(factors) for factors in path.factors]
        self._switched = len(path.front)

    def runs(self, count: int, rate: np.ndarray | None) -> list[list[Run]]:
        found: list[list[Run]] = []
        for number, decimator in enumerate(self._decimators):
            found.append(list(decimator.runs(count, rate if number == self._switched else None)))
            count = len(causes := kept(found[-1]))
            rate = None if rate is None else rate[causes]
        return found


def kept(runs: Sequence[Run]) -> np.ndarray:
    return np.concatenate([np.zeros(0, int), *(run.causes for run in runs)])


class CascadeModel:
    def __init__(self, path: CascadeDatapath) -> None:
        self._path, self._cadence = path, Cadence(path)
        self._parts = path.stages[0].kernel.shape[2]
        self._front = [FilterBank(stage.kernel) for stage in path.front]
        self._banks = [FilterBank(stage.kernel) for stage in path.stages]
        self._cics = [CicModel(path.cic) for _ in range(self._parts)] if path.cic else []
        if path.mixer:
            self._oscillator = OscillatorModel(path.mixer.oscillator)

    def process(self, x: Parts, controls: Mapping[str, np.ndarray]) -> list[np.ndarray]:
        path, rate = self._path, controls.get("rate")
        steps = self._cadence.runs(len(x[0]), rate)
        if path.late_shift is None:
            x = self._mixed(x, controls.get("frequency", controls.get("channel")))
        for bank in self._front:
            causes = kept(steps.pop(0))
            x, rate = bank.process(x, None, causes), None if rate is None else rate[causes]
        if path.late_shift is not None:
            x = self._mixed([round_off(part, path.late_shift) for part in x], None)
        if path.cic:
            runs = steps.pop(0)
            x = [
                np.concatenate([part[:0], *(cic.process(part, run) for run in runs)])
                for cic, part in zip(self._cics, x)
            ]
            rate = None if rate is None else rate[kept(runs)]
        for bank, shift, runs in zip(self._banks, path.shifts, steps):
            causes = kept(runs)
            rate = None if rate is None else rate[causes]
            x = bank.process([round_off(part, shift) for part in x], rate, causes)
        return list(x)

    def _mixed(self, x: Parts, tuning: np.ndarray | None) -> Parts:
        if not (mixer := self._path.mixer):
            return x
        return [round_off(p, mixer.shift) for p in self._oscillator.rotated(x, tuning, self._parts)]

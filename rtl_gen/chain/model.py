"""The golden model of a chain."""

from collections.abc import Mapping

import numpy as np

from ..farrow.phase_model import PhaseModel
from ..farrow.plan import FarrowPlan
from ..numeric.convolution import Decimator
from ..numeric.integers import Parts, round_off, saturate
from .plan import ChainPlan, Stage


class _StageModel:
    def __init__(self, stage: Stage) -> None:
        self._stage, self._model = stage, stage.structure.model(stage.datapath)
        self._decimator, self._clipped = Decimator(stage.spec.inputs_per_output), 0
        if isinstance(stage.datapath, FarrowPlan):
            self._phase = PhaseModel(stage.datapath.timing, stage.datapath.phase_bits)

    @property
    def clipped(self) -> int:
        return self._clipped + getattr(self._model, "clipped", 0)

    def process(self, x: Parts, controls: Mapping[str, np.ndarray]) -> list[np.ndarray]:
        output, y = self._stage.spec.output, []
        for part in self._model.process(x, controls):
            rounded = round_off(part, self._stage.datapath.shift, output.rounding)
            held, clipped = saturate(rounded, output.bits)
            y.append(held)
            self._clipped += clipped
        return y

    def causes(self, count: int, controls: Mapping[str, np.ndarray]) -> np.ndarray | slice:
        """For each output, the newest input that went into it."""
        if not isinstance(plan := self._stage.datapath, FarrowPlan):
            return self._decimator.kept(count)
        return (self._phase.inputs if plan.timing.decimates else self._phase.outputs)(
            count, controls
        )[0]


class ChainModel:
    """A later stage's control values travel beside the samples."""

    def __init__(self, plan: ChainPlan) -> None:
        self._plan, self._stages = plan, [_StageModel(stage) for stage in plan.stages]

    @property
    def clipped(self) -> int:
        return sum(stage.clipped for stage in self._stages)

    def process(self, x: Parts, controls: Mapping[str, np.ndarray]) -> list[np.ndarray]:
        controls = dict(controls)
        for stage, ports in zip(self._stages, self._plan.ports):
            if not len(x[0]):
                return [x[0]] * (1 + self._plan.stages[-1].spec.out_complex)
            own = {name: controls.pop(port) for name, port in ports.items()}
            if controls:
                causes = stage.causes(len(x[0]), own)
                controls = {name: values[causes] for name, values in controls.items()}
            x = stage.process(x, own)
        return list(x)

"""The golden model of a chain."""

import math
from collections.abc import Mapping
from functools import reduce

import numpy as np

from ...numeric.convolution import Decimator
from ...numeric.holding import Hold
from ...numeric.integers import Parts
from ...structures.cascade.datapath import CascadeDatapath
from ...structures.cascade.model import Cadence, kept
from ...structures.design import Design
from ...structures.farrow.datapath import FarrowDatapath
from ...structures.farrow.phase_model import PhaseModel
from .datapath import ChainDatapath


class _Causes:
    """For each output of a design, the newest input that went into it."""

    def __init__(self, design: Design) -> None:
        self._design, path = design, design.datapath
        self._decimator = Decimator(design.spec.inputs_per_output)
        if isinstance(path, FarrowDatapath):
            self._phase = PhaseModel(path.timing, path.phase_bits)
        if isinstance(path, CascadeDatapath):
            self._cadence = Cadence(path)
        if isinstance(path, ChainDatapath):
            self._stages = list(map(_Causes, path.stages))

    def __call__(self, count: int, controls: Mapping[str, np.ndarray]) -> np.ndarray:
        spec, path, inputs = self._design.spec, self._design.datapath, np.arange(count)
        if not count:
            return inputs
        if isinstance(path, FarrowDatapath):
            step = self._phase.inputs if path.timing.decimates else self._phase.outputs
            return step(count, controls)[0]
        if isinstance(path, CascadeDatapath):
            steps = self._cadence.runs(count, controls.get("rate"))
            return reduce(np.take, map(kept, steps))
        if isinstance(path, ChainDatapath):
            for causes, ports in zip(self._stages, path.ports):
                own = {name: controls[port][inputs] for name, port in ports.items()}
                inputs = inputs[causes(len(inputs), own)]
            return inputs
        if spec.outputs_per_input > 1:
            return inputs.repeat(np.array(spec.ratios, int)[controls.get("rate", 0)])
        return self._decimator(inputs)


class ChainModel:
    """A later stage's control values travel beside the samples."""

    def __init__(self, path: ChainDatapath) -> None:
        self._path, self._models = path, [stage.model() for stage in path.stages]
        self._fanout = math.prod(stage.spec.fanout for stage in path.stages)
        periods = (1 if stage.spec.ratios[1:] else stage.spec.period for stage in path.stages)
        self._holds = list(map(Hold, periods))
        self._causes = list(map(_Causes, path.stages))

    @property
    def clipped(self) -> int:
        return sum(model.clipped for model in self._models)

    @property
    def is_between_periods(self) -> bool:
        return all(model.is_between_periods for model in self._models)

    def process(self, x: Parts, controls: Mapping[str, np.ndarray]) -> list[np.ndarray]:
        controls = dict(controls)
        for model, hold, causes, ports in zip(
            self._models, self._holds, self._causes, self._path.ports
        ):
            if not len(x[0]):
                parts = self._path.stages[-1].spec.sink.parts
                return [np.zeros((0, self._fanout), np.int64)] * parts
            own = {name: controls.pop(port) for name, port in ports.items()}
            if controls:
                newest = causes(len(x[0]), own)
                controls = {
                    name: values[newest] for name, values in hold(controls, len(x[0])).items()
                }
            x = model.outputs(x, own)
        return list(x)

# amaranth: UnusedElaboratable=no
"""The hardware of a chain: cores joined by their streams."""

from dataclasses import replace

from amaranth import Cat, Value
from amaranth.lib import stream

from ...pipeline.cells import Cells, Style
from ...pipeline.circuit import Circuit
from ...shell.core import Core
from ...spec import Spec
from ...spec.units import hertz_text
from ...structures.design import Design
from .datapath import ChainDatapath


class ChainCore(Core):
    def __init__(self, spec: Spec, path: ChainDatapath, cells: Cells, carried: int) -> None:
        super().__init__(spec, path.controls, carried)
        circuit, cores = Circuit(cells), list[Core]()
        waiting = Cat(*(getattr(self, c.name) for c in path.controls), self.carried_in)
        for number, stage in enumerate(path.stages, 1):
            core = _stage(stage, f"stage{number}", _cells(cells, stage, cores), len(waiting))
            circuit.remark(f"Into stage {number}.")
            if cores:
                _connect(circuit, cores[-1].o, core.i)
            else:
                # No input is taken until every stage has cleared itself, or it would be held up.
                _connect(circuit, self.i, core.i, ~circuit.clearing)
            _hand_out(circuit, waiting, stage, core)
            circuit.add(core.box)
            waiting = core.carried_out
            cores.append(core)
        circuit.remark("Out of the last stage.")
        _connect(circuit, cores[-1].o, self.o)
        if spec.sink.channels > 1:
            circuit.assign(self.o_channel, cores[-1].o_channel)
            circuit.assign(self.o_last, cores[-1].o_last)
        if carried:
            circuit.assign(self.carried_out, waiting)
        circuit.clear_for(max(core.clearing_time for core in cores))
        self._finish(circuit, sum(core.latency for core in cores))
        for core in cores:
            self.cost, self.costs = self.cost + core.cost, self.costs | core.costs


def _cells(cells: Cells, stage: Design, before: list[Core]) -> Cells:
    """In the stage's own style, unless the chain as a whole has had to trade resources."""
    style, most = cells.style, cells.style.most_multipliers
    if style == Style(levels=style.levels):
        return cells.styled(replace(stage.style, levels=style.levels))
    left = most and most - sum(core.cost.multipliers for core in before)
    return cells.styled(replace(style, most_multipliers=left))


def _stage(stage: Design, name: str, cells: Cells, control_bits: int) -> Core:
    own = sum(control.bits for control in stage.datapath.controls)
    core = stage.hardware(cells, control_bits - own)
    core.name_pins(f"{name}_")
    core.box.name, core.box.equation = name, stage.spec.equation
    core.box.detail = f"{stage.structure}, to {hertz_text(stage.spec.out_rate)}"
    core.box.results, core.box.latency = [Value.cast(core.o.payload)], core.latency
    return core


def _connect(
    circuit: Circuit, source: stream.Interface, sink: stream.Interface, allowed: Value = None
) -> None:
    circuit.assign(sink.payload, source.payload)
    for to, handshake in ((sink.valid, source.valid), (source.ready, sink.ready)):
        circuit.assign(to, handshake if allowed is None else handshake & allowed)


def _hand_out(circuit: Circuit, controls: Value, stage: Design, core: Core) -> None:
    """The stage takes its own from the low bits, and carries the rest along."""
    for port in (*(getattr(core, c.name) for c in stage.datapath.controls), core.carried_in):
        if len(port):
            circuit.assign(port, controls[: len(port)])
            controls = controls[len(port) :]

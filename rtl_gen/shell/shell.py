"""The stream shell: one datapath between two AXI4-Stream style ports."""

from collections.abc import Callable, Sequence

from amaranth import Cat, signed

from ..base.ports import Control
from ..pipeline.cells import Cells
from ..pipeline.circuit import Circuit
from ..pipeline.diagram import box
from ..pipeline.lanes import Lanes, flat, in_lanes, line_of
from ..pipeline.rounding import round_off, saturate
from ..pipeline.wire import Wire, aligned, fitted
from ..spec import Spec
from .core import Core
from .gearbox import beside_outputs, in_port_lanes
from .intake import Intake
from .queue import ROOM_LATENCY, fifo, head_stream
from .turns import turns
from .waiting import in_flight

_CARRIED = "carried"


class Shell(Core):
    """The datapath runs freely, with a valid bit beside its data. Its results gather in a small
    queue whose level gates `i.ready`, so no stall signal has to reach it.

    The datapath may give any number of lanes, one after another, each with its parts.
    """

    def __init__(
        self,
        spec: Spec,
        build: Callable[[Intake], list[Wire]],
        shift: int,
        controls: Sequence[Control],
        cells: Cells,
        carried: int = 0,
    ) -> None:
        super().__init__(spec, controls, carried)
        circuit = Circuit(cells)
        intake = self._intake(circuit, spec, controls)
        y = _to_port_width(in_lanes(build(intake), spec.sink.parts), shift, spec)
        y = in_port_lanes(y, spec, intake)
        latency = self._queue(aligned(flat(y), line_of(y).origin), spec, intake)
        self._finish(circuit, latency)

    def _intake(self, circuit: Circuit, spec: Spec, controls: Sequence[Control]) -> Intake:
        ports = {control: getattr(self, control.name) for control in controls}
        if carried := len(self.carried_in):
            ports[Control(_CARRIED, carried, 0, 0, (1 << carried) - 1, "")] = self.carried_in
        lanes = list(self.i.payload) if spec.input.lanes > 1 else [self.i.payload]
        parts = [part for x in lanes for part in ([x.i, x.q] if spec.source.complex else [x])]
        return Intake(circuit, spec, self.i, parts, ports)

    def _queue(self, y: list[Wire], spec: Spec, intake: Intake) -> int:
        """Returns the core's latency."""
        circuit, line, time, bits = intake.circuit, y[0].line, y[0].time, spec.sink.bits
        equation = (
            "Holds the outputs until they are taken. `room` is high while it could hold all that "
            "is in flight and one input more, so nothing before it ever has to stall."
        )
        with box("queue", equation, circuit):
            beside = []
            if len(self.carried_in):
                beside.append(beside_outputs(intake.controls[_CARRIED], line, time, spec))
                time = max(time, beside[0].time)
            parts = (fitted(part.at(time).value, signed(bits)) for part in y)
            word = Cat(*parts, *(wire.at(time).value for wire in beside))
            clocks = time - intake.room_time
            # After a stall, an interpolator's sink has to be fed until the pipeline has refilled.
            refill = (clocks + 2 * ROOM_LATENCY) // line.spacing + 2 * line.channels - 1
            waiting = refill if spec.raises else 0
            head = head_stream(circuit, "head", len(word))
            due = in_flight(line, clocks)
            room, queueing = fifo(circuit, word, line.strobe(time), head, due, waiting)
            circuit.remark("The ports.")
            circuit.assign(intake.room, room)
            circuit.assign(self.o.payload, head.payload[: bits * len(y)])
            circuit.assign(self.o.valid, head.valid)
            circuit.assign(head.ready, self.o.ready)
            if spec.sink.channels > 1:
                turn = turns(circuit, "output_channel", head.valid & head.ready, spec.sink.channels)
                circuit.assign(self.o_channel, turn.number)
                circuit.assign(self.o_last, turn.is_last)
            if beside:
                circuit.assign(self.carried_out, head.payload[bits * len(y) :])
            circuit.box.detail = f"{len(word)} bits; {queueing} clocks through it when empty"
        return time + line.lag(0) + queueing


def _to_port_width(sums: Lanes, shift: int, spec: Spec) -> Lanes:
    mode, bits = spec.output.rounding, spec.sink.bits
    scaled = f"its input {'/' if shift >= 0 else '*'} 2^{abs(shift)}"
    equation = f"y is {scaled}, rounded ({mode}) and saturated to {bits} bits."
    with box("rounding", equation, flat(sums), f"{mode}, saturating") as results:
        rounded = results.each_lane(lambda part: round_off(part, shift, mode), sums)
        held = results.each_lane(lambda part: saturate(part, bits), rounded)
        y = aligned(flat(held), line_of(sums).origin)
        return results.gives_lanes("y", in_lanes(y, spec.sink.parts))

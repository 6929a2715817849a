"""The input side of a core: takes samples when the datapath and the output queue can."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from itertools import accumulate

from amaranth import Cat, Mux, Signal, Value
from amaranth.lib import stream

from ..base.ports import Control
from ..pipeline.circuit import Circuit
from ..pipeline.diagram import box, part_names
from ..pipeline.timeline import Timeline, countdown
from ..pipeline.wire import Wire, aligned, fitted, shape_of, stage
from .queue import ROOM_LATENCY, fifo, head_stream

_EQUATION = (
    "Takes a sample, with any controls, whenever there is room and the last has had its time. "
    "The sample is in its register one clock after the handshake."
)


@dataclass(frozen=True)
class Queue:
    """The oldest input that is waiting. The wires give its values and ranges, but no timing."""

    stream: stream.Interface
    #: The soonest that an input gets here.
    time: int
    x: list[Wire]
    controls: dict[str, Wire]


def in_flight(line: Timeline, clocks: int) -> int:
    """How many samples can reach a queue after its `room` has fallen, `clocks` behind the gate."""
    return -(-(clocks + ROOM_LATENCY) // line.spacing) + line.run - 1


def queue_of(
    x: Sequence[Wire], controls: Mapping[str, Wire], room: Signal, waiting: int = 0
) -> Queue:
    """Queues samples whose gate is at the core's input, and drives that gate's `room`."""
    circuit, line = x[0].circuit, x[0].line
    wires = aligned([*x, *controls.values()], line.origin)
    word, time = Cat(wire.value for wire in wires), wires[0].time
    head = head_stream(circuit, "queued", len(word))
    spare, queueing = fifo(circuit, word, line.strobe(time), head, in_flight(line, time), waiting)
    circuit.assign(room, spare)
    ends = accumulate(len(wire.value) for wire in wires)
    fields = (head.payload[end - len(wire.value) : end] for wire, end in zip(wires, ends))
    wires = [replace(w, value=fitted(f, w.value.shape())) for w, f in zip(wires, fields)]
    return Queue(head, time + queueing, wires[: len(x)], dict(zip(controls, wires[len(x) :])))


class Intake:
    def __init__(
        self,
        circuit: Circuit,
        i: stream.Interface,
        parts: Sequence[Value],
        controls: Mapping[Control, Value],
    ) -> None:
        self.circuit, self._i, self._parts, self._controls = circuit, i, parts, controls
        circuit.box_named("intake", _EQUATION)  # It comes first, whoever asks for samples.
        #: High while the output queue can take all that one more sample would bring.
        self.room = circuit.signal("room", 1)
        #: The time at which a sample is let through on the strength of `room`.
        self.room_time = 0
        #: The control ports on the input's timeline, once the datapath has made one.
        self.controls: dict[str, Wire] = {}

    @property
    def tuning(self) -> Wire | None:
        """The port that sets the centre, if there is one."""
        return self.controls.get("frequency") or self.controls.get("channel")

    def samples(
        self, spacing: int, room: Value | None = None
    ) -> tuple[list[Wire], dict[str, Wire]]:
        """The input's parts and the control ports, at least `spacing` clocks apart.

        A datapath with a queue of its own gives that one's `room`, and watches the output's itself.
        """
        with box("intake", _EQUATION, self.circuit) as results:
            x, controls = self._taken(self.room if room is None else room, spacing)
            self.controls = {n: results.gives(f"sampled_{n}", w) for n, w in controls.items()}
            return results.gives_parts("x", x), self.controls

    def queued(self) -> Queue:
        """For a datapath that takes inputs when it is ready for them, and watches `room` itself."""
        with box("intake", _EQUATION, self.circuit):
            room = self.circuit.signal("input_room", 1)
            return queue_of(*self._taken(room, 1), room)

    def _taken(self, room: Value, spacing: int) -> tuple[list[Wire], dict[str, Wire]]:
        circuit = self.circuit
        ready = Signal(name="input_ready")
        taken = circuit.net("taken", self._i.valid & ready)
        able = room & self.rested(taken, spacing) if spacing > 1 else room
        circuit.drive(ready, able, clear=circuit.clearing)
        circuit.assign(self._i.ready, ready)
        line = Timeline.after(circuit, "input", taken, 1, spacing)

        def kept(name: str, port: Value) -> Wire:
            # While ready is high, the last sample has had its time: loading early does no harm.
            value = circuit.register(f"taken_{name}", port, enable=ready if spacing > 1 else None)
            top = 1 << len(port) - port.shape().signed
            return Wire(value, line, 1, -top * port.shape().signed, top - 1, spacing)

        controls = {c.name: _limited(kept(c.name, port), c) for c, port in self._controls.items()}
        x = map(kept, part_names("x", len(self._parts)), self._parts)
        return list(map(_amplitude, x)), controls

    def rested(self, event: Value, spacing: int) -> Value:
        """High if the next clock is `spacing` or more after the last event."""
        if spacing <= 2:
            return ~event if spacing == 2 else 1
        circuit = self.circuit
        busy = circuit.signal("busy", 1)
        done = countdown(circuit, event, spacing - 2)
        circuit.drive(busy, event | busy & ~done, clear=circuit.clearing)
        return ~event & ~busy


def _amplitude(x: Wire) -> Wire:
    """One bit stands for ±1."""
    if x.lo < 0:
        return x
    return replace(x, value=Cat(1, ~x.value).as_signed(), lo=-1, hi=1)


def _limited(wire: Wire, control: Control) -> Wire:
    lo, hi = control.lo, control.hi
    if (wire.lo, wire.hi) == (lo, hi):
        return wire
    luts = shape_of(lo, hi).width
    over = stage("over", lambda v: v > hi, wire, lo=0, hi=int(wire.hi > hi), luts=luts)
    under = stage("under", lambda v: v < lo, wire, lo=0, hi=int(wire.lo < lo), luts=luts)

    def held(value: Value, over: Value, under: Value) -> Value:
        return Mux(over, hi, Mux(under, lo, value))

    return stage(f"limited_{control.name}", held, wire, over, under, lo=lo, hi=hi, luts=luts)

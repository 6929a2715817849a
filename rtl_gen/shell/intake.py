"""The input side of a core: takes samples when the datapath and the output queue can."""

from collections.abc import Mapping, Sequence
from dataclasses import replace

from amaranth import Cat, Mux, Signal, Value
from amaranth.lib import stream

from ..base.ports import Control
from ..pipeline.channels import in_order, in_turn
from ..pipeline.circuit import Circuit
from ..pipeline.diagram import box, part_names
from ..pipeline.timeline import Timeline, countdown
from ..pipeline.wire import Wire, shape_of, stage
from ..spec import Spec
from .turns import turns
from .waiting import Waiting

_EQUATION = (
    "Takes a sample, with any controls, whenever there is room and the last has had its time. "
    "The sample is in its register one clock after the handshake."
)


class Intake:
    def __init__(
        self,
        circuit: Circuit,
        spec: Spec,
        i: stream.Interface,
        parts: Sequence[Value],
        controls: Mapping[Control, Value],
    ) -> None:
        self.circuit, self._i, self._parts, self._controls = circuit, i, parts, controls
        self._spec = spec
        #: Of the input, and of the output.
        self.channels, self.out_channels = spec.channels, spec.sink.channels
        circuit.box_named("intake", _EQUATION)  # It comes first, whoever asks for samples.
        #: High while the output queue can take all that one more sample would bring.
        self.room = circuit.signal("room", 1)
        #: The time at which a sample is let through on the strength of `room`.
        self.room_time = 0
        #: The control ports on the input's frames, once the datapath has made one.
        self.controls: dict[str, Wire] = {}

    def samples(
        self, spacing: int, room: Value | None = None
    ) -> tuple[list[Wire], dict[str, Wire]]:
        """The input's parts and the control ports. Each channel has `spacing` clocks at least.

        A datapath with a queue of its own gives that one's `room`, and watches the output's itself.
        """
        with box("intake", _EQUATION, self.circuit) as results:
            x, controls = self._taken(self.room if room is None else room, spacing)
            self.controls = {n: results.gives(f"sampled_{n}", w) for n, w in controls.items()}
            return results.gives_parts("x", x), self.controls

    def queued(self) -> Waiting:
        """For a datapath that takes inputs when it is ready for them, and watches `room` itself."""
        with box("intake", _EQUATION, self.circuit):
            room = self.circuit.signal("input_room", 1)
            return Waiting(*self._taken(room, 1), room)

    def _taken(self, room: Value, spacing: int) -> tuple[list[Wire], dict[str, Wire]]:
        circuit = self.circuit
        ready = Signal(name="input_ready")
        taken = circuit.net("taken", self._i.valid & ready)
        able = room & self.rested(taken, spacing) if spacing > 1 else room
        if self._spec.inputs_per_output * spacing < self._spec.fanout:
            able &= self._outputs_keep_up(taken)
        circuit.drive(ready, able, clear=circuit.clearing)
        circuit.assign(self._i.ready, ready)
        line = Timeline.after(circuit, "input", taken, 1, spacing)
        # While ready is high, the last sample has had its time: loading early does no harm.
        loads = ready if spacing > 1 else None
        names = part_names("x", len(self._parts))
        x = [_kept(name, port, line, loads, spacing) for name, port in zip(names, self._parts)]
        if self.channels > 1:
            return self._in_frames(x, taken, ready)
        controls = {c: _kept(c.name, p, line, loads, spacing) for c, p in self._controls.items()}
        return list(map(_amplitude, x)), {c.name: _limited(w, c) for c, w in controls.items()}

    def _in_frames(
        self, x: list[Wire], taken: Value, ready: Value
    ) -> tuple[list[Wire], dict[str, Wire]]:
        circuit, count, spacing = self.circuit, self.channels, x[0].line.spacing
        circuit.remark(
            "Beats may come at any time. Once a frame is whole, it goes on at an even pace, with "
            "the controls that came with channel 0."
        )
        turn = turns(circuit, "input_channel", taken, count)
        frames = Timeline.after(circuit, "frame", taken & turn.is_last, 1, count * spacing)
        controls = {
            control.name: _limited(
                _kept(control.name, port, frames, ready & turn.is_first, 1).captured(1), control
            )
            for control, port in self._controls.items()
        }
        return list(map(_amplitude, in_order(x, in_turn(frames, count), count + 2))), controls

    def _outputs_keep_up(self, taken: Value) -> Value:
        """Where the spare clocks are no whole number, the inputs for one frame of outputs could
        come in less time than that frame takes to leave. The last of them then has to wait."""
        circuit, period = self.circuit, self._spec.inputs_per_output * self.channels
        circuit.remark(
            "An input that brings outputs waits until the last ones have had their time."
        )
        turn = turns(circuit, "since_output", taken, period, (1 - self.channels) % period)
        brings_outputs = Mux(taken, turn.is_last, turn.is_first)
        return ~brings_outputs | self.rested(taken & turn.is_first, self.out_channels)

    def rested(self, event: Value, spacing: int) -> Value:
        """High if the next clock is `spacing` or more after the last event."""
        if spacing <= 2:
            return ~event if spacing == 2 else 1
        circuit = self.circuit
        busy = circuit.signal("busy", 1)
        done = countdown(circuit, event, spacing - 2)
        circuit.drive(busy, event | busy & ~done, clear=circuit.clearing)
        return ~event & ~busy


def _kept(name: str, port: Value, line: Timeline, loads: Value | None, hold: int) -> Wire:
    value = line.circuit.register(f"taken_{name}", port, enable=loads)
    top = 1 << len(port) - port.shape().signed
    return Wire(value, line, 1, -top * port.shape().signed, top - 1, hold)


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

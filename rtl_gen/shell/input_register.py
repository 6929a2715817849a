"""The input side of a core: takes samples when the datapath and the output FIFO can."""

from collections.abc import Mapping, Sequence
from dataclasses import replace

from amaranth import Cat, Const, Mux, Signal, Value
from amaranth.lib import stream

from ..base.ports import Control
from ..pipeline.channels import in_order, interleaved
from ..pipeline.circuit import Circuit
from ..pipeline.diagram import box, lane_names, part_names
from ..pipeline.lanes import Lanes, in_lanes, line_of, narrowed
from ..pipeline.timeline import Timeline, countdown
from ..pipeline.wire import Wire, shape_of, stage
from ..spec import Spec
from .slots import slots
from .waiting import Waiting

_EQUATION = (
    "Takes a sample, with any controls, whenever there is room and the last has had its time. "
    "The sample is in its register one clock after the handshake."
)


class InputRegister:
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
        self._throttled: tuple[Value, Signal] | None = None
        #: Of the input, and of the output.
        self.channels, self.out_channels = spec.channels, spec.sink.channels
        self.out_lanes = spec.out_lanes
        circuit.box_named("input_register", _EQUATION)  # It comes first, whoever asks for samples.
        #: High while the output FIFO can take all that one more sample would bring.
        self.has_space = circuit.signal("has_space", 1)
        #: The time at which a sample is let through on the strength of `has_space`.
        self.space_time = 0
        #: The control ports on the input's frames, once the datapath has made one.
        self.controls: dict[str, Wire] = {}

    def lanes(self, spacing: int, has_space: Value | None = None) -> tuple[Lanes, dict[str, Wire]]:
        """The input, in as few lanes as will do, and the control ports. Each channel's samples
        have `spacing` clocks at least, if there is a clock for each.

        A datapath with a FIFO of its own gives that one's `has_space`, and watches the output's.
        """
        spec, lanes = self._spec, 1
        if spec.clock_ratio < 1:
            lanes, spacing = spec.inner_beat
        with box("input_register", _EQUATION, self.circuit) as results:
            between = spacing * spec.input.lanes // lanes
            wires, controls = self._taken(
                self.has_space if has_space is None else has_space, between
            )
            x = narrowed(in_lanes(wires, spec.source.parts), lanes, "sample")
            if lanes < spec.input.lanes:
                controls = {name: wire.on(line_of(x)) for name, wire in controls.items()}
            self.controls = {n: results.gives(f"sampled_{n}", w) for n, w in controls.items()}
            return results.gives_lanes("x", x), self.controls

    def samples(self, spacing: int) -> tuple[list[Wire], dict[str, Wire]]:
        """The same, for a datapath of one lane."""
        (x,), controls = self.lanes(spacing)
        return x, controls

    def queued(self) -> Waiting:
        """For a datapath that takes inputs when it is ready, and watches `has_space` itself."""
        with box("input_register", _EQUATION, self.circuit):
            has_space = self.circuit.signal("input_has_space", 1)
            return Waiting(*self._taken(has_space, 1), has_space)

    def _taken(self, has_space: Value, spacing: int) -> tuple[list[Wire], dict[str, Wire]]:
        circuit = self.circuit
        ready = Signal(name="input_ready")
        taken = circuit.net("taken", self._i.valid & ready)
        able = has_space & self.rested(taken, spacing) if spacing > 1 else has_space
        beats, clocks = self._period()
        if beats * spacing < clocks:
            self._throttled = taken, circuit.signal("outputs_keep_up", 1)
            able &= self._throttled[1]
        circuit.drive(ready, able, clear=circuit.flushing)
        circuit.assign(self._i.ready, ready)
        line = Timeline.after(circuit, "input", taken, 1, spacing)
        # While ready is high, the last sample has had its time: loading early does no harm.
        loads = ready if spacing > 1 else None
        beat = self._spec.source
        names = [n for lane in lane_names("x", beat.lanes) for n in part_names(lane, beat.parts)]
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
        slot = slots(circuit, "input_channel", taken, count)
        frames = Timeline.after(circuit, "frame", taken & slot.is_last, 1, count * spacing)
        controls = {
            control.name: _limited(
                _kept(control.name, port, frames, ready & slot.is_first, 1).captured(1), control
            )
            for control, port in self._controls.items()
        }
        return list(map(_amplitude, in_order(x, interleaved(frames, count), count + 2))), controls

    def _period(self) -> tuple[int, int]:
        """So many of the input's beats bring so many of the output's, at the most."""
        spec = self._spec
        if spec.has_lanes and not spec.ratios[1:]:
            return spec.period // spec.input.lanes, int(spec.period * spec.ratio / spec.out_lanes)
        return spec.inputs_per_output * self.channels, self.out_channels

    @property
    def is_throttled(self) -> bool:
        """Where the spare clocks are no whole number, a period's inputs could come in less time
        than its outputs take to leave. One of them then has to wait."""
        return self._throttled is not None

    def throttle(self, outputs: Timeline) -> None:
        """`outputs` has one sample a period, which is the one that waits."""
        if self._throttled is None:
            return
        circuit, (taken, keeps_up), (beats, clocks) = (
            self.circuit,
            self._throttled,
            self._period(),
        )
        with box("input_register", _EQUATION, circuit):
            circuit.remark("An input that brings outputs waits until the last have had their time.")
            brings, next_brings = taken, Const(1)
            if beats > 1:
                first = (outputs.cause(0) + 1) * self.channels - 1
                slot = slots(circuit, "since_output", taken, beats, -first % beats)
                brings, next_brings = taken & slot.is_first, Mux(taken, slot.is_last, slot.is_first)
            circuit.assign(keeps_up, ~next_brings | self.rested(brings, clocks))

    def rested(self, event: Value, spacing: int) -> Value:
        """High if the next clock is `spacing` or more after the last event."""
        if spacing <= 2:
            return ~event if spacing == 2 else 1
        circuit = self.circuit
        busy = circuit.signal("busy", 1)
        done = countdown(circuit, event, spacing - 2)
        circuit.drive(busy, event | busy & ~done, clear=circuit.flushing)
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
    prices, bits = wire.circuit.prices, shape_of(lo, hi).width
    luts = prices.comparator(bits)
    over = stage("over", lambda v: v > hi, wire, lo=0, hi=int(wire.hi > hi), luts=luts)
    under = stage("under", lambda v: v < lo, wire, lo=0, hi=int(wire.lo < lo), luts=luts)

    def held(value: Value, over: Value, under: Value) -> Value:
        return Mux(over, hi, Mux(under, lo, value))

    luts = prices.gates(bits)
    return stage(f"limited_{control.name}", held, wire, over, under, lo=lo, hi=hi, luts=luts)

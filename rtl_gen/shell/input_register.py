"""The input side of a core: takes samples when the datapath and the output FIFO can."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import replace
from fractions import Fraction

from amaranth import Cat, Signal, Value
from amaranth.lib import stream

from ..base.ports import Control
from ..pipeline.channels import in_order, interleaved
from ..pipeline.circuit import Circuit
from ..pipeline.diagram import box, lane_names, part_names
from ..pipeline.groups import Group, given, regrouped
from ..pipeline.lanes import Narrowing, flat, in_lanes
from ..pipeline.timeline import Timeline
from ..pipeline.wire import Wire
from ..spec import Spec
from .control_values import in_force
from .slots import slots
from .throttle import throttle
from .waiting import Waiting

_EQUATION = (
    "Takes a sample, with any controls, whenever there is room and the last has had its time. "
    "The sample is in its register one clock after the handshake."
)


class InputRegister:
    """A block is the least of the input that is both whole beats and whole frames."""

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
        self.channels, self.sink = spec.channels, spec.sink
        circuit.box_named("input_register", _EQUATION)  # It comes first, whoever asks for samples.
        #: High while the output FIFO can take all that one more sample would bring.
        self.has_space = circuit.signal("has_space", 1)
        #: The time at which a sample is let through on the strength of `has_space`.
        self.space_time = 0
        #: The control ports on the input's frames, once the datapath has made one.
        self.controls: dict[str, Wire] = {}

    def groups(
        self, spacing: int, has_space: Value | None = None, interpolation: int | Fraction = 1
    ) -> list[Group]:
        """The input, in as few groups and lanes as will do for a first stage with this
        `interpolation`. Each channel's samples have `spacing` clocks at least, if there is a clock
        for each.

        A datapath with a FIFO of its own gives that one's `has_space`, and watches the output's.
        """
        spec, source = self._spec, self._spec.source
        lanes, clocks = 1, spacing * self.channels
        if spec.clock_ratio < 1 or spec.has_lanes and self.channels > 1:
            lanes, clocks = spec.inner_beat
        with box("input_register", _EQUATION, self.circuit) as results:
            wires, controls = self._taken(
                self.has_space if has_space is None else has_space,
                clocks * source.frames_per_beat // lanes,
            )
            samples = in_lanes(wires, source.parts)
            count = min(source.lanes, self.channels)
            x = [samples[first::count] for first in range(count)]
            if narrowing := Narrowing.of(wires, source.frames_per_beat, lanes, "sample"):
                x = list(map(narrowing, x))
                controls = {name: wire.on(narrowing.line) for name, wire in controls.items()}
            self.controls = {n: results.gives(f"sampled_{n}", w) for n, w in controls.items()}
            groups = [Group(tuple(range(n, self.channels, count)), x[n]) for n in range(count)]
            return given(regrouped(groups, interpolation), results, "x")

    def queued(
        self, clocks: int, derived: Callable[[Mapping[str, Wire]], Mapping[str, Wire]]
    ) -> tuple[list[Group], Waiting]:
        """For a datapath that takes inputs when it is ready, watches `has_space` itself, and has
        so many `clocks` for the channels of a group. What is `derived` from the controls waits
        beside them."""
        spec = self._spec
        with box("input_register", _EQUATION, self.circuit):
            has_space = self.circuit.signal("input_has_space", 1)
            faster = Fraction(spec.inner_beat[1], clocks) if spec.has_lanes else Fraction(1)
            groups = self.groups(1, has_space, max(faster, Fraction(1)))
            x = [flat(group.lanes) for group in groups]
            controls = {**self.controls, **derived(self.controls)}
            return groups, Waiting(x, controls, has_space, 0 if spec.has_lanes else None)

    def _taken(self, has_space: Value, block_clocks: int) -> tuple[list[Wire], dict[str, Wire]]:
        circuit, beat = self.circuit, self._spec.source
        spacing, spare = divmod(block_clocks, beat.beats_per_frame)
        ready = Signal(name="input_ready")
        taken = circuit.net("taken", self._i.valid & ready)
        able = has_space & throttle(circuit, taken, spacing) if spacing > 1 else has_space
        if spare:
            circuit.remark(
                "The last beat of a frame waits until the frame before has had its time."
            )
            count = beat.beats_per_frame
            able &= throttle(circuit, taken, block_clocks, every=count, first=count - 1)
        blocks, out_beats = self._period()
        if blocks * block_clocks < out_beats and self._spec.is_periodic:
            self._throttled = taken, circuit.signal("outputs_keep_up", 1)
            able &= self._throttled[1]
        circuit.drive(ready, able, clear=circuit.flushing)
        circuit.assign(self._i.ready, ready)
        line = Timeline.after(circuit, "input", taken, 1, spacing)
        # While ready is high, the last sample has had its time: loading early does no harm.
        loads = ready if spacing > 1 else None
        names = [n for lane in lane_names("x", beat.lanes) for n in part_names(lane, beat.parts)]
        x = [_kept(name, port, line, loads, spacing) for name, port in zip(names, self._parts)]
        if beat.beats_per_frame > 1:
            return self._in_frames(x, taken, ready, block_clocks)
        controls = {
            control.name: _counted(control, port, line, taken, spacing)
            if control.count_bits
            else in_force(_kept(control.name, port, line, loads, spacing), control)
            for control, port in self._controls.items()
        }
        return list(map(_amplitude, x)), controls

    def _in_frames(
        self, x: list[Wire], taken: Value, ready: Value, clocks: int
    ) -> tuple[list[Wire], dict[str, Wire]]:
        circuit, count = self.circuit, self._spec.source.beats_per_frame
        circuit.remark(
            "Beats may come at any time. Once a frame is whole, it goes on at an even pace, with "
            "the controls that came with channel 0."
        )
        slot = slots(circuit, "input_channel", taken, count)
        frames = Timeline.after(circuit, "frame", taken & slot.is_last, 1, clocks)

        def sampled(control: Control, port: Value) -> Wire:
            if control.count_bits:
                return _counted(control, port, frames, taken & slot.is_first, 1).captured(1)
            kept = _kept(control.name, port, frames, ready & slot.is_first, 1)
            return in_force(kept.captured(1), control)

        controls = {each.name: sampled(each, port) for each, port in self._controls.items()}
        # Where only its last beat waits, most of a frame can come before the one ahead has left.
        words = (2 * count if clocks % count else count) + 2
        return list(map(_amplitude, in_order(x, interleaved(frames, count), words))), controls

    def _period(self) -> tuple[int, int]:
        """So many blocks bring so many of the output's beats, at the most."""
        spec = self._spec
        if spec.has_lanes and not spec.ratios[1:]:
            outputs = int(spec.period * spec.ratio) * self.sink.channels
            return spec.period // spec.source.frames_per_beat, outputs // self.sink.lanes
        return spec.inputs_per_output, self.sink.beats_per_frame

    @property
    def out_spacing(self) -> int:
        """The clocks that a decimator's frames of outputs are known to be apart. Where a period has
        only one, the throttle leaves it the time for all of its beats."""
        beats = self.sink.beats_per_frame
        return beats if self._period()[1] == beats else 0

    @property
    def is_throttled(self) -> bool:
        """Where the spare clocks are no whole number, a period's inputs could come in less time
        than its outputs take to leave. One of them then has to wait."""
        return self._throttled is not None

    def throttle(self, outputs: Timeline) -> None:
        """`outputs` has one sample a period, which is the one that waits."""
        if self._throttled is None:
            return
        circuit, (taken, keeps_up) = self.circuit, self._throttled
        (blocks, clocks), beats = self._period(), self._spec.source.beats_per_frame
        with box("input_register", _EQUATION, circuit):
            circuit.remark("An input that brings outputs waits until the last have had their time.")
            first = (outputs.cause(0) + 1) * beats - 1
            circuit.assign(keeps_up, throttle(circuit, taken, clocks, blocks * beats, first))


def _kept(name: str, port: Value, line: Timeline, loads: Value | None, hold: int) -> Wire:
    value = line.circuit.register(f"taken_{name}", port, enable=loads)
    top = 1 << len(port) - port.shape().signed
    return Wire(value, line, 1, -top * port.shape().signed, top - 1, hold)


def _counted(control: Control, port: Value, line: Timeline, takes: Value, hold: int) -> Wire:
    """How many pulses the port has given, with this sample's."""
    circuit, bits = line.circuit, control.count_bits
    count = circuit.signal(f"{control.name}_count", bits)
    circuit.drive(count, count + port, takes, circuit.flushing)
    circuit.charge(circuit.prices.counter(bits))
    return Wire(count, line, 1, 0, (1 << bits) - 1, hold)


def _amplitude(x: Wire) -> Wire:
    """One bit stands for ±1."""
    if x.lo < 0:
        return x
    return replace(x, value=Cat(1, ~x.value).as_signed(), lo=-1, hi=1)

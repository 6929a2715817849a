"""The stream shell: free-running datapaths between two AXI4-Stream style ports."""

import math
from collections.abc import Callable, Iterator, Mapping, Sequence
from contextlib import ExitStack, contextmanager
from dataclasses import dataclass, field, replace
from functools import partial
from itertools import accumulate, pairwise

from amaranth import Cat, Const, Shape, Value, signed
from amaranth.lib import stream

from ..base.ports import Control
from ..pipeline.cells import Cells, Style
from ..pipeline.circuit import Circuit
from ..pipeline.diagram import box
from ..pipeline.lanes import Lanes, flat, line_of
from ..pipeline.sharing import Pool
from ..pipeline.wire import Wire, fitted, joined, latest
from ..spec import Spec
from .core import Core
from .fifo import SPACE_LATENCY, few_registers, fifo, head_stream, register_fifo
from .flow import Flow
from .gearbox import beside_outputs, in_port_lanes, in_port_lanes_as_they_come
from .input_register import InputRegister
from .slots import slots
from .waiting import in_flight


@dataclass(frozen=True)
class Heading:
    """Of the box that a chain has for one of its sections."""

    name: str
    equation: str
    detail: str


@dataclass(frozen=True, kw_only=True)
class Section:
    """The stages of one spec. A chain has several."""

    spec: Spec
    #: As its own spec has them, by the core's names for them.
    controls: Mapping[str, Control]
    #: Takes its input from a FIFO or the core's port. None where it goes straight on from the last.
    taken: Callable[[InputRegister], Flow] | None
    steps: Sequence[Callable[[Flow], Flow]]
    #: For each of its filters that may share a multiplier.
    serial_products: Sequence[int] = ()
    style: Style = Style()
    headings: tuple[Heading, ...] = ()


@dataclass(frozen=True)
class _Link:
    """A stream with a handshake: the core's input, or what a FIFO offers."""

    stream: stream.Interface
    #: By lane, and then by part.
    parts: Sequence[Value]
    #: By the core's names, for the sections that are still to come.
    controls: Mapping[str, Value]
    #: Clocks since the core's input.
    latency: int = 0
    #: Those that give pulses, which the first input register turns into counts.
    pulses: Mapping[str, Control] = field(default_factory=dict)


class Shell(Core):
    """A run of sections goes freely, with a valid bit beside its data. Its results gather in a
    small FIFO whose level gates its input register, so no stall signal has to reach it."""

    def __init__(
        self, spec: Spec, controls: Sequence[Control], sections: Sequence[Section], cells: Cells
    ) -> None:
        super().__init__(spec, controls)
        circuit = Circuit(cells)
        for port in controls:  # In Verilog, no box may have a port's name.
            circuit.root.unique(port.name)
        lanes = list(self.i.payload) if spec.input.lanes > 1 else [self.i.payload]
        parts = [part for x in lanes for part in ([x.i, x.q] if spec.source.complex else [x])]
        pins = {port.name: getattr(self, port.name) for port in controls}
        pulses = {port.name: port for port in controls if port.count_bits}
        link = _Link(self.i, parts, pins, pulses=pulses)
        starts = [number for number, section in enumerate(sections) if section.taken]
        for start, stop in pairwise([*starts, len(sections)]):
            link = _run(circuit, link, sections[start:stop], is_last=stop == len(sections))
        with _inside(circuit, sections[-1]), box("fifo", _FIFO, circuit):
            self._offer(circuit, link.stream, spec)
        self._finish(circuit, link.latency)

    def _offer(self, circuit: Circuit, head: stream.Interface, spec: Spec) -> None:
        circuit.remark("The ports.")
        circuit.assign(self.o.payload, head.payload)
        circuit.assign(self.o.valid, head.valid)
        circuit.assign(head.ready, self.o.ready)
        sink = spec.sink
        if sink.beats_per_frame > 1:
            passes = head.valid & head.ready
            beats = slots(circuit, "output_channel", passes, sink.beats_per_frame, step=sink.lanes)
            circuit.assign(self.o_channel, beats.number)
            circuit.assign(self.o_last, beats.is_last)
        elif sink.channels > 1:
            circuit.assign(self.o_channel, Const(0))
            circuit.assign(self.o_last, Const(1))


_LATER_CONTROLS = "For the stages that follow: the controls that came with each output's input."
_FIFO = (
    "Holds the outputs until they are taken. `has_space` is high while it could hold all that is "
    "in flight and one input more, so nothing before it ever has to stall."
)


@contextmanager
def _inside(circuit: Circuit, section: Section) -> Iterator[None]:
    style = section.style
    if style.most_multipliers is not None and style != circuit.cells.style:
        # The section's own limit leaves out the multipliers of those before it.
        style = replace(style, most_multipliers=style.most_multipliers + circuit.cost.multipliers)
    with ExitStack() as stack:
        for heading in section.headings:
            stack.enter_context(circuit.section(heading.name, heading.equation, heading.detail))
        stack.enter_context(circuit.styled(style))
        yield


def _run(circuit: Circuit, link: _Link, sections: Sequence[Section], is_last: bool) -> _Link:
    """From one handshake to the next."""
    first, last = sections[0], sections[-1]
    in_use = {name: control for each in sections for name, control in each.controls.items()}
    # At the input register, only the first section's controls keep their own names.
    keys = {name: f"later_{name}" for name in link.controls}
    keys |= {name: control.name for name, control in first.controls.items()}
    known = {name: each for name, each in in_use.items() if not each.count_bits} | {**link.pulses}
    ports = {
        replace(known.get(name) or Control.raw(len(value)), name=keys[name]): value
        for name, value in link.controls.items()
    }
    Pool.of(circuit).restart([count for each in sections for count in each.serial_products])
    with _inside(circuit, first):
        assert first.taken
        flow = first.taken(InputRegister(circuit, first.spec, link.stream, link.parts, ports))
    for section in sections:
        flow = replace(
            flow,
            ports={control.name: keys[name] for name, control in section.controls.items()},
            decimation_left=math.ceil(1 / section.spec.ratio),
        )
        with _inside(circuit, section):
            for step in section.steps:
                flow = step(flow)
    carried = {name: keys[name] for name in link.controls if name not in in_use}
    # A frame may come in a burst, and the next section takes its beats at an even pace.
    burst = 0 if is_last else last.spec.sink.beats_per_frame - 1
    with _inside(circuit, last):
        queued = _through_fifo(flow, last.spec, carried, burst)
    return replace(queued, latency=link.latency + queued.latency)


def _through_fifo(flow: Flow, spec: Spec, carried: Mapping[str, str], burst: int) -> _Link:
    """`carried` maps the core's name of each control that goes on to its name in this run. A
    `burst` of so many words may wait without holding the input up."""
    input_register, circuit = flow.input_register, flow.input_register.circuit
    at_the_port = _in_periods if spec.is_periodic or not spec.has_lanes else _as_they_come
    lanes, beside = at_the_port(flow, spec, list(carried.values()))
    y, line = flat(lanes), line_of(lanes)
    time = max(latest(y), line.origin)
    with box("fifo", _FIFO, circuit):
        time = max([time, *(wire.time for wire in beside)])
        shapes = [signed(spec.sink.bits)] * len(y) + [wire.value.shape() for wire in beside]
        head, fifo_latency = _output_fifo(
            input_register, list(zip([*y, *beside], shapes)), time, burst, spec.interpolates
        )
    widths = [spec.sink.bits] * len(y)
    widths += [len(input_register.controls[key].value) for key in carried.values()]
    fields = _fields(head.payload, widths)
    samples = [each.as_signed() for each in fields[: len(y)]]
    controls = dict(zip(carried, fields[len(y) :]))
    return _Link(head, samples, controls, time + line.lag(0) + fifo_latency)


def _in_periods(flow: Flow, spec: Spec, keys: Sequence[str]) -> tuple[Lanes, list[Wire]]:
    """The output's beats; and beside them, in one word, any controls that go on with them."""
    input_register = flow.input_register
    lanes = in_port_lanes(flow.groups, spec, input_register)
    if not keys:
        return lanes, []
    line = line_of(lanes)
    with box("fifo", _FIFO, input_register.circuit):
        sources = [
            input_register.controls[key] if spec.has_lanes else flow.controls(key)[0]
            for key in keys
        ]
        time = max(latest(flat(lanes)), line.origin)
        repeats = flow.interpolation.control_repeats if flow.interpolation else 1
        return lanes, [beside_outputs(_one_word(sources), line, time, spec, repeats)]


def _as_they_come(flow: Flow, spec: Spec, keys: Sequence[str]) -> tuple[Lanes, list[Wire]]:
    """The same, where lanes follow no period. The controls go through the gearbox too."""
    regeared = partial(in_port_lanes_as_they_come, flow.groups, spec, flow.input_register)
    if not keys:
        return regeared([])
    with box("later_controls", _LATER_CONTROLS, flow.input_register.circuit):
        by_lane = map(_one_word, zip(*map(flow.controls, keys)))
        lanes, words = regeared(
            [word.standing(flow.frames, latest(flow.wires)) for word in by_lane]
        )
        return lanes, [word.standing(line_of(lanes), latest(flat(lanes))) for word in words]


def _output_fifo(
    gate: InputRegister,
    fields: Sequence[tuple[Wire, Shape]],
    time: int,
    burst: int,
    interpolates: bool,
) -> tuple[stream.Interface, int]:
    """Its head, and its latency. It closes the `gate` while it has no space for what is due."""
    circuit, line = gate.circuit, fields[0][0].line
    clocks = time - gate.space_time
    # After a stall, an interpolator's sink has to be fed until the pipeline has refilled.
    refill = (clocks + 2 * SPACE_LATENCY) // line.spacing + 2 * line.channels - 1
    waiting = burst + (refill if interpolates else 0)
    bits = sum(shape.width for _, shape in fields)
    head = head_stream(circuit, "head", bits)
    due, push = in_flight(line, clocks), line.strobe(time)
    if not waiting and (count := few_registers(circuit, bits, due, line.spacing)):
        word = Cat(fitted(_standing_after(wire, time), shape) for wire, shape in fields)
        has_space, latency = register_fifo(circuit, word, push, head, count)
    else:
        word = Cat(fitted(wire.at(time).value, shape) for wire, shape in fields)
        has_space, latency = fifo(circuit, word, push, head, due, waiting)
    circuit.assign(gate.has_space, has_space)
    circuit.box.detail = f"{bits} bits; {latency} clocks through it when empty"
    return head, latency


def _standing_after(wire: Wire, time: int) -> Value:
    """From the clock after `time` until the next sample. One that is early need not wait twice."""
    if wire.is_constant:
        return wire.value
    soonest = max(wire.time, wire.line.origin, time - wire.line.spacing + 1)
    return wire.captured(soonest).value


def _fields(word: Value, widths: Sequence[int]) -> list[Value]:
    """From the lowest bits up."""
    return [word[low:high] for low, high in pairwise(accumulate(widths, initial=0))]


def _one_word(controls: Sequence[Wire]) -> Wire:
    """The first in the lowest bits."""
    word, *upper = controls
    for control in upper:
        word = joined(control, word, len(word.value))
    return word

"""From a datapath's groups and lanes to the output port's."""

import math
from collections.abc import Sequence
from contextlib import AbstractContextManager
from dataclasses import replace
from fractions import Fraction
from functools import partial

from amaranth import Cat, Value

from ..pipeline.burst import repeated
from ..pipeline.channels import unpacked
from ..pipeline.counting import decimated
from ..pipeline.diagram import Results, box
from ..pipeline.groups import Group, gathered_group, side_by_side, wires_of
from ..pipeline.lanes import Lanes, flat, in_lanes, line_of, narrowed, transposed, widened
from ..pipeline.packing import Packing
from ..pipeline.timeline import Timeline
from ..pipeline.wire import Wire, aligned
from ..spec import Spec
from .cursor import Cursor
from .fifo import fifo, head_stream
from .input_register import InputRegister
from .waiting import Waiting

# Clocks that a FIFO takes from a push until its word is on offer, at most.
_FIFO_LATENCY = 8
# A run of more words than this waits in a FIFO, and not in registers.
_LONGEST_GATHERED = 8


def in_port_lanes(groups: Sequence[Group], spec: Spec, input_register: InputRegister) -> Lanes:
    """The port's beats, in which the channels are interleaved."""
    frames, lanes = groups[0].line.frames, spec.out_lanes
    # A channelizer's frames each have the centres of one input, which may not be all channels.
    count = sum(len(group.channels) for group in groups)
    if spec.has_lanes and count == spec.sink.channels:
        _keep_apart(frames, input_register.out_spacing)
    if _may_interleave(groups, lanes):
        input_register.throttle(frames)
        return _interleaved_lanes(groups, lanes)
    return _regeared(_whole_frames(groups), spec, input_register)


def in_port_lanes_as_they_come(
    groups: Sequence[Group], spec: Spec, input_register: InputRegister, controls: Sequence[Wire]
) -> tuple[Lanes, list[Wire]]:
    """The port's beats, where no period says when the outputs come. If there are `controls`, one
    for each of the groups' lanes, the first of each beat's samples keeps its own."""
    lanes = spec.out_lanes
    if _may_interleave(groups, lanes):
        return _interleaved_lanes(groups, lanes), list(controls)
    y = _whole_frames(groups)
    # Lanes that always stay together are moved as one, with one control.
    together, parts = math.gcd(len(y), lanes), len(y[0])
    units = in_lanes(flat(y), together * parts)
    if controls:
        units = [[*unit, controls[n * together // spec.channels]] for n, unit in enumerate(units)]
    if len(y) != lanes:
        with _gearbox(y, lanes) as results:
            regear = _packed if len(y) < lanes else partial(_unpacked, input_register)
            units = results.gives_lanes("beat", regear(units, lanes // together))
    samples = [wire for unit in units for wire in unit[: together * parts]]
    return in_lanes(samples, parts), units[0][together * parts :]


def _may_interleave(groups: Sequence[Group], lanes: int) -> bool:
    """Whether a frame is several beats, and has the time for them."""
    beats, left_over = divmod(sum(len(group.channels) for group in groups), lanes)
    has_time = 1 < beats <= groups[0].line.frames.spacing
    return len(groups[0].lanes) == 1 and not left_over and has_time


def _whole_frames(groups: Sequence[Group]) -> Lanes:
    """Every channel of each of the groups' lanes, side by side."""
    by_frame = zip(*(channel.lanes for channel in side_by_side(groups)))
    return [sample for frame in by_frame for sample in frame]


def _gearbox(y: Lanes, lanes: int) -> AbstractContextManager[Results]:
    equation = f"The same samples, in {lanes} lanes."
    return box("gearbox", equation, flat(y), f"{len(y)} lanes to {lanes}")


def _packed(x: Lanes, lanes: int) -> Lanes:
    packing = Packing(Wire.constant(line_of(x), len(x)), lanes, "beat")
    return transposed(map(packing, transposed(x)))


def _unpacked(input_register: InputRegister, x: Lanes, lanes: int) -> Lanes:
    """Into fewer lanes, by way of a FIFO. That now gates the input, and watches the output's."""
    circuit = input_register.circuit
    queue = Waiting([flat(x)], {}, input_register.has_space, slack=0)
    input_register.has_space = circuit.signal("output_has_space", 1)
    input_register.space_time = queue.time
    cursor = Cursor(queue, input_register.has_space, len(x), Fraction(lanes), lanes - 1)
    cursor.move(cursor.lane + lanes)
    window = cursor.outputs("beat", cursor.emits)
    taken = in_lanes(queue.taken(cursor.inputs, None, 1)[0], len(x[0]))
    return transposed(window.behind(part, range(lanes))[::-1] for part in transposed(taken))


def _keep_apart(line: Timeline, clocks: int) -> None:
    """Notes that the input register keeps its samples further apart than was known."""
    if line.spacing < clocks:
        line.spacing = clocks
        line.span = lambda count: count * clocks


def _interleaved_lanes(groups: Sequence[Group], lanes: int) -> Lanes:
    """Where a frame takes several beats, each lane is a group: of every so many channels."""
    count = sum(len(group.channels) for group in groups)
    wanted = [tuple(range(lane, count, lanes)) for lane in range(lanes)]
    is_in_step = len({group.line for group in groups}) == 1
    if is_in_step and [group.channels for group in groups] == wanted:
        return [group.parts for group in groups]
    equation = f"The same samples, with the channels interleaved in {lanes} lanes."
    with box("gearbox", equation, wires_of(groups), f"{count} channels") as results:
        return results.gives_lanes("beat", [gathered_group(groups, own).parts for own in wanted])


def _regeared(y: Lanes, spec: Spec, input_register: InputRegister) -> Lanes:
    """From whole frames side by side. As few beats are gathered as will give whole beats of the
    port's, and the time for them."""
    line, lanes = line_of(y), spec.out_lanes
    if len(y) == lanes and not (input_register.is_throttled and spec.has_lanes):
        input_register.throttle(line)
        return y
    step = math.lcm(len(y), lanes)
    period = step if spec.ratios[1:] else int(spec.period * spec.ratio) * spec.sink.channels
    sizes = (
        size
        for size in range(step, period, step)
        if period % size == 0 and not input_register.is_throttled
    )
    size = next((n for n in sizes if line.span(n // len(y)) >= n // lanes), period)
    with _gearbox(y, lanes) as results:
        if (words := size // step) > _LONGEST_GATHERED:
            gathered = widened(y, step // len(y))
            runs = decimated(line_of(gathered), words, "run", size // lanes, first=words - 1)
            input_register.throttle(runs)
            gathered = _evenly(gathered, runs, words)
        else:
            gathered = widened(y, size // len(y), size // lanes)
            input_register.throttle(line_of(gathered))
            _keep_apart(line_of(gathered), size // lanes)
        return results.gives_lanes("beat", narrowed(gathered, lanes, "beat"))


def _evenly(x: Lanes, runs: Timeline, words: int) -> Lanes:
    """Each run of so many words waits until it is whole, and then leaves at an even pace."""
    line, wires = line_of(x), aligned(flat(x), runs.origin)
    circuit, time = line.circuit, wires[0].time
    word = Cat(wire.value for wire in wires if not wire.is_constant)
    head = head_stream(circuit, "run", len(word))
    # One run leaves while the next one comes, so there is always room.
    fifo(circuit, word, line.strobe(time), head, words + _FIFO_LATENCY, waiting=words)
    evenly = repeated(runs, words, time + _FIFO_LATENCY, "throttled")
    circuit.assign(head.ready, evenly.strobe(evenly.origin))

    def offered(wire: Wire, value: Value) -> Wire:
        if wire.is_constant:
            return Wire.constant(evenly, wire.lo)
        return Wire(value, evenly, evenly.origin, wire.lo, wire.hi)

    return in_lanes(list(map(offered, wires, unpacked(head.payload, wires))), len(x[0]))


def beside_outputs(control: Wire, outputs: Timeline, time: int, spec: Spec, repeats: int) -> Wire:
    """The value that came with the input of each output; with lanes, with its period's first. The
    control's timeline `repeats` each input so often."""
    if not spec.has_lanes or spec.ratios[1:]:
        return control.standing(outputs, time)
    circuit = control.circuit
    beats = spec.period * repeats // spec.inner_beat[0]
    firsts = decimated(control.line, beats, "period")
    control = control.on(firsts)
    time = max(time, control.time + _FIFO_LATENCY, outputs.origin + 1)
    # A later section takes its controls with a frame's first beat, so the others may have any.
    count = int(spec.period * spec.ratio * spec.sink.channels / spec.out_lanes) // outputs.channels
    lasts = decimated(outputs, count, "period_end", first=count - 1)
    head = head_stream(circuit, "carried", len(control.value))
    due = (time + outputs.tail) // firsts.spacing + 2
    fifo(circuit, control.value, firsts.strobe(control.time), head, due)
    circuit.assign(head.ready, lasts.strobe(time))
    return replace(control, value=head.payload, line=outputs, time=time, hold=1)

"""From a datapath's lanes to the output port's."""

import math
from dataclasses import replace

from amaranth import Cat, Value

from ..pipeline.burst import repeated
from ..pipeline.channels import unpacked
from ..pipeline.counting import decimated
from ..pipeline.diagram import box
from ..pipeline.lanes import Lanes, flat, in_lanes, line_of, narrowed, widened
from ..pipeline.timeline import Timeline
from ..pipeline.wire import Wire, aligned
from ..spec import Spec
from .fifo import fifo, head_stream
from .input_register import InputRegister

# Clocks that a FIFO takes from a push until its word is on offer, at most.
_FIFO_LATENCY = 8
# A run of more words than this waits in a FIFO, and not in registers.
_LONGEST_GATHERED = 8


def in_port_lanes(y: Lanes, spec: Spec, input_register: InputRegister) -> Lanes:
    """As few beats are gathered as will give whole beats of the port's, and the time for them."""
    line, lanes = line_of(y), spec.out_lanes
    if len(y) == lanes and not (input_register.is_throttled and spec.has_lanes):
        input_register.throttle(line)
        return y
    step = math.lcm(len(y), lanes)
    period = step if spec.ratios[1:] else int(spec.period * spec.ratio)
    sizes = (
        size
        for size in range(step, period, step)
        if period % size == 0 and not input_register.is_throttled
    )
    size = next((n for n in sizes if line.span(n // len(y)) >= n // lanes), period)
    equation = f"The same samples, in {lanes} lanes."
    with box("gearbox", equation, flat(y), f"{len(y)} lanes to {lanes}") as results:
        if (words := size // step) > _LONGEST_GATHERED:
            gathered = widened(y, step // len(y))
            runs = decimated(line_of(gathered), words, "run", size // lanes, first=words - 1)
            input_register.throttle(runs)
            gathered = _evenly(gathered, runs, words)
        else:
            gathered = widened(y, size // len(y), size // lanes)
            input_register.throttle(whole := line_of(gathered))
            if (
                whole.spacing < size // lanes
            ):  # The input register keeps them further apart than was known.
                whole.spacing, whole.span = size // lanes, lambda count: count * size // lanes
        return results.gives_lanes("beat", narrowed(gathered, lanes, "beat"))


def _evenly(x: Lanes, runs: Timeline, words: int) -> Lanes:
    """Each run of so many words waits until it is whole, and then leaves at an even pace."""
    line, wires = line_of(x), aligned(flat(x), runs.origin)
    circuit, time = line.circuit, wires[0].time
    word = Cat(wire.value for wire in wires if not wire.is_constant)
    head = head_stream(circuit, "run", len(word))
    # One run leaves while the next one comes, so there is always room.
    fifo(circuit, word, line.strobe(time), head, words + _FIFO_LATENCY, waiting=words)
    pipelined_for_clock = repeated(runs, words, time + _FIFO_LATENCY, "throttled")
    circuit.assign(head.ready, pipelined_for_clock.strobe(pipelined_for_clock.origin))

    def offered(wire: Wire, value: Value) -> Wire:
        if wire.is_constant:
            return Wire.constant(pipelined_for_clock, wire.lo)
        return Wire(value, pipelined_for_clock, pipelined_for_clock.origin, wire.lo, wire.hi)

    return in_lanes(list(map(offered, wires, unpacked(head.payload, wires))), len(x[0]))


def beside_outputs(control: Wire, outputs: Timeline, time: int, spec: Spec) -> Wire:
    """The value that came with the input of each output; with lanes, with its period's first."""
    if not spec.has_lanes or spec.ratios[1:]:
        return control.standing(outputs, time)
    circuit, inputs, beats = control.circuit, control.line, spec.period // spec.inner_beat[0]
    firsts = decimated(inputs, beats, "period")
    control = control.on(firsts)
    time = max(time, control.time + _FIFO_LATENCY, outputs.origin + 1)
    count = int(spec.period * spec.ratio / spec.out_lanes)
    lasts = decimated(outputs, count, "period_end", first=count - 1)
    head = head_stream(circuit, "carried", len(control.value))
    due = (time + outputs.tail) // firsts.spacing + 2
    fifo(circuit, control.value, firsts.strobe(control.time), head, due)
    circuit.assign(head.ready, lasts.strobe(time))
    return replace(control, value=head.payload, line=outputs, time=time, hold=1)

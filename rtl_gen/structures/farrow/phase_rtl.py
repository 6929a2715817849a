"""The hardware that keeps a resampler's phase, and decides when each side gets a sample."""

import math
from dataclasses import dataclass, replace

from amaranth import Mux, Value

from ...blocks.counters import exact_increment
from ...pipeline.channels import in_turn
from ...pipeline.diagram import box
from ...pipeline.timeline import Timeline
from ...pipeline.wire import Wire
from ...shell.intake import Intake
from .datapath import FarrowDatapath
from .timing import DELAY_BITS


@dataclass(frozen=True)
class Sides:
    x: list[Wire]
    #: The control ports, on the input's frames.
    controls: dict[str, Wire]
    #: On the fast side's timeline, for each channel.
    phase: Wire
    #: The output's frames.
    outputs: Timeline


def _unsigned(value: Value, line: Timeline, time: int) -> Wire:
    return Wire(value, line, time, 0, (1 << len(value)) - 1)


def sides_of(path: FarrowDatapath, intake: Intake) -> Sides:
    timing, bits = path.timing, path.phase_bits
    equation = (
        f"mu, where the fast side's sample lies between two of the slow side's. It gains "
        f"{timing.step} at each, or what a control port says."
    )
    with box("phase", equation, intake.circuit, f"{bits} bits") as results:
        sides = (_decimating if timing.decimates else _interpolating)(path, intake)
        phase = sides.phase.on(in_turn(sides.phase.line, intake.channels))
        return replace(sides, phase=results.gives("mu", phase))


def _interpolating(path: FarrowDatapath, intake: Intake) -> Sides:
    """Each tick takes an input if the phase has passed one, and starts an output unless it has
    passed two. Inputs wait in a short queue, as they seldom arrive just when one is due."""
    circuit, timing, bits = intake.circuit, path.timing, path.phase_bits
    if timing.step == 1 and not timing.is_tuned:
        x, controls = intake.samples(path.clocks)
        line = x[0].line.frames
        fraction = controls.get("delay") or Wire.constant(line, 1 << DELAY_BITS - 1)
        return Sides(x, controls, fraction.rescaled(DELAY_BITS - bits), line)
    queue, clocks = intake.queued(), path.clocks * intake.channels
    point = timing.step_point or bits
    phase = circuit.signal("position", point, init=math.floor(timing.start * 2**point))
    passed = circuit.signal("passed", 1 + (timing.steps[1] > 1), init=1)
    needs, skips = passed.any(), passed[1:].any()
    tick, allowed = circuit.signal("tick", 1), circuit.signal("may_tick", 1)
    circuit.drive(allowed, intake.room & intake.rested(tick, clocks), clear=circuit.clearing)
    circuit.assign(tick, allowed & (queue.stream.valid | ~needs))
    circuit.assign(queue.stream.ready, allowed & needs)
    takes, emits = tick & needs, tick & ~skips
    inputs = Timeline.after(circuit, "used", takes, queue.time + 1, clocks * timing.fewest_between)
    outputs = Timeline.after(circuit, "output", emits, queue.time + 1, clocks)
    outputs.source = inputs

    if timing.is_tuned:
        offered = queue.controls["step"]
        # Both sums are formed, so that the choice between them comes after the carry chain.
        ahead = Mux(
            needs, phase + offered, phase + circuit.register("last_step", offered, enable=takes)
        )
    else:
        ahead = phase + exact_increment(circuit, timing.step, bits, timing.start, emits)
    following = circuit.net("next_phase", ahead, point + len(passed))
    circuit.drive(phase, following, emits, circuit.clearing)
    circuit.drive(passed, Mux(skips, 1, following[point:]), tick, circuit.clearing)
    circuit.cost.luts += point * (1 + 2 * timing.is_tuned) + 12
    used = _unsigned(circuit.register("used_position", phase), outputs, outputs.origin)
    # The subfilters have no use for more clocks than products, and the outputs would have to wait.
    stride = max(path.clocks, 1 if path.multiplierless else path.kernel[0].size)
    x, intake.controls = queue.taken(inputs, None, stride)
    return Sides(x, intake.controls, used.rescaled(point - bits), outputs)


def _decimating(path: FarrowDatapath, intake: Intake) -> Sides:
    """An input is the last of its output if the step after it carries the phase past a whole."""
    (x, controls), timing, bits = intake.samples(path.clocks), path.timing, path.phase_bits
    line, circuit, point = x[0].line.frames, intake.circuit, timing.step_point or bits
    if timing.is_tuned:
        time, first, step = controls["step"].time, (1 << point) - 1, controls["step"].value
    else:
        time, first = line.origin, math.floor((1 - timing.start) * 2**point)
        step = exact_increment(circuit, timing.step, bits, 1 - timing.start, line.strobe(time))
    phase = circuit.signal("position", point, init=first)
    last = circuit.signal("last", 1)
    following = circuit.net("next_phase", phase + step, point + 1)
    circuit.drive(phase, following, line.strobe(time), circuit.clearing)
    circuit.drive(last, following[point])
    circuit.cost.luts += point + 4
    due = line.strobe(time + 1) & last
    outputs = Timeline.after(circuit, "output", due, time + 2, line.spacing * timing.fewest_between)
    return Sides(x, controls, _unsigned(phase, line, time).rescaled(point - bits), outputs)

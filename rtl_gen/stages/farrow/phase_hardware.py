"""The hardware that keeps a resampler's phase, and decides when each side gets a sample."""

import math
from dataclasses import dataclass, replace

from amaranth import Mux, Value

from ...pipeline.channels import interleaved
from ...pipeline.counters import exact_increment
from ...pipeline.diagram import box
from ...pipeline.timeline import Timeline
from ...pipeline.wire import Wire
from ...shell.input_register import InputRegister
from .sizes import FarrowSizes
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


def sides_of(sizes: FarrowSizes, input_register: InputRegister) -> Sides:
    timing, bits = sizes.timing, sizes.phase_bits
    equation = (
        f"mu, where the fast side's sample lies between two of the slow side's. It gains "
        f"{timing.step} at each, or what a control port says."
    )
    with box("phase", equation, input_register.circuit, f"{bits} bits") as results:
        sides = (_decimating if timing.decimates else _interpolating)(sizes, input_register)
        phase = sides.phase.on(interleaved(sides.phase.line, input_register.channels))
        return replace(sides, phase=results.gives("mu", phase))


def _interpolating(sizes: FarrowSizes, input_register: InputRegister) -> Sides:
    """Each tick takes an input if the phase has passed one, and starts an output unless it has
    passed two. Inputs wait in a short FIFO, as they seldom arrive just when one is due."""
    circuit, timing, bits = input_register.circuit, sizes.timing, sizes.phase_bits
    if timing.step == 1 and not timing.is_tuned:
        x, controls = input_register.samples(sizes.clocks)
        line = x[0].line.frames
        fraction = controls.get("delay") or Wire.constant(line, 1 << DELAY_BITS - 1)
        return Sides(x, controls, fraction.rescaled(DELAY_BITS - bits), line)
    fifo = input_register.queued()
    clocks = sizes.clocks * input_register.channels
    fraction_bits = timing.step_fraction_bits or bits
    phase = circuit.signal(
        "position", fraction_bits, init=math.floor(timing.start * 2**fraction_bits)
    )
    passed = circuit.signal("passed", 1 + (timing.steps[1] > 1), init=1)
    needs, skips = passed.any(), passed[1:].any()
    tick = fifo.ticks(input_register.has_space, needs, clocks)
    takes, emits = tick & needs, tick & ~skips
    inputs = Timeline.after(circuit, "used", takes, fifo.time + 1, clocks * timing.fewest_between)
    outputs = Timeline.after(circuit, "output", emits, fifo.time + 1, clocks)
    outputs.source = inputs

    if timing.is_tuned:
        next_step = fifo.controls["step"]
        # Both sums are formed, so that the choice between them comes after the carry chain.
        ahead = Mux(
            needs, phase + next_step, phase + circuit.register("last_step", next_step, enable=takes)
        )
    else:
        ahead = phase + exact_increment(circuit, timing.step, bits, timing.start, emits)
    following = circuit.net("next_phase", ahead, fraction_bits + len(passed))
    circuit.drive(phase, following, emits, circuit.flushing)
    circuit.drive(passed, Mux(skips, 1, following[fraction_bits:]), tick, circuit.flushing)
    prices = circuit.prices
    circuit.charge(prices.adder(fraction_bits), prices.gates(10))
    if timing.is_tuned:
        circuit.charge(prices.adder(fraction_bits), prices.multiplexer(fraction_bits))
    used = _unsigned(circuit.register("used_position", phase), outputs, outputs.origin)
    # The subfilters have no use for more clocks than products, and the outputs would have to wait.
    stride = max(sizes.clocks, 1 if sizes.multiplierless else sizes.kernel[0].size)
    x, input_register.controls = fifo.taken(inputs, None, stride)
    return Sides(x, input_register.controls, used.rescaled(fraction_bits - bits), outputs)


def _decimating(sizes: FarrowSizes, input_register: InputRegister) -> Sides:
    """An input is the last of its output if the step after it carries the phase past 1."""
    (x, controls), timing, bits = (
        input_register.samples(sizes.clocks),
        sizes.timing,
        sizes.phase_bits,
    )
    line = x[0].line.frames
    circuit = input_register.circuit
    fraction_bits = timing.step_fraction_bits or bits
    if timing.is_tuned:
        time = controls["step"].time
        first = (1 << fraction_bits) - 1
        step = controls["step"].value
    else:
        time = line.origin
        first = math.floor((1 - timing.start) * 2**fraction_bits)
        step = exact_increment(circuit, timing.step, bits, 1 - timing.start, line.strobe(time))
    phase = circuit.signal("position", fraction_bits, init=first)
    last = circuit.signal("last", 1)
    following = circuit.net("next_phase", phase + step, fraction_bits + 1)
    circuit.drive(phase, following, line.strobe(time), circuit.flushing)
    circuit.drive(last, following[fraction_bits])
    prices = circuit.prices
    circuit.charge(prices.adder(fraction_bits + 1), prices.gates(1))
    due = line.strobe(time + 1) & last
    outputs = Timeline.after(circuit, "output", due, time + 2, line.spacing * timing.fewest_between)
    return Sides(x, controls, _unsigned(phase, line, time).rescaled(fraction_bits - bits), outputs)

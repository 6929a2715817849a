"""The hardware that keeps a resampler's phase, and decides when each side gets a sample.

A position is in periods of the slow side, with its phase below the point. One accumulator moves a
whole beat of the fast side at a time, and each lane's position is an offset from that.
"""

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from functools import cache, partial

from amaranth import Cat, Const, Mux, Value

from ...numeric.integers import trailing_zeros
from ...pipeline.adders import Sum
from ...pipeline.channels import held
from ...pipeline.counters import ExactIncrement
from ...pipeline.groups import Group
from ...pipeline.lanes import in_lanes
from ...pipeline.multiplier import shift_add
from ...pipeline.packing import chosen
from ...pipeline.timeline import Timeline
from ...pipeline.wire import Wire, shape_of
from ...shell.cursor import Cursor, Window
from ...shell.input_register import InputRegister
from ...shell.waiting import Waiting
from .sizes import FarrowSizes
from .timing import DELAY_BITS, STEP_BITS


@dataclass(frozen=True)
class Sides:
    groups: Sequence[Group]
    #: The control ports, on the input's frames.
    controls: Mapping[str, Wire]
    #: For each lane of the fast side, on its frames.
    phases: list[Wire]
    #: For each of those lanes, the whole periods from the accumulator's. A decimator has one more
    #: for the next beat's first lane, which is how many outputs the beat completes.
    periods: list[Wire]
    #: The frames that bring an output.
    outputs: Timeline
    #: Those that end a decimator's period, if a change of its factor can cut one short.
    ends: Timeline | None = None
    #: Where an interpolator has lanes on either side.
    window: Window | None = None
    #: On the input's frames: what a decimator whose ratio can change multiplies its inputs by, and
    #: whether they pass unfiltered.
    weight: Wire | None = None
    is_bypassed: Wire | None = None

    def own(self, x: Sequence[Wire], line: Timeline, needed: int) -> list[Wire]:
        """For each lane of the fast side on `line`, its own input's of these, which are by lane."""
        if not self.window:
            return [held([wire], line, needed)[0] for wire in x] * (len(self.phases) // len(x))
        backs = range(-self.periods[-1].hi, 1 - self.periods[0].lo)
        behind = self.window.behind(x, backs, needed - (len(backs) > 1))
        by_period = {-back: wire for back, wire in zip(backs, behind)}
        return [chosen(period, by_period) for period in self.periods]


def sides_of(sizes: FarrowSizes, input_register: InputRegister) -> Sides:
    if sizes.timing.stands_still:
        return _delaying(sizes, input_register)
    return (_decimating if sizes.timing.decimates else _interpolating)(sizes, input_register)


def _delaying(sizes: FarrowSizes, input_register: InputRegister) -> Sides:
    groups = input_register.groups(sizes.clocks)
    line, controls = groups[0].line.frames, input_register.controls
    fraction = controls.get("delay") or Wire.constant(line, 1 << DELAY_BITS - 1)
    phase = fraction.rescaled(DELAY_BITS - sizes.phase_bits)
    return Sides(groups, controls, [phase] * sizes.throughput.inputs, [], line)


def _interpolating(sizes: FarrowSizes, input_register: InputRegister) -> Sides:
    """Inputs wait in a short FIFO, as they seldom arrive just when one is due. The accumulator is
    at the last lane of a beat of outputs or, if it looks ahead, at the next beat's first."""
    circuit, timing, throughput = input_register.circuit, sizes.timing, sizes.throughput
    lanes, clocks = throughput.outputs, throughput.clocks * throughput.channels
    groups, fifo = input_register.queued(clocks, partial(_stride, lanes))
    fraction_bits = timing.step_fraction_bits or sizes.phase_bits
    start = timing.start + (0 if timing.is_tuned else (lanes - 1) * timing.step)
    phase = circuit.signal("position", fraction_bits, math.floor(start % 1 * 2**fraction_bits))
    longest = lanes * timing.steps[1]
    cursor = Cursor(fifo, input_register.has_space, throughput.inputs, longest, int(start), clocks)
    position, emits = Cat(phase, cursor.lane), cursor.emits

    if timing.is_tuned:
        ahead = _tuned_ahead(position, fifo, cursor, lanes)
    else:
        increment = ExactIncrement(circuit, lanes * timing.step, fraction_bits, start, emits)
        ahead = position + increment.value
    following = circuit.net("next_phase", ahead, fraction_bits + cursor.bits)
    circuit.drive(phase, following, emits, circuit.flushing)
    circuit.charge(circuit.prices.adder(len(position)))
    cursor.move(following[fraction_bits:])

    if throughput.looks_ahead:
        circuit.remark("The first tick only finds the end of the first beat.")
        emits &= circuit.register("started", Const(1), enable=emits, clear=circuit.flushing)
    window = cursor.outputs("output", emits)
    outputs = window.line
    used = _unsigned(circuit.register("used_position", phase), outputs, outputs.origin)
    if throughput.looks_ahead:
        step = _last_step(sizes, fifo, cursor, outputs)
        _, *backwards = lane_positions(used, -Sum.of(step), lanes + 1)
    else:
        offsets = (-back * timing.step for back in range(1, lanes))
        exact = (increment.offset(offset, outputs, used.time) for offset in offsets)
        backwards = [used, *(_plus(used, offset) for offset in exact)]
    phases, periods = phases_and_periods(sizes, backwards[::-1])
    groups, input_register.controls = _taken(sizes, groups, fifo, cursor.inputs)
    lanes_window = window if throughput.inputs * lanes > 1 else None
    return Sides(groups, input_register.controls, phases, periods, outputs, window=lanes_window)


def _taken(
    sizes: FarrowSizes, groups: Sequence[Group], fifo: Waiting, inputs: Timeline
) -> tuple[list[Group], dict[str, Wire]]:
    """The groups and the controls, as they leave the FIFO."""
    # The subfilters have no use for more clocks than products, and the outputs would have to wait.
    slots = max(sizes.clocks, 1 if sizes.multiplierless else sizes.kernel[0].size)
    x, controls = fifo.taken(inputs, None, slots)
    by_group, parts = in_lanes(x, len(x) // len(groups)), len(groups[0].lanes[0])
    taken = [replace(group, lanes=in_lanes(own, parts)) for group, own in zip(groups, by_group)]
    return taken, controls


def _stride(lanes: int, controls: Mapping[str, Wire]) -> dict[str, Wire]:
    """A tuned step times the lanes, but for their factors of two, which need no adder."""
    odd = lanes >> trailing_zeros(lanes)
    if odd == 1 or "step" not in controls:
        return {}
    return {"stride": shift_add(controls["step"], odd).total(name="stride")}


def _tuned_ahead(position: Value, fifo: Waiting, cursor: Cursor, lanes: int) -> Value:
    """A beat further on, by the step of the input that the position lies in."""
    circuit = fifo.circuit
    stride = fifo.controls.get("stride", fifo.controls["step"]).shift_left(trailing_zeros(lanes))
    last_stride = circuit.register("last_step", stride, enable=cursor.takes)
    circuit.charge(circuit.prices.adder(len(position)), circuit.prices.multiplexer(len(position)))
    # Both sums are formed, so that the choice between them comes after the carry chain.
    return Mux(cursor.needs, position + stride, position + last_stride)


def _last_step(sizes: FarrowSizes, fifo: Waiting, cursor: Cursor, outputs: Timeline) -> Wire:
    """The step that has brought the accumulator to where it is."""
    circuit, port = outputs.circuit, sizes.timing.port
    assert port
    step = circuit.register("beat_step", fifo.controls["step"], enable=cursor.emits & cursor.needs)
    return Wire(circuit.register("used_step", step), outputs, outputs.origin, port.lo, port.hi)


def _decimating(sizes: FarrowSizes, input_register: InputRegister) -> Sides:
    """An input is the last of its output if the step after it carries the position past 1."""
    circuit, timing, lanes = input_register.circuit, sizes.timing, sizes.throughput.inputs
    groups = input_register.groups(sizes.clocks)
    line, controls = groups[0].line.frames, input_register.controls
    fraction_bits = timing.step_fraction_bits or sizes.phase_bits
    if timing.is_tuned:
        stride = shift_add(controls["step"], lanes).total(name="stride")
        time, first, step = stride.time, (1 << fraction_bits) - 1, stride.value
    else:
        time, start = line.origin, 1 - timing.start
        advance = line.strobe(time)
        increment = ExactIncrement(circuit, lanes * timing.step, fraction_bits, start, advance)
        first, step = math.floor(start * 2**fraction_bits), increment.value
    phase = circuit.signal("position", fraction_bits, init=first)
    width = fraction_bits + sizes.throughput.outputs.bit_length()
    following = circuit.net("next_phase", phase + step, width)
    circuit.drive(phase, following, line.strobe(time), circuit.flushing)
    circuit.charge(circuit.prices.adder(width))
    count, outputs = wraps_of(
        sizes, line, following[fraction_bits:], time, "output", sizes.throughput.between
    )

    position = _unsigned(phase, line, time)
    if timing.is_tuned:
        positions = lane_positions(position, Sum.of(controls["step"]), lanes)
    else:
        offsets = (lane * timing.step for lane in range(lanes))
        positions = [_plus(position, increment.offset(each, line, time + 1)) for each in offsets]
    phases, periods = phases_and_periods(sizes, positions)
    weight = controls["step"] >> STEP_BITS - sizes.weight_bits if timing.is_tuned else None
    return Sides(groups, controls, phases, [*periods, count], outputs, weight=weight)


def wraps_of(
    sizes: FarrowSizes, line: Timeline, wraps: Value, time: int, name: str, apart: int
) -> tuple[Wire, Timeline]:
    """How many periods each beat of a decimator ends; and the beats that end any, which are at
    least so many `apart`."""
    circuit, throughput = line.circuit, sizes.throughput
    fewest, most = math.floor(throughput.inputs * sizes.timing.steps[0]), throughput.outputs
    completed = circuit.register("completed", wraps, shape_of(0, most))
    circuit.charge(circuit.prices.gates(1))
    count = Wire(completed, line, time + 1, fewest, most)
    if fewest:
        return Wire.constant(line, most) if fewest == most else count, line
    due = line.strobe(time + 1) & completed.any()
    return count, line.some(name, due, time + 2, apart)


def _unsigned(value: Value, line: Timeline, time: int) -> Wire:
    return Wire(value, line, time, 0, (1 << len(value)) - 1)


def _plus(position: Wire, offset: Wire) -> Wire:
    return (Sum.of(position) + offset).total(name="lane_position")


def lane_positions(first: Wire, step: Sum, count: int) -> list[Wire]:
    """first + n·step, from one adder for each n."""

    @cache
    def position(n: int) -> Wire:
        if not n:
            return first
        doublings = n.bit_length() - 1
        return ((step << doublings) + position(n - (1 << doublings))).total(name="lane_position")

    return list(map(position, range(count)))


def phases_and_periods(
    sizes: FarrowSizes, positions: Sequence[Wire]
) -> tuple[list[Wire], list[Wire]]:
    """The phases, and the whole periods."""
    timing = sizes.timing
    bits = timing.selection.bits if timing.selection else timing.step_fraction_bits
    bits = bits or sizes.phase_bits
    phases = [each.low(bits).rescaled(bits - sizes.phase_bits) for each in positions]
    return phases, [each >> bits for each in positions]

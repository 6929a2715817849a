"""The timing of an interpolator, whose stages each make several samples of one.

Stages run freely: an input sets off all of its outputs, evenly spaced. Where those would be too
many for the output's FIFO, or their number changes, a late stage takes its samples from an
elastic buffer: a short FIFO that is read whenever the output has room for more.
"""

import math
from collections.abc import Callable, Sequence
from dataclasses import replace

from amaranth import Cat, Const, Mux, Value

from ..base.ports import fewest_lanes
from ..pipeline.burst import repeated
from ..pipeline.cells import pick
from ..pipeline.counters import others_factor
from ..pipeline.diagram import box
from ..pipeline.groups import Group, given, regrouped, wires_of
from ..pipeline.lanes import flat, in_lanes
from ..pipeline.sharing import Pool
from ..pipeline.timeline import Timeline
from ..pipeline.wire import shape_of
from .input_register import InputRegister
from .waiting import Waiting

_LONGEST_RUN = 32
_EQUATION = (
    "Samples wait here. Each tick starts an output, if there is room for it; and after {factors} "
    "ticks, the next sample is taken."
)


class Interpolation:
    def __init__(
        self, input_register: InputRegister, factors: Sequence[tuple[int, ...]], clocks: int
    ) -> None:
        """For each stage, its factor. One of them may have several: one for each setting of
        `rate`, or some of the range that `factor` has, with its least and its most."""
        self._input_register = input_register
        self._left = list(factors)
        self._has_space = input_register.circuit.signal("input_has_space", 1)
        least = list(map(min, factors))
        self.inputs = input_register.groups(clocks * math.prod(least), self._has_space, least[0])
        #: How many samples the input register's controls are beside, for each input.
        self.control_repeats = 1
        self._buffer_at = self._place_for_buffer()
        if self._buffer_at is None:
            input_register.circuit.assign(self._has_space, input_register.has_space)
        else:
            self.control_repeats = math.prod(least[: -self._buffer_at])

    def _place_for_buffer(self) -> int | None:
        """How many stages are left when it comes. It stands before the last that raises the rate
        within one lane; and only if what follows can keep up with a tick at every stride."""
        first, sink = self.inputs[0], self._input_register.sink
        least = list(map(min, self._left))
        clocks = first.line.frames.spacing if len(first.lanes) == 1 else 0
        found = None
        for number, factors in enumerate(self._left):
            clocks //= least[number]
            keeps_up = math.prod(least[number + 1 :]) * sink.channels <= clocks * sink.lanes
            if factors[1:]:
                return len(least) - number
            if clocks and keeps_up and factors != (1,):
                found = len(least) - number
        is_long = math.prod(least) > _LONGEST_RUN * sink.frames_per_beat
        return found if is_long and not self._input_register.is_throttled else None

    @property
    def next_factor(self) -> int:
        """Of the stage that is to come, or 0 if there is none before the next FIFO."""
        return self._left[0][0] if len(self._left) not in (0, self._buffer_at) else 0

    def stage(
        self, groups: Sequence[Group], name: str, unit: int = 0
    ) -> tuple[list[Group], Callable[[int], Timeline]]:
        """The next stage's input; and its outputs' frames, from the time that it wants them.

        From an elastic buffer on, the input register's controls are those beside its samples.
        """
        is_buffered = len(self._left) == self._buffer_at
        factors = self._left.pop(0)
        groups = _split(groups, min(factors))
        if not is_buffered:
            return groups, _free_running(groups[0], factors[0], name)
        Pool.of(self._input_register.circuit).after_fifo()
        count = " or ".join(map(str, factors))
        if self._is_range(factors):
            count = f"{min(factors)} to {max(factors)}"
        equation = _EQUATION.format(factors=count)
        with box("elastic_buffer", equation, wires_of(groups), "a FIFO between rates") as results:
            groups, outputs = self._buffered(groups, factors, name, unit)
            return given(groups, results, "buffered"), lambda _: outputs

    def _is_range(self, factors: tuple[int, ...]) -> bool:
        return len(factors) > 1 and "factor" in self._input_register.controls

    def _buffered(
        self, groups: Sequence[Group], factors: tuple[int, ...], name: str, unit: int
    ) -> tuple[list[Group], Timeline]:
        input_register, circuit = self._input_register, self._input_register.circuit
        # At a slower entry of a list of rates, a whole input's run waits here.
        frames = groups[0].line.frames
        x = [flat(group.lanes) for group in groups]
        run = frames.tail // frames.spacing + 1
        queue = Waiting(x, input_register.controls, self._has_space, run * (len(factors) > 1))
        clocks = frames.spacing // min(factors)
        origin = queue.time + 1
        stride = clocks // max(len(group.channels) for group in groups)
        tick, takes = self._ticks(queue, factors, clocks, unit)
        inputs = Timeline.after(circuit, "buffered", takes, origin, clocks * min(factors))
        outputs = Timeline.after(circuit, name, tick, origin, clocks)
        outputs.source, input_register.space_time = inputs, queue.time
        outputs.lag = lambda number: frames.lag(number // factors[0]) + number % factors[0] * clocks
        wires, input_register.controls = queue.taken(inputs, takes, stride)
        taken = zip(groups, in_lanes(wires, len(x[0])))
        return [replace(group, lanes=[parts]) for group, parts in taken], outputs

    def _ticks(
        self, queue: Waiting, factors: tuple[int, ...], clocks: int, unit: int
    ) -> tuple[Value, Value]:
        """High for each output, and for each that takes a new sample."""
        input_register, circuit = self._input_register, self._input_register.circuit
        circuit.remark("Counts the ticks that are left of a sample: the sign means none.")
        is_range = self._is_range(factors)
        step = unit or others_factor(input_register.controls["factor"], factors) if is_range else 1
        left = circuit.signal("left", shape_of(-step, step * max(factors)), init=-1)
        prices, bits = circuit.prices, len(left)
        needs = left[-1]
        tick = queue.ticks(input_register.has_space, needs, clocks)
        if is_range:
            # What the last sample's ticks overran it by is taken off this one.
            overrun = Cat(left[: (step - 1).bit_length()], 1).as_signed() if unit else -step
            start = queue.controls["factor"] + (overrun - step)
            circuit.charge(prices.counter(bits))
        else:
            starts = [Const(factor - 2, left.shape()) for factor in factors]
            start = pick(queue.controls["rate"], starts) if starts[1:] else starts[0]
            circuit.charge(prices.gates(bits) * (len(factors) // 8))  # A long table of starts.
        circuit.drive(left, Mux(needs, start, left - step), tick, circuit.flushing)
        circuit.charge(prices.counter(bits), prices.multiplexer(bits), prices.gates(5))
        return tick, circuit.net("takes", tick & needs)


def _split(groups: Sequence[Group], factor: int) -> list[Group]:
    """Into more groups, if they would otherwise have too few clocks for the outputs."""
    most = max(groups[0].line.frames.spacing // factor, 1)
    if all(len(group.channels) <= most for group in groups):
        return list(groups)
    equation = "The same samples, with fewer channels on each set of hardware."
    with box("split", equation, wires_of(groups)) as results:
        return given(regrouped(groups, factor), results, "own")


def _free_running(group: Group, factor: int, name: str) -> Callable[[int], Timeline]:
    """All groups share the outputs' frames, which begin when the first to ask wants them."""
    frames = group.line.frames
    samples = len(group.lanes) * factor
    beats = samples // fewest_lanes(samples, frames.spacing // len(group.channels))[0]

    def outputs_from(time: int) -> Timeline:
        return frames.circuit.once(outputs_from, lambda: repeated(frames, beats, time, name))

    return outputs_from

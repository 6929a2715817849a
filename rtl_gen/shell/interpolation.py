"""The timing of an interpolator, whose stages each make several samples of one.

Stages run freely: an input sets off all of its outputs, evenly spaced. Where those would be too
many for the output's FIFO, or their number changes, a late stage takes its samples from an
elastic buffer: a short FIFO that is read whenever the output has room for more.
"""

import math
from collections.abc import Callable, Sequence
from functools import partial

from amaranth import Const, Mux, Value

from ..base.ports import fewest_lanes
from ..pipeline.burst import repeated
from ..pipeline.cells import pick
from ..pipeline.diagram import box
from ..pipeline.lanes import Lanes, line_of
from ..pipeline.timeline import Timeline
from ..pipeline.wire import Wire, shape_of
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
        """For each stage, its factor. One of them may have a factor for each setting of `rate`."""
        self._input_register, self._left = input_register, list(factors)
        self._has_space = input_register.circuit.signal("input_has_space", 1)
        self._x, _ = input_register.lanes(clocks * math.prod(map(min, factors)), self._has_space)
        self._buffer_at = self._place_for_buffer()
        if self._buffer_at is None:
            input_register.circuit.assign(self._has_space, input_register.has_space)

    def _place_for_buffer(self) -> int | None:
        """How many stages are left when it comes. It stands before the last that raises the rate
        within one lane; and only if what follows can keep up with a tick at every stride."""
        line, least = line_of(self._x), list(map(min, self._left))
        clocks, found = line.spacing * (len(self._x) == 1), None
        for number, factors in enumerate(self._left):
            clocks //= least[number]
            keeps_up = math.prod(least[number + 1 :]) <= clocks * self._input_register.out_lanes
            if factors[1:]:
                return len(least) - number
            if clocks and keeps_up and factors != (1,):
                found = len(least) - number
        is_long = math.prod(least) > _LONGEST_RUN * self._input_register.out_lanes
        return found if is_long and not self._input_register.is_throttled else None

    def lanes(self) -> Lanes:
        return self._x

    def stage(
        self, x: list[Wire], name: str, lanes: int = 1
    ) -> tuple[list[Wire], Callable[[int], Timeline]]:
        """The next stage's input; and its outputs' frames, from the time that it wants them.

        From an elastic buffer on, the input register's controls are those beside its samples.
        """
        is_buffered, frames = len(self._left) == self._buffer_at, x[0].line.frames
        factors = self._left.pop(0)
        if not is_buffered:
            samples = lanes * factors[0]
            beats = samples // fewest_lanes(samples, frames.spacing // x[0].line.channels)[0]
            return x, partial(repeated, frames, beats, name=name)
        equation = _EQUATION.format(factors=" or ".join(map(str, factors)))
        with box("elastic_buffer", equation, x, "a FIFO between rates") as results:
            x, outputs = self._buffered(x, factors, name)
            return results.gives_parts("buffered", x), lambda _: outputs

    def _buffered(
        self, x: list[Wire], factors: tuple[int, ...], name: str
    ) -> tuple[list[Wire], Timeline]:
        input_register, circuit = self._input_register, self._input_register.circuit
        # At a slower entry of a list of rates, a whole input's run waits here.
        frames = x[0].line.frames
        run = frames.tail // frames.spacing + 1
        queue = Waiting(x, input_register.controls, self._has_space, run * (len(factors) > 1))
        stride = frames.spacing // input_register.channels // min(factors)
        clocks, origin = stride * input_register.channels, queue.time + 1
        tick, takes = self._ticks(queue, factors, clocks)
        inputs = Timeline.after(circuit, "buffered", takes, origin, clocks * min(factors))
        outputs = Timeline.after(circuit, name, tick, origin, clocks)
        outputs.source, input_register.space_time = inputs, queue.time
        outputs.lag = lambda number: frames.lag(number // factors[0]) + number % factors[0] * clocks
        x, input_register.controls = queue.taken(inputs, takes, stride)
        return x, outputs

    def _ticks(self, queue: Waiting, factors: tuple[int, ...], clocks: int) -> tuple[Value, Value]:
        """High for each output, and for each that takes a new sample."""
        input_register, circuit = self._input_register, self._input_register.circuit
        circuit.remark("Counts the ticks that are left of a sample: the sign means none.")
        left = circuit.signal("left", shape_of(-1, max(factors)), init=-1)
        tick, allowed = circuit.signal("tick", 1), circuit.signal("may_tick", 1)
        rested, needs = input_register.rested(tick, clocks), left[-1]
        circuit.drive(allowed, input_register.has_space & rested, clear=circuit.flushing)
        circuit.assign(tick, allowed & (queue.stream.valid | ~needs))
        circuit.assign(queue.stream.ready, allowed & needs)
        starts = [Const(factor - 2, left.shape()) for factor in factors]
        start = pick(queue.controls["rate"], starts) if starts[1:] else starts[0]
        circuit.drive(left, Mux(needs, start, left - 1), tick, circuit.flushing)
        prices, bits = circuit.prices, len(left)
        circuit.charge(prices.counter(bits), prices.multiplexer(bits), prices.gates(5))
        circuit.charge(prices.gates(bits) * (len(factors) // 8))  # A long table of starts.
        return tick, circuit.net("takes", tick & needs)

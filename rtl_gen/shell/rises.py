"""The pace of an interpolator, whose stages each make several samples of one.

Stages run freely: an input sets off all of its outputs, evenly spaced. Where those would be too
many for the output's queue, or their number changes, the last stage takes its samples from a relay:
a short queue that is read whenever the output has room for more.
"""

import math
from collections.abc import Callable, Sequence
from functools import partial

from amaranth import Const, Mux, Value

from ..pipeline.burst import repeated
from ..pipeline.cells import pick
from ..pipeline.diagram import box, part_names
from ..pipeline.timeline import Timeline
from ..pipeline.wire import Wire, latest, shape_of
from .intake import Intake, Queue, in_flight, queue_of

_LONGEST_RUN = 32
_EQUATION = (
    "Samples wait here. Each tick starts an output, if there is room for it; and after {factors} "
    "ticks, the next sample is taken."
)


class Rises:
    def __init__(self, intake: Intake, factors: Sequence[tuple[int, ...]], clocks: int) -> None:
        """For each stage, its factor; the last may have one for each setting of `rate`."""
        self._intake, self._left, self._clocks = intake, list(factors), clocks
        self._least = math.prod(map(min, factors))
        has_relay = len(factors[-1]) > 1 or self._least > _LONGEST_RUN and factors[-1] != (1,)
        self._room = intake.circuit.signal("relay_room", 1) if has_relay else None

    def samples(self) -> list[Wire]:
        return self._intake.samples(self._clocks * self._least, self._room)[0]

    def stage(self, x: list[Wire], name: str) -> tuple[list[Wire], Callable[[int], Timeline]]:
        """The next stage's input; and its outputs' timeline, from the time that it wants them.

        From a relay on, the intake's controls are those beside its samples.
        """
        factors = self._left.pop(0)
        if self._left or self._room is None:
            return x, partial(repeated, x[0].line, factors[0], name=name)
        equation = _EQUATION.format(factors=" or ".join(map(str, factors)))
        with box("relay", equation, x) as results:
            x, outputs = self._relayed(self._queue(x, factors), factors, name)
            return results.gives_parts("relayed", x), lambda _: outputs

    def _queue(self, x: list[Wire], factors: tuple[int, ...]) -> Queue:
        line, time = x[0].line, max(latest(x), x[0].line.origin)
        controls = {name: wire.standing(line, time) for name, wire in self._intake.controls.items()}
        # Enough waits to outlast the stages before, and at a slower rate a whole input's run.
        waiting = in_flight(line, time) - line.run + 2 + line.run * (len(factors) > 1)
        return queue_of(x, controls, self._room, waiting)

    def _relayed(
        self, queue: Queue, factors: tuple[int, ...], name: str
    ) -> tuple[list[Wire], Timeline]:
        intake, circuit, origin = self._intake, self._intake.circuit, queue.time + 1
        tick, takes = self._ticks(queue, factors)
        inputs = Timeline.after(circuit, "relayed", takes, origin, self._clocks * min(factors))
        outputs = Timeline.after(circuit, name, tick, origin, self._clocks)
        outputs.source, intake.room_time = inputs, queue.time

        def taken(wire: Wire, name: str) -> Wire:
            if wire.is_constant:
                return Wire.constant(inputs, wire.lo)
            value = circuit.register(f"taken_{name}", wire.value, enable=takes)
            return Wire(value, inputs, origin, wire.lo, wire.hi, inputs.spacing)

        intake.controls = {name: taken(wire, name) for name, wire in queue.controls.items()}
        return list(map(taken, queue.x, part_names("x", len(queue.x)))), outputs

    def _ticks(self, queue: Queue, factors: tuple[int, ...]) -> tuple[Value, Value]:
        """High for each output, and for each that takes a new sample."""
        intake, circuit = self._intake, self._intake.circuit
        circuit.remark("Counts the ticks that are left of a sample: the sign means none.")
        left = circuit.signal("left", shape_of(-1, max(factors)), init=-1)
        tick, allowed = circuit.signal("tick", 1), circuit.signal("may_tick", 1)
        rested, needs = intake.rested(tick, self._clocks), left[-1]
        circuit.drive(allowed, intake.room & rested, clear=circuit.clearing)
        circuit.assign(tick, allowed & (queue.stream.valid | ~needs))
        circuit.assign(queue.stream.ready, allowed & needs)
        starts = [Const(factor - 2, left.shape()) for factor in factors]
        start = pick(queue.controls["rate"].value, starts) if starts[1:] else starts[0]
        circuit.drive(left, Mux(needs, start, left - 1), tick, circuit.clearing)
        circuit.cost.luts += len(left) * (2 + len(factors) // 8) + 6
        return tick, circuit.net("takes", tick & needs)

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
from ..pipeline.diagram import box
from ..pipeline.timeline import Timeline
from ..pipeline.wire import Wire, shape_of
from .intake import Intake
from .waiting import Waiting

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
        """The next stage's input; and its outputs' frames, from the time that it wants them.

        From a relay on, the intake's controls are those beside its samples.
        """
        factors = self._left.pop(0)
        if self._left or self._room is None:
            return x, partial(repeated, x[0].line.frames, factors[0], name=name)
        equation = _EQUATION.format(factors=" or ".join(map(str, factors)))
        with box("relay", equation, x) as results:
            x, outputs = self._relayed(x, factors, name)
            return results.gives_parts("relayed", x), lambda _: outputs

    def _relayed(
        self, x: list[Wire], factors: tuple[int, ...], name: str
    ) -> tuple[list[Wire], Timeline]:
        intake, circuit = self._intake, self._intake.circuit
        # At a slower entry of a list of rates, a whole input's run waits here.
        queue = Waiting(x, intake.controls, self._room, x[0].line.frames.run * (len(factors) > 1))
        clocks, origin = self._clocks * intake.channels, queue.time + 1
        tick, takes = self._ticks(queue, factors, clocks)
        inputs = Timeline.after(circuit, "relayed", takes, origin, clocks * min(factors))
        outputs = Timeline.after(circuit, name, tick, origin, clocks)
        outputs.source, intake.room_time = inputs, queue.time
        x, intake.controls = queue.taken(inputs, takes, self._clocks)
        return x, outputs

    def _ticks(self, queue: Waiting, factors: tuple[int, ...], clocks: int) -> tuple[Value, Value]:
        """High for each output, and for each that takes a new sample."""
        intake, circuit = self._intake, self._intake.circuit
        circuit.remark("Counts the ticks that are left of a sample: the sign means none.")
        left = circuit.signal("left", shape_of(-1, max(factors)), init=-1)
        tick, allowed = circuit.signal("tick", 1), circuit.signal("may_tick", 1)
        rested, needs = intake.rested(tick, clocks), left[-1]
        circuit.drive(allowed, intake.room & rested, clear=circuit.clearing)
        circuit.assign(tick, allowed & (queue.stream.valid | ~needs))
        circuit.assign(queue.stream.ready, allowed & needs)
        starts = [Const(factor - 2, left.shape()) for factor in factors]
        start = pick(queue.controls["rate"], starts) if starts[1:] else starts[0]
        circuit.drive(left, Mux(needs, start, left - 1), tick, circuit.clearing)
        circuit.cost.luts += len(left) * (2 + len(factors) // 8) + 6
        return tick, circuit.net("takes", tick & needs)

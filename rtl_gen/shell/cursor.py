"""Reads a FIFO of beats at a rate that is no whole number of them."""

import math
from collections.abc import Sequence
from dataclasses import replace
from fractions import Fraction
from functools import cache

from amaranth import Const, Mux, Value

from ..pipeline.packing import shifted
from ..pipeline.timeline import Timeline
from ..pipeline.wire import Wire
from .waiting import Waiting


class Cursor:
    """It points at a sample. Each tick takes a beat if the cursor has passed the end of the last
    one, and starts an output and moves on unless it has passed the end of that one too.

    The lanes are numbered so that the last is all ones. A carry out of them then means "passed".
    """

    def __init__(
        self,
        queue: Waiting,
        has_space: Value,
        lanes: int,
        longest_move: Fraction,
        first: int,
        clocks: int = 1,
    ) -> None:
        """It begins at sample `first` of beats with so many `lanes`. Ticks are `clocks` apart."""
        self._circuit = circuit = queue.circuit
        self._lanes, self._clocks, self._origin = lanes, clocks, queue.time + 1
        bits = (lanes - 1).bit_length()
        end, most = 1 << bits, math.ceil(longest_move)
        self._passed = circuit.signal("passed", (end - 1 + most).bit_length(), init=end + first)
        #: Whether this tick is to take a beat.
        self.needs = self._passed[bits:].any()
        self._skips: Value = Const(0)
        if most > lanes:
            self._skips = circuit.net("skips", self._passed >= end + lanes)
        self._tick = queue.ticks(has_space, self.needs, clocks)
        self.takes, self.emits = self._tick & self.needs, self._tick & ~self._skips
        #: Its lane, once any beat has been taken. It has no bits where there is one lane.
        self.lane = self._passed[:bits]
        if end > lanes:
            self.lane = circuit.net("lane", self.lane + Mux(self.needs, end - lanes, 0), bits)
        #: How many bits it takes to move on from there.
        self.bits = len(self._passed)
        circuit.charge(circuit.prices.gates(10 + 2 * bits))
        spacing = clocks * max(1, lanes // longest_move)
        #: The beats that are taken.
        self.inputs = Timeline.after(circuit, "used", self.takes, self._origin, spacing)

    def move(self, to: Value) -> None:
        """From `lane`, at each output."""
        if not isinstance(self._skips, Const):
            to = Mux(self._skips, self._passed - self._lanes, to)
        self._circuit.drive(self._passed, to, self._tick, self._circuit.flushing)

    def outputs(self, name: str, event: Value) -> "Window":
        """For an `event` that is `emits`, or some of those."""
        line = Timeline.after(self._circuit, name, event, self._origin, self._clocks)
        line.source = self.inputs
        if self._lanes == 1:
            return Window(Wire.constant(line, 0))
        age = self._circuit.register("age", ~self.lane)
        return Window(Wire(age, line, line.origin, 0, self._lanes - 1))


class Window:
    """What the cursor has passed, as each output sees it."""

    def __init__(self, age: Wire) -> None:
        """The sample at the cursor is so many before the newest that has been taken."""
        self._age = age
        self.line = age.line
        self._shifter_latency = (age.hi.bit_length() + 1) // 2

    def behind(self, x: Sequence[Wire], backs: range, needed: int = 0) -> list[Wire]:
        """The samples that are so many before the cursor's, from the lanes of one part."""

        @cache
        def past(wire: Wire, beats: int) -> Wire:
            if not beats or wire.is_constant:
                return wire.standing(self.line, needed - self._shifter_latency)
            newer = past(wire, beats - 1)
            takes = wire.line.strobe(newer.time - 1)
            older = wire.circuit.register(f"{wire.stem}_before", newer.value, enable=takes)
            return replace(newer, value=older)

        places = (divmod(age, len(x)) for age in range(backs.start, backs.stop + self._age.hi))
        newest_first = [past(x[-1 - lane], beats) for beats, lane in places]
        return shifted(newest_first, self._age, range(len(backs)))

"""Time-multiplexes operations on one multiplier or ROM, where samples are several clocks apart."""

import math
import operator
from collections.abc import Callable, Hashable, Sequence
from functools import reduce
from typing import TYPE_CHECKING

from amaranth import Mux, Shape, Signal, Value

from .circuit import Circuit
from .timeline import Timeline
from .values import source_name
from .wire import Wire, aligned, fitted, latest, shape_of

if TYPE_CHECKING:
    from .shared_memory import Region

_MOST_SLOTS, _MOST_BURSTS = 32, 4
_FIRST_LEVEL = 2
# About the clocks from a serial filter's last product until the next filter's first.
_BETWEEN_BURSTS = 16
# Of those, the clocks from its input until its first product.
_BEFORE_BURST = 6
# The key of the multipliers that bursts share.
_BURSTS = "dsp", None
# Of the time that is left. With that much, a short filter needs no second RAM to fold with.
_LEAST_SLICE = 1 / 4


class _Unit:
    """All slots lie within one sample spacing, so no two samples can ever meet in the unit."""

    def __init__(self, line: Timeline, inputs: list[Signal], output: Value) -> None:
        self.line, self.inputs, self.output = line, inputs, output
        self.slots: dict[int, list[Wire]] = {}
        self._box = line.circuit.box
        line.circuit.deferred.append(self._finish)

    def _finish(self) -> None:
        with self.line.circuit.inside(self._box):
            times = ", ".join(map(str, sorted(self.slots)))
            self.line.circuit.remark(f"What is multiplexed to make {self.name}, at times {times}.")
            self._connect()

    @property
    def name(self) -> str:
        return source_name(self.output)

    @property
    def latency(self) -> int:
        """Of the multiplexer before it."""
        return mux_latency(self.line)

    def _gate(self, time: int) -> Value:
        return self.line.strobe(time)

    def free_time(self, ready: int, line: Timeline) -> int | None:
        time = max(ready, max(self.slots) - self.line.spacing + 1)
        while time in self.slots:
            time += 1
        fits = time - min(self.slots) < self.line.spacing and len(self.slots) < _MOST_SLOTS
        return time if fits and time - ready <= self.line.patience else None

    def _connect(self) -> None:
        circuit = self.line.circuit
        gates = {time: self._gate(time) for time in sorted(self.slots) if len(self.slots) > 1}
        size = _FIRST_LEVEL if self.latency > 1 else len(self.slots)
        for port, target in enumerate(self.inputs):
            operands = {time: wires[port].value for time, wires in sorted(self.slots.items())}
            gated = [Mux(gates[t], value, 0) if gates else value for t, value in operands.items()]
            groups = [gated[i : i + size] for i in range(0, len(gated), size)]
            shape = self._shape(port)
            merged = [circuit.register("slot", reduce(operator.or_, g), shape) for g in groups]
            if self.latency > 1:
                merged = [circuit.register("operand", reduce(operator.or_, merged))]
            circuit.assign(target, merged[0])
            if len(operands) > 1:
                varying = sum(w[port].width for w in self.slots.values() if not w[port].is_constant)
                merging = math.ceil(circuit.prices.reduction(len(groups) - 1))
                circuit.charge(circuit.prices.gated_or(varying), shape.width * merging)

    def _shape(self, port: int) -> Shape:
        """The narrowest that holds all of the operands of this input."""
        wires = [operands[port] for operands in self.slots.values()]
        needed = shape_of(min(0, *(w.lo for w in wires)), max(0, *(w.hi for w in wires)))
        return min(self.inputs[port].shape(), needed, key=lambda shape: shape.width)


class _BurstUnit(_Unit):
    """Each slot is a whole burst, and the bursts follow one another. Each one's samples are some of
    the fastest one's, so that one's spacing is the time that all have to share."""

    @property
    def latency(self) -> int:
        return 1

    def free_time(self, ready: int, line: Timeline) -> int | None:
        last = max(self.slots)
        lines = [line, *(wires[0].line for wires in self.slots.values())]
        spacing = min(each.burst[0].spacing for each in lines if each.burst)
        fits = _end(line, ready) - min(self.slots) <= spacing
        is_free = ready >= _end(self.slots[last][0].line, last)
        return ready if fits and is_free and len(self.slots) < _MOST_BURSTS else None

    def _gate(self, time: int) -> Value:
        circuit, line = self.line.circuit, self.slots[time][0].line
        assert line.burst
        begins, ends = (line.burst[0].strobe(t - 1) for t in (time, _end(line, time)))
        gate = circuit.signal("is_selected", 1)
        circuit.drive(gate, begins | gate & ~ends, clear=circuit.flushing)
        return gate


def _end(line: Timeline, start: int) -> int:
    assert line.burst
    return start + line.burst[1]


def mux_latency(line: Timeline) -> int:
    return 1 if line.spacing <= _FIRST_LEVEL else 2


class Pool:
    """A circuit's shared multipliers and memories.

    Single operations share a unit with others on their own timeline. Serial filters share theirs
    burst by burst, across stages, as long as no FIFO comes between: all have to be done before the
    fastest of them has its next output. Their ROMs and buffers are `regions` of shared block RAMs.
    """

    def __init__(self) -> None:
        self._units: dict[tuple[Hashable, Timeline | None], list[_Unit]] = {}
        self.restart(())

    @classmethod
    def of(cls, circuit: Circuit) -> "Pool":
        return circuit.once("pool", cls)

    def restart(self, products: Sequence[int]) -> None:
        """After a FIFO. The serial filters to come make so many products for each output."""
        self._units = {key: units for key, units in self._units.items() if key[1]}
        self._to_come = list(products)
        self._is_shared = len(products) > 1
        self._deadline = 0
        self.regions: list[Region] = []
        #: Whether a filter is to come that could share with the one that is being built.
        self.expects_more = bool(products)

    def after_fifo(self) -> None:
        """For one within a list of stages."""
        self.restart(self._to_come)

    def units(self, kind: Hashable, line: Timeline) -> list[_Unit]:
        return self._units.setdefault((kind, None if line.burst else line), [])

    def time_slice(self, now: int, outputs: Timeline) -> int:
        """The clocks that the next of those filters may take, or 0 if it has none to share with."""
        own, *later = self._to_come
        self._to_come, self.expects_more = later, bool(later)
        if self._deadline <= now:
            self._deadline = now + outputs.spacing
        left = self._deadline - now - _BETWEEN_BURSTS * len(later)
        part = max(own / (own + sum(later)), _LEAST_SLICE)
        return max(min(int(left * part), outputs.spacing), 1) if self._is_shared else 0

    def interpolator_slice(
        self, now: int, spacing: int, next_factor: int, parts: int
    ) -> tuple[int, bool]:
        """As `time_slice`, for outputs so far apart; and whether a multiplier is free for that
        long. The next stage has so many outputs for each, or 0 if a FIFO comes first."""
        own, *later = self._to_come
        self._to_come = later
        begun = (now + _BEFORE_BURST - min(unit.slots) for unit in self._units.get(_BURSTS, []))
        taken = next((each for each in begun if each + own * parts <= spacing), None)
        both = (taken or 0) + sum([own, *later[:1]]) * parts + _BETWEEN_BURSTS
        self.expects_more = bool(later and next_factor) and both <= spacing // next_factor
        if taken is None:
            return spacing * self.expects_more, False
        return spacing - taken, True


def _units(kind: Hashable, line: Timeline) -> list[_Unit]:
    return Pool.of(line.circuit).units(kind, line)


def copy_slots(kind: Hashable, line: Timeline, trial: Timeline) -> None:
    """Gives a trial's timeline units that are as busy as those of a real one."""
    for unit in _units(kind, line):
        copy = _Unit(trial, unit.inputs, unit.output)
        copy.slots = dict(unit.slots)
        _units(kind, trial).append(copy)


def _free_slots(kind: Hashable, operands: Sequence[Wire]) -> list[tuple[int, _Unit]]:
    line, ready = operands[0].line, latest(operands)
    times = ((unit.free_time(ready, line), unit) for unit in _units(kind, line))
    return [(time, unit) for time, unit in times if time is not None]


def has_free_slot(kind: Hashable, operands: Sequence[Wire]) -> bool:
    """Whether `shared` would find a slot on a unit that is there already."""
    return bool(_free_slots(kind, operands))


def is_alone(kind: Hashable, operands: Sequence[Wire]) -> bool:
    """Whether `shared` would give a burst a unit that no other filter can come to use."""
    line = operands[0].line
    expects_more = Pool.of(line.circuit).expects_more
    return bool(line.burst) and not expects_more and not has_free_slot(kind, operands)


def shared(
    kind: Hashable,
    operands: Sequence[Wire],
    shapes: Sequence[Shape],
    build: Callable[..., Value],
) -> tuple[Value, int]:
    """Finds a slot for the operands on a unit of this kind, which `build` makes where none is free.

    Returns the unit's output, and the time at which the operands reach its inputs.
    """
    line = operands[0].line
    if free := _free_slots(kind, operands):
        time, unit = min(free, key=lambda slot: slot[0])
    elif is_alone(kind, operands):  # It needs no multiplexer.
        wires = aligned(operands)
        return build(*(fitted(w.value, shape) for w, shape in zip(wires, shapes))), wires[0].time
    else:
        inputs = [line.circuit.signal("shared_operand", shape) for shape in shapes]
        unit = (_BurstUnit if line.burst else _Unit)(line, inputs, build(*inputs))
        time = latest(operands)
        _units(kind, line).append(unit)
    unit.slots[time] = [operand.at(time) for operand in operands]
    return unit.output, time + unit.latency

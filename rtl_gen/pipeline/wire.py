"""A pipelined value that knows its range and its timing."""

import re
from collections.abc import Callable, Sequence
from dataclasses import dataclass, field, replace

from amaranth import Cat, Const, Shape, Value, signed, unsigned

from ..numeric.integers import signed_bits
from .cells import pick
from .circuit import Circuit
from .ram_delay import is_smaller_in_ram, ram_delay
from .timeline import Timeline
from .values import source_name

_FOREVER = 1 << 60
_UNFORMED = ~Const(0)


def shape_of(lo: int, hi: int) -> Shape:
    return signed(signed_bits(lo, hi)) if lo < 0 else unsigned(max(hi.bit_length(), 1))


def fitted(value: Value, shape: Shape) -> Value:
    """The same number in another shape that holds it."""
    if value.shape() == shape:
        return value
    if len(value) < shape.width:
        fill = value[-1] if value.shape().signed else Const(0, 1)
        value = Cat(value, fill.replicate(shape.width - len(value)))
    return value[: shape.width].as_signed() if shape.signed else value[: shape.width]


@dataclass(frozen=True, eq=False)
class Wire:
    """For each sample of `line`, `value` lies in lo to hi from `time` on, for `hold` clocks."""

    value: Value
    line: Timeline
    time: int
    lo: int
    hi: int
    hold: int = 1
    #: The levels of logic since the last register.
    depth: int = 0
    #: The same value as it is held further along, earliest first, once something has needed it.
    _later: list["Wire"] = field(default_factory=list, init=False, repr=False)

    @classmethod
    def constant(cls, line: Timeline, number: int) -> "Wire":
        value = Const(number, shape_of(number, number))
        return cls(value, line, line.origin, number, number, _FOREVER)

    @property
    def circuit(self) -> Circuit:
        return self.line.circuit

    @property
    def name(self) -> str:
        return source_name(self.value) or "constant"

    @property
    def stem(self) -> str:
        """The name that it had before it was kept waiting."""
        return re.sub(r"(_d\d+|_held)(_\d+)?$", "", self.name)

    @property
    def is_constant(self) -> bool:
        return self.lo == self.hi

    @property
    def width(self) -> int:
        """As a two's complement number."""
        return signed_bits(self.lo, self.hi)

    @property
    def end(self) -> int:
        return self.time + self.hold

    def at(self, time: int) -> "Wire":
        """The same value, valid at `time`, which may not be earlier than its own."""
        assert time >= self.time or self.is_constant
        wire, circuit = self, self.circuit
        registers = circuit.cost.registers
        while wire.end <= time:
            if not (copies := [each for each in wire._later if each.time <= time]):
                wire._later.insert(0, wire._kept(time))
            wire = copies[-1] if copies else wire._later[0]
        if self.line.spacing == 1 and wire is not self:
            circuit.shifts(len(wire.value), since=registers)
        if wire.time == time:
            return wire
        view = replace(wire, time=time, hold=wire.end - time)
        object.__setattr__(view, "_later", wire._later)
        return view

    def _kept(self, time: int) -> "Wire":
        """In the next register on the way to that time, or at that time by way of a RAM."""
        if self.line.spacing > 1:
            return self.captured(self.end - 1)
        stem, so_far = re.findall(r"^(.*?)(?:_d(\d+))?$", self.name)[0]
        stages = range(self.end - 1, time)
        is_long = is_smaller_in_ram(self.circuit, len(self.value), len(stages))
        if is_long and all(map(self.line.has_register, stages)):
            name = f"{stem}_d{int(so_far or 0) + len(stages)}"
            value = ram_delay(self.circuit, name, self.value, len(stages))
            return replace(self, value=value, time=time, hold=1, depth=0)
        name = f"{stem}_d{int(so_far or 0) + 1}"
        value = self.line.clocked(name, self.value, self.value.shape(), self.end - 1)
        return replace(self, value=value, time=self.end, hold=1, depth=0)

    def captured(self, time: int) -> "Wire":
        """In a register that is loaded at `time` and keeps it until the next sample."""
        name = self.name.partition("_held")[0] + "_held"
        value = self.circuit.register(name, self.at(time).value, enable=self.line.strobe(time))
        return replace(self, value=value, time=time + 1, hold=self.line.spacing, depth=0)

    def on(self, line: Timeline) -> "Wire":
        """As seen by a timeline that keeps only some of this one's samples, or repeats them.

        A value for each channel can only be seen by a timeline whose channels are as far apart.
        """
        if self.line.channels == 1 and line.frames not in (line, self.line):
            return self.on(line.frames).on(line)
        wire = self.at(max(self.time, line.origin))
        if line.source is not self.line or self.is_constant:
            return replace(wire, line=line)
        # Where samples can come in every clock, a hold of 1 says nothing of a longer gap.
        if wire.hold < max(self.line.spacing, 2):
            return self.standing(line)
        return replace(wire, line=line, hold=line.spacing)

    def standing(self, line: Timeline, needed: int = 0) -> "Wire":
        """As seen by a faster timeline, for which it stands until this one's next sample."""
        if line is self.line:
            return self
        if self.is_constant:
            return Wire.constant(line, self.lo)
        held = self.captured(max(self.time, needed - 1, line.origin - 1))
        return replace(held, line=line, hold=line.spacing)

    def within(self, lo: int, hi: int) -> "Wire":
        """Narrowed to a range that analysis shows it never leaves."""
        lo, hi = max(lo, self.lo), min(hi, self.hi)
        if (lo, hi) == (self.lo, self.hi):
            return self
        return replace(self, value=fitted(self.value, shape_of(lo, hi)), lo=lo, hi=hi)

    def __rshift__(self, bits: int) -> "Wire":
        """Rounds towards minus infinity, at no cost."""
        lo, hi = self.lo >> bits, self.hi >> bits
        if lo == hi:
            return Wire.constant(self.line, lo)
        if bits == 0:
            return self
        return replace(
            self, value=fitted(self.value.shift_right(bits), shape_of(lo, hi)), lo=lo, hi=hi
        )

    def __lshift__(self, bits: int) -> "Wire":
        lo, hi = self.lo << bits, self.hi << bits
        if bits == 0:
            return self
        return replace(
            self, value=fitted(self.value.shift_left(bits), shape_of(lo, hi)), lo=lo, hi=hi
        )

    def rescaled(self, shift: int) -> "Wire":
        return self >> shift if shift > 0 else self << -shift

    def low(self, bits: int) -> "Wire":
        """The remainder modulo 2^bits."""
        if self.is_constant:
            return Wire.constant(self.line, self.lo % (1 << bits))
        return replace(self, value=fitted(self.value, unsigned(bits)), lo=0, hi=(1 << bits) - 1)

    def wrapped(self, bits: int) -> "Wire":
        """The lowest bits, as a two's complement number."""
        half = 1 << bits - 1
        value = fitted(self.value, unsigned(bits)).as_signed()
        return replace(self, value=value, lo=-half, hi=half - 1)

    def centered(self, bits: int) -> "Wire":
        """The remainder modulo 2^bits, less half of 2^bits."""
        if self.is_constant:
            return Wire.constant(self.line, self.lo % (1 << bits) - (1 << bits - 1))
        low = fitted(self.value, unsigned(bits))
        half = 1 << bits - 1
        return replace(self, value=Cat(low[:-1], ~low[-1]).as_signed(), lo=-half, hi=half - 1)


def latest(wires: Sequence[Wire]) -> int:
    return max((wire.time for wire in wires if not wire.is_constant), default=wires[0].time)


def aligned(wires: Sequence[Wire], earliest: int = 0) -> list[Wire]:
    time = max(latest(wires), earliest)
    return [wire.at(time) for wire in wires]


def stage(
    name: str,
    logic: Callable[..., Value],
    *inputs: Wire,
    lo: int,
    hi: int,
    luts: float,
    ends_clock: bool = False,
) -> Wire:
    """`logic` on the inputs, once all have arrived. `luts` is its estimated cost.

    It takes one clock. Unless it `ends_clock`, it takes none where the clock is slow enough for
    another level of logic after it. `logic` adds nothing to the circuit's cost: a sketch does not
    call it.
    """
    line, wires = inputs[0].line, aligned(inputs)
    if lo == hi:
        return Wire.constant(line, lo)
    circuit = line.circuit
    time = wires[0].time
    hold = min(wire.hold for wire in wires)
    value = _UNFORMED if circuit.cells.is_sketch else logic(*(wire.value for wire in wires))
    shape = shape_of(lo, hi)
    circuit.charge(luts)
    depth = 1 + max(wire.depth for wire in wires)
    if depth < circuit.cells.style.levels and not ends_clock:
        return Wire(circuit.net(name, value, shape), line, time, lo, hi, hold, depth)
    circuit.charge(circuit.prices.lone_register * max(shape.width - luts, 0))
    return Wire(line.clocked(name, value, shape, time), line, time + 1, lo, hi, hold)


def joined(upper: Wire, lower: Wire, bits: int) -> Wire:
    """upper·2^bits + lower, where lower lies from 0 up to 2^bits: no adder is needed."""
    upper, lower = aligned([upper, lower])
    lo = (upper.lo << bits) + lower.lo
    hi = (upper.hi << bits) + lower.hi
    value = Cat(fitted(lower.value, unsigned(bits)), upper.value)
    value = fitted(value.as_signed() if upper.lo < 0 else value, shape_of(lo, hi))
    hold = min(upper.hold, lower.hold)
    depth = max(upper.depth, lower.depth)
    return Wire(value, upper.line, upper.time, lo, hi, hold, depth)


def select(index: Wire, choices: Sequence[Wire]) -> Wire:
    """choices[index], four ways in each clock."""
    if index.is_constant:
        return choices[index.lo]
    if all(choice is choices[0] for choice in choices):
        return choices[0]
    if len(choices) > 4:
        low = index.low(2)
        return select(
            index >> 2, [select(low, choices[i : i + 4]) for i in range(0, len(choices), 4)]
        )

    def logic(index: Value, *values: Value) -> Value:
        return pick(index, values)

    lo = min(choice.lo for choice in choices)
    hi = max(choice.hi for choice in choices)
    varying = sum(not choice.is_constant for choice in choices)
    luts = index.circuit.prices.multiplexer(shape_of(lo, hi).width, varying)
    return stage("selected", logic, index, *choices, lo=lo, hi=hi, luts=luts)

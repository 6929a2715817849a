"""Several slots of work for each sample, on a timeline of their own."""

from collections.abc import Sequence
from dataclasses import replace

from amaranth import Mux, Signal

from .timeline import Timeline
from .wire import Wire, shape_of


class Burst:
    """`slots` consecutive clocks for each sample of `parent`, starting at `time`."""

    #: Clocks from one slot to the next.
    stride = 1

    def __init__(self, parent: Timeline, slots: int, time: int) -> None:
        self.parent = parent
        self.slots = slots
        self.time = max(time, parent.origin + 1)
        if slots == 1:
            self.line, self.slot = parent, Wire.constant(parent, 0)
            return
        circuit = parent.circuit
        # Nothing in a burst has state of its own, so it needs no valid bit.
        self.line = Timeline(circuit, None, self.time, 1)
        slot = circuit.signal("slot", shape_of(0, slots - 1))
        circuit.drive(slot, slot + 1, clear=parent.strobe(self.time - 1))
        circuit.charge(circuit.prices.counter(len(slot)))
        self.slot = Wire(slot, self.line, self.time, 0, slots - 1)

    def spread(self, wire: Wire) -> Wire:
        """A value of the parent's, in every slot."""
        if wire.is_constant:
            return Wire.constant(self.line, wire.lo)
        if self.slots == 1:
            return wire
        time = max(wire.time, self.time)
        if wire.at(time).hold < self.slots * self.stride:
            wire = wire.captured(max(wire.time, time - 1))
            time = wire.time
        return replace(wire.at(time), line=self.line, hold=self.stride)

    def pick(self, wire: Wire, slot: int) -> Wire:
        """The value in one slot, as a value of the parent's."""
        if self.slots == 1:
            return wire
        if wire.is_constant:
            return Wire.constant(self.parent, wire.lo)
        return replace(wire, line=self.parent, time=wire.time + slot * self.stride, hold=1)

    def serialise(self, wires: Sequence[Wire]) -> Wire:
        """One of the parent's values in each slot, by way of a shift register."""
        if self.slots == 1:
            return wires[0]
        circuit = self.parent.circuit
        time = max(self.time - 1, *(wire.time for wire in wires if not wire.is_constant))
        lo = min(wire.lo for wire in wires)
        hi = max(wire.hi for wire in wires)
        head, shape = None, shape_of(lo, hi)
        for wire in reversed(wires):
            value = wire.at(time).value
            if head is not None:
                value = Mux(self.parent.strobe(time), value, head)
                if not wire.is_constant:
                    circuit.charge(circuit.prices.multiplexer(shape.width))
            head = circuit.register("window", value, shape)
        return Wire(head, self.line, time + 1, lo, hi)


class SpacedBurst(Burst):
    """Slots that have a valid bit and are spread over the spare clocks, so that they can keep
    state and share multipliers as samples do."""

    def __init__(
        self, parent: Timeline, slots: int, time: int, longest: int = 64, name: str = "slot"
    ) -> None:
        """No stride is longer than `longest`."""
        super().__init__(parent, 1, time)
        if slots == 1:
            return
        circuit, self.slots = parent.circuit, slots
        self.stride = min(parent.spacing // slots, longest)
        valid = circuit.signal(f"{name}_valid", 1)
        self.line = Timeline(circuit, valid, self.time, self.stride, name)
        slot = _count_slots(parent, self.line, slots, valid, self.time)
        self.slot = Wire(slot, self.line, self.time, 0, slots - 1, self.stride)


def _count_slots(parent: Timeline, line: Timeline, slots: int, valid: Signal, time: int) -> Signal:
    """Drives `line`'s strobe at `time`, so often for each of the parent's. Returns the count."""
    circuit = parent.circuit
    slot = circuit.signal("slot", shape_of(0, slots - 1))
    last = circuit.signal("last_slot", 1)
    start = parent.strobe(time - 1)
    step = line.strobe(time + line.spacing - 1)
    circuit.drive(valid, start | step & ~last, clear=circuit.flushing)
    circuit.drive(slot, slot + 1, step, start)
    circuit.drive(last, slot == slots - 2, step, start)
    prices = circuit.prices
    circuit.charge(prices.modulo_counter(len(slot)), prices.gates(2))
    return slot


def repeated(
    line: Timeline, factor: int, time: int, name: str = "interpolated", stride: int = 0
) -> Timeline:
    """So many samples for each of `line`'s, evenly spaced, from `time` or soon after.

    With a `stride` they may come closer together, and then pause.
    """
    if factor == 1:
        return line

    def repeat(valid: Signal, time: int) -> None:
        line.circuit.remark(f"Each sample of {line.name} makes {factor} of {name}.")
        _count_slots(line, faster, factor, valid, time)

    spacing = min(line.spacing // factor, stride or line.spacing)
    faster = line.derived(name, repeat, max(time, line.origin + 1), spacing)
    faster.source, faster.tail = line, line.tail + (factor - 1) * faster.spacing
    faster.lag = lambda number: line.lag(number // factor) + number % factor * faster.spacing
    faster.span = lambda count: line.span(count // factor) + count % factor * faster.spacing
    faster.cause = lambda number: line.cause(number // factor)
    return faster


def repeat_number(outputs: Timeline, factor: int, time: int, name: str = "branch") -> Wire:
    """Of each sample of a timeline that repeats its source's: 0, 1, 2 and so on up to `factor`. A
    factor that is a power of two may be less than the repeats, and the count then wraps."""
    if factor == 1:
        return Wire.constant(outputs, 0)
    circuit = outputs.circuit
    source = outputs.source
    time = max(time, outputs.origin + 1)
    assert source
    number = circuit.signal(name, shape_of(0, factor - 1))
    circuit.drive(number, number + 1, outputs.strobe(time - 1), source.strobe(time - 1))
    circuit.charge(circuit.prices.counter(len(number)))
    return Wire(number, outputs, time, 0, factor - 1, outputs.spacing)

"""Presents past samples to a shared multiplier, one in each slot of a burst."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from functools import cache, cached_property

import numpy as np
from amaranth import Value

from ..pipeline.adders import Sum
from ..pipeline.burst import Burst
from ..pipeline.cells import Storage, WritePort
from ..pipeline.channels import Crossing
from ..pipeline.delays import FLUSH_MARGIN, soonest, write_address
from ..pipeline.memory import lookup
from ..pipeline.multiplier import shift_add
from ..pipeline.storage import address_bits, ram
from ..pipeline.timeline import Timeline
from ..pipeline.wire import Wire, aligned, latest, select, stage
from .delay_line import history

#: For each slot, which of the input's wires and the lag to present; None where anything will do.
Pattern = tuple[tuple[int, int] | None, ...]
#: Clocks from the start of a burst until its first addresses are ready.
LEAD = 2


def windows(
    x: Sequence[Wire], burst: Burst, delays: Mapping[Pattern, int], in_ram: bool
) -> dict[Pattern, Wire]:
    """Short ones are made of registers, unless they are wanted `in_ram`. Each comes later than it
    could by its pattern's delay."""
    line, outputs = x[0].line, burst.parent
    # Registers have each channel's past only while its own sample is passing.
    is_in_step = (line.channels, line.spacing) == (outputs.channels, outputs.spacing)
    is_there = line.channels == 1 or is_in_step and outputs.frames.source is not line.frames
    if is_there and burst.slots <= (1 if in_ram else line.circuit.cells.longest_register_window):
        return _from_registers(x, burst, delays)
    return _from_ram(x, burst, delays)


def _from_registers(
    x: Sequence[Wire], burst: Burst, delays: Mapping[Pattern, int]
) -> dict[Pattern, Wire]:
    outputs, circuit = burst.parent, burst.parent.circuit
    wanted = {entry for pattern in delays for entry in pattern if entry}
    taps: dict[tuple[int, int], Wire] = {}
    for part, wire in enumerate(aligned(x)):
        if lags := [lag for each, lag in wanted if each == part]:
            taps |= {(part, lag): tap for lag, tap in history(wire, lags).items()}

    @cache
    def sample(entry: tuple[int, int] | None, delay: int) -> Wire:
        """It waits on the slower of the two timelines, where a register holds it for longer."""
        if entry is None:
            return Wire.constant(outputs, 0)
        if not delay:
            return taps[entry].on(outputs)
        time = max(taps[entry].time, outputs.origin, burst.time - 1) + delay
        if outputs.source is taps[entry].line:
            return taps[entry].standing(outputs, time)
        return sample(entry, 0).at(max(time, sample(entry, 0).time))

    circuit.remark("Each `window` is loaded with past samples, and shifts one out a slot.")
    return {
        pattern: burst.serialise([sample(entry, delay) for entry in pattern])
        for pattern, delay in delays.items()
    }


@dataclass(frozen=True)
class _Buffer:
    """The circular buffer that one pattern reads, in a RAM for each of the wires in it."""

    pattern: Pattern
    #: The lag of the delay line's tap that fills it.
    source: int
    depth: int

    @cached_property
    def ages(self) -> dict[int, int]:
        """By slot, how far back from its newest sample it is read."""
        return {slot: lag - self.source for slot, lag in _lags(self.pattern).items()}

    @cached_property
    def ramp(self) -> tuple[int, int] | None:
        """If the age goes up or down by one in each slot: that slope, and the age in slot 0."""
        for slope in (1, -1):
            starts = {age - slope * slot for slot, age in self.ages.items()}
            if len(starts) == 1:
                return slope, starts.pop()
        return None

    @property
    def parts(self) -> list[int]:
        return sorted({entry[0] for entry in self.pattern if entry})


def _lags(pattern: Pattern) -> dict[int, int]:
    return {slot: entry[1] for slot, entry in enumerate(pattern) if entry}


def _from_ram(
    x: Sequence[Wire], burst: Burst, delays: Mapping[Pattern, int]
) -> dict[Pattern, Wire]:
    """Each pattern reads a circular buffer of its own, which a tap of the delay line fills."""
    line, circuit = x[0].line, x[0].circuit
    crossing = Crossing(line, burst.parent)
    buffers = _buffers(delays, max(x, key=lambda wire: wire.width), crossing)

    newest = _newest(line, buffers, burst.time - 1 - crossing.skew)
    base = burst.spread(crossing.address(newest, burst.time - 1))
    addresses = _Addresses(base, burst, line.channels)

    # Writing only just before the first read keeps the buffers shallowest.
    taps = _taps(x, buffers, max(map(addresses.soonest, buffers)) - 2 - crossing.skew)
    write_time = max(tap.time for each in taps for tap in each.values())
    read_time = write_time + 1 + crossing.skew

    circuit.remark("Circular buffers: each `window` is the past sample for the present slot.")
    written = circuit.delay("write_address", newest.value, write_time - newest.time)
    found = {}
    for buffer in buffers:
        time = read_time + delays[buffer.pattern]
        address = addresses.of(buffer, time)
        inputs = (taps[part][buffer.source].at(write_time) for part in buffer.parts)
        reads = [_through_ram(tap, buffer.depth, written, address, time) for tap in inputs]
        found[buffer.pattern] = _part_of_slot(buffer, reads, burst)
        circuit.flush_for(buffer.source * line.channels + buffer.depth + FLUSH_MARGIN)
    return found


def _newest(line: Timeline, buffers: Sequence[_Buffer], time: int) -> Wire:
    """The write address, as wide as the deepest buffer needs."""
    bits = max(address_bits(buffer.depth) for buffer in buffers)
    return Wire(write_address(line, bits, time), line, time, 0, (1 << bits) - 1)


def _taps(x: Sequence[Wire], buffers: Sequence[_Buffer], wanted: int) -> list[dict[int, Wire]]:
    """For each wire, the taps of its delay line by lag, from about the `wanted` time.

    All of them have to come at one time, or the zeros of the flush would not get through.
    """
    line = x[0].line
    longest = max(buffer.source for buffer in buffers) * line.channels
    taps = []
    for part, wire in enumerate(aligned(x, max(wanted, soonest(line, longest)))):
        sources = [buffer.source for buffer in buffers if part in buffer.parts]
        taps.append(history(wire, sources) if sources else {})
    return taps


def _through_ram(tap: Wire, depth: int, written: Value, address: Wire, time: int) -> Wire:
    """Writes each of the tap's samples, and reads the `address` at this time in each slot."""
    port = WritePort(written[: address_bits(depth)], tap.value, tap.line.advance(tap.time))
    data, latency = ram(tap.circuit, depth, port, address.at(time).value, "window")
    return replace(tap, value=data, line=address.line, time=time + latency, hold=1)


def _part_of_slot(buffer: _Buffer, reads: Sequence[Wire], burst: Burst) -> Wire:
    """Of the reads from each part's RAM, the one that the slot wants."""
    parts = buffer.parts
    which = np.array([parts.index(entry[0]) if entry else 0 for entry in buffer.pattern])
    return select(lookup(which, burst.slot, reads[0].time, "part"), reads)


def _buffers(delays: Mapping[Pattern, int], x: Wire, crossing: Crossing) -> list[_Buffer]:
    """One for each pattern, from the nearest on."""
    lags = {pattern: _lags(pattern) for pattern in delays}

    @cache
    def overrun(slot: int) -> int:
        # New samples keep arriving during the burst, and may not overwrite what is yet to be read.
        return crossing.overrun(crossing.skew + slot + 1)

    def depth(pattern: Pattern, source: int) -> int:
        delay = delays[pattern]
        each = ((slot + delay, lag) for slot, lag in lags[pattern].items())
        return 1 << address_bits(
            max((lag - source) * x.line.channels + overrun(s) for s, lag in each)
        )

    def cost(depth: int) -> tuple[int, float]:
        return x.circuit.cells.memory_cost(Storage(depth, x.width))

    found = []
    source = 0
    for pattern in sorted(lags, key=lambda pattern: min(lags[pattern].values())):
        nearest = min(lags[pattern].values())
        # Where a RAM has words to spare, it shares the tap before and shortens the delay line.
        if cost(depth(pattern, source)) != cost(depth(pattern, nearest)):
            source = nearest
        found.append(_Buffer(pattern, source, depth(pattern, source)))
    return found


class _Addresses:
    """Where each buffer is read in each slot: base − age·step, in its own address width.

    Buffers whose ages make a ramp share one address that sweeps, and each adds a constant to that.
    """

    def __init__(self, base: Wire, burst: Burst, step: int) -> None:
        self._base, self._burst, self._step = base, burst, step
        self._once = base.circuit.once

    def soonest(self, buffer: _Buffer) -> int:
        """The earliest time at which `of` can have it."""
        shared, offset = self._shared(buffer)
        return shared.time + bool(offset)

    def of(self, buffer: _Buffer, time: int) -> Wire:
        """At this time. It is the shared address that waits, and not each buffer's own."""
        shared, offset = self._shared(buffer)
        bits = address_bits(buffer.depth)
        if not offset:
            return shared.at(time).low(bits)

        def build() -> Wire:
            # The offset's low zeros need no adding.
            luts = shared.circuit.prices.counter(bits - (offset & -offset).bit_length() + 1)
            sweep = shared.at(time - 1).low(bits)
            return stage("read_address", lambda a: a + offset, sweep, lo=0, hi=sweep.hi, luts=luts)

        return self._once((shared, offset, bits, time), build)

    def _shared(self, buffer: _Buffer) -> tuple[Wire, int]:
        """An address that other buffers may use too, and what this one adds to it."""
        slot, step = self._burst.slot, self._step

        def before_base(age: Sum, bits: int) -> Wire:
            # All widths share the registers in which the base waits.
            base = self._base.at(latest([self._base, *(term.wire for term in age.terms)]))
            return (-age + base.low(bits)).total(name="sweep").low(bits)

        if ramp := buffer.ramp:
            slope, start = ramp
            age, bits = shift_add(slot, slope * step), len(self._base.value)
            sweep = self._once((self, slope), lambda: before_base(age, bits))
            return sweep, -start * step % buffer.depth
        table = tuple(buffer.ages.get(number, 0) * step for number in range(self._burst.slots))
        bits = address_bits(buffer.depth)

        def from_table() -> Wire:
            return before_base(Sum.of(lookup(np.array(table), slot, name="age")), bits)

        return self._once((self, table, bits), from_table), 0

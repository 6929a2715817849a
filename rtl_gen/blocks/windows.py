"""Presents past samples to a shared multiplier, one in each slot of a burst."""

from collections.abc import Sequence
from dataclasses import replace
from functools import cache

import numpy as np

from ..pipeline.adders import Sum
from ..pipeline.burst import Burst
from ..pipeline.cells import Storage, WritePort
from ..pipeline.channels import Crossing
from ..pipeline.delays import FLUSH_MARGIN, soonest, write_address
from ..pipeline.memory import address_bits, lookup, ram
from ..pipeline.multiplier import shift_add
from ..pipeline.wire import Wire, aligned, select
from .delay_line import history

#: For each slot, which of the input's wires and the lag to present; None where anything will do.
Pattern = tuple[tuple[int, int] | None, ...]
#: Clocks from the start of a burst until its first addresses are ready.
LEAD = 3


def windows(x: Sequence[Wire], burst: Burst, patterns: Sequence[Pattern]) -> dict[Pattern, Wire]:
    patterns = list(dict.fromkeys(patterns))
    line, outputs = x[0].line, burst.parent
    # Registers have each channel's past only while its own sample is passing.
    is_in_step = (line.channels, line.spacing) == (outputs.channels, outputs.spacing)
    is_there = line.channels == 1 or is_in_step and outputs.frames.source is not line.frames
    if is_there and burst.slots <= line.circuit.cells.longest_register_window:
        return _from_registers(x, burst, patterns)
    return _from_ram(x, burst, patterns)


def _from_registers(
    x: Sequence[Wire], burst: Burst, patterns: Sequence[Pattern]
) -> dict[Pattern, Wire]:
    wanted = {entry for pattern in patterns for entry in pattern if entry}
    taps: dict[tuple[int, int] | None, Wire] = {None: Wire.constant(burst.parent, 0)}
    for part, wire in enumerate(aligned(x)):
        if lags := [lag for each, lag in wanted if each == part]:
            taps |= {(part, lag): tap.on(burst.parent) for lag, tap in history(wire, lags).items()}
    burst.parent.circuit.remark(
        "Each `window` is loaded with past samples, and shifts one out a slot."
    )
    return {pattern: burst.serialise([taps[entry] for entry in pattern]) for pattern in patterns}


def _from_ram(x: Sequence[Wire], burst: Burst, patterns: Sequence[Pattern]) -> dict[Pattern, Wire]:
    """Each pattern reads a circular buffer of its own, which a tap of the delay line fills."""
    line, circuit = x[0].line, x[0].circuit
    lags = {p: {slot: entry[1] for slot, entry in enumerate(p) if entry} for p in patterns}
    crossing = Crossing(line, burst.parent)
    buffers, skew = _buffers(lags, max(x, key=lambda wire: wire.width), crossing), crossing.skew
    bits = max(address_bits(depth) for _, depth in buffers.values())
    circuit.remark("Where each buffer is read in each slot, counted back from the newest sample.")
    start = burst.time - 1 - skew
    newest = write_address(line, bits, start)
    base = burst.spread(
        crossing.address(Wire(newest, line, start, 0, (1 << bits) - 1), burst.time - 1)
    )
    addresses = [
        _address(
            base, burst, {slot: lag - source for slot, lag in lags[p].items()}, depth, line.channels
        )
        for p, (source, depth) in buffers.items()
    ]
    # Writing only just before the first read keeps the buffers shallowest.
    # All parts' taps have to come at one time, or the zeros of the flush would not get through.
    taps, longest = [], max(source for source, _ in buffers.values()) * line.channels
    wanted = max(address.time for address in addresses) - 2 - skew
    for part, wire in enumerate(aligned(x, max(wanted, soonest(line, longest)))):
        sources = [buffers[p][0] for p in patterns if any(e and e[0] == part for e in p)]
        taps.append(history(wire, sources) if sources else {})
    time = max(tap.time for each in taps for tap in each.values())
    circuit.remark("Circular buffers: each `window` is the past sample for the present slot.")
    written = circuit.delay("write_address", newest, time - start)
    found, read = {}, time + 1 + skew
    for (pattern, (source, depth)), address in zip(buffers.items(), addresses):
        parts, reads = sorted({entry[0] for entry in pattern if entry}), []
        for part in parts:
            tap = taps[part][source].at(time)
            port = WritePort(written[: address_bits(depth)], tap.value, line.advance(time))
            data, latency = ram(circuit, depth, port, address.at(read).value, "window")
            reads.append(replace(tap, value=data, line=burst.line, time=read + latency, hold=1))
        which = np.array([parts.index(entry[0]) if entry else 0 for entry in pattern])
        found[pattern] = select(lookup(which, burst.slot, reads[0].time, "part"), reads)
        circuit.flush_for(source * line.channels + depth + FLUSH_MARGIN)
    return found


def _buffers(
    lags: dict[Pattern, dict[int, int]], x: Wire, crossing: Crossing
) -> dict[Pattern, tuple[int, int]]:
    """For each pattern, the lag that fills its buffer and the buffer's depth."""

    @cache
    def overrun(slot: int) -> int:
        # New samples keep arriving during the burst, and may not overwrite what is yet to be read.
        return crossing.overrun(crossing.skew + slot + 1)

    def depth(pattern: Pattern, source: int) -> int:
        each = lags[pattern].items()
        return 1 << address_bits(
            max((lag - source) * x.line.channels + overrun(s) for s, lag in each)
        )

    def cost(depth: int) -> tuple[int, float]:
        return x.circuit.cells.memory_cost(Storage(depth, x.width))

    found, source = {}, 0
    for pattern in sorted(lags, key=lambda pattern: min(lags[pattern].values())):
        nearest = min(lags[pattern].values())
        # Where a RAM has room to spare, it shares the tap before and shortens the delay line.
        if cost(depth(pattern, source)) != cost(depth(pattern, nearest)):
            source = nearest
        found[pattern] = source, depth(pattern, source)
    return found


def _address(base: Wire, burst: Burst, ages: dict[int, int], depth: int, step: int) -> Wire:
    """base − ages[slot]·step, in the buffer's address width."""
    bits = address_bits(depth)

    def build() -> Wire:
        for slope in (1, -1):
            if len(starts := {age - slope * slot for slot, age in ages.items()}) == 1:
                start = (
                    (Sum.of(base.low(bits)) + -starts.pop() * step % depth)
                    .total(name="read_address")
                    .low(bits)
                )
                moved = shift_add(burst.slot, -slope * step) + start
                return moved.total(name="read_address").low(bits)
        table = np.array([ages.get(slot, 0) * step for slot in range(burst.slots)])
        return (
            (Sum.of(base.low(bits)) - lookup(table, burst.slot, name="age"))
            .total(name="read_address")
            .low(bits)
        )

    return base.circuit.once((base, tuple(ages.items()), bits), build)

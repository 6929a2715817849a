"""Puts the ROMs of serial filters that never read at once into one block RAM, and so their buffers.

A filter asks for a memory and is told when the answer comes. Which memories go together is settled
once the whole datapath is known. Each then has a region of the block, and a multiplexer before each
port takes one clock. A memory that stays alone has its read address wait for that clock.
"""

import operator
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, replace
from functools import partial, reduce
from itertools import accumulate, combinations, product

import numpy as np
from amaranth import Cat, Const, Mux, Signal, Value, unsigned

from .box import Box
from .cells import Cells, Storage, WritePort
from .cells.prices import LUT_DEPTH
from .circuit import Circuit
from .delays import FLUSH_MARGIN
from .memory import lookup
from .sharing import Pool
from .storage import address_bits, built, ram
from .timeline import Timeline
from .wire import Wire, fitted, shape_of

#: Clocks that the multiplexer before a port takes.
MUX_LATENCY = 1


@dataclass(frozen=True)
class Access:
    """A port is in use from `first` to `last`, for each sample of `line`."""

    line: Timeline
    first: int
    last: int

    def may_meet(self, other: "Access") -> bool:
        """Between two FIFOs, a slower stage's samples are some of a faster one's. So two accesses
        never meet if one follows the other, and ends before the faster can come round again."""
        earlier, later = sorted((self, other), key=lambda access: access.first)
        spacing = min(self.line.spacing, other.line.spacing)
        return later.first <= earlier.last or later.last - earlier.first >= spacing


@dataclass(frozen=True, eq=False)
class Region:
    """One filter's memory."""

    name: str
    storage: Storage
    address: Value
    data: Signal
    reads: Access
    #: None for a ROM.
    writes: Access | None
    #: Where it was asked for, and in what style.
    box: Box
    cells: Cells

    def admits(self, reads: Access, writes: Access | None) -> bool:
        """Whether a memory that is used so can be in its block: ROM with ROM, or RAM with RAM."""
        if self.reads.may_meet(reads):
            return False
        if self.writes and writes:
            return not self.writes.may_meet(writes)
        return self.writes is None and writes is None


def pooled_lookup(table: np.ndarray, index: Wire, needed: int, name: str) -> Wire:
    """As `lookup`, in the slots of a burst, and in a shared ROM if that delays nothing."""
    time = needed - _latency(index.circuit.cells)
    if len(table) <= LUT_DEPTH or time < index.time or not _may_share(index, time, None):
        return lookup(table, index, needed, name)
    lo, hi = int(table.min()), int(table.max())
    shape = shape_of(lo, hi)
    storage = Storage(len(table), shape.width, contents=tuple(table.tolist()))
    if index.circuit.cells.read_latency(storage) > needed - time:
        return lookup(table, index, needed, name)
    index.circuit.cost.rom_bits += len(table) * shape.width
    data = _request(name, storage, index.at(time), None)
    return Wire(fitted(data, shape), index.line, needed, lo, hi)


def pooled_ram(
    depth: int, write: WritePort, writes: Access, address: Wire, name: str
) -> tuple[Value, int]:
    """As `ram`, read in the slots of a burst. A read may come `MUX_LATENCY` later against the
    writes. The data to be written must be 0 while there is none, and during the flush."""
    circuit = address.circuit
    storage = Storage(depth, len(write.data), write=write)
    latency = _latency(circuit.cells)
    if not (_is_in_time(circuit.cells, storage) and _may_share(address, address.time, writes)):
        return ram(circuit, depth, write, address.value, name)
    return fitted(_request(name, storage, address, writes), write.data.shape()), latency


def _latency(cells: Cells) -> int:
    """From a filter's address to the answer, by way of the multiplexer and one block RAM."""
    return MUX_LATENCY + cells.read_latency(Storage(max(cells.block_shapes.values()), 1))


def _is_in_time(cells: Cells, storage: Storage) -> bool:
    """Whether it answers just when one block RAM would."""
    return MUX_LATENCY + cells.read_latency(storage) == _latency(cells)


def _reads(address: Wire, time: int) -> Access:
    assert address.line.burst
    outputs, slots = address.line.burst
    return Access(outputs, time, time + slots - 1)


def _may_share(address: Wire, time: int, writes: Access | None) -> bool:
    """With a filter that is built already, or with one to come."""
    pool = Pool.of(address.circuit)
    reads = _reads(address, time)
    return pool.expects_more or any(region.admits(reads, writes) for region in pool.regions)


def _request(name: str, storage: Storage, address: Wire, writes: Access | None) -> Signal:
    circuit = address.circuit
    regions = Pool.of(circuit).regions
    if not regions:
        circuit.deferred.append(partial(_build_all, circuit, regions))
    place = fitted(address.value, unsigned(address_bits(storage.depth)))
    data = circuit.signal(name, storage.width)
    reads = _reads(address, address.time)
    regions.append(Region(name, storage, place, data, reads, writes, circuit.box, circuit.cells))
    return data


def _build_all(circuit: Circuit, regions: Sequence[Region]) -> None:
    for group in _grouped(regions):
        with circuit.inside(group[0].box), circuit.styled(group[0].cells.style):
            data = _together(circuit, group) if len(group) > 1 else _alone(circuit, group[0])
        for region in group:
            with circuit.inside(region.box):
                circuit.assign(region.data, data[: len(region.data)])


def _grouped(regions: Sequence[Region]) -> list[list[Region]]:
    """Joins the two groups that save the most, for as long as any do. Each is in signal order."""
    groups = [[region] for region in regions]
    while pairs := [pair for pair in combinations(groups, 2) if _saving(*pair) > 0]:
        one, other = max(pairs, key=lambda pair: _saving(*pair))
        groups.remove(other)
        one[:] = sorted(one + other, key=regions.index)
    return groups


def _saving(one: list[Region], other: list[Region]) -> float:
    """The area that joining them saves. It is 0 if they cannot, or would take more block RAMs."""
    if not all(a.admits(b.reads, b.writes) for a, b in product(one, other)):
        return 0
    cells, joined = one[0].cells, one + other
    blocks, luts = np.add(_cost(one), _cost(other)) - _cost(joined)
    is_block = all(region.cells.is_block(_storage(joined)) for region in joined)
    if blocks < 0 or not (is_block and _is_in_time(cells, _storage(joined))):
        return 0
    return cells.prices.area(0, blocks * cells.style.logic_memory, luts, 0)


def _cost(group: Sequence[Region]) -> tuple[int, float]:
    """Block RAMs and LUTs."""
    blocks, luts = group[0].cells.memory_cost(_storage(group))
    return blocks, luts + (_port_luts(group) if len(group) > 1 else 0)


def _port_luts(group: Sequence[Region]) -> float:
    prices, storage = group[0].cells.prices, _storage(group)
    addresses = prices.gated_or(sum(len(region.address) for region in group))
    luts = addresses + prices.gates(len(group))
    if group[0].writes:
        bits = address_bits(storage.depth)
        luts += addresses + prices.counter(bits) + prices.multiplexer(bits)
        luts += prices.gates(storage.width + 1)
    return luts


def _starts(group: Sequence[Region]) -> dict[Region, int]:
    """The largest goes first, so that each start is a multiple of its region's size and needs no
    adder."""
    ordered = sorted(group, key=lambda region: -region.storage.depth)
    sizes = (1 << len(region.address) for region in ordered)
    return dict(zip(ordered, accumulate(sizes, initial=0)))


def _storage(group: Sequence[Region]) -> Storage:
    """All of the regions as one, as yet with no write port."""
    starts = _starts(group)
    width = max(region.storage.width for region in group)
    depth = max(start + region.storage.depth for region, start in starts.items())
    if group[0].writes:
        return Storage(1 << address_bits(depth), width)
    words = [0] * depth
    for region, start in starts.items():
        own = region.storage
        words[start : start + own.depth] = [word % (1 << own.width) for word in own.contents]
    return Storage(depth, width, contents=tuple(words))


def _alone(circuit: Circuit, region: Region) -> Value:
    wait = _latency(circuit.cells) - circuit.cells.read_latency(region.storage)
    address = circuit.delay(f"{region.name}_place", region.address, wait)
    return built(circuit, region.storage, address, region.name)


def _together(circuit: Circuit, group: Sequence[Region]) -> Value:
    storage = _storage(group)
    starts = _starts(group)
    name = f"shared_{group[0].name}"
    bits = address_bits(storage.depth)
    places = ", ".join(str(starts[each]) for each in group)
    circuit.remark(f"{len(group)} filters share this memory. Their regions start at {places}.")
    circuit.charge(_port_luts(group))
    addresses = (
        Mux(is_reader, _within(region.address, starts[region]), 0)
        for region, is_reader in zip(group, _readers(circuit, group))
    )
    address = circuit.register(f"{name}_address", _any(addresses), bits)
    if group[0].writes:
        storage = replace(storage, write=_write_port(circuit, starts, storage))
    return built(circuit, storage, address, name)


def _readers(circuit: Circuit, group: Sequence[Region]) -> list[Signal]:
    """For each region, a flag that is high from its first read until another's."""
    begins = []
    for region in group:
        with circuit.inside(region.box):
            begins.append(region.reads.line.strobe(region.reads.first - 1))
    flags = [circuit.signal("is_reader", 1) for _ in group]
    for flag, begin in zip(flags, begins):
        circuit.drive(flag, begin, enable=_any(begins))
    return flags


def _write_port(circuit: Circuit, starts: dict[Region, int], storage: Storage) -> WritePort:
    """During the flush its address sweeps all of the regions."""
    ports = [(each.storage.write, start) for each, start in starts.items() if each.storage.write]
    wanted = _any(Mux(port.enable, _within(port.address, start), 0) for port, start in ports)
    address = circuit.signal("shared_write_address", address_bits(storage.depth))
    circuit.drive(address, Mux(circuit.flushing, address + 1, wanted))
    circuit.flush_for(storage.depth + FLUSH_MARGIN)
    data = _any(port.data.as_unsigned() for port, _ in ports)
    enable = _any(port.enable for port, _ in ports)
    return WritePort(
        address, circuit.register("shared_newest", data), circuit.register("shared_write", enable)
    )


def _within(address: Value, start: int) -> Value:
    return Cat(address, Const(start >> len(address))) if start else address


def _any(values: Iterable[Value]) -> Value:
    return reduce(operator.or_, values)

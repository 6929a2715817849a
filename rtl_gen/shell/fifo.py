"""The FIFO that takes backpressure, so that the datapath never has to."""

from itertools import combinations

from amaranth import Cat, Mux, Signal, Value, signed
from amaranth.lib import stream

from ..pipeline.cells import Prices, Storage, WritePort
from ..pipeline.circuit import Circuit
from ..pipeline.storage import address_bits, fifo_ram, ram

#: Clocks from a push until a register that follows `has_space` has seen it.
SPACE_LATENCY = 3
# A LUT RAM deeper than this cannot answer within the clock.
_DEEPEST_DIRECT = 32
# One LUT tells whether two of so many are full.
_MOST_REGISTERS = 4


def _ring_luts(prices: Prices, bits: int) -> float:
    pointers, level = 2 * prices.counter(bits), prices.adder(bits + 1)
    return pointers + level + prices.comparator(bits) + prices.gates(7)


class _Ring:
    """Pointers and level. Amaranth's own FIFO compares its level in the path of `ready`; here the
    level is kept less one, so that its sign bit is the empty flag."""

    def __init__(
        self, circuit: Circuit, data: Value, push: Value, take: Value, depth: int, due: int
    ) -> None:
        bits, clear = address_bits(depth), circuit.flushing
        circuit.remark(
            f"A ring of {1 << bits} words. Its level is kept less one: the sign means empty."
        )
        self.head = circuit.signal("fifo_head", bits)
        tail = circuit.signal("fifo_tail", bits)
        level = circuit.signal("fifo_level", signed(bits + 1), init=-1)
        self.filled = ~level[-1]
        self.pop = circuit.net("fifo_pop", take & self.filled)
        circuit.drive(tail, tail + 1, push, clear)
        circuit.drive(self.head, self.head + 1, self.pop, clear)
        circuit.drive(level, level + Mux(push, 1, -1), push ^ self.pop, clear)
        circuit.charge(_ring_luts(circuit.prices, bits))
        self.write = WritePort(tail, data, push)
        self.has_space = circuit.register("fifo_has_space", level < (1 << bits) - due)


def fifo(
    circuit: Circuit, data: Value, push: Value, o: stream.Interface, due: int, waiting: int = 0
) -> tuple[Signal, int]:
    """Queues `data` for `o`.

    Returns `has_space`, which is high while `due` more pushes are sure to fit; and the clocks from
    a push until its word can be read. So many words may be `waiting` before `has_space` falls.
    """
    storage = Storage(1 << address_bits(due + waiting + 2), len(data))
    if storage.depth > _DEEPEST_DIRECT and not circuit.cells.fifo_is_block(storage):
        # A deep FIFO in a pipelined RAM empties into a shallow one.
        onward = circuit.signal("fifo_onward", 1)
        ring = _Ring(circuit, data, push, onward, storage.depth, due)
        word, latency = ram(circuit, storage.depth, ring.write, ring.head, "stored")
        arrives = ring.pop
        for _ in range(latency):
            arrives = circuit.register("fifo_arrives", arrives, clear=circuit.flushing)
        refill = latency + SPACE_LATENCY
        has_space, rest = fifo(circuit, word, arrives, o, refill, refill + 2 if waiting else 0)
        circuit.assign(onward, has_space)
        return ring.has_space, 1 + latency + rest
    free = circuit.net("fifo_free", ~o.valid | o.ready)
    ring = _Ring(circuit, data, push, free, storage.depth, due)
    valid = Signal(name=circuit.box.unique("fifo_valid"))
    circuit.drive(valid, ring.filled, free, circuit.flushing)
    storage = Storage(storage.depth, storage.width, write=ring.write)
    circuit.assign(o.payload, fifo_ram(circuit, storage, ring.head, free))
    circuit.assign(o.valid, valid)
    return ring.has_space, 2


def few_registers(circuit: Circuit, bits: int, due: int, spacing: int) -> int | None:
    """How many registers a `register_fifo` takes, if its words are far enough apart for one and
    it is smaller than a ring."""
    cells, prices, count = circuit.cells, circuit.prices, due + 1
    if count > _MOST_REGISTERS or spacing <= count + 1:
        return None
    storage = Storage(1 << address_bits(due + 2), bits)
    ring = cells.fifo_area(storage) + _ring_luts(prices, address_bits(storage.depth))
    registers = count * bits
    luts = prices.gates(2 * count + 1) + registers * prices.lone_register
    in_registers = prices.area(0, 0, luts, registers)
    return count if in_registers <= ring else None


def register_fifo(
    circuit: Circuit, data: Value, push: Value, o: stream.Interface, count: int
) -> tuple[Signal, int]:
    """As `fifo`, for words that are far apart. Each moves up a row of registers while the next is
    empty, which takes no logic but a flag for each. One word may wait before `has_space` falls.

    `data` is the first of the row: it stands from the clock after a push until the next word comes.
    """
    circuit.remark(f"A row of {count} words. Each moves on when the next is empty.")
    full = [circuit.signal("fifo_full", 1) for _ in range(count - 1)]
    full.append(Signal(name=circuit.box.unique("fifo_valid")))
    arrives, leaves = [push, *full[:-1]], [*(~flag for flag in full[1:]), o.ready]
    for flag, comes, goes in zip(full, arrives, leaves):
        circuit.drive(flag, Mux(flag, ~goes, comes), clear=circuit.flushing)
    for flag in full[1:]:
        data = circuit.register("fifo_word", data, enable=~flag)
    circuit.assign(o.payload, data)
    circuit.assign(o.valid, full[-1])
    circuit.charge(circuit.prices.gates(2 * count + 1))
    two_are_full = Cat(a & b for a, b in combinations(full, 2)).any()
    return circuit.register("fifo_has_space", ~two_are_full), count


def head_stream(circuit: Circuit, name: str, bits: int) -> stream.Interface:
    """For a FIFO to offer its oldest word on."""
    head = stream.Signature(bits).create()
    for member in ("payload", "valid", "ready"):
        getattr(head, member).name = circuit.box.unique(f"{name}_{member}")
    return head

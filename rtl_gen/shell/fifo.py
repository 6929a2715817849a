"""The FIFO that takes backpressure, so that the datapath never has to."""

from amaranth import Mux, Signal, Value, signed
from amaranth.lib import stream

from ..pipeline.cells import Storage, WritePort
from ..pipeline.circuit import Circuit
from ..pipeline.memory import address_bits, fifo_ram, ram

#: Clocks from a push until a register that follows `has_space` has seen it.
SPACE_LATENCY = 3
# A LUT RAM deeper than this cannot answer within the clock.
_DEEPEST_DIRECT = 32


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
        prices = circuit.prices
        circuit.charge(2 * prices.counter(bits), prices.adder(bits + 1))
        circuit.charge(prices.comparator(bits), prices.gates(7))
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


def head_stream(circuit: Circuit, name: str, bits: int) -> stream.Interface:
    """For a FIFO to offer its oldest word on."""
    head = stream.Signature(bits).create()
    for member in ("payload", "valid", "ready"):
        getattr(head, member).name = circuit.box.unique(f"{name}_{member}")
    return head

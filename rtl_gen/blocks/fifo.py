"""The queue that takes backpressure, so that the datapath never has to."""

from amaranth import Mux, Signal, Value, signed
from amaranth.lib import stream

from .cells import Storage, WritePort
from .circuit import Circuit
from .memory import address_bits

#: Clocks from a push until the word is on offer.
LATENCY = 2
#: Clocks from a push until a register that follows `room` has seen it.
ROOM_LATENCY = 3


def fifo(circuit: Circuit, data: Value, push: Value, o: stream.Interface, due: int) -> Signal:
    """Queues `data` for `o`. Returns `room`: high while `due` more pushes are sure to fit.

    Amaranth's own FIFO compares its level in the path of `o.ready`. Here the level is kept less
    one, so that its sign bit is the empty flag.
    """
    bits, clear = address_bits(due + 2), circuit.clearing
    head, tail = circuit.signal("fifo_head", bits), circuit.signal("fifo_tail", bits)
    level = circuit.signal("fifo_level", signed(bits + 1), init=-1)
    free = circuit.net("fifo_free", ~o.valid | o.ready)
    pop = circuit.net("fifo_pop", free & ~level[-1])
    circuit.drive(tail, tail + 1, push, clear)
    circuit.drive(head, head + 1, pop, clear)
    circuit.drive(level, level + Mux(push, 1, -1), push ^ pop, clear)
    storage = Storage(1 << bits, len(data), write=WritePort(tail, data, push))
    valid = Signal(name=circuit.name("fifo_valid"))
    circuit.drive(valid, ~level[-1], free, clear)
    circuit.m.d.comb += [
        o.payload.eq(circuit.cells.queue_memory(circuit, storage, head, free)),
        o.valid.eq(valid),
    ]
    circuit.cost.luts += 4 * bits + 12
    return circuit.register("fifo_room", level < (1 << bits) - due)

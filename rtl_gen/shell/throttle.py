"""The one throttle: it keeps handshakes, or the ticks of a rate change, far enough apart."""

from amaranth import Const, Mux, Value

from ..pipeline.circuit import Circuit
from ..pipeline.timeline import countdown
from .slots import slots


def throttle(circuit: Circuit, event: Value, clocks: int, every: int = 1, first: int = 0) -> Value:
    """High if the next clock may have an event.

    Events first, first + every, first + 2·every and so on are kept so many `clocks` apart. Those
    between them never wait.
    """
    if every > 1:
        slot = slots(circuit, "since_throttled", event, every, -first % every)
        next_may_wait = Mux(event, slot.is_last, slot.is_first)
        return ~next_may_wait | throttle(circuit, event & slot.is_first, clocks)
    if clocks <= 2:
        return ~event if clocks == 2 else Const(1)
    busy = circuit.signal("busy", 1)
    done = countdown(circuit, event, clocks - 2)
    circuit.drive(busy, event | busy & ~done, clear=circuit.flushing)
    return ~event & ~busy

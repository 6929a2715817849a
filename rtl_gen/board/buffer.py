"""The link's FIFO of received bytes. It is the cores' own, so it is as fast as they are."""

from amaranth import Module
from amaranth.lib import stream, wiring

from ..pipeline.box import module
from ..pipeline.cells import cells_for
from ..pipeline.circuit import Circuit
from ..shell.fifo import fifo, head_stream


class Buffer(wiring.Component):
    """It has room for `size` bytes, and nothing stops more. It is empty a clock after a reset."""

    def __init__(self, size: int, target: str) -> None:
        super().__init__(
            {"data": wiring.In(8), "push": wiring.In(1), "o": wiring.Out(stream.Signature(8))}
        )
        circuit = Circuit(cells_for(target))
        head = head_stream(circuit, "head", 8)
        fifo(circuit, self.data, self.push, head, size - 2)
        circuit.assign(self.o.payload, head.payload)
        circuit.assign(self.o.valid, head.valid & ~circuit.flushing)
        circuit.assign(head.ready, self.o.ready)
        circuit.drive(circuit.flushing, 0)
        self._box = circuit.finish()

    def elaborate(self, platform: object) -> Module:
        return module(self._box)

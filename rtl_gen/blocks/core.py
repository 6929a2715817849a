# amaranth: UnusedElaboratable=no
"""The stream shell: a datapath between two AXI4-Stream style ports."""

from collections.abc import Callable, Sequence

from amaranth import Cat, Module, Signal, signed
from amaranth.lib import data, stream, wiring

from ..datapath import Control
from ..spec import Spec
from .cells import cells_for
from .circuit import Circuit
from .fifo import ROOM_LATENCY, fifo
from .intake import Intake
from .rounding import round_off, saturate
from .wire import Wire, aligned, fitted


def _payload(bits: int, is_complex: bool) -> object:
    return data.StructLayout({"i": signed(bits), "q": signed(bits)}) if is_complex else signed(bits)


class Core(wiring.Component):
    """A generated core, in the `sync` domain.

    The datapath runs freely with a valid bit beside its data. Its results gather in a small queue
    whose level gates `i.ready`, so no stall signal has to reach the datapath.

    Members
    -------
    i, o : stream of signed samples, or of structs with fields `i` and `q`
    channel, frequency, step, delay : those that the spec asks for, sampled with each input
    """

    def __init__(
        self,
        spec: Spec,
        build: Callable[[Intake], list[Wire]],
        shift: int,
        controls: Sequence[Control],
        target: str,
    ) -> None:
        super().__init__(
            {
                "i": wiring.In(stream.Signature(_payload(spec.input.bits, spec.input.complex))),
                "o": wiring.Out(stream.Signature(_payload(spec.output.bits, spec.out_complex))),
                **{c.name: wiring.In(c.bits, init=c.default) for c in controls},
            }
        )
        circuit, x = Circuit(cells_for(target)), self.i.payload
        ports = {control: getattr(self, control.name) for control in controls}
        intake = Intake(circuit, self.i, [x.i, x.q] if spec.input.complex else [x], ports)
        rounded = [round_off(part, shift, spec.output.rounding) for part in build(intake)]
        y = aligned([saturate(part, spec.output.bits) for part in rounded], rounded[0].line.origin)
        line, time = y[0].line, y[0].time
        word = Cat(fitted(part.value, signed(spec.output.bits)) for part in y)
        due = -(-(time + ROOM_LATENCY) // line.spacing)
        room, queueing = fifo(circuit, word, line.strobe(time), self.o, due)
        circuit.m.d.comb += intake.room.eq(room)
        for finish in circuit.deferred:
            finish()
        _clear_after_reset(circuit)
        self._m = circuit.m
        #: Clocks from an input's handshake until its output is valid.
        self.latency = time + queueing
        #: Clocks for which `i.ready` stays low after a reset.
        self.clearing_time = circuit.clearing_time + 2
        self.cost = circuit.cost
        self.cost.luts = circuit.cells.logic(self.cost.luts, self.cost.registers)

    def elaborate(self, platform: object) -> Module:
        return self._m


def _clear_after_reset(circuit: Circuit) -> None:
    """The only registers that `rst` reaches are these two and the two handshake outputs."""
    clocks = circuit.clearing_time
    left = Signal(signed(clocks.bit_length() + 1), init=clocks - 1, name="clearing_left")
    circuit.drive(left, left - 1, circuit.clearing)
    circuit.drive(circuit.clearing, circuit.clearing & ~left[-1])
    circuit.cost.luts += len(left) + 3

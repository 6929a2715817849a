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

CARRIED = "carried"


def _payload(bits: int, is_complex: bool) -> object:
    return data.StructLayout({"i": signed(bits), "q": signed(bits)}) if is_complex else signed(bits)


class Core(wiring.Component):
    """A generated core, in the `sync` domain.

    Members
    -------
    i, o : stream of signed samples, or of structs with fields `i` and `q`
    channel, frequency, step, delay : those that the spec asks for, sampled with each input
    """

    def __init__(self, spec: Spec, controls: Sequence[Control], carried: int) -> None:
        super().__init__(
            {
                "i": wiring.In(stream.Signature(_payload(spec.input.bits, spec.input.complex))),
                "o": wiring.Out(stream.Signature(_payload(spec.output.bits, spec.out_complex))),
                **{c.name: wiring.In(c.bits, init=c.default) for c in controls},
            }
        )
        #: In a chain, later stages' controls: each output has those of the input that caused it.
        self.carried_in, self.carried_out = (
            # A signal of no bits would be declared as [-1:0] in the Verilog.
            Signal(carried, name=f"carried_{side}") if carried else Cat()
            for side in ("in", "out")
        )

    def _finish(self, circuit: Circuit, latency: int) -> None:
        for finish in circuit.deferred:
            finish()
        # The only registers that `rst` reaches are these two and the two handshake outputs.
        clocks = circuit.clearing_time
        left = Signal(signed(clocks.bit_length() + 1), init=clocks - 1, name="clearing_left")
        circuit.drive(left, left - 1, circuit.clearing)
        circuit.drive(circuit.clearing, circuit.clearing & ~left[-1])
        self._m, self.cost = circuit.m, circuit.cost
        self.cost.luts = circuit.cells.logic(self.cost.luts + len(left) + 3, self.cost.registers)
        #: Clocks from an input's handshake until its output is valid.
        self.latency = latency
        #: Clocks for which `i.ready` stays low after a reset.
        self.clearing_time = clocks + 2

    def elaborate(self, platform: object) -> Module:
        return self._m


class Shell(Core):
    """One datapath, which runs freely with a valid bit beside its data. Its results gather in a
    small queue whose level gates `i.ready`, so no stall signal has to reach it."""

    def __init__(
        self,
        spec: Spec,
        build: Callable[[Intake], list[Wire]],
        shift: int,
        controls: Sequence[Control],
        target: str,
        carried: int = 0,
    ) -> None:
        super().__init__(spec, controls, carried)
        circuit, x = Circuit(cells_for(target)), self.i.payload
        ports = {control: getattr(self, control.name) for control in controls}
        if carried:
            ports[Control(CARRIED, carried, 0, 0, (1 << carried) - 1, "")] = self.carried_in
        intake = Intake(circuit, self.i, [x.i, x.q] if spec.input.complex else [x], ports)
        rounded = [round_off(part, shift, spec.output.rounding) for part in build(intake)]
        y = aligned([saturate(part, spec.output.bits) for part in rounded], rounded[0].line.origin)
        beside = [intake.controls[CARRIED].standing(y[0].line, y[0].time)] if carried else []
        *_, last = timed = aligned(y + beside, y[0].time)
        values = [fitted(part.value, signed(spec.output.bits)) for part in timed[: len(y)]]
        word, line = Cat(*values, *(wire.value for wire in timed[len(y) :])), y[0].line
        due = -(-(last.time + ROOM_LATENCY) // line.spacing)
        head = stream.Signature(len(word)).create(path=("head",))
        room, queueing = fifo(circuit, word, line.strobe(last.time), head, due)
        circuit.m.d.comb += [
            intake.room.eq(room),
            Cat(self.o.payload, self.carried_out).eq(head.payload),
            self.o.valid.eq(head.valid),
            head.ready.eq(self.o.ready),
        ]
        self._finish(circuit, last.time + queueing)

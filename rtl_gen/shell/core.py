# amaranth: UnusedElaboratable=no
"""What every core has: two streams, control ports, and a reset that flushes it."""

from collections.abc import Sequence

from amaranth import Module, Signal, Value, signed, unsigned
from amaranth.lib import data, stream, wiring

from ..base.ports import Beat, Control
from ..pipeline.box import module
from ..pipeline.circuit import Circuit
from ..spec import Spec


def _signature(beat: Beat) -> stream.Signature:
    part = signed(beat.bits) if beat.bits > 1 else unsigned(1)
    sample = data.StructLayout({"i": part, "q": part}) if beat.complex else part
    return stream.Signature(data.ArrayLayout(sample, beat.lanes) if beat.lanes > 1 else sample)


def _sideband(beat: Beat) -> dict[str, wiring.Member]:
    members = {"o_channel": wiring.Out(beat.user_bits), "o_last": wiring.Out(1)}
    return members if beat.channels > 1 else {}


class Core(wiring.Component):
    """A generated core, in the `sync` domain.

    Members
    -------
    i, o : stream of signed samples, or of structs with fields `i` and `q`. One bit is unsigned.
        With lanes, each payload is an array of those.
    o_channel, o_last : where the output has several channels, the number of the one in the lowest
        lane, and whether the beat ends with the last
    the control ports that the spec asks for, such as `frequency`, sampled with each input
    """

    def __init__(self, spec: Spec, controls: Sequence[Control]) -> None:
        super().__init__(
            {
                "i": wiring.In(_signature(spec.source)),
                "o": wiring.Out(_signature(spec.sink)),
                **_sideband(spec.sink),
                **{c.name: wiring.In(c.bits, init=c.default) for c in controls},
            }
        )
        #: By their names in Verilog.
        self.pins: dict[str, Signal] = {
            "s_axis_sample": Value.cast(self.i.payload),
            "s_axis_tvalid": self.i.valid,
            "s_axis_tready": self.i.ready,
            "m_axis_sample": Value.cast(self.o.payload),
            "m_axis_tvalid": self.o.valid,
            "m_axis_tready": self.o.ready,
            **{control.name: getattr(self, control.name) for control in controls},
        }
        if spec.sink.channels > 1:
            self.pins |= {"m_axis_tuser": self.o_channel, "m_axis_tlast": self.o_last}
        for name, signal in self.pins.items():
            signal.name = name

    def _finish(self, circuit: Circuit, latency: int) -> None:
        self.box = circuit.finish()
        # The only registers that `rst` reaches are these two and the two handshake outputs.
        clocks = circuit.flush_time
        left = Signal(signed(clocks.bit_length() + 1), init=clocks - 1, name="clearing_left")
        with circuit.inside(circuit.flush):
            circuit.remark("Counts off the clocks of the flush.")
            circuit.drive(left, left - 1, circuit.flushing)
            circuit.drive(circuit.flushing, circuit.flushing & ~left[-1])
        circuit.charge(circuit.prices.counter(len(left)), circuit.prices.gates(2))
        self.cost = circuit.cost
        #: Each box's part of `cost`.
        self.costs = circuit.final_costs()
        #: Clocks from an input's handshake until its output is valid.
        self.latency = latency
        #: Clocks for which `i.ready` stays low after a reset.
        self.flush_time = clocks + 2

    def elaborate(self, platform: object) -> Module:
        return module(self.box)

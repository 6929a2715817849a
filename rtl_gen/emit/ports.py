"""The Verilog ports, and how samples are packed into them."""

from dataclasses import dataclass

from amaranth import Cat, Value, signed

from ..base.ports import Beat
from ..pipeline.wire import fitted
from ..structures.design import Design


@dataclass(frozen=True)
class Port:
    name: str
    direction: str
    width: int


def input_sample(beat: Beat, word: Value) -> Value:
    """A core's payload, from a word of whole bytes."""
    return Cat(word[n * beat.padded :][: beat.bits] for n in range(beat.parts * beat.lanes))


def output_word(beat: Beat, payload: Value) -> Value:
    parts = (Value.cast(payload).word_select(n, beat.bits) for n in range(beat.parts * beat.lanes))
    return Cat(fitted(part.as_signed(), signed(beat.padded)) for part in parts)


def ports(design: Design) -> list[Port]:
    source, sink = design.spec.beats
    sideband = Port("m_axis_tuser", "output", sink.user_bits), Port("m_axis_tlast", "output", 1)
    return [
        Port("clk", "input", 1),
        Port("rst", "input", 1),
        Port("s_axis_tdata", "input", source.width),
        Port("s_axis_tvalid", "input", 1),
        Port("s_axis_tready", "output", 1),
        Port("m_axis_tdata", "output", sink.width),
        Port("m_axis_tvalid", "output", 1),
        Port("m_axis_tready", "input", 1),
        *(sideband if sink.channels > 1 else ()),
        *(Port(control.name, "input", control.bits) for control in design.datapath.controls),
    ]

"""The Verilog ports, and how samples are packed into them."""

from dataclasses import dataclass

import numpy as np
from amaranth import Cat, Module, Value, signed

from ..blocks.core import Core
from ..blocks.wire import fitted
from ..plan import Plan


@dataclass(frozen=True)
class Port:
    name: str
    direction: str
    width: int


@dataclass(frozen=True)
class Packing:
    """Each part is sign-extended to whole bytes, I in the low half."""

    bits: int
    parts: int

    @property
    def lane(self) -> int:
        return -(-self.bits // 8) * 8

    @property
    def width(self) -> int:
        return self.lane * self.parts

    def pack(self, samples: np.ndarray) -> np.ndarray:
        lanes = samples.reshape(-1, self.parts).astype(np.uint64) & (1 << self.lane) - 1
        return lanes[:, 0] | lanes[:, 1] << self.lane if self.parts == 2 else lanes[:, 0]

    def unpack(self, words: np.ndarray) -> np.ndarray:
        """Of shape (n, parts)."""
        lanes = [words << 64 - self.lane * (part + 1) for part in range(self.parts)]
        return np.stack(lanes, axis=1).view(np.int64) >> 64 - self.lane


def packings(plan: Plan) -> tuple[Packing, Packing]:
    """Of the input, and of the output."""
    spec = plan._spec
    return (
        Packing(spec.input.bits, 1 + spec.input.complex),
        Packing(spec.output.bits, 1 + spec.out_complex),
    )


def connect_words(m: Module, plan: Plan, core: Core, x: Value, y: Value) -> None:
    """Joins the core's payloads to an input and an output word of whole bytes."""
    source, sink = packings(plan)
    inputs = (x[n * source.lane :][: source.bits] for n in range(source.parts))
    outputs = (Value.cast(core.o.payload).word_select(n, sink.bits) for n in range(sink.parts))
    m.d.comb += [
        core.i.payload.eq(Cat(inputs)),
        y.eq(Cat(fitted(part.as_signed(), signed(sink.lane)) for part in outputs)),
    ]


def ports(plan: Plan) -> list[Port]:
    source, sink = packings(plan)
    return [
        Port("clk", "input", 1),
        Port("rst", "input", 1),
        Port("s_axis_tdata", "input", source.width),
        Port("s_axis_tvalid", "input", 1),
        Port("s_axis_tready", "output", 1),
        Port("m_axis_tdata", "output", sink.width),
        Port("m_axis_tvalid", "output", 1),
        Port("m_axis_tready", "input", 1),
        *(Port(control.name, "input", control.bits) for control in plan._datapath.controls),
    ]

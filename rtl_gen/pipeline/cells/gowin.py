"""Gowin GW1N and GW2A: MULT18X18 with its own registers."""

from collections.abc import Sequence
from typing import TYPE_CHECKING

from amaranth import Const, Value, signed

from .generic import CLOCK, Cells, instantiate
from .prices import GowinPrices

if TYPE_CHECKING:
    from ..circuit import Circuit


class GowinCells(Cells):
    #: Registers on the inputs, in the middle and on the output.
    multiplier_latency = 3
    lut_ram_style = "distributed"
    prices = GowinPrices()
    models = "gowin.v"

    def multiplier(
        self, circuit: "Circuit", a: Value, b: Value, registers: Sequence[bool]
    ) -> Value:
        inputs, middle, output = (Const(used, 1) for used in registers)
        product = circuit.signal("product", signed(36))
        instantiate(
            circuit,
            "dsp",
            "MULT18X18",
            p_AREG=inputs,
            p_BREG=inputs,
            p_PIPE_REG=middle,
            p_OUT_REG=output,
            i_CLK=CLOCK,
            i_CE=Const(1),
            i_RESET=Const(0),
            i_A=circuit.net("factor", a, 18),
            i_B=circuit.net("factor", b, 18),
            i_SIA=Const(0, 18),
            i_SIB=Const(0, 18),
            i_ASIGN=Const(1),
            i_BSIGN=Const(1),
            i_ASEL=Const(0),
            i_BSEL=Const(0),
            o_DOUT=product,
        )
        return product

"""Gowin GW1N and GW2A: MULT18X18 with its own registers, and ALU to add or subtract."""

from collections.abc import Sequence
from typing import TYPE_CHECKING

from amaranth import Const, Value, signed

from .generic import CLOCK, Cells, instantiate
from .prices import GowinPrices

if TYPE_CHECKING:
    from ..circuit import Circuit

# The mode in which an ALU adds where I3 is 1, and otherwise inverts I1 first.
_ADD_OR_SUBTRACT = 2


class GowinCells(Cells):
    #: Registers on the inputs, in the middle and on the output.
    multiplier_latency = 3
    inverts_in_chain = True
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

    def carry_chain(
        self, circuit: "Circuit", a: Value, b: Value, minus: Value, carry: Value
    ) -> Value:
        sums, plus = circuit.signal("sums", len(a)), circuit.net("plus", ~minus)
        for bit in range(len(a)):
            carry_in, carry = carry, circuit.signal(f"carry{bit + 1}", 1)
            instantiate(
                circuit,
                f"bit{bit}",
                "ALU",
                p_ALU_MODE=_ADD_OR_SUBTRACT,
                i_I0=a[bit],
                i_I1=b[bit],
                i_I3=plus,
                i_CIN=carry_in,
                o_SUM=sums[bit],
                o_COUT=carry,
            )
        return sums

"""AMD's 7 series: DSP48E1 and RAMB18E1 with their own registers. Shift registers and LUT RAM are
left for the tools to infer. Block RAMs are counted in halves of 18 Kbit."""

from collections.abc import Sequence
from typing import TYPE_CHECKING

from amaranth import Cat, Const, Value, signed

from .generic import CLOCK, Cells, Storage, instantiate
from .prices import Xilinx7Prices
from .xilinx7_adder import three_input_adder
from .xilinx7_ram import ADDRESS_PINS, block_ram

if TYPE_CHECKING:
    from ..circuit import Circuit

_ENABLES = "CEA1 CEA2 CEAD CEALUMODE CEB1 CEB2 CEC CECARRYIN CECTRL CED CEINMODE CEM CEP".split()
_RESETS = "RSTA RSTALLCARRYIN RSTALUMODE RSTB RSTC RSTCTRL RSTD RSTINMODE RSTM RSTP".split()
# OPMODE with the product on the X and Y multiplexers, and nothing on Z.
_PRODUCT = Const(0b000_01_01, 7)


class Xilinx7Cells(Cells):
    #: Registers on the inputs, in the middle and on the output.
    multiplier_latency = 3
    longest_carry = 48
    adds_three = True
    largest_lut_rom = 4096
    #: One LUT is a shift register of this length.
    longest_shift_register = 32
    lut_ram_style = "distributed"
    prices = Xilinx7Prices()
    models = "xilinx7.v"

    def multiplier(
        self, circuit: "Circuit", a: Value, b: Value, registers: Sequence[bool]
    ) -> Value:
        inputs, middle, output = map(int, registers)
        product = circuit.signal("product", signed(48))
        unused = ("ADREG", "ALUMODEREG", "CARRYINREG", "CARRYINSELREG", "INMODEREG", "OPMODEREG")
        instantiate(
            circuit,
            "dsp",
            "DSP48E1",
            **{f"p_{name}": inputs for name in ("AREG", "ACASCREG", "BREG", "BCASCREG")},
            p_MREG=middle,
            p_PREG=output,
            **{f"p_{name}": 0 for name in unused},
            i_CLK=CLOCK,
            **{f"i_{pin}": Const(1) for pin in _ENABLES},
            **{f"i_{pin}": Const(0) for pin in (*_RESETS, "CARRYIN")},
            i_OPMODE=_PRODUCT,
            i_ALUMODE=Const(0, 4),
            i_INMODE=Const(0, 5),
            i_CARRYINSEL=Const(0, 3),
            i_A=circuit.net("factor", a, 30),
            i_B=circuit.net("factor", b, 18),
            i_C=Const(0, 48),
            i_D=Const(0, 25),
            o_P=product,
        )
        return product

    def three_input_adder(
        self, circuit: "Circuit", signs: Sequence[int], a: Value, b: Value, c: Value
    ) -> Value:
        return three_input_adder(circuit, signs, a, b, c)

    def memory(self, circuit: "Circuit", storage: Storage, address: Value) -> Value:
        if not self.is_block(storage) or len(address) > ADDRESS_PINS:
            return super().memory(circuit, storage, address)
        width = self.block_width(storage)
        if width == 36 and storage.width <= 18:
            width = 18
        columns = (
            block_ram(circuit, storage, address, slice(low, low + width))
            for low in range(0, storage.width, width)
        )
        return circuit.net("read_data", Cat(columns)[: storage.width])

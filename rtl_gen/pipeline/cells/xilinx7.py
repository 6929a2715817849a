"""AMD's 7 series: DSP48E1 and RAMB18E1 with their own registers. Shift registers and LUT RAM are
left for the tools to infer. Block RAMs are counted in halves of 18 Kbit."""

from collections.abc import Sequence
from functools import partial
from typing import TYPE_CHECKING

from amaranth import Value

from . import xilinx7_dsp
from .generic import Cells, Storage
from .prices import Xilinx7Prices
from .slices import Column
from .xilinx7_adder import three_input_adder
from .xilinx7_ram import ADDRESS_PINS, block_ram

if TYPE_CHECKING:
    from ..circuit import Circuit


class Xilinx7Cells(Cells):
    #: Registers on the inputs, in the middle and on the output.
    multiplier_latency = 3
    wider_by = xilinx7_dsp.A_BITS - xilinx7_dsp.B_BITS
    #: A cascade cannot leave its column. The shortest columns are one clock region high.
    longest_column = 20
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
        return xilinx7_dsp.multiplier(circuit, a, b, registers)

    def column(self, circuit: "Circuit", column: Column) -> Value:
        return xilinx7_dsp.cascade(circuit, column)

    def accumulator(self, circuit: "Circuit", x: Value, restart: Value) -> Value:
        return xilinx7_dsp.accumulator(circuit, x, restart)

    def three_input_adder(
        self, circuit: "Circuit", signs: Sequence[int], a: Value, b: Value, c: Value
    ) -> Value:
        return three_input_adder(circuit, signs, a, b, c)

    def memory(self, circuit: "Circuit", storage: Storage, address: Value) -> Value:
        if not self.is_block(storage) or len(address) > ADDRESS_PINS:
            return super().memory(circuit, storage, address)
        return self._side_by_side(circuit, storage, partial(block_ram, circuit, storage, address))

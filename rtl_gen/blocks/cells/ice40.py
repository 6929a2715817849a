"""Lattice iCE40 UltraPlus: SB_MAC16 with its own registers. There is no LUT RAM."""

from collections.abc import Sequence
from typing import TYPE_CHECKING

from amaranth import ClockSignal, Const, Instance, Value, signed

from .generic import Cells, Storage

if TYPE_CHECKING:
    from ..circuit import Circuit

_TIED_LOW = (
    "AHOLD BHOLD CHOLD DHOLD IRSTTOP IRSTBOT ORSTTOP ORSTBOT OLOADTOP OLOADBOT "
    "ADDSUBTOP ADDSUBBOT OHOLDTOP OHOLDBOT"
).split()


class Ice40Cells(Cells):
    multiplier_bits = 16
    block_shapes = {16: 256, 8: 512, 4: 1024, 2: 2048}
    longest_carry = 34
    deepest_lut_ram = 4
    largest_lut_rom = 768
    longest_register_window = 8
    lut_ram_style = "logic"
    models = "ice40.v"

    def multiplier(
        self, circuit: "Circuit", a: Value, b: Value, registers: Sequence[bool], enable: Value
    ) -> Value:
        inputs, middle, output = (Const(used, 1) for used in registers)
        product = circuit.signal("product", signed(32))
        circuit.m.submodules[circuit.name("dsp")] = Instance(
            "SB_MAC16",
            p_A_SIGNED=Const(1, 1),
            p_B_SIGNED=Const(1, 1),
            p_A_REG=inputs,
            p_B_REG=inputs,
            p_TOP_8x8_MULT_REG=middle,
            p_BOT_8x8_MULT_REG=middle,
            p_PIPELINE_16x16_MULT_REG1=middle,
            p_PIPELINE_16x16_MULT_REG2=output,
            # The product leaves by its own register, past the block's adders.
            p_TOPOUTPUT_SELECT=Const(3, 2),
            p_BOTOUTPUT_SELECT=Const(3, 2),
            i_CLK=ClockSignal(),
            i_CE=Const(1) if enable is None else enable,
            i_A=circuit.net("factor", a, 16),
            i_B=circuit.net("factor", b, 16),
            i_C=Const(0, 16),
            i_D=Const(0, 16),
            **{f"i_{pin}": Const(0) for pin in _TIED_LOW},
            o_O=product,
        )
        return product

    def queue_is_block(self, storage: Storage) -> bool:
        return self.is_block(storage)

    def _luts(self, storage: Storage) -> float:
        # A logic cell is one LUT and one register, with no wide multiplexers between cells.
        if storage.contents:
            return 1.5 * super()._luts(storage)
        return 1.7 * storage.depth * storage.width

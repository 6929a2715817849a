"""Lattice iCE40 UltraPlus: SB_MAC16 with its own registers, and SB_RAM40_4K for ROMs.

There is no LUT RAM.
"""

from collections.abc import Sequence
from typing import TYPE_CHECKING

from amaranth import Cat, Const, Value, signed

from .generic import CLOCK, Cells, Storage, instantiate, pick
from .prices import LUT_DEPTH, Ice40Prices

if TYPE_CHECKING:
    from ..circuit import Circuit

_TIED_LOW = (
    "AHOLD BHOLD CHOLD DHOLD IRSTTOP IRSTBOT ORSTTOP ORSTBOT OLOADTOP OLOADBOT "
    "ADDSUBTOP ADDSUBBOT OHOLDTOP OHOLDBOT"
).split()


def _rom(circuit: "Circuit", words: list[int], width: int, address: Value) -> Value:
    """The block has 256 rows of 16 bits. Narrower words are interleaved along the rows."""
    spread, rows = 16 // width, [0] * 16
    for place, word in enumerate(words):
        for bit in range(width):
            position = place % 16 * 16 + bit * spread + place // 256
            rows[place % 256 // 16] |= (word >> bit & 1) << position
    data = circuit.signal("read_data", 16)
    instantiate(
        circuit,
        "block_ram",
        "SB_RAM40_4K",
        p_READ_MODE=spread.bit_length() - 1,
        **{f"p_INIT_{number:X}": Const(row, 256) for number, row in enumerate(rows)},
        i_RCLK=CLOCK,
        i_RCLKE=Const(1),
        i_RE=Const(1),
        i_RADDR=circuit.net("read_address", address, 11),
        i_WCLK=Const(0),
        i_WCLKE=Const(0),
        i_WE=Const(0),
        i_WADDR=Const(0, 11),
        i_WDATA=Const(0, 16),
        i_MASK=Const(0, 16),
        o_RDATA=data,
    )
    return data[max(spread // 2 - 1, 0) :: spread]


class Ice40Cells(Cells):
    #: Registers on the inputs, in the middle and on the output.
    multiplier_latency = 3
    multiplier_bits = 16
    block_shapes = {16: 256, 8: 512, 4: 1024, 2: 2048}
    longest_carry = 34
    deepest_lut_ram = 4
    largest_lut_rom = 768
    longest_register_window = 8
    lut_ram_style = "logic"
    prices = Ice40Prices()
    models = "ice40.v"
    caution = "Run synth_ice40 without -dsp, which would strip the registers out of SB_MAC16."

    def multiplier(
        self, circuit: "Circuit", a: Value, b: Value, registers: Sequence[bool]
    ) -> Value:
        """A block whose inputs are not registered leaves its other registers to the fabric.
        icestorm has no delays for such a mix, and icetime would time straight through it.
        """
        inside = [used and registers[0] for used in registers]
        inputs, middle, output = (Const(used, 1) for used in inside)
        product = circuit.signal("product", signed(32))
        instantiate(
            circuit,
            "dsp",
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
            i_CLK=CLOCK,
            i_CE=Const(1),
            i_A=circuit.net("factor", a, 16),
            i_B=circuit.net("factor", b, 16),
            i_C=Const(0, 16),
            i_D=Const(0, 16),
            **{f"i_{pin}": Const(0) for pin in _TIED_LOW},
            o_O=product,
        )
        if outside := sum(registers) - sum(inside):
            return circuit.delay("product", product[: len(a) + len(b)].as_signed(), outside)
        return product

    def read_latency(self, storage: Storage) -> int:
        """A block RAM answers as soon after the clock as a logic cell's register does. Only the
        multiplexer that joins several banks needs a register of its own."""
        return 1 + (self.is_block(storage) and storage.depth > max(self.block_shapes.values()))

    def memory(self, circuit: "Circuit", storage: Storage, address: Value) -> Value:
        # Yosys 0.71 loses bits of an inferred ROM whose words do not fill the block's width.
        if not (storage.contents and self.is_block(storage)):
            return super().memory(circuit, storage, address)
        width = self.block_width(storage)
        depth, banks = self.block_shapes[width], []
        bits = (depth - 1).bit_length()
        for first in range(0, storage.depth, depth):
            words = storage.contents[first : first + depth]
            columns = (
                _rom(
                    circuit,
                    [word >> low & (1 << width) - 1 for word in words],
                    width,
                    address[:bits],
                )
                for low in range(0, storage.width, width)
            )
            banks.append(Cat(columns)[: storage.width])
        if len(banks) == 1:
            return banks[0]
        bank = circuit.register("bank", address[bits:])
        circuit.charge(self.prices.multiplexer(storage.width) * (len(banks) - 1))
        return circuit.register("read_data", pick(bank, banks))

    def fifo_is_block(self, storage: Storage) -> bool:
        """In logic, the multiplexer of a deep one would be too slow."""
        is_smaller = self.fifo_area(storage, block=True) < self.fifo_area(storage, block=False)
        return is_smaller or storage.depth > LUT_DEPTH

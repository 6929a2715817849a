"""Lattice ECP5: MULT18X18D and DP16KD with their own registers, which Yosys would leave outside;
and CCU2C to add or subtract, where Yosys would put a LUT before each bit of the carry chain."""

from collections.abc import Sequence
from functools import partial
from typing import TYPE_CHECKING

from amaranth import Cat, Const, Value, signed

from .generic import CLOCK, Cells, Storage, instantiate

if TYPE_CHECKING:
    from ..circuit import Circuit

_ADDRESS_PINS = 14

# Half of a CCU2C passes the carry on where its LUT gives 1, here for A ^ B ^ C with D tied high.
# Otherwise it puts out what the LUT has for C = D = 0, here A.
_SUM_BIT = Const(0x96AA, 16)


def _pins(prefix: str, value: Value, count: int) -> dict[str, Value]:
    """These primitives have a port for each bit."""
    fill = value[-1] if value.shape().signed else Const(0, 1)
    return {f"{prefix}{n}": value[n] if n < len(value) else fill for n in range(count)}


def _initial_values(words: list[int], width: int) -> dict[str, str]:
    """Each parameter is 16 rows of 20 bits, of which 18 are used: two bytes, each with a ninth bit
    above it that the shapes narrower than 9 skip. Lattice's model reads X from anything but a
    string."""
    if width == 36:
        words = [half for word in words for half in (word % (1 << 18), word >> 18)]
        width = 18
    values = [0] * 64
    for address, word in enumerate(words):
        byte, bit = divmod(address * width, 9 if width >= 9 else 8)
        values[byte // 32] |= word << byte % 32 // 2 * 20 + byte % 2 * 9 + bit
    return {f"p_INITVAL_{n:02X}": f"0x{value:080X}" for n, value in enumerate(values) if value}


class Ecp5Cells(Cells):
    #: Registers on the inputs, in the middle and on the output.
    multiplier_latency = 3
    has_distant_multipliers = True
    inverts_in_chain = True
    lut_ram_style = "distributed"
    models = "ecp5.v"
    caution = 'Give no other multiplier an enable: if nextpnr logs "remapped to", it goes wrong.'

    def multiplier(
        self, circuit: "Circuit", a: Value, b: Value, registers: Sequence[bool]
    ) -> Value:
        inputs, middle, output = ("CLK0" if used else "NONE" for used in registers)
        product = circuit.signal("product", signed(36))
        instantiate(
            circuit,
            "dsp",
            "MULT18X18D",
            p_REG_INPUTA_CLK=inputs,
            p_REG_INPUTB_CLK=inputs,
            p_REG_PIPELINE_CLK=middle,
            p_REG_OUTPUT_CLK=output,
            i_CLK0=CLOCK,
            i_CE0=Const(1),
            i_RST0=Const(0),
            i_SIGNEDA=Const(1),
            i_SIGNEDB=Const(1),
            i_SOURCEA=Const(0),
            i_SOURCEB=Const(0),
            **_pins("i_A", a, 18),
            **_pins("i_B", b, 18),
            **_pins("i_C", Const(0), 18),
            **_pins("o_P", product, 36),
        )
        return product

    def carry_chain(
        self, circuit: "Circuit", a: Value, b: Value, minus: Value, carry: Value
    ) -> Value:
        sums = circuit.signal("sums", len(a) + len(a) % 2)
        for low in range(0, len(a), 2):
            carry_in, carry = carry, circuit.signal(f"carry{low + 2}", 1)
            instantiate(
                circuit,
                f"pair{low // 2}",
                "CCU2C",
                p_INIT0=_SUM_BIT,
                p_INIT1=_SUM_BIT,
                p_INJECT1_0="NO",
                p_INJECT1_1="NO",
                i_CIN=carry_in,
                **_pins("i_A", a[low:], 2),
                **_pins("i_B", b[low:], 2),
                **_pins("i_C", minus.replicate(2), 2),
                **_pins("i_D", Const(-1), 2),
                **_pins("o_S", sums[low:], 2),
                o_COUT=carry,
            )
        return sums[: len(a)]

    def memory(self, circuit: "Circuit", storage: Storage, address: Value) -> Value:
        if not self.is_block(storage) or len(address) > _ADDRESS_PINS:
            return super().memory(circuit, storage, address)
        return self._side_by_side(circuit, storage, partial(_block_ram, circuit, storage, address))


def _block_ram(circuit: "Circuit", storage: Storage, address: Value, bits: slice) -> Value:
    """One column of the storage. Port A writes and port B reads.

    At 36 bits the block is pseudo dual port: A has the low half of both data buses and B the high
    half, and the byte enables alone say when to write.
    """
    width = bits.stop - bits.start
    write = storage.write_port
    # The address sits at the top of its pins. The lowest enable the bytes, where there are several.
    unused = _ADDRESS_PINS - (Cells.block_shapes[width] - 1).bit_length()
    data = circuit.signal("read_data", 36)
    written = write.data[bits].as_unsigned()
    from_a, from_b = (data[:18], data[18:]) if width == 36 else (data[18:], data[:18])
    if width == 36:
        byte_enables = Cat(write.enable.replicate(4), Const(0, 1))
        enable = Const(1)
    else:
        byte_enables = Const(3 * (width == 18), unused)
        enable = write.enable
    words = [word >> bits.start & (1 << width) - 1 for word in storage.contents]
    instantiate(
        circuit,
        "block_ram",
        "DP16KD",
        p_DATA_WIDTH_A=width,
        p_DATA_WIDTH_B=width,
        **{f"p_REGMODE_{port}": "OUTREG" for port in "AB"},
        **_initial_values(words, width),
        **{f"i_CLK{port}": CLOCK for port in "AB"},
        **{f"i_{pin}{port}": Const(1) for pin in ("CE", "OCE") for port in "AB"},
        **{f"i_RST{port}": Const(0) for port in "AB"},
        **_pins("i_CSA", Const(0), 3),
        **_pins("i_CSB", Const(0), 3),
        i_WEA=enable,
        i_WEB=Const(0),
        **_pins("i_ADA", Cat(byte_enables, write.address), 14),
        **_pins("i_DIA", written, 18),
        **_pins("i_ADB", Cat(Const(0, unused), address), 14),
        **_pins("i_DIB", written[18:], 18),
        **_pins("o_DOA", from_a, 18),
        **_pins("o_DOB", from_b, 18),
    )
    return data[:width]

"""The 7 series' RAMB18E1, as UG473 describes it. Yosys would leave its output register outside."""

from typing import TYPE_CHECKING

from amaranth import Cat, Const, Value

from .generic import CLOCK, Storage, instantiate

if TYPE_CHECKING:
    from ..circuit import Circuit

ADDRESS_PINS = 14
# Each INIT or INITP parameter has so many bits.
_ROW = 256


def _initial_values(prefix: str, words: list[int], width: int) -> dict[str, Value]:
    """The words lie end to end, from the lowest bit of the first parameter on."""
    whole = sum((word & (1 << width) - 1) << address * width for address, word in enumerate(words))
    rows = (whole >> low & (1 << _ROW) - 1 for low in range(0, len(words) * width, _ROW))
    return {f"p_{prefix}_{n:02X}": Const(row, _ROW) for n, row in enumerate(rows) if row}


def block_ram(circuit: "Circuit", storage: Storage, address: Value, bits: slice) -> Value:
    """One column of the storage. Port A reads and port B writes.

    A ninth of a wide word goes to the parity bits. At 36 bits the block is simple dual port, and a
    word takes the data pins of both ports.
    """
    width = bits.stop - bits.start
    parity_bits = width // 9
    data_bits, is_wide = width - parity_bits, width == 36
    write = storage.write_port
    word = circuit.net("written", write.data[bits].as_unsigned(), width) if storage.write else None
    written = Const(0, width) if word is None else word
    data_in, parity_in = _padded(written[:data_bits], 32), _padded(written[data_bits:], 4)
    data, parity = circuit.signal("read_data", 32), circuit.signal("read_parity", 4)
    words = [word >> bits.start & (1 << width) - 1 for word in storage.contents]
    # The address sits at the top of its pins, and those below it are tied high.
    below = Const(-1, (data_bits - 1).bit_length()) if data_bits > 1 else Const(0, 0)
    byte_enables = write.enable.replicate(4 if is_wide else 2)
    instantiate(
        circuit,
        "block_ram",
        "RAMB18E1",
        p_RAM_MODE="SDP" if is_wide else "TDP",
        p_READ_WIDTH_A=width,
        p_WRITE_WIDTH_B=width,
        p_DOA_REG=1,
        p_DOB_REG=1,
        # A word may be read as it is written, as long as nothing uses the result.
        p_SIM_COLLISION_CHECK="GENERATE_X_ONLY",
        **_initial_values("INIT", words, data_bits),
        **_initial_values("INITP", [word >> data_bits for word in words], parity_bits),
        i_CLKARDCLK=CLOCK,
        i_CLKBWRCLK=CLOCK,
        **{f"i_{pin}": Const(1) for pin in ("ENARDEN", "ENBWREN", "REGCEAREGCE", "REGCEB")},
        **{
            f"i_{pin}": Const(0) for pin in ("RSTRAMARSTRAM", "RSTRAMB", "RSTREGARSTREG", "RSTREGB")
        },
        i_ADDRARDADDR=_padded(Cat(below, address), ADDRESS_PINS),
        i_ADDRBWRADDR=_padded(Cat(below, write.address), ADDRESS_PINS),
        i_WEA=Const(0, 2),
        i_WEBWE=_padded(byte_enables, 4),
        i_DIADI=data_in[:16] if is_wide else Const(0, 16),
        i_DIPADIP=parity_in[:2] if is_wide else Const(0, 2),
        i_DIBDI=data_in[16:] if is_wide else data_in[:16],
        i_DIPBDIP=parity_in[2:] if is_wide else parity_in[:2],
        o_DOADO=data[:16],
        o_DOPADOP=parity[:2],
        o_DOBDO=data[16:],
        o_DOPBDOP=parity[2:],
    )
    return Cat(data[:data_bits], parity[:parity_bits])


def _padded(value: Value, width: int) -> Value:
    return Cat(value, Const(0, max(width - len(value), 0)))[:width]

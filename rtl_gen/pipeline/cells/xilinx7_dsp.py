"""The 7 series' DSP48E1, as UG479 describes it.

Yosys moves a neighbouring register or adder into any part of a slice that looks free, whatever the
slice's other registers are, and so changes what it computes. No part may look free: ADREG stays on
and INMODE asks for D even where the pre-adder is bypassed, and a sum starts from C, if only at 0.
"""

from collections.abc import Sequence
from typing import TYPE_CHECKING, Any

from amaranth import Cat, Const, Signal, Value, signed

from .generic import CLOCK, instantiate
from .slices import CASCADE_SHIFT, SUM_BITS, Column, Slice

if TYPE_CHECKING:
    from ..circuit import Circuit

A_BITS, B_BITS = 25, 18
_A_PINS = 30
# OPMODE's low four bits choose what the X and Y multiplexers give the adder,
_PRODUCT, _ONLY_C = 0b01_01, 0b11_00
# and its high three what Z does.
_ZERO, _PCIN, _P, _C, _SHIFTED_PCIN = 0b000, 0b001, 0b010, 0b011, 0b101
# By the sign: ALUMODE for Z ± (X + Y), and INMODE for D ± A.
_ALUMODES = {1: Const(0b0000, 4), -1: Const(0b0011, 4)}
_INMODES = {1: Const(0b00100, 5), -1: Const(0b01100, 5)}

_ENABLES = "CEA1 CEA2 CEAD CEALUMODE CEB1 CEB2 CEC CECARRYIN CECTRL CED CEINMODE CEM CEP".split()
_RESETS = "RSTA RSTALLCARRYIN RSTALUMODE RSTB RSTC RSTCTRL RSTD RSTINMODE RSTM RSTP".split()
_FIXED_CONTROLS = "ALUMODEREG CARRYINREG CARRYINSELREG INMODEREG OPMODEREG".split()
_DATA = {"A": _A_PINS, "B": B_BITS, "C": SUM_BITS, "D": A_BITS, "ACIN": _A_PINS, "PCIN": SUM_BITS}
#: Every register of the datapath is on by default.
_USUAL = {
    **{f"p_{name}": 0 for name in _FIXED_CONTROLS},
    "i_CLK": CLOCK,
    **{f"i_{pin}": Const(0, width) for pin, width in _DATA.items()},
    "i_OPMODE": Const(_C << 4 | _PRODUCT, 7),
    "i_ALUMODE": _ALUMODES[1],
    "i_INMODE": _INMODES[1],
    "i_CARRYINSEL": Const(0, 3),
    "i_CARRYIN": Const(0),
    **{f"i_{pin}": Const(1) for pin in _ENABLES},
    **{f"i_{pin}": Const(0) for pin in _RESETS},
}


class _Outputs:
    """Of one slice. Only `p` can reach the fabric."""

    def __init__(self, circuit: "Circuit", number: int | str = "") -> None:
        self._circuit, self._name = circuit, f"dsp{number}"
        self.p = circuit.signal(f"p{number}", signed(SUM_BITS))
        self.pcout = circuit.signal(f"pcout{number}", SUM_BITS)
        self.acout = circuit.signal(f"acout{number}", _A_PINS)

    def driven(self, **pins: Any) -> Signal:
        """By a slice with these pins and parameters, and the usual ones for any that are None."""
        given = {name: value for name, value in pins.items() if value is not None}
        outputs = {"o_P": self.p, "o_PCOUT": self.pcout, "o_ACOUT": self.acout}
        instantiate(self._circuit, self._name, "DSP48E1", **_USUAL | given | outputs)
        return self.p


def _extended(value: Value | None, width: int) -> Value | None:
    if value is None:
        return None
    if isinstance(value, Const):
        return Const(value.value, signed(width))
    fill = value[-1] if value.shape().signed else Const(0)
    return Cat(value, fill.replicate(max(width - len(value), 0)))[:width]


def _operands(each: Slice) -> dict[str, Any]:
    return {
        "p_A_INPUT": "CASCADE" if each.a is None else None,
        "p_USE_DPORT": None if each.d is None else "TRUE",
        **dict.fromkeys(("p_AREG", "p_ACASCREG"), each.a_registers),
        **dict.fromkeys(("p_BREG", "p_BCASCREG"), each.b_registers),
        "i_A": _extended(each.a, _A_PINS),
        "i_B": _extended(each.b, B_BITS),
        "i_D": _extended(each.d, A_BITS),
        "i_ALUMODE": _ALUMODES[each.sign],
    } | _pre_adder(each)


def _pre_adder(each: Slice) -> dict[str, Any]:
    """INMODE's second bit gates A."""
    mode = _INMODES[each.fold]
    if each.drops_a is None:
        return {"i_INMODE": mode}
    return {"p_INMODEREG": 1, "i_INMODE": Cat(mode[0], each.drops_a, mode[2:])}


def _opmode(x_and_y: int, first: int, restart: Value | None = None, later: int = _P) -> dict:
    """Z takes `first`; or with a `restart`, does so only for the first term of a sum."""
    if restart is None:
        return {"i_OPMODE": Const(first << 4 | x_and_y, 7)}
    by_bits = {(0, 0): Const(0), (0, 1): ~restart, (1, 0): restart, (1, 1): Const(1)}
    z = (by_bits[first >> bit & 1, later >> bit & 1] for bit in range(3))
    return {"p_OPMODEREG": 1, "i_OPMODE": Cat(Const(x_and_y, 4), *z)}


def multiplier(circuit: "Circuit", a: Value, b: Value, registers: Sequence[bool]) -> Value:
    """If only one register follows the multiplier, UG479 advises that it be M."""
    inputs, *later = map(int, registers)
    operands = _operands(Slice(a, b, a_registers=inputs, b_registers=inputs))
    return _Outputs(circuit).driven(**operands, p_MREG=max(later), p_PREG=min(later))


def accumulator(circuit: "Circuit", x: Value, restart: Value) -> Value:
    pins = _opmode(_ONLY_C, _ZERO, restart)
    return _Outputs(circuit).driven(**pins, p_USE_MULT="NONE", p_MREG=0, i_C=_extended(x, SUM_BITS))


def cascade(circuit: "Circuit", column: Column) -> Value:
    count = len(column.slices)
    outputs = [_Outputs(circuit, number if count > 1 else "") for number in range(count)]
    controls = {
        **dict.fromkeys(("i_CEA1", "i_CEA2"), column.load),
        **dict.fromkeys(("i_RSTA", "i_RSTP"), column.clear),
        "i_CEP": column.add,
    }
    outputs[0].driven(
        **_operands(column.slices[0]), **controls, **_start(circuit, column, outputs[0])
    )
    low_bits = []
    for number in range(1, count):
        each, before = column.slices[number], outputs[number - 1]
        outputs[number].driven(
            **_operands(each),
            **controls,
            **_opmode(_PRODUCT, _SHIFTED_PCIN if each.is_shifted else _PCIN, column.restart),
            i_PCIN=before.pcout,
            i_ACIN=before.acout if each.a is None else None,
        )
        if each.is_shifted:
            low_bits.append(circuit.delay("low_bits", before.p[:CASCADE_SHIFT], count - number))
    return Cat(*low_bits, outputs[-1].p).as_signed()


def _start(circuit: "Circuit", column: Column, own: _Outputs) -> dict[str, Any]:
    """What the first slice adds its product to."""
    if column.interleave == 1:
        return _opmode(_PRODUCT, _C, column.restart) | {"i_C": _extended(column.addend, SUM_BITS)}
    # P and C are two of the registers in the loop.
    looped = circuit.delay("sum", own.p, column.interleave - 2)
    return _opmode(_PRODUCT, _ZERO, column.restart, _C) | {"i_C": looped}

"""Three terms in one carry chain, on a target whose LUTs can also hold a full adder."""

from collections.abc import Sequence
from functools import partial
from typing import TYPE_CHECKING

from amaranth import Cat, Value, unsigned

from .circuit import Circuit
from .wire import Wire, fitted, latest, shape_of, stage

if TYPE_CHECKING:
    from .adders import Term

# A bit's majority goes through the fabric to the next LUT, so it is as slow as so many adders.
_LEVELS = 2
# It has to take no more than this part of two adders' LUTs, as it always ends in registers.
_MOST_LUTS = 0.75


def _chain_bits(terms: Sequence["Term"], shifts: Sequence[int]) -> int:
    """Of an adder whose operands have these shifts. Bits of the lowest alone pass it by."""
    return sum(term.bound for term in terms).bit_length() + 1 - sorted(shifts)[1]


def three_inputs_pay(terms: Sequence["Term"]) -> bool:
    """Against adding the first two, and then the third."""
    a, b, c = terms
    line, cells = a.wire.line, a.wire.circuit.cells
    if not cells.adds_three or any(term.wire.is_constant for term in terms):
        return False
    time = latest([term.wire for term in terms])
    depth = max(term.wire.depth for term in terms if term.wire.end > time)
    has_time = depth + _LEVELS <= cells.style.levels and line.has_register(time)
    together = _chain_bits(terms, [term.shift for term in terms])
    apart = _chain_bits([a, b], [a.shift, b.shift])
    apart += _chain_bits(terms, [min(a.shift, b.shift), c.shift])
    is_smaller = together <= min(_MOST_LUTS * apart, cells.longest_carry)
    return has_time and is_smaller and time <= latest([a.wire, b.wire]) + 1


def three_input_sum(terms: Sequence["Term"], bound: int | None, name: str) -> tuple[Wire, int, int]:
    """With the sign and the shift that are yet to be applied to it."""
    circuit = terms[0].wire.circuit
    terms = sorted(terms, key=lambda term: (term.shift, -term.sign))
    sign, shift = max(term.sign for term in terms), terms[0].shift
    signs, ups = [term.sign * sign for term in terms], [term.shift - shift for term in terms]
    ends = [
        [own * end << up for end in (term.wire.lo, term.wire.hi)]
        for term, own, up in zip(terms, signs, ups)
    ]
    lo, hi = sum(map(min, ends)), sum(map(max, ends))
    if bound is not None:
        lo, hi = max(lo, -(bound >> shift)), min(hi, bound >> shift)
    width = shape_of(lo, hi).width
    below = min(ups[1], width - 1) if signs[0] > 0 else 0

    def logic(*values: Value) -> Value:
        a, b, c = (fitted(v.shift_left(up), unsigned(width)) for v, up in zip(values, ups))
        return Cat(a[:below], _adder(circuit, signs, a[below:], b[below:], c[below:]))

    # A slice has no way out for both a bit's majority and its sum, but through a register.
    wires, luts = (term.wire for term in terms), circuit.prices.adder(width - below)
    return stage(name, logic, *wires, lo=lo, hi=hi, luts=luts, ends_clock=True), sign, shift


def _adder(circuit: Circuit, signs: Sequence[int], a: Value, b: Value, c: Value) -> Value:
    text = " ".join(f"{'+' if sign > 0 else '-'} {name}" for sign, name in zip(signs, "abc"))
    build = partial(circuit.cells.three_input_adder, circuit, signs)
    equation = f"result = {text.removeprefix('+ ')}."
    return circuit.cell("three_input_adder", equation, "sum", build, a=a, b=b, c=c)

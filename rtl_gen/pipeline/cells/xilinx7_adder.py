"""A three-input adder in one LUT a bit, which Yosys does not infer.

A LUT6_2 is two functions of the same five inputs. One is the majority of a bit of each operand, as
in a full adder. The other adds their parity to the majority from the bit below, by the carry chain.
"""

from collections.abc import Sequence
from typing import TYPE_CHECKING

from amaranth import Cat, Const, Value

from .generic import instantiate

if TYPE_CHECKING:
    from ..circuit import Circuit


def _truth_table(signs: Sequence[int]) -> Const:
    """O5, the majority, is the lower half. O6 is the upper, as I5 is tied high."""
    inverted = sum((sign < 0) << place for place, sign in enumerate(signs))
    table = 0
    for inputs in range(32):
        ones = ((inputs ^ inverted) & 0b111).bit_count()
        table |= (ones >> 1) << inputs | (ones + (inputs >> 3)) % 2 << 32 + inputs
    return Const(table, 64)


def three_input_adder(
    circuit: "Circuit", signs: Sequence[int], a: Value, b: Value, c: Value
) -> Value:
    """Up to two operands are negated: inverted, with a 1 at the foot of each of the two chains."""
    negated = sum(sign < 0 for sign in signs)
    majorities, propagates = [Const(negated > 1, 1)], []
    for place, bits in enumerate(zip(a, b, c)):
        pins = [*bits, majorities[-1], Const(0), Const(1)]
        majorities.append(circuit.signal(f"majority{place}", 1))
        propagates.append(circuit.signal(f"propagate{place}", 1))
        instantiate(
            circuit,
            f"bit{place}",
            "LUT6_2",
            p_INIT=_truth_table(signs),
            **{f"i_I{number}": pin for number, pin in enumerate(pins)},
            o_O5=majorities[-1],
            o_O6=propagates[-1],
        )
    return _carry_chain(circuit, Cat(propagates), Cat(majorities[:-1]), negated > 0)


def _carry_chain(circuit: "Circuit", propagates: Value, generates: Value, first: bool) -> Value:
    spare = Const(0, -len(propagates) % 4)
    selects, data = Cat(propagates, spare), Cat(generates, spare)
    sums, carry = [], Const(0)
    for low in range(0, len(selects), 4):
        carries = circuit.signal(f"carries{low // 4}", 4)
        sums.append(circuit.signal(f"sums{low // 4}", 4))
        instantiate(
            circuit,
            f"chain{low // 4}",
            "CARRY4",
            i_CI=carry,
            i_CYINIT=Const(first and not low, 1),
            i_DI=data[low : low + 4],
            i_S=selects[low : low + 4],
            o_O=sums[-1],
            o_CO=carries,
        )
        carry = carries[3]
    return Cat(sums)[: len(propagates)]

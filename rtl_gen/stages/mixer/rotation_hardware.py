"""Rotations with no multiplier, by a small angle."""

from collections.abc import Sequence
from dataclasses import dataclass, replace

from amaranth import Cat, Mux, Value

from ...pipeline.adders import add_or_subtract
from ...pipeline.multiplier import shift_add
from ...pipeline.wire import Wire, stage
from .fine import FineRotation


def is_among(index: Wire, name: str, numbers: Sequence[int]) -> Wire:
    """For an index of up to four bits."""

    def logic(index: Value) -> Value:
        return Cat(index == number for number in numbers).any()

    if index.is_constant:
        return Wire.constant(index.line, int(index.lo in numbers))
    return stage(name, logic, index, lo=0, hi=1, luts=index.circuit.prices.gates(1))


def inverted(flag: Wire) -> Wire:
    if flag.is_constant:
        return Wire.constant(flag.line, 1 - flag.lo)
    return replace(flag, value=~flag.value)


@dataclass(frozen=True)
class _Digit:
    """From −2 to 2, in steps of 2^-shift."""

    shift: int
    is_zero: Wire
    is_double: Wire
    is_negative: Wire


def finely_rotated(
    x: Sequence[Wire], phase: Wire, phase_bits: int, sizes: FineRotation, bound: int, parts: int = 2
) -> list[Wire]:
    """x·(1 + jθ), where θ is the phase in radians: I and, if it is wanted, Q."""
    circuit, (i, q) = phase.circuit, x
    circuit.remark("The angle that is left, in radians, as radix-4 digits from -2 to 2.")
    radians = shift_add(phase, sizes.scale).total(name="radians")
    digits = _digits(radians.rescaled(sizes.excess_bits(phase_bits)), sizes)
    circuit.remark("So small an angle takes no more than i - angle*q and q + angle*i.")
    negated = [replace(each, is_negative=inverted(each.is_negative)) for each in digits]
    sums = [("i", i, q, negated), ("q", q, i, digits)]
    return [_plus_product(*each, bound) for each in sums[:parts]]


def _digits(angle: Wire, sizes: FineRotation) -> list[_Digit]:
    """Each is two bits with a sign, and the bit below rounds it. The first has one bit more, as the
    angle may be a little beyond its range."""
    digits = []
    for number, shift in enumerate(sizes.shifts):
        bits = 3 if number else 4
        window = (angle >> sizes.shifts[-1] - shift).low(bits)
        sizes_by_window = [min(n + 1, (1 << bits) - n) // 2 for n in range(1 << bits)]
        zero, double = ([n for n, s in enumerate(sizes_by_window) if s == size] for size in (0, 2))
        is_zero = is_among(window, f"digit{number}_is_zero", zero)
        is_double = is_among(window, f"digit{number}_is_double", double)
        digits.append(_Digit(shift, is_zero, is_double, (window >> bits - 1).at(is_zero.time)))
    return digits


def _plus_product(name: str, a: Wire, b: Wire, digits: Sequence[_Digit], bound: int) -> Wire:
    """a + b·digits. A tree adds the narrowest first, and each adder's carry rounds one row."""
    rows = [_row(f"{name}_row{number}", b, digit) for number, digit in enumerate(digits)]
    plus = Wire.constant(a.line, 0)
    terms = [*((row >> 1, row.low(1)) for row in reversed(rows)), (a, plus)]
    while len(terms) > 1:
        sums = [
            (add_or_subtract(f"{name}_fine", wider, narrower, plus, carry, bound), still_to_add)
            for (narrower, carry), (wider, still_to_add) in zip(terms[::2], terms[1::2])
        ]
        terms = sums + terms[2 * len(sums) :]
    return terms[0][0]


def _row(name: str, x: Wire, digit: _Digit) -> Wire:
    """Twice x·digit. Its lowest bit, added to the others, rounds them and completes a negation."""

    def logic(x: Value, is_zero: Value, is_double: Value, is_negative: Value) -> Value:
        return Mux(is_zero, 0, Mux(is_double, x, x.shift_right(1)) ^ Mux(is_negative, -1, 0))

    x >>= digit.shift - 2
    most = max(x.hi, ~x.lo)
    # A register's own clear makes the zero, where there is a register.
    prices, has_register = x.circuit.prices, x.circuit.cells.style.levels == 1
    luts = prices.gates(x.width) + prices.second_gates(x.width * (not has_register))
    flags = (digit.is_zero, digit.is_double, digit.is_negative)
    return stage(name, logic, x, *flags, lo=~most, hi=most, luts=luts)

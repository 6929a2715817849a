"""Shifts by an amount that can change from sample to sample."""

from collections.abc import Sequence
from functools import partial

from amaranth import Mux, Value

from .cells import pick
from .wire import Wire, fitted, joined, shape_of, stage


def _digits(amount: Wire) -> list[tuple[Wire, int]]:
    """In base 4, lowest first, each with what one of it is worth."""
    places = range(0, amount.hi.bit_length(), 2)
    return [((amount >> n).low(2).within(0, amount.hi >> n), 1 << n) for n in places]


def _one_of(x: Wire, digit: Wire, shifts: Sequence[int], lo: int, hi: int) -> Wire:
    """x·2^shifts[digit], cut to the width of this range. Towards the ends of the word, fewer of
    x's bits can land in one place, so those cost less."""
    shape, top = shape_of(lo, hi), len(x.value) - 1

    def logic(index: Value, value: Value) -> Value:
        return pick(index, [fitted(value.shift_left(shift), shape) for shift in shifts])

    def sources(place: int) -> int:
        return len({min(place - shift, top) for shift in shifts if shift <= place})

    luts = sum(x.circuit.prices.multiplexer(1, sources(place)) for place in range(shape.width))
    return stage("shifted", logic, digit, x, lo=lo, hi=hi, luts=luts)


def shifted_up(x: Wire, amount: Wire) -> Wire:
    """x·2^amount, for a signed x. The short shifts come first, while the word is narrow."""
    lo, hi = x.lo << amount.hi, x.hi << amount.hi
    for digit, worth in _digits(amount):
        shifts = range(0, digit.hi * worth + 1, worth)
        x = _one_of(x, digit, shifts, max(x.lo << shifts[-1], lo), min(x.hi << shifts[-1], hi))
    return x


def shifted_window(x: Wire, amount: Wire, low: int, bits: int) -> Wire:
    """⌊x·2^amount / 2^low⌋, which has to fit so many bits with its sign. The long shifts come
    first, and each keeps only the bits that can still reach the result."""
    for digit, worth in reversed(_digits(amount)):
        spare = worth - 1
        shifts = [n * worth + spare - low for n in range(digit.hi + 1)]
        half = 1 << bits + spare - 1
        x, low = _one_of(x, digit, shifts, -half, half - 1), spare
    return x.rescaled(low)


def normalised(x: Wire) -> tuple[Wire, Wire]:
    """A positive x, shifted up until its top bit is set; and by how much."""
    bits = x.hi.bit_length()
    most, prices = bits - x.lo.bit_length(), x.circuit.prices
    zeros = Wire.constant(x.line, 0)
    for place in reversed(range(most.bit_length())):
        shift, luts = 1 << place, prices.reduction(1 << place)
        has_room = stage("has_room", partial(_top_is_zero, shift), x, lo=0, hi=1, luts=luts)
        luts = prices.multiplexer(bits)
        x = stage("normalised", partial(_raised, shift), x, lo=1, hi=(1 << bits) - 1, luts=luts)
        zeros = has_room if zeros.is_constant else joined(zeros, has_room, 1)
    return x, zeros.within(0, most)


def _top_is_zero(bits: int, x: Value) -> Value:
    return ~x[-bits:].any()


def _raised(bits: int, x: Value) -> Value:
    return Mux(_top_is_zero(bits, x), x.shift_left(bits), x)

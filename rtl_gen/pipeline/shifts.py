"""Shifts by an amount that can change from sample to sample."""

from functools import partial

from amaranth import Mux, Value

from .wire import Wire, joined, select, stage


def _digits(amount: Wire) -> list[tuple[Wire, int]]:
    """In base 4, lowest first, each with what one of it is worth."""
    places = range(0, amount.hi.bit_length(), 2)
    return [((amount >> n).low(2).within(0, amount.hi >> n), 1 << n) for n in places]


def shifted_up(x: Wire, amount: Wire) -> Wire:
    """x·2^amount. The short shifts come first, while the word is narrow."""
    lo, hi = min(x.lo, x.lo << amount.hi), max(x.hi, x.hi << amount.hi)
    for digit, worth in _digits(amount):
        choices = [(x << n * worth).within(lo, hi) for n in range(digit.hi + 1)]
        x = select(digit, choices)
    return x


def shifted_window(x: Wire, amount: Wire, low: int, bits: int) -> Wire:
    """⌊x·2^amount / 2^low⌋, which has to fit so many bits with its sign. The long shifts come
    first, and each keeps only the bits that can still reach the result."""
    for digit, worth in reversed(_digits(amount)):
        spare = worth - 1
        choices = [x.rescaled(low - spare - n * worth) for n in range(digit.hi + 1)]
        x, low = select(digit, [_cut_to(each, bits + spare) for each in choices]), spare
    return x.rescaled(low)


def _cut_to(x: Wire, bits: int) -> Wire:
    return x.wrapped(bits) if x.width > bits else x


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

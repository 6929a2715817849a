"""A constant over a wire."""

from dataclasses import replace

import numpy as np

from ..numeric.integers import trailing_zeros
from .adders import Sum, add_or_subtract
from .memory import lookup
from .wire import Wire, joined, select

# One block RAM holds a table of so many quotients and remainders.
_LONGEST_TABLE = 512


def divided(numerator: int, divisor: Wire, step: int = 1, needed: int = 0) -> tuple[Wire, Wire]:
    """The quotient and the remainder, for a divisor that is a whole number of steps above its
    least value. They come from a table where that is short."""
    fixed_bits = trailing_zeros(step)
    bits = (divisor.hi - divisor.lo >> fixed_bits).bit_length()
    if 1 << bits > _LONGEST_TABLE:
        return _long_division(numerator, divisor)
    members = np.arange(divisor.lo, divisor.hi + 1, step)
    by_low_bits = np.full(1 << bits, divisor.hi)
    by_low_bits[(members >> fixed_bits) % (1 << bits)] = members
    return divided_by_entry(numerator, by_low_bits, (divisor >> fixed_bits).low(bits), needed)


def divided_by_entry(
    numerator: int, divisors: np.ndarray, index: Wire, needed: int = 0
) -> tuple[Wire, Wire]:
    """The same for divisors[index]."""
    quotients, remainders = np.divmod(numerator, divisors)
    most = int(remainders.max())
    word = lookup(quotients << most.bit_length() | remainders, index, needed, "quotient")
    remainder = word.low(most.bit_length()).within(0, most) if most else Wire.constant(word.line, 0)
    return word >> most.bit_length(), remainder


def _long_division(numerator: int, divisor: Wire) -> tuple[Wire, Wire]:
    """Non-restoring, with a bit of the quotient from each adder: a remainder that has gone below 0
    has the divisor added at the next step, and not taken off."""
    most, line = numerator // divisor.lo, divisor.line
    remainder = Wire.constant(line, numerator >> most.bit_length())
    went_in = Wire.constant(line, 1)
    quotient = None
    for place in reversed(range(most.bit_length())):
        doubled = joined(remainder, Wire.constant(line, numerator >> place & 1), 1)
        remainder = add_or_subtract(
            "partial_remainder", doubled, divisor, went_in, bound=divisor.hi
        )
        went_in = _is_not_negative(remainder)
        quotient = joined(quotient, went_in, 1) if quotient else went_in
    assert quotient
    restored = Sum.of(remainder) + select(went_in, [divisor, Wire.constant(line, 0)])
    return quotient.within(0, most), restored.total(name="remainder").within(0, divisor.hi - 1)


def _is_not_negative(x: Wire) -> Wire:
    if x.lo >= 0:
        return Wire.constant(x.line, 1)
    return replace(x, value=~x.value[-1], lo=0, hi=1)

"""A product with a constant as a sum of shifts, each of which is rounded on its own."""

from collections.abc import Iterable
from typing import NamedTuple

from .error_budget import ROUNDING
from .integers import signed_digits


class Digit(NamedTuple):
    """sign · x / 2^shift"""

    sign: int
    shift: int

    @property
    def rounding(self) -> str:
        """To lose one bit, down is as near as up; and it offsets the ties of the others."""
        return "half_up" if self.shift > 1 else "truncate"


def rounded_digits(number: int, dropped: int) -> list[Digit]:
    """Of number / 2^dropped."""
    return [Digit(sign, dropped - shift) for sign, shift in signed_digits(number)]


def noise_and_bias(numbers: Iterable[int], dropped: int) -> tuple[float, float]:
    """Of a sum of such products: its error's rms about its mean, and that mean."""
    digits = [each for n in numbers for each in rounded_digits(n, dropped) if each.shift > 0]
    ties = (d.sign * (1 if d.rounding == "half_up" else -1) / 2 ** (d.shift + 1) for d in digits)
    return ROUNDING * sum(1 - 4.0**-each.shift for each in digits) ** 0.5, sum(ties)

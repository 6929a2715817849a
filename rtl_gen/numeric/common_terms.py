"""Σ coefficient·x in few adders: any two terms that recur together are added only once."""

from dataclasses import dataclass
from functools import lru_cache

import numpy as np

from .integers import signed_digits

#: sign·value·2^shift, as (value, sign, shift). The values are the inputs, then the common terms.
Digit = tuple[int, int, int]
# The search grows with the cube of this.
_MOST_INPUTS = 96


@dataclass(frozen=True)
class Adders:
    #: Each is the sum of two digits, and is a value for those after it.
    common: tuple[tuple[Digit, Digit], ...]
    rest: tuple[Digit, ...]

    @property
    def count(self) -> int:
        return len(self.common) + len(self.rest) - 1


@lru_cache(maxsize=512)
def adders_for(coefficients: tuple[int, ...]) -> Adders:
    """Greedy, after R. Hartley's search for the most frequent pair."""
    digits = np.zeros((len(coefficients), max(map(abs, coefficients)).bit_length() + 1))
    for row, coefficient in zip(digits, coefficients):
        for sign, shift in signed_digits(coefficient):
            row[shift] = sign
    common = []
    while len(coefficients) <= _MOST_INPUTS and (pair := _most_frequent(digits)):
        digits = np.vstack([digits, _taken_out(digits, *pair)])
        first, second, sign, distance = pair
        common.append(((first, 1, 0), (second, sign, distance)))
    rest = ((int(row), int(digits[row, place]), int(place)) for row, place in np.argwhere(digits))
    return Adders(tuple(common), tuple(rest))


def _most_frequent(digits: np.ndarray) -> tuple[int, int, int, int] | None:
    """Two rows, the second's sign and how much higher its digit is; if they are so twice."""
    best, most, width = None, 1, digits.shape[1]
    for distance in range(width - 1):
        low = digits[:, : width - distance]
        high = digits[:, distance:]
        both, signed = np.abs(low) @ np.abs(high).T, low @ high.T
        counts = (both + np.abs(signed)) / 2
        # A digit is no pair with itself, and a row's pairs with itself may overlap.
        np.fill_diagonal(counts, counts.diagonal() // 2 + counts.diagonal() % 2 if distance else 0)
        first, second = np.unravel_index(np.argmax(counts), counts.shape)
        if counts[first, second] > most:
            sign = 1 if signed[first, second] >= 0 else -1
            best = (int(first), int(second), sign, distance)
            most = counts[first, second]
    return best


def _taken_out(digits: np.ndarray, first: int, second: int, sign: int, distance: int) -> np.ndarray:
    """Clears each such pair, and returns the digits of their sum."""
    row = np.zeros(digits.shape[1])
    for place in range(digits.shape[1] - distance):
        if (own := digits[first, place]) and digits[second, place + distance] == own * sign:
            row[place], digits[first, place], digits[second, place + distance] = own, 0, 0
    return row

"""Coefficients with few signed digits, for a filter that is built from shifts and adds."""

import math
from collections.abc import Iterator
from dataclasses import dataclass
from functools import cache

import numpy as np
from scipy.optimize import linprog

from ..base.effort import spend
from ..numeric.integers import quantise, signed_digits

# The search starts from so many bits more than the deviation needs, and moves a coefficient by no
# more than this many steps.
_SPARE_BITS, _FURTHEST = 2, 40
# It follows this many sets at once, over the cube of the number of coefficients.
_BREADTH = 4000
# A set that takes one adder less is followed even if its excess is so much greater.
_EXCESS_FOR_AN_ADDER = 0.2


@cache
def _digits(number: int) -> int:
    return len(signed_digits(int(number)))


def adders(integers: np.ndarray) -> int:
    """For one side of a symmetric filter: one for each pair of samples, and for each digit."""
    return sum(1 + _digits(each) for each in integers if each)


@dataclass(frozen=True, eq=False)
class Limits:
    """coefficients @ basis may be so far below `wanted`, and so far above it."""

    basis: np.ndarray
    wanted: float
    below: np.ndarray
    above: np.ndarray

    def excesses(self, rows: np.ndarray) -> np.ndarray:
        """For each row of coefficients, its worst deviation as a multiple of what is allowed."""
        spend(rows.size * len(self.below) / 3000)
        deviation = rows @ self.basis - self.wanted
        return np.maximum(deviation / self.above, -deviation / self.below).max(axis=-1)

    def best(self) -> np.ndarray:
        """The coefficients with the least excess."""
        count, points = self.basis.shape
        spend(count * points + 2000)
        scales = np.r_[1 / self.above, -1 / self.below]
        rows = np.c_[np.tile(self.basis, 2).T * scales[:, None], -np.ones(2 * points)]
        found = linprog(np.eye(count + 1)[-1], rows, self.wanted * scales, bounds=(None, None)).x
        return np.zeros(count) if found is None else found[:-1]


def with_few_digits(starts: np.ndarray, limits: Limits) -> tuple[np.ndarray, int]:
    """Integers within the limits, and their fraction bits. One row of `starts` has to be within.

    A beam search takes away one digit after another: those that are missed least, once another
    coefficient has made up for them.
    """
    bits = math.ceil(-math.log2(limits.above.min())) + _SPARE_BITS
    while limits.excesses(quantise(starts, bits) / 2**bits).min() > 1:
        bits += 1
    rows, breadth = quantise(starts, bits), max(_BREADTH // starts.shape[1] ** 3, 2)
    found: list[np.ndarray] = []
    while len(rows) and (excesses := limits.excesses(rows / 2**bits)).min() <= 1:
        rows, excesses = rows[excesses <= 1], excesses[excesses <= 1]
        costs = np.array(list(map(adders, rows)))
        found.append(rows[costs.argmin()])
        beam = rows[np.argsort(excesses + _EXCESS_FOR_AN_ADDER * costs)[:breadth]]
        rows = np.unique([row for each in beam for row in _with_fewer_digits(each)], axis=0)
    return min(found, key=adders), bits


def _with_fewer_digits(integers: np.ndarray) -> list[np.ndarray]:
    """One coefficient loses a digit, and another may move if it gains none."""
    unit = np.eye(len(integers), dtype=np.int64)

    def steps(lost: int) -> list[tuple[int, int]]:
        return [(n, step) for n, each in enumerate(integers) for step in _nearest(each, lost)]

    repairs = [(-1, 0), *steps(0)]
    return [
        integers + unit[n] * step + unit[other] * repair
        for n, step in steps(1)
        for other, repair in repairs
        if other != n
    ]


def _nearest(number: int, lost: int) -> Iterator[int]:
    """The steps, down and up, to the nearest numbers with at least so many digits fewer."""
    most = _digits(number) - lost
    for sign in (-1, 1):
        steps = (sign * size for size in range(1, _FURTHEST + 1))
        if step := next((step for step in steps if _digits(number + step) <= most), 0):
            yield step

"""The search for the shortest coefficients that will do."""

import math
from bisect import bisect_left
from collections.abc import Callable
from functools import cache
from typing import TypeVar

import numpy as np

from ..base.errors import Unsuitable

T = TypeVar("T")

#: Beyond a float's own precision, more bits change nothing.
MOST_BITS = 54


def top_bit(values: np.ndarray) -> int:
    """The fraction bits at which the largest of these is 1 or more."""
    return -math.floor(math.log2(np.abs(values).max()))


def fewest_bits(
    attempt: Callable[[int], T | None],
    first: int,
    refusal: Unsuitable | None = None,
    is_slow: bool = False,
) -> tuple[T, int]:
    """The first result that `attempt` gives for ever more fraction bits, and how many those are.

    Rounding errors do not fall steadily, so a bisection often misses the fewest. It is used only
    where each attempt `is_slow`.
    """
    attempt = cache(attempt)
    widths = range(first, first + MOST_BITS)
    skipped = bisect_left(widths, True, key=lambda n: attempt(n) is not None) if is_slow else 0
    for bits in widths[skipped:]:
        if (found := attempt(bits)) is not None:
            return found, bits
    raise refusal or Unsuitable(
        f"needs coefficients of more than {MOST_BITS} bits; allow more error, or lower output.gain",
        key="output.max_error",
    )

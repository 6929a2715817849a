"""A FIR filter as a sum of shifts, each of which simply loses its lowest bits. One constant makes
up for their bias, and rounds the sum."""

import math
from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

from .error_budget import ROUNDING
from .integers import signed_digits


class Shifted(NamedTuple):
    """sign · ⌊x[n − lag] · 2^shift⌋"""

    lag: int
    sign: int
    shift: int


@dataclass(frozen=True)
class TruncatedSum:
    """About Σ taps[k] · x[n − k] / 2^(dropped + guard)."""

    taps: tuple[int, ...]
    #: Bits that each term loses, and those that the sum then does.
    dropped: int
    guard: int

    @cached_property
    def terms(self) -> list[Shifted]:
        return [
            Shifted(lag, sign, shift - self.dropped)
            for lag, tap in enumerate(self.taps)
            for sign, shift in signed_digits(tap)
        ]

    @property
    def truncated(self) -> list[Shifted]:
        return [term for term in self.terms if term.shift < 0]

    @property
    def _lost(self) -> tuple[float, float]:
        """On average and in steps of the terms: by the terms, and by the sum."""
        finest = max(min(term.shift for term in self.terms), 0)
        by_terms = sum(term.sign * (1 - 2.0**term.shift) / 2 for term in self.truncated)
        return by_terms, max(2**self.guard - 2**finest, 0) / 2

    @property
    def offset(self) -> int:
        """Is added to the terms. It is no more than leaves silence silent."""
        return min(max(round(sum(self._lost)), 0), 2**self.guard - 1)

    @property
    def bias(self) -> float:
        return abs(self.offset - sum(self._lost)) / 2**self.guard

    @property
    def noise(self) -> float:
        """Rms. Mirrored terms count as if they erred together, as they do for a slow signal."""
        of_terms = 2 * sum(1 - 4.0**term.shift for term in self.truncated) / 4**self.guard
        return ROUNDING * math.sqrt(of_terms + (self._lost[1] > 0))

    @property
    def slack(self) -> int:
        """The most that the terms can add to the size of the result."""
        return math.ceil(len(self.truncated) / 2**self.guard) + bool(self.truncated)

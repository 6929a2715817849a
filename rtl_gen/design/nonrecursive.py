"""What a cascade does while it has several lanes.

A CIC's integrators need each sample before the next. So the part of its factor that brings the
lanes down to one is done without them, by the FIR filters that the CIC equals: (1 + z⁻¹)ᴷ for a
factor of 2.
"""

import math
from collections.abc import Sequence
from fractions import Fraction
from functools import reduce

import numpy as np

from ..numeric.integers import holding
from .filter import Filter


def nonrecursive_factors(factors: Sequence[int], clock_ratio: Fraction) -> tuple[int, ...] | None:
    """The primes that are taken out of a CIC's factors, in a decimator's order. None where a list
    of factors has too little in common."""
    if clock_ratio >= 1:
        return ()
    common, lanes = math.gcd(*factors), clock_ratio.denominator
    enough = (n for n in range(math.ceil(1 / clock_ratio), common + 1) if common % n == 0)
    if factors[1:]:  # Each beat has to bring at most one sample for the rate to count.
        enough = (n for n in enough if n % lanes == 0)
    if (factor := next(enough, None if factors[1:] else common)) is None:
        return None
    shared = math.gcd(factor, lanes)
    return *_primes(shared), *_primes(factor // shared)


def _primes(number: int) -> list[int]:
    first = next((n for n in range(2, number + 1) if number % n == 0), None)
    return [first, *_primes(number // first)] if first else []


def boxcars(order: int, factor: int, interpolates: bool) -> Filter:
    """The FIR filter that a CIC equals."""
    integers = reduce(np.convolve, [np.ones(factor, object)] * order)
    integers = holding(integers, factor**order)
    return Filter.of_integers("cic", factor, integers, 1 / factor**order, interpolates)

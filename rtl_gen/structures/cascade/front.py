"""What a cascade does while it has several lanes.

A CIC's integrators need each sample before the next. So the part of its factor that brings the
lanes down to one is done without them, by the FIR filters that the CIC equals: (1 + z⁻¹)ᴷ for a
factor of 2.

A fixed mixer is cheaper after those lanes than before. The first filter then has one complex set,
h[k]·exp(jω(k − c)), whose coefficients are constants.
"""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from fractions import Fraction
from functools import reduce

import numpy as np

from ...base.errors import Unsuitable
from ...numeric.cic import unit_taps
from ...numeric.integers import diagonal
from ...spec import MultirateSpec
from .stages import Early, Filters, Stage


def front_factors(factors: Sequence[int], pace: Fraction) -> tuple[int, ...] | None:
    """The primes that are taken out of a CIC's factors, in a decimator's order. None where a list
    of factors has too little in common."""
    if pace >= 1:
        return ()
    common, lanes = math.gcd(*factors), pace.denominator
    enough = (n for n in range(math.ceil(1 / pace), common + 1) if common % n == 0)
    if factors[1:]:  # Each beat has to bring at most one sample for the rate to count.
        enough = (n for n in enough if n % lanes == 0)
    if (factor := next(enough, None if factors[1:] else common)) is None:
        return None
    shared = math.gcd(factor, lanes)
    return *_primes(shared), *_primes(factor // shared)


def _primes(number: int) -> list[int]:
    first = next((n for n in range(2, number + 1) if number % n == 0), None)
    return [first, *_primes(number // first)] if first else []


def boxcars(order: int, factor: int) -> Early:
    """The filter that a CIC equals. Its gain is from a half to one."""
    whole = reduce(np.convolve, [np.ones(factor, object)] * order)
    point = (factor**order - 1).bit_length()
    return Early("cic", factor, whole.astype(np.int64) if point < 60 else whole, point)


@dataclass(frozen=True, eq=False)
class Staging:
    """A split's filters, in a decimator's order, as they are built."""

    #: Exact, unless the mixer follows them.
    front: tuple[Early, ...]
    #: Of the CIC that is left, or 0; and its factor for each setting.
    order: int
    cic_factors: tuple[int, ...]
    early: Sequence[Early]

    @classmethod
    def of(cls, spec: MultirateSpec, filters: Filters, is_mixer_late: bool = False) -> "Staging":
        order, factors = filters.order, filters.cic_factors
        if spec.pace < 1 and spec.factors[1:] and not order:
            raise Unsuitable(
                "a list of rates with lanes needs a CIC, so a lowpass that is given by its edges "
                f"and factors that are multiples of {2 * spec.pace.denominator}",
                key=spec.factor_key,
            )
        if not order:
            return cls(
                tuple(filters.early[:is_mixer_late]), 0, factors, filters.early[is_mixer_late:]
            )
        primes = front_factors(factors, spec.pace) or ()
        left = tuple(factor // math.prod(primes) for factor in factors)
        steps = [math.prod(primes)] if is_mixer_late else primes
        front = tuple(boxcars(order, factor) for factor in steps)
        return cls(front, order if max(left) > 1 else 0, left, filters.early)

    @property
    def front_gain(self) -> float:
        """Beyond what the filters were designed with."""
        return math.prod(float(each.taps.sum()) for each in self.front if each.structure == "cic")

    def cic_taps(self, setting: int) -> list[tuple[np.ndarray, int]]:
        """With a gain of 1, and with their factor; if there is a CIC."""
        factor = self.cic_factors[setting]
        return [(unit_taps(self.order, factor), factor)] if self.order else []


def as_stage(early: Early, parts: int) -> Stage:
    return Stage(early.structure, (early.factor,), diagonal(early.whole[None], parts), early.point)

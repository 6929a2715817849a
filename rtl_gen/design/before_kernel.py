"""How much of a resampler's large ratio a CIC can take, before the Farrow kernel does the rest."""

import math
from bisect import bisect_left
from collections.abc import Sequence
from dataclasses import dataclass
from fractions import Fraction
from functools import partial

import numpy as np

from ..base.errors import Inapplicable
from ..numeric.boxcars import cic_amplitude
from ..numeric.mask import Levels
from ..spec import ResamplerSpec

_HIGHEST_ORDER = 6
# The part of the ripple that a decimator's droop may take.
_DROOP = 0.3
# A decimator leaves at least so many times the output's rate, and the stopband's edge.
_LEAST_OVERSAMPLING = 4
# A cascade has a CIC only from this factor up, as its last filter takes a factor of 2.
_LEAST_INTERPOLATION = 4
# The part of the stopband's tolerance that a kernel can be expected to use.
_IMAGE_MARGIN = 0.8


@dataclass(frozen=True)
class BareCic:
    """A decimator with no filter to cancel its droop."""

    order: int
    factor: int
    #: Its droop, and its strongest alias within the stopband's edge.
    levels: Levels


def bare_cic(spec: ResamplerSpec) -> BareCic:
    """The greater its factor, the more clocks the kernel has to share its multipliers in."""
    least_rate = _LEAST_OVERSAMPLING * max(spec.out_rate, spec.response.stopband)
    most = spec.sample_rate // least_rate
    factors = _powers_of_two(2, most) if spec.tunable else range(2, most + 1)
    # The edges move with the output's rate, so they are taken where `step` makes that highest.
    cycles_per_hertz, edges = spec.most_ratio / spec.out_rate, spec.response
    passband, stopband = edges.passband * cycles_per_hertz, edges.stopband * cycles_per_hertz
    if best := greatest_cic(passband, stopband, edges.ripple, edges.attenuation, factors):
        return best
    raise Inapplicable(
        'needs a larger ratio, or more ripple, for a CIC to keep to the response; use "farrow"',
        key="structure",
    )


def greatest_cic(
    passband: Fraction,
    stopband: Fraction,
    ripple: float,
    attenuation: float,
    factors: Sequence[int],
) -> BareCic | None:
    """With the greatest of these rising factors that keeps to a response, in the lowest order for
    that. The edges are in cycles a sample at its higher rate."""

    def cic(order: int, factor: int) -> BareCic:
        f = np.array([passband, Fraction(1, factor) - stopband], float)
        droop, leak = np.abs(cic_amplitude(order, factor, f))
        return BareCic(order, factor, Levels.of(np.array([droop, 1]), np.array([leak])))

    def misses(order: int, factor: int) -> bool:
        levels = cic(order, factor).levels
        # The kernel's ripple may lift an alias.
        return levels.attenuation < attenuation + ripple or levels.ripple > _DROOP * ripple

    found = [
        cic(order, factors[count - 1])
        for order in range(1, _HIGHEST_ORDER + 1)
        if (count := bisect_left(factors, True, key=partial(misses, order)))
    ]
    return max(found, key=lambda each: each.factor, default=None)


def interpolations(spec: ResamplerSpec) -> list[int]:
    """The factors that are worth trying for a cascade that ends in a CIC.

    One is the least after which a straight line between samples will do. The other is the greatest,
    after which it may be enough to repeat samples.
    """
    # A tuned kernel needs room to move its own ratio in.
    most = math.floor(spec.ratio / (2 if spec.tunable else 1))
    if not (factors := _powers_of_two(_LEAST_INTERPOLATION, most)):
        raise Inapplicable('needs a larger ratio; use "fir-farrow" or "farrow"', key="structure")
    edge = spec.response.stopband / spec.sample_rate
    allowed = _IMAGE_MARGIN * 10 ** (-spec.response.attenuation / 20)
    linear = (factor for factor in factors if np.sinc(1 - float(edge) / factor) ** 2 <= allowed)
    return sorted({next(linear, factors[-1]), factors[-1]})


def _powers_of_two(least: int, most: int) -> list[int]:
    """A change of rate by one of these leaves the `step` port as it is, but for its scale."""
    return [1 << bits for bits in range(most.bit_length()) if 1 << bits >= least]

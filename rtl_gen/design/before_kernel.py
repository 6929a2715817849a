"""How much of a resampler's large ratio a CIC can take, before the Farrow kernel does the rest."""

import math
from bisect import bisect_left
from collections.abc import Sequence
from dataclasses import dataclass
from fractions import Fraction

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
    """The one with the greatest factor that keeps to the response, in the lowest order for that.

    The greater the factor, the more clocks the kernel has to share its multipliers in.
    """
    least_rate = _LEAST_OVERSAMPLING * max(spec.out_rate, spec.response.stopband)
    most = spec.sample_rate // least_rate
    factors = _powers_of_two(2, most) if spec.tunable else range(2, most + 1)
    found = filter(None, (_greatest(spec, order + 1, factors) for order in range(_HIGHEST_ORDER)))
    if best := max(found, key=lambda cic: cic.factor, default=None):
        return best
    raise Inapplicable(
        'needs a larger ratio, or more ripple, for a CIC to keep to the response; use "farrow"',
        key="structure",
    )


def _greatest(spec: ResamplerSpec, order: int, factors: Sequence[int]) -> BareCic | None:
    edges = spec.response

    def misses(factor: int) -> bool:
        levels = _levels(spec, order, factor)
        # The kernel's ripple may lift an alias.
        leaks = levels.attenuation < edges.attenuation + edges.ripple
        return leaks or levels.ripple > _DROOP * edges.ripple

    if not (count := bisect_left(factors, True, key=misses)):
        return None
    factor = factors[count - 1]
    return BareCic(order, factor, _levels(spec, order, factor))


def _levels(spec: ResamplerSpec, order: int, factor: int) -> Levels:
    """The edges move with the output's rate, so they are taken where `step` makes that highest."""
    cycles_per_hertz = spec.most_ratio / spec.out_rate
    passband = spec.response.passband * cycles_per_hertz
    alias = Fraction(1, factor) - spec.response.stopband * cycles_per_hertz
    droop, leak = np.abs(cic_amplitude(order, factor, np.array([passband, alias], float)))
    return Levels.of(np.array([droop, 1]), np.array([leak]))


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

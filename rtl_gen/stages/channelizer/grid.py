"""The grid of frequencies that a list of centres lies on."""

import math
from dataclasses import dataclass
from fractions import Fraction

import numpy as np

from ...base.errors import Inapplicable
from ...spec import DownconverterSpec, limits


@dataclass(frozen=True, eq=False)
class Grid:
    """Centre n is offset + bins[n]/size, in cycles a sample."""

    size: int
    offset: Fraction
    bins: np.ndarray

    @classmethod
    def of(cls, spec: DownconverterSpec) -> "Grid":
        """The coarsest grid. Raises `Inapplicable` where a channelizer cannot do the job."""
        if spec.fanout == 1:
            raise Inapplicable("is for several centres, with simultaneous = true", key="structure")
        if spec.tunable or spec.factors[1:]:
            raise Inapplicable("cannot change its centres or its rate", key="structure")
        if spec.has_complex_taps:
            raise Inapplicable("is for real taps", key="structure")
        if spec.has_lanes and (spec.clock_ratio < 1 or spec.groups > 1):
            raise Inapplicable(
                "takes one sample a clock; raise the clock, or name another structure",
                key="structure",
            )
        if spec.factor * spec.clock_rate < spec.sample_rate * spec.sink.channels:
            raise Inapplicable(
                "gives one sample a clock; raise the clock, or name another structure",
                key="structure",
            )
        frequencies = spec.frequencies
        size = math.lcm(2, *((frequency - frequencies[0]).denominator for frequency in frequencies))
        if size.bit_count() > 1 or size > limits.CHANNELS:
            raise Inapplicable(
                "is for centres that are multiples of sample_rate/M apart, with M a power of two "
                f"up to {limits.CHANNELS}; these need M = {size}",
                key="structure",
            )
        offset = frequencies[0] % Fraction(1, size)
        return cls(
            size, offset, np.array([int((frequency - offset) * size) for frequency in frequencies])
        )

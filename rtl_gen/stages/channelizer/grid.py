"""The grid of frequencies that a list of centres lies on."""

import math
from dataclasses import dataclass
from fractions import Fraction

import numpy as np

from ...base.errors import Inapplicable
from ...spec import DownconverterSpec, limits
from ...spec.units import hertz_at_least
from .layout import bits_for, input_beat, transform_clocks

# Half of a real input's grid mirrors the other half.
_LARGEST = 2 * limits.CHANNELS


@dataclass(frozen=True, eq=False)
class Grid:
    """Centre n is offset + bins[n]/size, in cycles a sample."""

    size: int
    offset: Fraction
    bins: np.ndarray

    @classmethod
    def of(cls, spec: DownconverterSpec) -> "Grid":
        """The coarsest grid that has a point for each of the input's lanes. Raises `Inapplicable`
        where a channelizer cannot do the job."""
        if spec.fanout == 1:
            raise Inapplicable("is for several centres, with simultaneous = true", key="structure")
        if spec.tunable or spec.factors[1:]:
            raise Inapplicable("cannot change its centres or its rate", key="structure")
        if spec.has_complex_taps:
            raise Inapplicable("is for real taps", key="structure")
        if not transform_clocks(spec):
            least = hertz_at_least(spec.out_rate * spec.channels)
            raise Inapplicable(
                "makes one transform a clock at most; raise the decimation, use a clock of "
                f"{least} or more, or name another structure",
                key="structure",
            )
        frequencies = spec.frequencies
        size = math.lcm(2, *((frequency - frequencies[0]).denominator for frequency in frequencies))
        if size.bit_count() > 1 or size > _LARGEST:
            raise Inapplicable(
                "is for centres that are multiples of sample_rate/M apart, with M a power of two "
                f"up to {_LARGEST}; these need M = {size}",
                key="structure",
            )
        size = max(size, 1 << bits_for(input_beat(spec)[0]))
        offset = frequencies[0] % Fraction(1, size)
        return cls(
            size, offset, np.array([int((frequency - offset) * size) for frequency in frequencies])
        )

    def without_offset(self) -> "Grid | None":
        """The grid of half the spacing, where the centres lie halfway between this one's points."""
        if 2 * self.size * self.offset != 1 or self.size == _LARGEST:
            return None
        return Grid(2 * self.size, Fraction(0), 2 * self.bins + 1)

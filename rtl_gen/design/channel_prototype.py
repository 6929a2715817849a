"""A channelizer's prototype. Its cost goes by whole rows of M taps, so a long one fills them."""

from dataclasses import replace
from functools import lru_cache

import numpy as np

from ..numeric.mask import estimated_length
from ..spec import DownconverterSpec, limits
from ..spec.bands import Bands
from .given import prototype_of
from .prototype import Prototype, snapped
from .samples import narrow_lowpass

# The exchange takes many seconds for more taps than this. With few bins in its band, a sum of
# cosines comes within a few percent of its length, and its stopband falls away.
_LONGEST_EXCHANGED, _MOST_BINS = 1000, 48


def channel_prototype(spec: DownconverterSpec, size: int) -> Prototype:
    bands, response = spec.bands, spec.response
    if bands and response and not (response.is_given or response.length):
        length = estimated_length(bands)
        is_narrow = length * bands.stops[1] <= _MOST_BINS
        if (
            length > _LONGEST_EXCHANGED
            and is_narrow
            and (taps := _in_rows(bands, size)) is not None
        ):
            return snapped(taps, bands, spec.output.gain)
    return replace(prototype_of(spec), integers=None)


@lru_cache(maxsize=4)
def _in_rows(bands: Bands, size: int) -> np.ndarray | None:
    estimate = estimated_length(bands)
    step = size * (1 + estimate // size // 24)
    for length in range(
        -(-estimate // size) * size, min(2 * estimate + size, limits.TAPS) + 1, step
    ):
        if (taps := narrow_lowpass(bands, length)) is not None:
            return taps
    return None

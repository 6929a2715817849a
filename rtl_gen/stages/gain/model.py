"""The golden model of a gain."""

import numpy as np

from ...numeric.integers import times
from ..chunk import Chunk
from .sizes import GainSizes


class GainModel:
    def __init__(self, sizes: GainSizes) -> None:
        self._sizes, self._factors = sizes, np.array(sizes.factors)

    def process(self, x: Chunk) -> Chunk:
        factor = self._factors[x.controls["rate"]] if len(self._factors) > 1 else self._factors
        return x.with_parts([times(part, factor) for part in x.parts]).rounded(self._sizes.shift)

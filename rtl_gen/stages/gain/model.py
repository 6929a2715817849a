"""The golden model of a gain."""

import numpy as np

from ...numeric.integers import times
from ..chunk import Chunk
from .sizes import GainPortSizes, GainSizes


class GainModel:
    def __init__(self, sizes: GainSizes) -> None:
        self._sizes, self._factors = sizes, np.array(sizes.factors)

    def process(self, x: Chunk) -> Chunk:
        factor = self._factors[x.controls["rate"]] if len(self._factors) > 1 else self._factors
        return x.with_parts([times(part, factor) for part in x.parts]).rounded(self._sizes.shift)


class GainPortModel:
    def __init__(self, sizes: GainPortSizes) -> None:
        self._sizes = sizes

    def process(self, x: Chunk) -> Chunk:
        # After a channelizer, each part has a column for each centre.
        products = [times(part.T, x.controls["gain"]).T for part in x.parts]
        return x.with_parts(products).rounded(self._sizes.shift)

"""The golden model of a rounding."""

from ...numeric.integers import round_off, saturate
from ..chunk import Chunk
from .sizes import RequantiseSizes


class RequantiseModel:
    def __init__(self, sizes: RequantiseSizes) -> None:
        self._sizes = sizes
        #: How many values have saturated so far.
        self.clipped = 0

    def process(self, x: Chunk) -> Chunk:
        sizes, y = self._sizes, []
        for part in x.parts[: sizes.parts]:
            rounded = round_off(part, sizes.shift, sizes.mode)
            if sizes.bits:
                rounded, clipped = saturate(rounded, sizes.bits)
                self.clipped += clipped
            y.append(rounded)
        return x.with_parts(y)

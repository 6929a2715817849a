"""The golden model of a rotation by quarter turns."""

import numpy as np

from ...numeric.integers import rotate
from ..chunk import Chunk
from .sizes import SteeringSizes

_COSINES, _SINES = np.array([[1, 0, -1, 0], [0, 1, 0, -1]])


class SteeringModel:
    def __init__(self, sizes: SteeringSizes) -> None:
        self._sizes, self._done = sizes, 0

    def process(self, x: Chunk) -> Chunk:
        sizes = self._sizes
        rows, columns = sizes.quadrants.shape
        if sizes.columns:
            column = np.array(sizes.columns)[x.controls.get("channel", 0)]
        else:
            column = (x.controls["frequency"] >> sizes.lowest_bit & columns - 1).astype(int)
        quadrants = sizes.quadrants[(self._done + np.arange(len(x))) % rows, column]
        self._done += len(x)
        return x.with_parts(rotate(x.parts, _COSINES[quadrants], _SINES[quadrants], sizes.parts))

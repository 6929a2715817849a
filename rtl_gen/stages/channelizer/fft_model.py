"""The golden model of an FFT."""

import numpy as np

from ...numeric.integers import Parts, real_matrix, round_off
from .fft import Fft, twiddled_blocks

# Below this, integers are exact as floats, with which NumPy is many times quicker.
_EXACT = 1 << 52
#: By how many points they take: one stage of butterflies, or two with a factor of −j between.
_BUTTERFLIES = {
    1: np.ones((1, 1), complex),
    2: np.array([[1, 1], [1, -1]], complex),
    4: np.array([[1, 1, 1, 1], [1, -1, 1, -1], [1, -1j, -1, 1j], [1, 1j, -1, -1j]]),
}


class FftModel:
    def __init__(self, sizes: Fft) -> None:
        self._sizes = sizes
        self._tables = list(map(sizes.table, twiddled_blocks(sizes.size)))
        self._last = _BUTTERFLIES[sizes.size >> 2 * len(self._tables)]
        self._scaled = [[1, 1j] @ t / 2**shift for t, shift in zip(self._tables, sizes.shifts)]

    def __call__(self, x: Parts) -> list[np.ndarray]:
        """Each part is by place and transform. The bins come in bit-reversed order."""
        sizes = self._sizes
        most = sizes.output_magnitude << sizes.twiddle_bits + max(sizes.dropped, 0) + 2
        return self.in_floats(x) if most < _EXACT else self.in_integers(x)

    def in_integers(self, x: Parts) -> list[np.ndarray]:
        def butterflies(matrix: np.ndarray, y: np.ndarray, block: int) -> np.ndarray:
            weights = real_matrix(matrix.real, matrix.imag).astype(int).astype(object)
            y = y.reshape(2, self._sizes.size // block, len(matrix), -1)
            return np.tensordot(weights, y, ([1, 3], [0, 2])).swapaxes(1, 2)

        y = np.stack([*x, 0 * x[0]][:2]).astype(object)
        for (cos, sin), shift in zip(self._tables, self._sizes.shifts):
            y = butterflies(_BUTTERFLIES[4], y, len(cos)).reshape(2, -1, len(cos), x[0].shape[1])
            cos = cos[:, None].astype(object)
            sin = sin[:, None].astype(object)
            y = np.stack([y[0] * cos - y[1] * sin, y[0] * sin + y[1] * cos])
            y = round_off(y, shift).astype(object)
        return list(butterflies(self._last, y, len(self._last)).reshape(2, *x[0].shape))

    def in_floats(self, x: Parts) -> list[np.ndarray]:
        """The same numbers."""
        y, (size, count) = np.zeros(x[0].shape, complex), x[0].shape
        for part, values in zip((y.real, y.imag), x):
            part[...] = values
        for table in self._scaled:
            y = _BUTTERFLIES[4] @ y.reshape(size // len(table), 4, -1)
            y = y.reshape(-1, len(table), count)
            y *= table[:, None]
            np.rint(y.view(float), out=y.view(float))
        y = (self._last @ y.reshape(-1, len(self._last), count)).reshape(size, count)
        return [y.real, y.imag]

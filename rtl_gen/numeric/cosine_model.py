"""The golden model of a cosine."""

import numpy as np

from .cosine import GUARD, Cosine
from .integers import times


def cosine(sizes: Cosine, phase: np.ndarray, amplitude: int = 0) -> np.ndarray:
    fraction_bits = sizes.offset_bits - 1
    segments = sizes.segments[:, amplitude]
    segment = (phase & (1 << sizes.phase_bits) - 1) >> sizes.offset_bits
    u = (phase & (1 << sizes.offset_bits) - 1) - (1 << fraction_bits)
    value = segments[-1][segment]
    for coefficients in segments[-2::-1]:
        value = coefficients[segment] + (times(value, u) >> fraction_bits).astype(np.int64)
    return value >> GUARD

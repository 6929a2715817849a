"""The golden model of a tunable NCO's phase accumulator."""

import numpy as np

from ...numeric.integers import rescale
from ...numeric.phase import FREQUENCY_BITS
from ..chunk import Chunk
from .phase_sizes import AccumulatorSizes

_TURN = 1 << FREQUENCY_BITS


class TunedPhase:
    """Starts from 0, and gains so many times the tuning word at each step."""

    def __init__(self, multiple: int) -> None:
        self._multiple, self._phase = multiple, 0

    def __call__(self, frequency: np.ndarray) -> np.ndarray:
        start, count = self._phase, len(frequency)
        if count and frequency.strides == (0,):  # One value, held throughout.
            step = self._multiple * int(frequency[0]) or _TURN
            phases = np.arange(start, start + step * (count + 1), step)
        else:
            phases = np.cumsum(np.r_[start, self._multiple * frequency])
        self._phase = int(phases[-1]) % _TURN
        phases &= _TURN - 1
        return phases[:-1]


class AccumulatorModel:
    def __init__(self, sizes: AccumulatorSizes) -> None:
        self._sizes, self._phase = sizes, TunedPhase(sizes.sense * sizes.stride)

    def process(self, x: Chunk) -> Chunk:
        frequency, dropped = x.controls["frequency"], FREQUENCY_BITS - self._sizes.bits
        lead = sum(sign * rescale(frequency, shift) for sign, shift in self._sizes.lead_terms)
        angle = (self._phase(frequency) >> dropped) + lead << dropped
        return Chunk(x.parts, {**x.controls, "angle": angle % _TURN})

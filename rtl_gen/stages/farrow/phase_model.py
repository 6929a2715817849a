"""The golden model of a resampler's phase."""

import math
from collections.abc import Mapping

import numpy as np

from ...numeric.integers import holding, ramp, rescale
from .timing import DELAY_BITS, Timing


class PhaseModel:
    """Time is an integer number of `unit`s to the slow period, so it is exact for ever."""

    def __init__(self, timing: Timing, bits: int, lanes: int = 1) -> None:
        """An interpolator keeps its step for a whole beat of so many outputs."""
        self._timing, self._bits, self._lanes = timing, bits, lanes
        #: The step of the beat that has begun, and how many of its outputs are still to come.
        self._step, self._left = 1, 0
        self._unit = (
            1 << timing.step_fraction_bits if timing.is_tuned else 2 * timing.step.denominator
        )
        first = int(timing.start * self._unit)
        # A decimator's first input lies just short of output 0.
        self._time = self._unit - max(first, 1) if timing.decimates else first

    def _split(self, times: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """Whole slow periods, and the phase."""
        periods = times // self._unit
        within = holding(times - periods * self._unit, self._unit << self._bits)
        phase = (within << self._bits) // self._unit
        return periods.astype(np.int64, copy=False), phase.astype(np.int64, copy=False)

    def outputs(
        self, count: int, controls: Mapping[str, np.ndarray]
    ) -> tuple[np.ndarray, np.ndarray]:
        """For each output of an interpolator: the newest of these inputs, and the phase."""
        if self._timing.is_delay:
            return np.arange(count), rescale(controls["delay"], DELAY_BITS - self._bits)
        if self._timing.is_tuned:
            steps = controls["step"]
            ends = np.r_[np.flatnonzero(np.diff(steps)) + 1, count]
            runs = list(zip(ends.tolist(), steps[ends - 1].tolist()))
        else:
            runs = [(count, 2 * self._timing.step.numerator)]
        pieces = []
        for end, step in runs:
            if self._left:
                pieces.append(self._times_before(end, self._left))
            if not self._left:
                self._step = step
                pieces.append(self._times_before(end))
        self._time -= count * self._unit
        return self._split(np.concatenate(pieces))

    def _times_before(self, end: int, most: float = math.inf) -> np.ndarray:
        """Of the outputs that are due before this input."""
        due = int(min(max(0, -((self._time - end * self._unit) // self._step)), most))
        times = ramp(self._time, self._step, due)
        self._time += due * self._step
        self._left = (self._left - due) % self._lanes
        return times

    def inputs(
        self, count: int, controls: Mapping[str, np.ndarray]
    ) -> tuple[np.ndarray, np.ndarray, slice]:
        """For a decimator: the inputs that end a period, every input's phase, and which of those
        periods give an output."""
        if self._timing.is_tuned:
            times = np.cumsum(np.r_[self._time, controls["step"]])
        else:
            times = ramp(self._time, 2 * self._timing.step.numerator, count + 1)
        self._time = int(times[-1]) % self._unit
        periods, phase = self._split(times)
        return np.flatnonzero(np.diff(periods)), phase[:-1], slice(None)

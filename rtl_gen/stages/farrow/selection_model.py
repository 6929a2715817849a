"""The golden model of the phase, where a port selects the factor."""

from collections.abc import Mapping

import numpy as np

from .selection import Selection


class SelectedPhaseModel:
    """It has the methods of `PhaseModel`, and gives phases of so many `bits`. A beat of the fast
    side has so many `lanes`."""

    def __init__(self, selection: Selection, bits: int, lanes: int) -> None:
        self._selection, self._bits, self._lanes = selection, bits, lanes
        #: How far an interpolator's next output is past its next input. An input lasts its factor.
        self._ahead = 0
        #: A decimator's factor, once it has had an input; and the inputs since its phase started,
        #: less any whole repeats of that.
        self._factor, self._age = 0, 0

    def _top(self, phase: np.ndarray) -> np.ndarray:
        return phase % (1 << self._selection.bits) >> self._selection.bits - self._bits

    def outputs(
        self, count: int, controls: Mapping[str, np.ndarray]
    ) -> tuple[np.ndarray, np.ndarray]:
        """For each output of an interpolator: the newest of these inputs, and the phase."""
        selection, factors = self._selection, self._selection.in_force(controls)
        starts = np.r_[0, np.cumsum(factors)]
        stride = self._lanes * selection.unit
        times = np.arange(self._ahead, starts[-1], stride)
        self._ahead += len(times) * stride - int(starts[-1])
        newest = np.searchsorted(starts, times, side="right") - 1
        factor = factors[newest]
        first = (times - starts[newest] << selection.bits) // factor
        offsets = np.outer(selection.numerator() // factor + 1, np.arange(self._lanes))
        return newest.repeat(self._lanes), self._top(first[:, None] + offsets).ravel()

    def inputs(
        self, count: int, controls: Mapping[str, np.ndarray]
    ) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
        """For a decimator: the inputs that end a period, every input's phase, and which of those
        periods give an output. One that a change of the factor cuts short does not."""
        selection, factors = self._selection, self._selection.in_force(controls)
        is_change = factors != np.r_[self._factor or factors[:1], factors[:-1]][:count]
        numbers = np.arange(count)
        ages = numbers - np.maximum.accumulate(np.where(is_change, numbers, -self._age))
        if count:
            self._factor = int(factors[-1])
            self._age = int(ages[-1]) % (self._factor * self._lanes) + 1
        phases, following = self._positions(ages, factors), self._positions(ages + 1, factors)
        ends = np.flatnonzero(following >> selection.bits > phases >> selection.bits)
        return ends, self._top(phases), ~is_change[ends]

    def _positions(self, ages: np.ndarray, factors: np.ndarray) -> np.ndarray:
        """So many inputs after the phase has started. A late one starts a step short of its wrap,
        and any other just short of it."""
        selection = self._selection
        beats, lanes = np.divmod(ages - selection.is_late, self._lanes)
        stride, remainder = np.divmod(selection.numerator(self._lanes), factors)
        travelled = beats * stride + beats * remainder // factors
        if selection.is_late:
            return np.where(ages, travelled, ~stride)
        return travelled + lanes * (selection.numerator() // factors) - 1

"""For signals that arrive in chunks of any size, but are dealt with so many samples at a time."""

from collections.abc import Mapping

import numpy as np


class Regrouper:
    """Passes on whole groups, and keeps the rest until they are whole."""

    def __init__(self, size: int, lead: int = 0) -> None:
        """A group also waits for the `lead` samples after it."""
        self._size, self._lead, self._begun = size, lead, list[np.ndarray]()
        #: Samples so far.
        self.total = 0

    def __call__(self, *signals: np.ndarray) -> list[np.ndarray]:
        """They are of one length."""
        self.total += len(signals[0])
        if self._begun and len(self._begun[0]):
            signals = tuple(map(np.concatenate, zip(self._begun, signals)))
        whole = max(len(signals[0]) - self._lead, 0) // self._size * self._size
        self._begun = [each[whole:] for each in signals]
        return [each[:whole] for each in signals]


class PulseCount:
    """A port that gives pulses, and is sampled once a period."""

    def __init__(self, period: int, bits: int) -> None:
        self._period, self._bits, self._done, self._count = period, bits, 0, 0

    def __call__(self, port: np.ndarray) -> np.ndarray:
        """For each of the next inputs, how many pulses there have been, its own included."""
        is_sampled = (self._done + np.arange(len(port))) % self._period == 0
        counts = self._count + np.cumsum(port * is_sampled) & (1 << self._bits) - 1
        self._done, self._count = self._done + len(port), int(counts[-1])
        return counts


class Hold:
    """Control ports that are sampled once a period."""

    def __init__(self, period: int) -> None:
        self._period, self._held = period, dict[str, int]()
        #: Inputs since the ports were last due to be sampled.
        self.place = 0

    def __call__(self, controls: Mapping[str, np.ndarray], count: int) -> dict[str, np.ndarray]:
        """For each of the next inputs, the values that came with its period's first."""
        place = self.place
        self.place = (self.place + count) % self._period
        if self._period == 1 or not count:
            return dict(controls)
        found = {}
        for name, values in controls.items():
            before = self._held[name] if place else values[0]
            if values.strides != (0,) or before != values[0]:
                firsts = (np.arange(count) + place) // self._period * self._period - place
                values = np.where(firsts < 0, before, values[firsts.clip(0)])
            found[name], self._held[name] = values, int(values[-1])
        return found

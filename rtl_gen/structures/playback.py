"""The outputs that a core has given so far, which with lanes may be fewer than the model's."""

import numpy as np
from numpy.typing import ArrayLike

from .design import Design
from .golden import GoldenModel


class Playback:
    def __init__(self, design: Design, model: GoldenModel) -> None:
        self._source, self._model = design.spec.source, model
        self._core = model
        if design.datapath.keeps_back:
            self._core = GoldenModel(design.spec, design.datapath, keeps_back=True)
        #: How many of the model's outputs have yet to come.
        self.owed = 0

    @property
    def is_between_periods(self) -> bool:
        """Whether the core gives just the outputs that have been returned so far."""
        return self._core.is_between_periods

    @property
    def is_drained(self) -> bool:
        return self.is_between_periods and not self.owed

    def process(self, x: ArrayLike, **controls: ArrayLike) -> np.ndarray:
        y = self._model.process(x, **controls)
        given = y if self._core is self._model else self._core.process(x, **controls)
        self.owed += len(y) - len(given)
        return given

    def fill(self, count: int, **controls: ArrayLike) -> tuple[np.ndarray, np.ndarray, int]:
        """So many zeros after the last input, their outputs, and how many of those are padding."""
        x = np.zeros(self._source.shape(count), int)
        y = self._core.process(x, **controls)
        owed = min(self.owed, len(y))
        self.owed -= owed
        return x, y, len(y) - owed

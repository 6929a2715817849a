"""The model of many signals is that of one, many times over. So none can leak into another."""

from collections.abc import Callable, Mapping

import numpy as np

from ..numeric.integers import Parts
from .datapath import Arithmetic


def _side_by_side(each: list[list[np.ndarray]]) -> list[np.ndarray]:
    return each[0] if len(each) == 1 else [np.column_stack(parts) for parts in zip(*each)]


class EachChannel:
    """Takes a column for each channel, or one signal alone."""

    def __init__(self, arithmetic: Callable[[], Arithmetic]) -> None:
        self._arithmetic, self._copies = arithmetic, list[Arithmetic]()

    @property
    def clipped(self) -> int:
        return sum(getattr(each, "clipped", 0) for each in self._copies)

    @property
    def is_between_periods(self) -> bool:
        return all(getattr(each, "is_between_periods", True) for each in self._copies)

    def process(self, x: Parts, controls: Mapping[str, np.ndarray]) -> list[np.ndarray]:
        signals = list(zip(*(np.ascontiguousarray(np.atleast_2d(part.T)) for part in x)))
        self._copies = self._copies or [self._arithmetic() for _ in signals]
        return _side_by_side([c.process(own, controls) for c, own in zip(self._copies, signals)])


class EachCenter:
    """Each copy stays on one centre of the list, or on that one's `frequency` port."""

    def __init__(self, arithmetic: Callable[[], Arithmetic], count: int) -> None:
        self._copies = [arithmetic() for _ in range(count)]

    def process(self, x: Parts, controls: Mapping[str, np.ndarray]) -> list[np.ndarray]:
        def tuned(number: int) -> dict[str, np.ndarray]:
            if (port := f"frequency{number}") in controls:
                return {**controls, "frequency": controls[port]}
            return {**controls, "channel": np.broadcast_to(number, len(x[0]))}

        return _side_by_side([each.process(x, tuned(n)) for n, each in enumerate(self._copies)])

"""The model of many signals is that of one, many times over. So none can leak into another."""

from collections.abc import Callable, Iterable, Sequence
from typing import Any

import numpy as np

from ..stages.chunk import Chunk, Model, through
from ..stages.stage import Sized

#: The ports that each simultaneous centre has one of, with its number.
_OWN = ("frequency", "phase")


class InSeries:
    """The models of a list of stages, for one signal."""

    def __init__(self, stages: Sequence[Sized[Any]]) -> None:
        self._models = [each.model() for each in stages]
        self._parts = stages[-1].output.parts

    @property
    def clipped(self) -> int:
        return _clipped(self._models)

    def process(self, x: Chunk) -> Chunk:
        y = through(self._models, x)
        return y if len(y) else y.with_parts([y.parts[0].astype(np.int64)] * self._parts)


class _Copies:
    _copies: list[Model]

    @property
    def clipped(self) -> int:
        return _clipped(self._copies)

    def _side_by_side(self, inputs: Iterable[Chunk]) -> Chunk:
        each = [copy.process(x) for copy, x in zip(self._copies, inputs)]
        if len(each) == 1:
            return each[0]
        by_part = zip(*(y.parts for y in each))
        return each[0].with_parts([np.column_stack(columns) for columns in by_part])


class EachChannel(_Copies):
    """Takes a column for each channel, or one signal alone."""

    def __init__(self, model: Callable[[], Model], count: int) -> None:
        self._copies = [model() for _ in range(count)]

    def process(self, x: Chunk) -> Chunk:
        signals = zip(*(np.ascontiguousarray(np.atleast_2d(part.T)) for part in x.parts))
        return self._side_by_side(map(x.with_parts, signals))


class EachCenter(_Copies):
    """Each copy stays on one centre of the list, or on that one's own ports."""

    def __init__(self, model: Callable[[], Model], count: int) -> None:
        self._copies = [model() for _ in range(count)]

    def process(self, x: Chunk) -> Chunk:
        shared = {name: each for name, each in x.controls.items() if not name.startswith(_OWN)}

        def tuned(number: int) -> Chunk:
            own = {
                name: x.controls[port] for name in _OWN if (port := f"{name}{number}") in x.controls
            }
            if "frequency" not in own:
                own["channel"] = np.broadcast_to(number, len(x))
            return Chunk(x.parts, shared | own)

        return self._side_by_side(map(tuned, range(len(self._copies))))


def _clipped(models: Iterable[Model]) -> int:
    return sum(getattr(each, "clipped", 0) for each in models)

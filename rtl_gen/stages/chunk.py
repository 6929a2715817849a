"""What the golden models of two stages pass between them."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Protocol

import numpy as np

from ..numeric.integers import Parts, round_off


def _is_held(values: np.ndarray) -> bool:
    """Such a value takes no memory, and the models have quicker ways for it."""
    return values.strides == (0,) and len(values) > 0


@dataclass(frozen=True)
class Chunk:
    """Consecutive samples, and beside each the value that every control port had."""

    parts: Parts
    controls: Mapping[str, np.ndarray]

    def __len__(self) -> int:
        return len(self.parts[0])

    def with_parts(self, parts: Parts) -> "Chunk":
        return Chunk(parts, self.controls)

    def rounded(self, shift: int) -> "Chunk":
        return self.with_parts([round_off(p, shift) for p in self.parts]) if shift else self

    def controls_at(self, inputs: slice | np.ndarray) -> dict[str, np.ndarray]:
        """For outputs that each belong to one of these samples."""
        count = len(range(len(self))[inputs] if isinstance(inputs, slice) else inputs)
        return {
            name: np.broadcast_to(values[0], count) if _is_held(values) else values[inputs]
            for name, values in self.controls.items()
        }

    def controls_repeated(self, factors: tuple[int, ...]) -> dict[str, np.ndarray]:
        """For an interpolator's outputs. It has one factor, or one for each setting of `rate`."""
        return self.controls_each(np.array(factors)[self.controls["rate"] if factors[1:] else 0])

    def controls_each(self, counts: np.ndarray) -> dict[str, np.ndarray]:
        """Each so many times over. There is one count, or one for each sample."""
        total = int(np.broadcast_to(counts, len(self)).sum())
        return {
            name: np.broadcast_to(values[0], total) if _is_held(values) else values.repeat(counts)
            for name, values in self.controls.items()
        }


class Model(Protocol):
    """In integer NumPy, with its state. The sizes of the chunks have no effect on the result."""

    def process(self, x: Chunk) -> Chunk: ...


def through(models: Sequence[Model], x: Chunk) -> Chunk:
    """One after another, for as long as any samples are left."""
    for model in models:
        x = model.process(x) if len(x) else x
    return x

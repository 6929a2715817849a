"""The tables of several lanes, which are read at one address."""

from collections.abc import Sequence

import numpy as np

from ...pipeline.cells import Storage
from ...pipeline.memory import lookup
from ...pipeline.wire import Wire, shape_of


def _key(table: np.ndarray) -> tuple[int, ...]:
    return tuple(table.tolist())


class SideBySide:
    """Reads as `lookup` does. Those that would each take a block RAM are the fields of one wide
    ROM, which fills its blocks."""

    def __init__(self, tables: Sequence[np.ndarray], index: Wire) -> None:
        #: By table, the lowest bit of its field.
        self._fields: dict[tuple[int, ...], int] = {}
        self._words = np.zeros(len(tables[0]), object)
        used = 0
        for table in tables:
            bits = shape_of(int(table.min()), int(table.max())).width
            storage = Storage(len(table), bits, contents=_key(table))
            if index.circuit.cells.is_block(storage) and _key(table) not in self._fields:
                self._fields[_key(table)] = used
                self._words += table.astype(object) % (1 << bits) << used
                used += bits

    def __call__(self, table: np.ndarray, index: Wire, needed: int, name: str) -> Wire:
        if len(self._fields) < 2 or _key(table) not in self._fields:
            return lookup(table, index, needed, name)
        lo, hi = int(table.min()), int(table.max())
        field = lookup(self._words, index, needed, name) >> self._fields[_key(table)]
        bits = shape_of(lo, hi).width
        return (field.wrapped(bits) if lo < 0 else field.low(bits)).within(lo, hi)

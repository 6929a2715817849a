"""Carries one value to many loads at a fast clock, through a tree of registers."""

from dataclasses import replace

from .timeline import Timeline
from .wire import Wire

# Loads for each register of the tree.
_MOST_LOADS = 8


class Fanout:
    """As `Wire.at`, but a register that has its share of loads gets a twin for the next ones."""

    def __init__(self, wire: Wire) -> None:
        self._wire = wire
        #: By time, the newest twin and its loads.
        self._copies: dict[int, tuple[Wire, int]] = {}

    @staticmethod
    def is_needed(line: Timeline) -> bool:
        """Not at a slow clock, nor where one register can hold a sample for several clocks."""
        return line.circuit.cells.style.levels == 1 and line.spacing == 1

    @staticmethod
    def lead(line: Timeline, loads: int) -> int:
        """The clocks that the tree needs for so many loads."""
        clocks = 0
        while Fanout.is_needed(line) and loads > _MOST_LOADS ** (clocks + 1):
            clocks += 1
        return clocks

    def at(self, time: int) -> Wire:
        """For one more load."""
        if time == self._wire.time or not self.is_needed(self._wire.line):
            return self._wire.at(time)
        copy, loads = self._copies.get(time, (self._wire, _MOST_LOADS))
        if loads == _MOST_LOADS:
            copy, loads = self._twin(self.at(time - 1)), 0
        self._copies[time] = copy, loads + 1
        return copy

    def _twin(self, source: Wire) -> Wire:
        circuit = source.circuit
        copy = circuit.signal(f"{self._wire.stem}_copy", source.value.shape())
        circuit.drive(copy, source.value, unmerged=True)
        return replace(source, value=copy, time=source.time + 1, hold=1, depth=0)

"""The timing of a DSP block, from which of its registers are in use."""

from collections.abc import Callable, Sequence
from typing import NamedTuple

from .graph import Cell


class Stage(NamedTuple):
    """Logic inside the block, and whether a register follows it."""

    ns: float
    registered: int


def time_multiplier(
    cell: Cell,
    stages: Callable[[str, str], Sequence[Stage]],
    setup: float,
    clock_to_out: float,
) -> None:
    """Replaces the cell's delays. `stages` gives the way from an input to an output, if any.

    The time between two registers of one block is left to the block's own limit on the clock.
    """
    cell.is_multiplier = True
    cell.through, cell.setup, cell.clock_to_out = {}, {}, {}
    for entry in cell.inputs:
        for leaving in cell.outputs:
            way = stages(entry, leaving)
            registers = [number for number, stage in enumerate(way) if stage.registered]
            if registers:
                before = _total(way[: registers[0] + 1]) + setup
                after = clock_to_out + _total(way[registers[-1] + 1 :])
                cell.setup[entry] = max(cell.setup.get(entry, 0), before)
                cell.clock_to_out[leaving] = max(cell.clock_to_out.get(leaving, 0), after)
            elif way:
                cell.through[entry, leaving] = _total(way)


def _total(stages: Sequence[Stage]) -> float:
    return sum(stage.ns for stage in stages)

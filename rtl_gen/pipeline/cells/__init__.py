"""Multipliers and memories for each target, out of the filters' sight."""

from ...base.errors import InputError
from ..box import WritePort
from .ecp5 import Ecp5Cells
from .generic import Cells, Storage, pick
from .gowin import GowinCells
from .ice40 import Ice40Cells
from .intel import CycloneVCells, LogicElementCells
from .prices import Prices
from .slices import CASCADE_SHIFT, SUM_BITS, Column, Slice
from .style import Style
from .xilinx7 import Xilinx7Cells

__all__ = [
    "CASCADE_SHIFT",
    "SUM_BITS",
    "TARGETS",
    "Cells",
    "Column",
    "Prices",
    "Slice",
    "Storage",
    "Style",
    "WritePort",
    "cells_for",
    "pick",
]

TARGETS: dict[str, Cells] = {
    "generic": Cells(),
    "ecp5": Ecp5Cells(),
    "ice40": Ice40Cells(),
    "gowin": GowinCells(),
    "xilinx7": Xilinx7Cells(),
    "intel": LogicElementCells(),
}
#: By target and family, where a family's blocks are not its target's usual ones.
_OF_FAMILIES: dict[tuple[str, str], Cells] = {("intel", "Cyclone V"): CycloneVCells()}


def cells_for(target: str, family: str = "") -> Cells:
    if target not in TARGETS:
        raise InputError(f"{target!r} is unknown; use one of {', '.join(TARGETS)}", key="target")
    return _OF_FAMILIES.get((target, family), TARGETS[target])

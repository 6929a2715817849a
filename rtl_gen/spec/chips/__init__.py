"""What the planner knows of each FPGA: its name, what it holds and how fast it is."""

import difflib
from functools import cache
from os.path import commonprefix

from ...base.errors import InputError
from . import intel, routed, xilinx7
from .chip import Chip

__all__ = ["CHIPS", "FASTEST", "LARGEST", "Chip", "alternatives", "chip_named"]

#: Those of each target are in order of size, and then of speed.
CHIPS = (*routed.CHIPS, *xilinx7.CHIPS, *intel.CHIPS)
#: A spec that names no device is measured against the chips that the open tools can route.
FASTEST = max(routed.CHIPS, key=lambda chip: chip.most_mhz)
LARGEST = max(routed.CHIPS, key=lambda chip: (chip.logic, chip.most_mhz))

_MOST_SUGGESTED = 3
_ANY_OTHER = (
    "For any other chip, leave the device out, use the generic target, and give the chip's "
    "multipliers, block_rams and logic under [budget]"
)


def alternatives(chip: Chip) -> list[Chip]:
    """What advice may offer in its place. None of them needs other tools."""
    if not chip.vendor_tool:
        return list(routed.CHIPS)
    return [each for each in CHIPS if each.family == chip.family and each.logic >= chip.logic]


@cache
def chip_named(name: str, key: str = "") -> Chip:
    plain = name.strip().lower()
    for vendor in (routed, xilinx7, intel):
        if chip := vendor.named(plain):
            return chip
    raise InputError(f"{name!r} is unknown; {_suggestion(plain)} {_ANY_OTHER}", key=key)


def _suggestion(name: str) -> str:
    """A part number names the die first, so the longer the start that is shared, the nearer."""

    def nearness(known: str) -> tuple[int, float]:
        return len(commonprefix([name, known])), difflib.SequenceMatcher(None, name, known).ratio()

    nearest = sorted((chip.name for chip in CHIPS), key=nearness, reverse=True)[:_MOST_SUGGESTED]
    if nearness(nearest[0])[0] < 2:
        nearest = difflib.get_close_matches(name, [chip.name for chip in CHIPS], _MOST_SUGGESTED)
    if nearest:
        return f"did you mean {' or '.join(map(repr, nearest))}?"
    return (
        "use an ECP5, ice40up5k, gw1nr-9c, or a part of the 7 series, Cyclone IV, V, 10 LP or "
        "MAX 10, such as lfe5u-25f, xc7a35t or ep4ce22."
    )

"""What the planner knows of each FPGA: its name, what it holds and how fast it is."""

import re
from dataclasses import dataclass

from ..base import silicon
from ..base.errors import InputError
from .messages import suggestion


@dataclass(frozen=True)
class Chip:
    name: str
    #: The `--target` whose primitives it has.
    target: str
    multipliers: int
    block_rams: int
    #: LUTs or registers, whichever it has fewer of; on an iCE40, logic cells.
    logic: int
    silicon: silicon.Silicon
    #: What a fully pipelined core reaches with room to spare.
    easy_mhz: float
    multiplier_bits: int = 18

    @property
    def most_mhz(self) -> float:
        return min(limit.mhz for limit in self.silicon.limits.values())


def _ecp5(size: int, grade: str, *resources: int) -> Chip:
    name = f"lfe5u-{size}f-{grade}".removesuffix("-6")
    speeds = silicon.ecp5(grade)
    multipliers, block_rams, logic = resources
    easy = 0.9 * speeds.limits["multipliers"].mhz
    return Chip(name, "ecp5", multipliers, block_rams, logic, speeds, easy)


_ECP5_SIZES = {
    12: (28, 32, 12144),
    25: (28, 56, 24288),
    45: (72, 108, 43848),
    85: (156, 208, 83640),
}
#: Smallest first.
CHIPS = (
    Chip("ice40up5k", "ice40", 8, 30, 5280, silicon.ICE40, 42, multiplier_bits=16),
    Chip("gw1nr-9c", "gowin", 20, 26, 6480, silicon.GOWIN, 50),
    *(
        _ecp5(size, grade, *resources)
        for size, resources in _ECP5_SIZES.items()
        for grade in silicon.ECP5_GRADES
    ),
)
FASTEST = max(CHIPS, key=lambda chip: chip.most_mhz)
LARGEST = max(CHIPS, key=lambda chip: (chip.logic, chip.most_mhz))
_SPELLINGS = {
    # A whole part number goes on to give the package and the temperature range.
    r"(ecp5-?|lfe5u-?)(\d\d)[kf]?(-6([bmt]g\d+[ci]?)?)?": r"lfe5u-\2f",
    r"(ecp5-?|lfe5u-?)(\d\d)[kf]?-(\d)([bmt]g\d+[ci]?)?": r"lfe5u-\2f-\3",
    "ecp5": "lfe5u-25f",
    "ice40|(ice40-?)?up5k": "ice40up5k",
    "gowin|gw1nr?-(9c?|lv9.*)": "gw1nr-9c",
}


def chip_named(name: str, key: str = "") -> Chip:
    for pattern, spelling in _SPELLINGS.items():
        if match := re.fullmatch(pattern, name.strip().lower()):
            for chip in CHIPS:
                if chip.name == match.expand(spelling):
                    return chip
    known = suggestion(name, (chip.name for chip in CHIPS))
    raise InputError(f"{name!r} is unknown; {known}", key=key)

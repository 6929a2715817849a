"""The chips that nextpnr places and routes: the ECP5, the iCE40 UltraPlus and a Gowin."""

import re

from ...base import silicon
from .chip import Chip


def _ecp5(size: int, grade: str, *resources: int) -> Chip:
    name = f"lfe5u-{size}f-{grade}".removesuffix("-6")
    speeds = silicon.ecp5(grade)
    multipliers, block_rams, logic = resources
    easy = 0.9 * speeds.limits["multipliers"].mhz
    return Chip(name, "ecp5", multipliers, block_rams, logic, speeds, easy, short_adder_bits=9)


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
_SPELLINGS = {
    # A whole part number goes on to give the package and the temperature range.
    r"(ecp5-?|lfe5u-?)(\d\d)[kf]?(-6([bmt]g\d+[ci]?)?)?": r"lfe5u-\2f",
    r"(ecp5-?|lfe5u-?)(\d\d)[kf]?-(\d)([bmt]g\d+[ci]?)?": r"lfe5u-\2f-\3",
    "ecp5": "lfe5u-25f",
    "ice40|(ice40-?)?up5k": "ice40up5k",
    "gowin|gw1nr?-(9c?|lv9.*)": "gw1nr-9c",
}


def named(name: str) -> Chip | None:
    for pattern, spelling in _SPELLINGS.items():
        if match := re.fullmatch(pattern, name):
            for chip in CHIPS:
                if chip.name == match.expand(spelling):
                    return chip
    return None

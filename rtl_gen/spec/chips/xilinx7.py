"""AMD's Spartan-7, Artix-7, Kintex-7 and Zynq-7000.

The sizes are those of AMD's overviews, DS180 and DS190. They were not checked against copies of
those: only the LUTs of the XC7A35T, XC7A100T and XC7S50 were, against Vivado's reports.
"""

import re
from dataclasses import replace
from typing import NamedTuple

from ...base.silicon import of_blocks
from .chip import Chip


class _Die(NamedTuple):
    luts: int
    dsp_slices: int
    #: In halves of 18 Kbit.
    block_rams: int
    #: For a name that gives none.
    package: str
    fastest_grade: int = 3


_DIES = {
    "s6": _Die(3750, 10, 10, "cpga196", 2),
    "s15": _Die(8000, 20, 20, "cpga196", 2),
    "s25": _Die(14600, 80, 90, "csga324", 2),
    "s50": _Die(32600, 120, 150, "csga324", 2),
    "s75": _Die(48000, 140, 180, "fgga484", 2),
    "s100": _Die(64000, 160, 240, "fgga484", 2),
    "a12t": _Die(8000, 40, 40, "csg325"),
    "a15t": _Die(10400, 45, 50, "csg324"),
    "a25t": _Die(14600, 80, 90, "csg325"),
    "a35t": _Die(20800, 90, 100, "csg324"),
    "a50t": _Die(32600, 120, 150, "csg324"),
    "a75t": _Die(47200, 180, 210, "fgg484"),
    "a100t": _Die(63400, 240, 270, "csg324"),
    "a200t": _Die(134600, 740, 730, "fbg484"),
    "k70t": _Die(41000, 240, 270, "fbg484"),
    "k160t": _Die(101400, 600, 650, "fbg484"),
    "k325t": _Die(203800, 840, 890, "ffg676"),
    "k355t": _Die(222600, 1440, 1430, "ffg901"),
    "k410t": _Die(254200, 1540, 1590, "ffg676"),
    "k420t": _Die(260600, 1680, 1670, "ffg901"),
    "k480t": _Die(298600, 1920, 1910, "ffg901"),
    "z007s": _Die(14400, 66, 100, "clg400", 2),
    "z010": _Die(17600, 80, 120, "clg400"),
    "z012s": _Die(34400, 120, 144, "clg485", 2),
    "z014s": _Die(40600, 170, 214, "clg484", 2),
    "z015": _Die(46200, 160, 190, "clg485"),
    "z020": _Die(53200, 220, 280, "clg400"),
    "z030": _Die(78600, 400, 530, "fbg676"),
    "z035": _Die(171900, 900, 1000, "fbg676"),
    "z045": _Die(218600, 900, 1090, "ffg676"),
    "z100": _Die(277400, 2020, 1510, "ffg900", 2),
}
_FAMILIES = {"s": "Spartan-7", "a": "Artix-7", "k": "Kintex-7", "z": "Zynq-7000"}

# MHz of a DSP48E1 with all its registers, and of a block RAM, by speed grade. Grade 1 of the
# Artix is from DS181 (tables 30 and 31), as others quote it. The rest could not be checked against
# DS181 and DS182, and so count as estimated.
_LOW_VOLTAGE = "2L at 0.9 V"
_ARTIX_MHZ = {"1": (464, 388), "2": (550, 460), "3": (628, 509), _LOW_VOLTAGE: (363, 315)}
_KINTEX_MHZ = {"1": (547, 458), "2": (650, 543), "3": (741, 601), _LOW_VOLTAGE: (429, 372)}
#: The other Zynqs, and the Spartans, have the fabric of an Artix.
_KINTEX_ZYNQS = ("z030", "z035", "z045", "z100")
#: The part of the blocks' limit that the fabric reaches easily (estimated).
_EASY = 0.7

_DIE = rf"(?P<series>x[caq]7)(?P<die>{'|'.join(_DIES)})"
_PACKAGE = r"(?P<package>[cfrs][a-z]{1,3}\d{3,4})"
_SHORT = rf"{_DIE}(-(?P<grade>\d))?"
#: As in xc7a35ticsg324-1L. A letter before the package is for a lower core voltage.
_IN_VIVADO = rf"{_DIE}(?P<voltage>[il]?)-?{_PACKAGE}(-(?P<grade>\d)(?P<suffix>[ilmq]{{0,2}}))?"
#: As in XC7A35T-L1CSG324I.
_TO_ORDER = rf"{_DIE}-(?P<low_power>l?)(?P<grade>\d){_PACKAGE}(?P<temperature>[ceiq]?)"


def _chip(die: str, grade: str) -> Chip:
    size = _DIES[die]
    is_kintex = die.startswith("k") or die in _KINTEX_ZYNQS
    multiplier_mhz, ram_mhz = (_KINTEX_MHZ if is_kintex else _ARTIX_MHZ)[grade]
    return Chip(
        f"xc7{die}-{grade}".removesuffix("-1"),
        "xilinx7",
        size.dsp_slices,
        size.block_rams,
        size.luts,
        of_blocks(multiplier_mhz, ram_mhz, grade, is_published=grade == "1" and not is_kintex),
        _EASY * ram_mhz,
        family=_FAMILIES[die[0]],
        vendor_tool="Vivado",
        part=f"xc7{die}{size.package}-{grade}",
    )


def _grades(die: str) -> list[str]:
    return [str(grade) for grade in range(1, _DIES[die].fastest_grade + 1)]


CHIPS = tuple(
    _chip(die, grade)
    for die in sorted(_DIES, key=lambda die: _DIES[die].luts)
    for grade in _grades(die)
)


def named(name: str) -> Chip | None:
    """A whole part number is kept, as Vivado spells it."""
    matches = (re.fullmatch(pattern, name) for pattern in (_SHORT, _IN_VIVADO, _TO_ORDER))
    if not (match := next(filter(None, matches), None)):
        return None
    fields = match.groupdict("")
    die, grade = fields["die"], fields["grade"] or "1"
    if grade not in _grades(die):
        return None
    if "package" not in fields:
        return _chip(die, grade)
    voltage, suffix = _variant(fields)
    part = f"{fields['series']}{die}{voltage}{fields['package']}-{grade}{suffix.upper()}"
    chip = _chip(die, _LOW_VOLTAGE if voltage == "l" else grade)
    return replace(chip, name=part.lower(), part=part)


def _variant(fields: dict[str, str]) -> tuple[str, str]:
    """Vivado's letters before the package, and after the speed grade."""
    if "voltage" in fields:
        return fields["voltage"], fields["suffix"]
    if not fields["low_power"]:
        return "", "q" if fields["temperature"] == "q" else ""
    if fields["die"].startswith("s"):
        return "", "il"
    return "i" if fields["temperature"] == "i" else "", "l"

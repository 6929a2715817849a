"""Intel's Cyclone IV, Cyclone 10 LP, MAX 10 and Cyclone V.

The sizes are those of Intel's device overviews. The MAX 10's blocks and the 10CL025's were checked
against Intel's documents, and the rest were not. Neither were the speeds, which are those of the
data sheets, and so they count as estimated.
"""

import re
from collections.abc import Mapping
from dataclasses import dataclass, replace

from ...base.silicon import of_blocks
from .chip import Chip


@dataclass(frozen=True)
class _Family:
    name: str
    #: Logic elements or ALMs, 18 × 18 multipliers and block RAMs, by die.
    dies: Mapping[str, tuple[int, int, int]]
    #: MHz of a multiplier and of a block RAM, by speed grade.
    speeds: Mapping[str, tuple[int, int]]
    #: The same for the parts whose number has this pattern after the die.
    variant: tuple[str, Mapping[str, tuple[int, int]]] | None = None


_CYCLONE_IV_MHZ = {"8": (200, 238), "7": (250, 274), "6": (287, 315)}
_ONE_VOLT_MHZ = {"8": (175, 200), "9": (135, 157)}
# Of a Cyclone V, the member's digit gives the size. Each DSP block is two multipliers.
_CYCLONE_V = {
    "2": (9430, 50, 176),
    "3": (13460, 114, 135),
    "5": (29080, 300, 446),
    "7": (56480, 312, 686),
    "9": (113560, 684, 1220),
}
_CYCLONE_V_SOC = {
    "2": (9430, 72, 140),
    "4": (15880, 168, 270),
    "5": (32070, 174, 397),
    "6": (41910, 224, 553),
}
_FAMILIES = (
    _Family(
        "Cyclone IV E",
        {
            "ep4ce6": (6272, 15, 30),
            "ep4ce10": (10320, 23, 46),
            "ep4ce15": (15408, 56, 56),
            "ep4ce22": (22320, 66, 66),
            "ep4ce30": (28848, 66, 66),
            "ep4ce40": (39600, 116, 126),
            "ep4ce55": (55856, 154, 260),
            "ep4ce75": (75408, 200, 305),
            "ep4ce115": (114480, 266, 432),
        },
        _CYCLONE_IV_MHZ,
        (r".*\dln?", _ONE_VOLT_MHZ),
    ),
    _Family(
        "Cyclone IV GX",
        {
            "ep4cgx15": (14400, 0, 60),
            "ep4cgx22": (21280, 40, 84),
            "ep4cgx30": (29440, 80, 120),
            "ep4cgx50": (49888, 140, 278),
            "ep4cgx75": (73920, 198, 462),
            "ep4cgx110": (109424, 280, 610),
            "ep4cgx150": (149760, 360, 720),
        },
        _CYCLONE_IV_MHZ,
    ),
    _Family(
        "Cyclone 10 LP",
        {
            "10cl006": (6272, 15, 30),
            "10cl010": (10320, 23, 46),
            "10cl016": (15408, 56, 56),
            "10cl025": (24624, 66, 66),
            "10cl040": (39600, 126, 126),
            "10cl055": (55856, 156, 260),
            "10cl080": (81264, 244, 305),
            "10cl120": (119088, 288, 432),
        },
        _CYCLONE_IV_MHZ,
        ("z.*", {"8": _ONE_VOLT_MHZ["8"]}),
    ),
    _Family(
        "MAX 10",
        {
            "10m02": (2304, 16, 12),
            "10m04": (4032, 20, 21),
            "10m08": (8064, 24, 42),
            "10m16": (15840, 45, 61),
            "10m25": (24960, 55, 75),
            "10m40": (40368, 125, 140),
            "10m50": (49760, 144, 182),
        },
        {"8": (160, 204), "7": (183, 219), "6": (198, 232)},
        # With two supplies.
        ("d.*", {"8": (190, 250), "7": (240, 300), "6": (265, 330)}),
    ),
    _Family(
        "Cyclone V",
        {
            **{f"5cea{member}": _CYCLONE_V[member] for member in "2579"},
            "5cea4": (18480, 132, 308),
            **{f"5cgxc{member}": _CYCLONE_V[member] for member in "3579"},
            "5cgxc4": (18860, 140, 250),
            **{f"5cgtd{member}": _CYCLONE_V[member] for member in "579"},
            **{f"5csea{member}": size for member, size in _CYCLONE_V_SOC.items()},
            **{f"5csxc{member}": size for member, size in _CYCLONE_V_SOC.items()},
            **{f"5cstd{member}": _CYCLONE_V_SOC[member] for member in "56"},
        },
        {"8": (200, 240), "7": (250, 275), "6": (287, 315)},
    ),
)
_FAMILY_OF = {die: family for family in _FAMILIES for die in family.dies}
_USUAL_GRADE = "8"
#: The part of the blocks' limit that the fabric reaches easily (estimated).
_EASY = 0.8

#: A Cyclone V's number has a letter for its hard IP in the middle of the die's name.
_HARD_IP = r"^(5c(?:e|g[xt]|s[ext]))[bfm](?=[acd]\d)"
_DIE = rf"(?P<die>{'|'.join(_FAMILY_OF)})"
_SHORT = rf"{_DIE}(?P<rest>[a-z]{{0,2}})(-[cia]?(?P<grade>\d))?"
#: Options, package, temperature, speed grade and finish, as in 10M50 DA F484 C 7 G.
_WHOLE = rf"{_DIE}(?P<rest>([a-z]{{1,2}}\d?)?[efmuv]\d{{2,4}}[cia](?P<grade>\d)[a-z]{{0,3}})"
#: The smallest MAX 10, and those with compact features.
_WITHOUT_RAM_CONTENTS = r"10m02.*|10m\d\d[sd]c.*"
_IN_LOGIC = (
    "this MAX 10 cannot initialise its block RAMs, so Quartus may build the core's memories of "
    "logic; use a 10M04 or larger, with flash or analog features"
)


def _chip(name: str, die: str, grade: str, mhz: tuple[int, int]) -> Chip:
    family = _FAMILY_OF[die]
    logic, multipliers, block_rams = family.dies[die]
    return Chip(
        name,
        "intel",
        multipliers,
        block_rams,
        logic,
        of_blocks(*mhz, grade, is_published=False),
        _EASY * min(mhz),
        family=family.name,
        vendor_tool="Quartus",
        caution=_IN_LOGIC if re.fullmatch(_WITHOUT_RAM_CONTENTS, name) else "",
    )


def _graded(name: str, grade: str) -> str:
    return name if grade == _USUAL_GRADE else f"{name}-{grade}"


CHIPS = tuple(
    _chip(_graded(die, grade), die, grade, mhz)
    for die, family in sorted(_FAMILY_OF.items(), key=lambda each: each[1].dies[each[0]])
    for grade, mhz in family.speeds.items()
)


def named(name: str) -> Chip | None:
    plain = re.sub(_HARD_IP, r"\1", name)
    whole = re.fullmatch(_WHOLE, plain)
    if not (match := whole or re.fullmatch(_SHORT, plain)):
        return None
    die, grade = match["die"], match["grade"] or _USUAL_GRADE
    family = _FAMILY_OF[die]
    speeds = family.speeds
    if family.variant and re.fullmatch(family.variant[0], match["rest"]):
        speeds = family.variant[1]
    if grade not in speeds:
        return None
    if not whole:
        return _chip(_graded(name.partition("-")[0], grade), die, grade, speeds[grade])
    # Quartus leaves off the N of a lead-free part.
    return replace(_chip(name, die, grade, speeds[grade]), part=name.removesuffix("n").upper())

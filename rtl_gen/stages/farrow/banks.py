"""How each structure splits the modulated kernel into banks of subfilters and their modulators.

kernel(n, u) = Σ_b  bank[b](n, u) · (mix[b, 0]·cos(πf₀u) + mix[b, 1]·sin(πf₀u))
"""

from collections.abc import Sequence
from dataclasses import dataclass
from fractions import Fraction

import numpy as np

from ...base.errors import Inapplicable, Unsuitable
from .response import carrier

_SPECIAL = {1: "farrow-integer", 2: "farrow-half", 4: "farrow-quarter"}


@dataclass(frozen=True, eq=False)
class Banks:
    #: What multiplies the prototype's segments: by set (one, or one a centre), bank and segment.
    factors: np.ndarray
    #: By centre, bank and wave.
    mix: np.ndarray


def check_applies(structure: str, centers: Sequence[Fraction], named: bool) -> None:
    if not any(centers):
        natural = "farrow"
    else:
        natural = _SPECIAL.get(centers[0].denominator, "") if len(centers) == 1 else ""
    general = structure in ("farrow-per-segment", "farrow-two-bank") and any(centers)
    if structure == "farrow-two-bank" and natural and general and not named:
        raise Unsuitable(f"at this centre it reduces to {natural}")
    if structure != natural and not general:
        needs = {
            "farrow": "is for a centre of 0",
            "farrow-integer": "is for one centre at a multiple of the lower rate",
            "farrow-half": "is for one centre at an odd multiple of half the lower rate",
            "farrow-quarter": "is for one centre at an odd multiple of a quarter of the lower rate",
        }.get(structure, "is for a centre other than 0")
        raise Inapplicable(f'{needs}; use "{natural or "farrow-two-bank"}"', key="structure")


def banks(structure: str, centers: Sequence[Fraction], segments: int) -> Banks:
    carriers = np.array([carrier(center, segments) for center in centers])
    if structure == "farrow-per-segment":
        return Banks(2 * np.eye(segments)[None], carriers.transpose(0, 2, 1) / 2)
    mix = np.eye(2)
    if structure == "farrow-quarter" and segments % 2 == 0:
        # Every segment is at 45 degrees, and takes either cos + sin or cos − sin.
        mix = np.array([[1.0, 1], [1, -1]])
        carriers = (mix @ carriers / 2).round(12)
    used = carriers.any(axis=(0, 2))
    return Banks(carriers[:, used], np.array([mix[used]] * len(centers)))

"""A structure's bid for a job, and what it costs."""

import math
from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass, replace

from ..base.errors import Unsuitable
from ..numeric.area import MULTIPLIER_AREA, RAM_AREA, REGISTER_AREA
from ..pipeline.circuit import Cost
from ..structures.design import Design
from .room import Room, paced, trades

# Where nothing fits as it is, so many of the nearest are built in other styles.
_MOST_TRADED = 3


def area(cost: Cost) -> float:
    """In LUTs, with multipliers and block RAMs at their worth."""
    blocks = cost.multipliers * MULTIPLIER_AREA + cost.block_rams * RAM_AREA
    return blocks + cost.luts + cost.registers * REGISTER_AREA


@dataclass(frozen=True)
class Candidate:
    structure: str
    design: Design | None = None
    #: None where the candidate is unsuitable, or too large to be worth building.
    cost: Cost | None = None
    refusal: Unsuitable | None = None

    @property
    def area(self) -> float:
        if self.cost is None:
            return self.design.datapath.load * MULTIPLIER_AREA if self.design else math.inf
        return area(self.cost)

    @property
    def excess(self) -> float:
        """0 if it fits the spec's device and budget."""
        if self.design is None:
            return math.inf
        room = Room.of(self.design.spec)
        return room.excess(self.cost) if self.cost else math.inf if room.most else 0

    @property
    def rank(self) -> tuple[float, float]:
        return self.excess, self.area


def bids(structure: str, designs: Callable[[], Iterable[Design]]) -> list[Candidate]:
    """One for each way in which the structure can do the job, or else its refusal."""
    try:
        return [Candidate(structure, paced(design)) for design in designs()]
    except Unsuitable as refusal:
        return [Candidate(structure, refusal=refusal)]


def costed(candidates: Sequence[Candidate], target: str, most: int) -> list[Candidate]:
    """Builds each candidate's hardware to count its cost, and returns them best first. One with no
    hope of winning is built only if it has fewer than `most` multiplies a clock."""
    best, found = math.inf, []
    for each in sorted(candidates, key=lambda candidate: candidate.area):
        if each.design and (each.design.datapath.load < most or each.area < 2 * best):
            each = each if each.cost else replace(each, cost=each.design.cost(target))
            best = min(best, each.area)
        found.append(each)
    return sorted(found, key=lambda candidate: candidate.rank)


def traded(candidates: Sequence[Candidate]) -> list[Candidate]:
    """Costed candidates, best first. If none fits, the nearest trade resources to do so."""
    if not candidates[0].excess:
        return list(candidates)
    changed = [*map(_traded, candidates[:_MOST_TRADED]), *candidates[_MOST_TRADED:]]
    return sorted(changed, key=lambda candidate: candidate.rank)


def _traded(candidate: Candidate) -> Candidate:
    if not (candidate.design and candidate.cost):
        return candidate
    best = candidate
    for design, cost in trades(candidate.design, candidate.cost, Room.of(candidate.design.spec)):
        best = min(best, Candidate(best.structure, design, cost), key=lambda each: each.rank)
        if not best.excess:
            break
    return best


def best_of_each(candidates: Sequence[Candidate]) -> list[Candidate]:
    """The first of each structure, in the same order."""
    firsts: dict[str, Candidate] = {}
    for candidate in candidates:
        firsts.setdefault(candidate.structure, candidate)
    return list(firsts.values())


def recosted(candidates: Sequence[Candidate], target: str) -> list[Candidate]:
    """The same designs, built for another target."""
    changed = (
        replace(each, cost=each.design.cost(target)) if each.design and each.cost else each
        for each in candidates
    )
    return sorted(changed, key=lambda candidate: candidate.area)

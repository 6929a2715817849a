"""A structure's bid for a job, and what it costs."""

import math
from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass, replace

from ..base.effort import SECOND, metered, step
from ..base.errors import Unsuitable
from ..numeric.area import MULTIPLIER_AREA, RAM_AREA, REGISTER_AREA
from ..pipeline.circuit import Cost
from ..spec.chips import LARGEST
from ..structures.design import Design
from .room import Room, needs, paced, trades

# Where nothing fits as it is, so many of the nearest are built in other styles.
_MOST_TRADED = 3
# No more candidates are built, and then no more styles, once those so far have cost this much.
# Building is paid for every time, so the same ones are built in every process.
_BUILDING, _TRADING = 5 * SECOND, 8 * SECOND
# No trade brings a core with more logic than this onto a device.
_HOPELESS_LOGIC = 5 * LARGEST.logic


class Uncosted(Unsuitable):
    """The structure may well do the job, but was left out to keep the plan short."""

    def __init__(self) -> None:
        super().__init__("was not costed, as a job of this size takes too long to plan every way")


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
        with step(f"designing {structure}"):
            return [Candidate(structure, paced(design)) for design in designs()]
    except Unsuitable as refusal:
        return [Candidate(structure, refusal=refusal)]


def costed(candidates: Sequence[Candidate], target: str, most: int) -> list[Candidate]:
    """Builds each candidate's hardware to count its cost, and returns them best first. One with no
    hope of winning is built only if it has fewer than `most` multiplies a clock."""
    best, found = math.inf, []
    with metered() as meter:
        enough = meter.spent + _BUILDING
        for each in _by_promise(candidates):
            if each.design and (each.design.datapath.load < most or each.area < 2 * best):
                if not each.cost:
                    each = built(each, target) if meter.spent < enough else uncosted(each.structure)
                best = min(best, each.area)
            found.append(each)
    return sorted(found, key=lambda candidate: candidate.rank)


def _by_promise(candidates: Sequence[Candidate]) -> list[Candidate]:
    """The structures in order of their least area. Each has offered its likeliest design first."""
    least: dict[str, float] = {}
    for each in candidates:
        least[each.structure] = min(each.area, least.get(each.structure, math.inf))
    return sorted(candidates, key=lambda candidate: least[candidate.structure])


def built(candidate: Candidate, target: str) -> Candidate:
    assert candidate.design
    with step(f"costing {candidate.structure}"):
        return replace(candidate, cost=candidate.design.cost(target))


def uncosted(structure: str) -> Candidate:
    return Candidate(structure, refusal=Uncosted())


def traded(candidates: Sequence[Candidate]) -> list[Candidate]:
    """Costed candidates, best first. If none fits, the nearest trade resources to do so."""
    if not candidates[0].excess:
        return list(candidates)
    with metered() as meter, step("trading resources to fit"):
        enough = meter.spent + _TRADING
        nearest = [
            _traded(each, lambda: meter.spent < enough) for each in candidates[:_MOST_TRADED]
        ]
    return sorted([*nearest, *candidates[_MOST_TRADED:]], key=lambda candidate: candidate.rank)


def _traded(candidate: Candidate, may_go_on: Callable[[], bool]) -> Candidate:
    if not (candidate.design and candidate.cost and may_go_on()):
        return candidate
    if candidate.design.spec.chip and needs(candidate.cost)["logic"] > _HOPELESS_LOGIC:
        return candidate
    best = candidate
    for design, cost in trades(candidate.design, candidate.cost, Room.of(candidate.design.spec)):
        best = min(best, Candidate(best.structure, design, cost), key=lambda each: each.rank)
        if not (best.excess and may_go_on()):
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
    changed = (built(each, target) if each.cost else each for each in candidates)
    return sorted(changed, key=lambda candidate: candidate.area)

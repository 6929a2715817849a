"""One structure's design for a job, and what it costs."""

import math
from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass, replace

from ..base.effort import SECOND, metered, step
from ..base.errors import Unsuitable
from ..pipeline.cells import cells_for
from ..pipeline.circuit import Cost
from ..structures.design import Design
from .aim import Aim, area
from .capacity import Capacity, pipelined_for_clock

# No more candidates are built once those so far have cost this much. Building is paid for every
# time, so the same ones are built in every process.
_BUILDING = 5 * SECOND


class Uncosted(Unsuitable):
    """The structure may well do the job, but was left out to keep the plan short."""

    def __init__(self) -> None:
        super().__init__("was not costed, as a job of this size takes too long to plan every way")


@dataclass(frozen=True)
class Candidate:
    structure: str
    design: Design | None = None
    #: None where the candidate is unsuitable, or too large to be worth building.
    cost: Cost | None = None
    refusal: Unsuitable | None = None

    @property
    def area(self) -> float:
        if self.design is None:
            return math.inf
        target = self.design.spec.target
        if self.cost is None:
            return self.design.datapath.load * cells_for(target).prices.multiplier
        return area(self.cost, target)

    @property
    def excess(self) -> float:
        """0 if it fits the spec's device and budget."""
        if self.design is None:
            return math.inf
        capacity = Capacity.of(self.design.spec)
        return capacity.excess(self.cost) if self.cost else math.inf if capacity.most else 0

    @property
    def rank(self) -> tuple[float, ...]:
        """The lower the better."""
        if self.design is None:
            return (math.inf,) * 3
        aim, is_reserve = Aim.of(self.design.spec), self.design.is_reserve
        if self.cost is None:
            return self.excess, is_reserve, self.area if aim.name == "area" else math.inf, self.area
        excess, *merits = aim.rank(self.cost)
        return excess, is_reserve, *merits


def candidates_of(structure: str, designs: Callable[[], Iterable[Design]]) -> list[Candidate]:
    """One for each way in which the structure can do the job, or else its refusal."""
    try:
        with step(f"designing {structure}"):
            return [Candidate(structure, pipelined_for_clock(design)) for design in designs()]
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
    return best_first(found)


def _by_promise(candidates: Sequence[Candidate]) -> list[Candidate]:
    """The structures in order of their least area. Each has given its likeliest design first."""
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


def best_first(candidates: Iterable[Candidate]) -> list[Candidate]:
    return sorted(candidates, key=lambda candidate: candidate.rank)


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

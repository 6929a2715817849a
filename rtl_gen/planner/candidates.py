"""One structure's design for a job, and what it costs."""

import math
from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass, replace

from ..base.effort import SECOND, metered, step
from ..base.errors import Unsuitable
from ..pipeline.cells import cells_for
from ..pipeline.circuit import Cost
from ..spec.chips import LARGEST
from ..structures.design import Design
from .capacity import Capacity, needs, pipelined_for_clock, trades

# So many candidates that do not fit are built in other styles.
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


def area(cost: Cost, target: str = "generic") -> float:
    """In LUTs, with multipliers and block RAMs at their worth on that target."""
    prices = cells_for(target).prices
    return prices.area(cost.multipliers, cost.block_rams, cost.luts, cost.registers)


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
    def rank(self) -> tuple[float, bool, float]:
        return self.excess, bool(self.design and self.design.is_reserve), self.area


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
    return sorted(found, key=lambda candidate: candidate.rank)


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


def traded(candidates: Sequence[Candidate]) -> list[Candidate]:
    """Costed candidates, best first. Those that do not fit trade one resource for another, the
    nearest first, unless a smaller one fits already."""
    done = [each for each in candidates if not each.excess]
    left = [each for each in candidates if each.excess]
    tries = 0
    with metered() as meter, step("trading resources to fit"):
        enough = meter.spent + _TRADING
        for each in left:
            to_beat = min((other.area for other in done if not other.excess), default=math.inf)
            if tries < _MOST_TRADED and each.area < to_beat:
                each = _traded(each, lambda: meter.spent < enough)
                tries += 1
            done.append(each)
    return sorted(done, key=lambda candidate: candidate.rank)


def _traded(candidate: Candidate, may_go_on: Callable[[], bool]) -> Candidate:
    if not (candidate.design and candidate.cost and may_go_on()):
        return candidate
    if candidate.design.spec.chip and needs(candidate.cost)["logic"] > _HOPELESS_LOGIC:
        return candidate
    best = candidate
    for design, cost in trades(
        candidate.design, candidate.cost, Capacity.of(candidate.design.spec)
    ):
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

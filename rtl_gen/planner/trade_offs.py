"""Cores for one job of which none is worse than another in everything."""

from collections.abc import Callable, Iterable, Sequence
from functools import partial
from operator import itemgetter
from typing import TypeVar

from ..base.effort import attempt, step
from ..pipeline.circuit import Cost
from ..structures.design import Design
from .aim import Aim
from .candidates import Candidate
from .capacity import usage
from .trades import neighbours

T = TypeVar("T")

_MOST_SHOWN = 4
# Logic is an estimate, so a core has to save more than this part of it to be worth more blocks.
_LEAST_SAVING = 0.03
# Of the combinations of a chain's stages so far, so many are taken on to the next stage.
_MOST_COMBINATIONS = 200


def is_no_worse(one: Cost, other: Cost, slack: float = 0) -> bool:
    """In any resource, where it may have so much more logic than the other."""
    ours, theirs = usage(one), usage(other)
    most = theirs | {"logic": theirs["logic"] * (1 + slack)}
    return all(ours[name] <= most[name] for name in ours)


def pareto_front(items: Iterable[T], cost: Callable[[T], Cost], slack: float = 0) -> list[T]:
    """In order of their multipliers, and then of their block RAMs."""
    kept: list[T] = []
    for item in sorted(items, key=lambda each: tuple(usage(cost(each)).values())):
        if not any(is_no_worse(cost(each), cost(item), slack) for each in kept):
            kept.append(item)
    return kept


def _cost_of(candidate: Candidate) -> Cost:
    assert candidate.cost
    return candidate.cost


def trade_offs(chosen: Candidate, candidates: Sequence[Candidate], aim: Aim) -> list[Candidate]:
    """The best few that fit the device, and take less of something than the chosen one."""
    found = [each for each in candidates if each.cost]
    if aim.name != "area":
        with step("looking for other trade-offs"):
            found += attempt(partial(neighbours, chosen)) or []
    ours = _cost_of(chosen)
    fitting = (each for each in found if not (aim.device and aim.device.over(_cost_of(each))))
    different = (each for each in fitting if not is_no_worse(ours, _cost_of(each), _LEAST_SAVING))
    front = pareto_front(different, _cost_of, _LEAST_SAVING)
    best = sorted(front, key=lambda each: aim.bulk(_cost_of(each)))[:_MOST_SHOWN]
    return [each for each in front if each in best]


def best_together(stages: Iterable[Sequence[Candidate]], aim: Aim) -> tuple[Design, ...]:
    """One of each stage's candidates, so that the sum of their costs meets the aim best."""
    combinations: list[tuple[Cost, tuple[Design, ...]]] = [(Cost(), ())]
    for candidates in stages:
        own = pareto_front((each for each in candidates if each.cost), _cost_of)
        longer = (
            (cost + _cost_of(each), (*designs, each.design))
            for cost, designs in combinations
            for each in own
            if each.design
        )
        combinations = pareto_front(longer, itemgetter(0))
        combinations.sort(key=lambda each: aim.rank(each[0]))
        del combinations[_MOST_COMBINATIONS:]
    return combinations[0][1]

"""What asking less would bring: a fit, for a job that has none, or else a smaller core."""

import math
from collections.abc import Callable, Iterator
from contextlib import suppress
from dataclasses import dataclass
from itertools import islice

from ..base.effort import attempt, step
from ..base.errors import InputError, Unsuitable
from ..pipeline.circuit import Cost
from ..spec import MultirateSpec, Spec
from ..spec.chips import LARGEST, alternatives
from ..spec.tables import Budget
from ..structures.design import Design
from .aim import Aim
from .capacity import RESOURCES, Capacity, needs, usage
from .relaxations import relaxations

_MOST_CHANGES, _MOST_SAVINGS, _LEAST_SAVING = 2, 3, 0.03

#: What the best candidate for a spec costs, whether or not it fits.
Costing = Callable[[Spec], Cost | None]


def does_not_fit(spec: Spec, structure: str, cost: Cost, costing: Costing) -> Unsuitable:
    """Every change that it names has been planned, and fits."""
    capacity = Capacity.of(spec)
    over = capacity.over(cost)
    lacks = " and ".join(_lack(capacity, cost, name) for name in over)

    def fits(changed: Spec) -> bool:
        try:
            found = attempt(lambda: costing(changed))
        except InputError:
            return False
        return bool(found and not Capacity.of(changed).over(found))

    with step("looking for a change that fits"):
        capacities = _more_capacity(spec, cost, fits)
        largest = list(islice(capacities, 1))
        kinds = relaxations(spec)
        firsts = (next((text for text, each in kind if fits(each)), "") for kind in kinds)
        changes = list(islice(filter(None, firsts), _MOST_CHANGES))
        changes += [*largest, *capacities][-1:]
    remedy = "it would fit with " + ", or with ".join(changes) if changes else _hopeless(spec)
    budgeted = [name for name in over if getattr(spec.budget, name) is not None]
    return Unsuitable(
        f"nothing fits: the nearest, {structure}, takes {lacks}; {remedy}",
        key=f"budget.{budgeted[0]}" if budgeted else "device",
    )


def tight_fit(spec: Spec, cost: Cost) -> str:
    used, most = usage(cost)["logic"], Capacity.of(spec).most["logic"]
    return (
        f"this core takes about {used} of the {most} logic cells that it may, and that estimate "
        f"has a margin of {needs(cost)['logic'] - used}; `synth` shows if it fits"
    )


def _lack(capacity: Capacity, cost: Cost, name: str) -> str:
    used, beyond = usage(cost)[name], f"{capacity.over(cost)[name]} more than {capacity.most[name]}"
    if margin := needs(cost)[name] - used:
        return (
            f"about {used} {RESOURCES[name]} (with a margin of {margin} on that estimate, {beyond})"
        )
    return f"{used} {RESOURCES[name]} ({beyond})"


def _hopeless(spec: Spec) -> str:
    return "no one change was found to be enough, so " + " and ".join(_economies(spec))


def _economies(spec: Spec) -> Iterator[str]:
    """What lessens a job of this kind, and is open to this one. None of it has been planned."""
    if isinstance(spec, MultirateSpec) and spec.factor_range:
        yield f"raise {spec.factor_key}.min"
    elif (
        isinstance(spec, MultirateSpec)
        and spec.factors[1:]
        and math.gcd(*spec.filtered.factors) < 4
    ):
        yield "list rates with a larger common factor"
    if spec.sink.channels > 1:
        yield "put fewer signals in one core"
    if 2 * spec.clock_rate <= spec.fastest_clock:
        yield "raise the clock"
    yield "ask less of the response"


def oversize(design: Design) -> tuple[str, ...]:
    """A warning, if the core fits no device. With a device of its own it has been made to fit."""
    spec, capacity = design.spec, Capacity.on(LARGEST)
    if spec.chip or not (over := capacity.over(cost := design.cost(spec.target))):
        return ()
    takes = " and ".join(f"{usage(cost)[name]} {RESOURCES[name]}" for name in over)
    has = " and ".join(str(capacity.most[name]) for name in over)
    remedy = ", or ".join(_economies(spec))
    if spec.changed(device=LARGEST.name).is_valid:
        remedy += f'; with device = "{LARGEST.name}", the plan looks for a way to fit it'
    problem = f"this core fits no device: it takes {takes}, and the largest has {has}"
    return (f"{problem}; {remedy}. Only the devices that rtl-gen can route were considered",)


def _more_capacity(spec: Spec, cost: Cost, fits: Callable[[Spec], bool]) -> Iterator[str]:
    """Each is less than the one before. The largest device is the quickest to tell of any."""
    if not (spec.chip and Capacity.on(spec.chip).over(cost)):
        wanted = needs(cost)
        yield " and ".join(
            f"budget.{name} = {wanted[name]}" for name in Capacity.of(spec).over(cost)
        )
        return
    fast_enough = (
        chip for chip in alternatives(spec.chip) if chip.most_mhz * 1e6 >= spec.clock_rate
    )
    larger = {chip.logic: chip for chip in reversed(list(fast_enough))}
    for _, chip in sorted(larger.items(), reverse=True):
        moved = spec.changed(device=chip.name, budget=Budget())
        if chip.logic <= spec.chip.logic or not fits(moved):
            return
        yield f'device = "{chip.name}"' + (" and no budget" if spec.budget != Budget() else "")


@dataclass(frozen=True)
class Saving:
    change: str
    cost: Cost
    #: Of what the planner makes least.
    part: float


@dataclass(frozen=True)
class Savings:
    #: The most useful first.
    found: list[Saving]
    #: False where the job is too large for every kind of change to be planned.
    is_complete: bool


def savings(design: Design, target: str, choose: Callable[[Spec], Design]) -> Savings:
    """The mildest change of each kind, planned with the same structure."""
    spec, found = design.spec, []
    aim = Aim.of(spec) if target == spec.target else Aim.on(target)
    usual = aim.amount(design.cost(target))

    def plan_each() -> bool:
        for kind in relaxations(spec.changed(structure=design.structure)):
            for change, relaxed in islice(kind, 1):
                with suppress(InputError), step(f"trying {change}"):
                    cost = choose(relaxed).cost(target)
                    found.append(Saving(change, cost, 1 - aim.amount(cost) / usual))
        return True

    is_complete = not usual or bool(attempt(plan_each))
    useful = (each for each in found if each.part >= _LEAST_SAVING)
    return Savings(sorted(useful, key=lambda each: -each.part)[:_MOST_SAVINGS], is_complete)

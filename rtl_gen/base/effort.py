"""Counts the planner's work, so that a search can be bounded without looking at a clock.

Whatever takes long calls `spend` with a price that follows from its size alone. Prices are in
microseconds on a modest processor, and only have to be about right.
"""

import math
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from dataclasses import dataclass
from typing import TypeVar

T = TypeVar("T")

SECOND = 1_000_000
#: What a plan can do without is given up once the plan has cost this much in all.
_ALLOWANCE = 12 * SECOND


@dataclass
class Meter:
    spent: int = 0
    #: The step at hand, for whoever shows progress.
    doing: str = "planning"
    limit: float = math.inf


class _Exhausted(Exception):
    """The allowance has run out in the course of an `attempt`."""


_METER: ContextVar[Meter | None] = ContextVar("meter", default=None)


@contextmanager
def metered() -> Iterator[Meter]:
    """Starts a meter, unless one is running already."""
    token = _METER.set(meter := _METER.get() or Meter())
    try:
        yield meter
    finally:
        _METER.reset(token)


def spend(microseconds: float) -> None:
    """Comes before the work that it pays for."""
    if meter := _METER.get():
        meter.spent += int(microseconds)
        if meter.spent > meter.limit:
            raise _Exhausted


@contextmanager
def step(doing: str) -> Iterator[None]:
    """Names what is being done, after the name of any step that it is a part of."""
    with metered() as meter:
        outer, meter.doing = meter.doing, f"{meter.doing}: {doing}"
        try:
            yield
        finally:
            meter.doing = outer


def attempt(work: Callable[[], T]) -> T | None:
    """Its result, or None if the allowance runs out first. It is for advice and comparisons: the
    core must not depend on it, as work that is cached in one process is paid for in another."""
    with metered() as meter:
        outer, meter.limit = meter.limit, _ALLOWANCE
        try:
            return work() if meter.spent <= meter.limit else None
        except _Exhausted:
            return None
        finally:
            meter.limit = outer

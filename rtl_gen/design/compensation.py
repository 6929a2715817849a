"""A cascade's compensation filter, which runs at the lowest rate and makes the sharp edges.

It is designed against all that comes before it: it cancels their droop, and stops what they let by.
"""

import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import cache

import numpy as np
from scipy import fft

from ..numeric.mask import Levels, equiripple_length
from .aliasing import Aliasing
from .equiripple import shortest
from .goal import Goal
from .shaped import shaped

#: The part of each tolerance that a design may use. The rest is for quantisation.
LEAST_USED, MOST_USED = 0.45, 0.9
#: Where nothing comes through anyway, taking the stages' gain as this still keeps the taps small.
LEAST_GAIN = 0.05
# What lies between the points of a judge's grid may be higher by a little.
_MOST_EXCESS = 0.998

#: From quantised taps: the levels of the whole cascade, if it meets the spec with them.
Judge = Callable[[np.ndarray], Levels | None]


@dataclass(frozen=True, eq=False)
class Compensation:
    """Taps of an odd length, for a decimator. Zeros may be added to both ends alike."""

    taps: np.ndarray
    judge: Judge


def compensation_length(goal: Goal, rate: int) -> int:
    """An estimate, for a filter whose input has this rate."""
    if goal.given:
        return math.ceil(len(np.trim_zeros(goal.given.taps)) * rate / goal.factor) + 2
    return max(3, math.ceil(equiripple_length(goal.passed, goal.stopped * 0.7, goal.gap / rate)))


def equiripple_taps(before: Sequence[Aliasing], bits: int, mismatch: float) -> np.ndarray | None:
    """The shortest real taps that serve after each of these responses, whose passbands differ from
    their mean by `mismatch`, with room to be rounded to so many bits."""
    goal, rate, zone = before[0].goal, before[0].rate, before[0].zone
    estimate = compensation_length(goal, rate)
    # Rounding will add about this much to the response. The largest tap is the bandwidth.
    bandwidth = (goal.passband[1] + goal.band[1] - goal.passband[0] - goal.band[0]) / rate
    rounding = 2.0 ** (2.5 - bits) * bandwidth * math.sqrt(estimate / 3)
    passed, stopped = (
        tolerance * float(np.clip(1 - rounding / tolerance, LEAST_USED, MOST_USED))
        for tolerance in (goal.passed - mismatch, goal.stopped)
    )

    def target(cycles: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        f = zone.unfolded(cycles * rate)
        droop = np.mean([each.direct(f) for each in (before[0], before[-1])], axis=0)
        unwanted = np.max([each.greatest(f) for each in before], axis=0).clip(min=LEAST_GAIN)
        is_passed = (f > goal.passband[0] - goal.gap / 2) & (f < goal.passband[1] + goal.gap / 2)
        wanted = np.divide(1, droop, out=np.zeros(len(f)), where=is_passed)
        return wanted, np.where(is_passed, droop / passed, unwanted / stopped)

    low, high = (edge / rate for edge in zone.folded(goal.passband))
    below, above = (edge / rate for edge in zone.folded(goal.band))

    def trial(length: int) -> tuple[np.ndarray, float]:
        return shaped(length, (low, high), (below, above), target)

    return shortest(trial, range(3, 3 * estimate + 32, 2), estimate, goal.gap / rate)


def judged_by_edges(before: Aliasing, taps: np.ndarray) -> Compensation:
    goal, edges = before.goal, before.goal.edges
    assert edges
    below, above = (edge * goal.factor for edge in edges.stops)
    corners = np.clip([*goal.passband, below, above], *before.zone.span)

    @cache
    def gains_before(size: int) -> tuple[np.ndarray, np.ndarray]:
        """At the bins of a DFT and at the corners: of the passband, and of what is unwanted."""
        f = before.zone.bins(size)
        # Real taps have the same gain at negative frequencies.
        f = np.r_[f if edges.one_sided else np.abs(f[: size // 2 + 1]), corners]
        is_passed = (f >= goal.passband[0]) & (f <= goal.passband[1])
        is_stopped = (f <= below) | (f >= above)
        direct = before.direct(f)
        return direct * is_passed, np.maximum(before.aliased(f), direct * is_stopped)

    def judge(quantised: np.ndarray) -> Levels | None:
        size = 1 << max(12, (48 * len(quantised)).bit_length())
        on_bins = fft.fft(quantised, size) if edges.one_sided else fft.rfft(quantised, size)
        phases = np.outer(corners / before.rate, np.arange(len(quantised)))
        gain = np.abs(np.r_[on_bins, np.exp(-2j * np.pi * phases) @ quantised])
        passed, unwanted = gains_before(size)
        levels = Levels.of((gain * passed)[passed > 0], gain * unwanted)
        return levels if levels.excess(edges.ripple, edges.attenuation) <= _MOST_EXCESS else None

    return Compensation(taps, judge)

"""Half-band filters with few signed digits, and a lowpass that is made of those alone.

A half-band's gain at half its rate less f is 1 less its gain at f, so limits on its lower band say
all. Its frequencies are in cycles a sample.
"""

import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass

import numpy as np

from ..base.errors import Unsuitable
from ..numeric.mask import equiripple_length
from ..numeric.multiples import odd_part
from .aliasing import fir_amplitude
from .anti_alias import AntiAlias
from .equiripple import shortest
from .few_digits import Limits, with_few_digits
from .goal import Goal

#: Between two points of a grid so fine, a deviation grows by less than this factor.
POINTS_PER_TAP, BETWEEN_POINTS = 12, 1.005
# With more taps than about this, the search for few digits is slow, and gains little.
_LONGEST = 63
# Of the deviation allowed: what a filter may have before its taps are rounded.
_UNROUNDED = 0.97
# The search for few digits starts from so many filters.
_STARTS = 81
# Across the band of a cascade. Its stages' ripples together have this part of the tolerance.
_BAND_POINTS, _RIPPLE_SHARE = 200, 0.95


def limits_at(f: np.ndarray, length: int, below: np.ndarray, above: np.ndarray) -> Limits:
    """On the taps of one side, from the outermost in. The middle one is 1/2."""
    cosines = 2 * np.cos(2 * np.pi * np.outer(np.arange(length // 2, 0, -2), f))
    return Limits(cosines, 1 / 2, below, above)


def half_band_within(limits_of: Callable[[int], Limits], stopped: float, gap: float) -> AntiAlias:
    """The shortest within the limits for its length, or one a little longer if that takes fewer
    adders. It is about as long as one with this stopband and transition."""

    def trial(length: int) -> tuple[np.ndarray, float]:
        limits = limits_of(length)
        side = limits.best()
        return side, float(limits.excesses(side)) / _UNROUNDED

    estimate = math.ceil(equiripple_length(stopped, stopped, gap))
    found = shortest(trial, range(3, 4 * estimate + 40, 4), estimate, gap)
    if found is None:
        raise not_found()
    # One more pair of taps leaves room to move, towards the best that has it or the other way.
    limits = limits_of(4 * len(found) + 3)
    padded = np.r_[0, found]
    starts = padded + np.outer(np.linspace(-3, 1, _STARTS), limits.best() - padded)
    if limits.excesses(starts).min() >= 1:
        raise not_found()
    return _whole(*with_few_digits(starts, limits))


def not_found() -> Unsuitable:
    return Unsuitable("no half-band filter was found for one of its levels", key="structure")


def _whole(side: np.ndarray, bits: int) -> AntiAlias:
    """From the taps on one side, without the zeros between them."""
    side = np.trim_zeros(side, "f")
    integers = np.zeros(4 * len(side) - 1, np.int64)
    integers[::2] = np.r_[side, side[::-1]]
    integers[len(integers) // 2] = 1 << bits - 1
    _, _, zeros = odd_part(int(np.gcd.reduce(integers)))
    return AntiAlias("half-band", 2, integers >> zeros, bits - zeros)


def sharp_length(goal: Goal) -> float:
    """Of a half-band that makes the goal's edges, roughly. Only a lowpass whose transition spans
    half of the lower rate can have one."""
    if goal.given or goal.band[0] or not goal.passband[1] < 1 / 2 < goal.band[1] < 1:
        return math.inf
    stops = equiripple_length(goal.stopped, goal.stopped, goal.band[1] - 1 / 2)
    passes = equiripple_length(goal.passed / 2, goal.passed / 2, 1 / 2 - goal.passband[1])
    return max(stops, passes, 3) if max(stops, passes) <= _LONGEST else math.inf


def half_bands(goal: Goal, is_in: Sequence[Sequence[bool]]) -> list[AntiAlias]:
    """In a decimator's order, each with whether it is in at each setting. The last is designed
    first, so that each of the others need only stop what those after it let through."""
    found: list[AntiAlias] = []
    later: list[tuple[AntiAlias, ...]] = [()] * len(is_in[0])
    for own in reversed(is_in):
        after = dict.fromkeys(each for each, has_it in zip(later, own) if has_it)
        mask = _Mask(goal, list(after), len(is_in))
        found.insert(0, half_band_within(mask.limits, goal.stopped, mask.gap))
        later = [(found[0], *each) if has_it else each for each, has_it in zip(later, own)]
    return found


@dataclass(frozen=True)
class _Mask:
    goal: Goal
    #: Each run of half-bands that may follow this one; and how many there are at the most.
    followers: Sequence[Sequence[AntiAlias]]
    depth: int

    @property
    def gap(self) -> float:
        if not (fewest := min(map(len, self.followers))):
            return min(self.goal.band[1] - 1 / 2, 1 / 2 - self.goal.passband[1])
        return 1 / 2 - 1 / 2 ** (fewest + 1)

    def limits(self, length: int) -> Limits:
        goal = self.goal
        edges = goal.passband[1], 1 - goal.band[1]
        band = np.r_[np.linspace(0, goal.band[1], _BAND_POINTS), edges]
        rates = [2 << len(each) for each in self.followers]
        f = np.r_[np.linspace(0, 1 / 4, POINTS_PER_TAP * length), *(band / rate for rate in rates)]
        f = f[f <= 1 / 4]
        let_through = np.max([self._let_through(f, each) for each in self.followers], axis=0)
        stopped = goal.stopped / (1 + goal.passed) / BETWEEN_POINTS
        leak = stopped / np.maximum(let_through, stopped)
        above = np.minimum(leak, _RIPPLE_SHARE * goal.passed / self.depth)
        below = np.where(f * min(rates) <= goal.passband[1], above, leak)
        return limits_at(f, length, below, above)

    def _let_through(self, f: np.ndarray, followers: Sequence[AntiAlias]) -> np.ndarray:
        """Of what lies so far below half of this one's rate, where that is in the stopband."""
        if not followers:
            return 1.0 * (2 * f <= 1 - self.goal.band[1])
        gains = (fir_amplitude(each.taps, f * 2**n) for n, each in enumerate(followers, 1))
        return np.abs(math.prod(gains))

"""Deals the products of a filter bank out to as few multipliers as the spare clocks allow."""

from dataclasses import dataclass, replace
from itertools import accumulate, pairwise

import numpy as np

from ..base.effort import spend
from ..numeric.integers import signed_bits
from ..pipeline.multiplier import is_trivial


@dataclass(frozen=True, eq=False)
class Product:
    """coefficients[set] · (x[part][lag] + fold · x[part][mirror])"""

    coefficients: np.ndarray
    trivial: bool
    part: int
    lag: int
    mirror: int
    fold: int = 0


#: What one multiplier does in each slot.
MacSchedule = list[Product | None]


@dataclass(frozen=True, eq=False)
class Bank:
    """MAC schedules whose results are added and accumulated, for one output after another."""

    mac_schedules: list[MacSchedule]
    outputs: dict[int, range]

    @property
    def slots(self) -> int:
        return max(slots.stop for slots in self.outputs.values())


def products(kernel: np.ndarray) -> list[Product]:
    """The nonzero products of one output, from kernel[set, part, lag], mirrored taps folded."""
    spend(10 * kernel[0].size)
    found = []
    for part in range(kernel.shape[1]):
        if len(used := np.flatnonzero(kernel[:, part].any(axis=0))):
            # The taps may mirror about the middle of the kernel, or of those that are not 0.
            ends = dict.fromkeys([(0, kernel.shape[2] - 1), (int(used[0]), int(used[-1]))])
            fewest = min((_folded(kernel[:, part], part, *each) for each in ends), key=len)
            found += fewest
    # Neighbouring lags in a MAC schedule keep its window short.
    return sorted(found, key=lambda each: (each.part, each.lag))


def _folded(taps: np.ndarray, part: int, first: int, last: int) -> list[Product]:
    found = []
    for lag in range(first, (first + last) // 2 + 1):
        mirror = first + last - lag
        near, far = taps[:, lag], taps[:, mirror]
        fold = 0 if lag == mirror else 1 if (near == far).all() else -int((near == -far).all())
        if near.any():
            found.append(Product(near, is_trivial(near), part, lag, mirror, fold))
        if far.any() and not fold and lag != mirror:
            found.append(Product(far, is_trivial(far), part, mirror, lag))
    return found


def doubled(coefficients: np.ndarray, is_middle: np.ndarray) -> tuple[np.ndarray, int]:
    """For a pre-adder that adds a filter's middle sample to itself, and so needs no multiplexer.

    The middle tap is halved if it is even. Otherwise the others are doubled, and every product has
    a bit too many. Returns the coefficients, and that number of bits.
    """
    twice = coefficients * (2 - is_middle)
    return (twice, 1) if np.any(twice % 2) else (twice // 2, 0)


def all_folded(mac: MacSchedule, port_bits: int) -> tuple[MacSchedule, int]:
    """With middle taps that go through the pre-adder as their neighbours do, if they can. Also
    returns the bits that each product then has too many."""
    used = [each for each in mac if each]
    is_middle = np.array([[each.lag == each.mirror] for each in used])
    others = {each.fold for each in used if each.lag != each.mirror}
    if others != {1} or not is_middle.any() or all(each.trivial for each in used):
        return mac, 0
    table, extra_bits = doubled(np.array([each.coefficients for each in used]), is_middle)
    if signed_bits(int(table.min()), int(table.max())) > port_bits:
        return mac, 0
    rows = iter(table)
    return [each and replace(each, coefficients=next(rows), fold=1) for each in mac], extra_bits


def _bank(work: dict[int, list[Product]], clocks: int, apart: bool) -> Bank:
    """With `apart`, trivial products get schedules of their own, which have no multiplier."""
    hard = {o: [p for p in each if not (apart and p.trivial)] for o, each in work.items()}
    easy = {o: [p for p in each if apart and p.trivial] for o, each in work.items()}
    width = max(1, -(-sum(map(len, hard.values())) // clocks))
    while sum(counts := [max(1, -(-len(each) // width)) for each in hard.values()]) > clocks:
        width += 1
    mac_schedules = []
    for group in (hard, easy):
        for number in range(max(-(-len(e) // n) for e, n in zip(group.values(), counts))):
            mac_schedule: MacSchedule = []
            for each, count in zip(group.values(), counts):
                share = each[number * count : (number + 1) * count]
                mac_schedule += [*share, *[None] * (count - len(share))]
            mac_schedules.append(mac_schedule)
    starts = accumulate(counts, initial=0)
    return Bank(mac_schedules, {o: range(s, s + n) for o, s, n in zip(work, starts, counts)})


def _with_zeros(found: list[Product], clocks: int) -> list[Product]:
    """With products for the taps between that are 0, if that takes no multiplier more."""
    filled = found[:1]
    for before, each in pairwise(found):
        if (before.part, before.fold) == (each.part, each.fold):
            zero = replace(before, coefficients=0 * before.coefficients, trivial=True)
            steps = range(1, each.lag - before.lag)
            filled += (replace(zero, lag=zero.lag + n, mirror=zero.mirror - n) for n in steps)
        filled.append(each)
    return filled if -(-len(filled) // clocks) == -(-len(found) // clocks) else found


def schedule(
    kernel: np.ndarray, clocks: int, lanes: int = 1, is_regular: bool = False
) -> list[Bank]:
    """The arrangement with the fewest multipliers, and among those the fewest schedules.

    In one that `is_regular`, each output has its own multipliers, and those take consecutive taps.
    """
    work = [(o, each) for o in range(kernel.shape[1]) if (each := products(kernel[:, o]))]
    if is_regular:
        work = [(o, _with_zeros(each, clocks)) for o, each in work]
    for _, each in work:  # A window that stays within one lane needs only one memory.
        each.sort(key=lambda product: (product.part, product.lag % lanes))
    if is_regular:
        return [_bank({o: each}, clocks, apart=False) for o, each in work]
    options = [
        [_bank(dict(work[i : i + size]), clocks, apart) for i in range(0, len(work), size)]
        for size in range(1, min(len(work), clocks) + 1)
        for apart in (False, True)
    ]

    def cost(banks: list[Bank]) -> tuple[int, int]:
        mac_schedules = [mac_schedule for bank in banks for mac_schedule in bank.mac_schedules]
        return sum(
            any(p and not p.trivial for p in mac_schedule) for mac_schedule in mac_schedules
        ), len(mac_schedules)

    return min(options, key=cost, default=[])

"""The ways to split a change of rate into stages, ranked by an estimate of their area.

Rates are multiples of the lower one, and stages are in a decimator's order.
"""

import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from functools import cache

from ..design.anti_alias import anti_alias_bands, cic_order
from ..design.cascade import Split
from ..design.compensation import compensation_length
from ..design.goal import Goal
from ..design.half_bands import sharp_length
from ..design.nonrecursive import nonrecursive_factors
from ..numeric.mask import equiripple_length, estimated_length, transition
from ..spec import MultirateSpec
from .aim import Weights
from .rough_area import RoughArea

_LONGEST_ANTI_ALIAS = 3000
# Kaiser's formula overrates an anti-alias half-band, which is judged only where aliases matter.
_HALF_BAND_LENGTH = 0.85


@dataclass(frozen=True)
class Ranked:
    area: float
    split: Split


def divisors(number: int) -> list[int]:
    small = [each for each in range(1, math.isqrt(number) + 1) if number % each == 0]
    return sorted({*small, *(number // each for each in small)})


class Search:
    """A list of factors has a common part, which fixed stages take. One stage takes the rest: the
    CIC, or else a FIR filter with a set of taps for each setting, which is called switched; or
    half-bands, some of which are out. A rate before that one is `scaled`: at each setting it is
    greater by that setting's rest."""

    def __init__(self, spec: MultirateSpec, goals: Sequence[Goal], weights: Weights) -> None:
        self._goals = goals
        self._factors = [goal.factor for goal in goals]
        self._common = math.gcd(*self._factors)
        self._clock_ratio = spec.clock_ratio
        self._rests = [factor // self._common for factor in self._factors]
        self._area = RoughArea(spec, self._factors, goals[0], weights)
        self._anti_alias_stages = cache(self._best_anti_alias_stages)
        self.with_cic = sorted(self._with_cic(), key=lambda each: each.area)
        self.without_cic = sorted(self._without_cic(), key=lambda each: each.area)

    def ranked(self, structure: str) -> list[Ranked]:
        return self.with_cic if structure == "cic" else self.without_cic

    def _with_cic(self) -> Iterator[Ranked]:
        """For each rate that the CIC may give and each that the compensation filter may take, the
        best way between."""
        for start in divisors(self._common):
            cic_factors = [factor // start for factor in self._factors]
            primes = nonrecursive_factors(cic_factors, self._clock_ratio)
            if max(cic_factors) == 1 or primes is None:
                continue
            if not (order := self._cic_order(cic_factors, start)):
                continue
            cic = self._area.cic(order, start) + self._area.nonrecursive_cic(order, primes)
            for end in divisors(start):
                if (last := self._compensation_area(end)) < math.inf:
                    between, factors = self._anti_alias_stages(start, end, False)
                    if between < math.inf:
                        yield Ranked(cic + between + last, Split(order, (*factors, end)))

    def _cic_order(self, factors: Sequence[int], rate: int) -> int | None:
        by_goal: dict[Goal, list[int]] = {}
        for goal, factor in zip(self._goals, factors):
            by_goal.setdefault(goal, []).append(factor)
        orders = [cic_order(goal, own, rate) for goal, own in by_goal.items()]
        return None if None in orders else max(filter(None, orders))

    def _without_cic(self) -> Iterator[Ranked]:
        """For each rate that the compensation filter may take, the best way there."""
        for end in divisors(self._common):
            ways = self._switched_ways(end) if len(self._factors) > 1 else self._fixed_ways(end)
            best = min(ways, key=lambda each: each.area, default=None)
            halved = min(self._halved_ways(end), key=lambda each: each.area, default=None)
            yield from (each for each in (best, halved) if each and each.area < math.inf)
        if best := min(self._half_band_ways(), key=lambda each: each.area, default=None):
            yield from [best] * (best.area < math.inf)

    def _fixed_ways(self, end: int) -> Iterator[Ranked]:
        if end < self._common and (last := self._compensation_area(end)) < math.inf:
            before, factors = self._anti_alias_stages(self._common, end, False)
            yield Ranked(before + last, Split(0, (*factors, end)))

    def _switched_ways(self, end: int) -> Iterator[Ranked]:
        """The switched filter is the compensation filter, or an anti-alias stage at any place."""
        last = self._compensation_area(end, scaled=True)
        if end < self._common and last < math.inf and self._is_one_lane(end):
            before, factors = self._anti_alias_stages(self._common, end, True)
            yield Ranked(before + last, Split(0, (*factors, end), switched=len(factors)))
        if (last := self._compensation_area(end)) == math.inf:
            return
        rates = [end * each for each in divisors(self._common // end)]
        for high in filter(self._is_one_lane, rates):
            before, leading = self._anti_alias_stages(self._common, high, True)
            for low in (rate for rate in rates if high % rate == 0):
                after, trailing = self._anti_alias_stages(low, end, False)
                area = before + self._switched_area(high, low) + after + last
                factors = (*leading, high // low, *trailing, end)
                yield Ranked(area, Split(0, factors, switched=len(leading)))

    def _halved_ways(self, end: int) -> Iterator[Ranked]:
        """Where the rests are powers of two: half-bands that are switched in, at any place."""
        if not self._are_powers_of_two(self._rests):
            return
        last = self._compensation_area(end)
        for rate in filter(self._is_one_lane, (end * n for n in divisors(self._common // end))):
            before, leading = self._anti_alias_stages(self._common, rate, True)
            after, trailing = self._anti_alias_stages(rate, end, False)
            area = before + self._halvings_area(rate) + after + last
            factors = (*leading, 1, *trailing, end)
            yield Ranked(area, Split(0, factors, switched=len(leading), is_halved=True))

    def _half_band_ways(self) -> Iterator[Ranked]:
        """The same, where all of the others are half-bands too."""
        length = sharp_length(self._goals[0])
        if not self._are_powers_of_two(self._factors) or length == math.inf:
            return
        rates = divisors(self._common)[1:]
        for rate in filter(self._is_one_lane, rates):
            fixed = (self._half_band_area(self._inputs(high, high > rate)) for high in rates[1:])
            area = sum(fixed) + self._halvings_area(rate) + self._area.half_band(int(length), 1)
            leading, trailing = ((2,) * (n.bit_length() - 1) for n in (self._common // rate, rate))
            split = Split(0, (*leading, 1, *trailing), len(leading), True, is_all_half_bands=True)
            yield Ranked(area, split)

    @staticmethod
    def _are_powers_of_two(listed: Sequence[int]) -> bool:
        return len(listed) > 1 and all(each.bit_count() == 1 for each in listed)

    def _halvings_area(self, rate: int) -> float:
        """Of the half-bands that are switched in, down to this rate. Each is the first of them at
        some setting, so all have to keep up with that."""
        levels = range(1, max(self._rests).bit_length())
        return sum(self._half_band_area([(self._goals[0], rate << n)], rate) for n in levels)

    def _half_band_area(self, inputs: Sequence[tuple[Goal, int]], fastest: int = 0) -> float:
        length = _anti_alias_length(inputs, 2)
        fastest = fastest or min(rate for _, rate in inputs)
        return self._area.half_band(length, fastest / 2) if length else math.inf

    def _is_one_lane(self, rate: int) -> bool:
        """A switched filter counts its inputs one by one, so a beat may bring it only one."""
        taken, ratio = self._common // rate, self._clock_ratio
        return ratio >= 1 or taken * ratio >= 1 and taken % ratio.denominator == 0

    def _inputs(self, rate: int, scaled: bool) -> list[tuple[Goal, int]]:
        """The different goals and rates that a stage meets at the settings."""
        rates = (rate * rest if scaled else rate for rest in self._rests)
        return list(dict.fromkeys(zip(self._goals, rates)))

    def _best_anti_alias_stages(
        self, start: int, end: int, scaled: bool
    ) -> tuple[float, tuple[int, ...]]:
        """The area and the factors of the cheapest fixed stages from one rate down to another."""
        options: list[tuple[float, tuple[int, ...]]] = [(0.0, ())] if start == end else []
        for factor in divisors(start // end)[1:]:
            rest_area, rest = self._anti_alias_stages(start // factor, end, scaled)
            options.append((rest_area + self._fixed_area(start, factor, scaled), (factor, *rest)))
        return min(options)

    def _fixed_area(self, rate: int, factor: int, scaled: bool) -> float:
        inputs = self._inputs(rate, scaled)
        if (length := _anti_alias_length(inputs, factor)) is None:
            return math.inf
        products = length / 4 + 1 if factor == 2 else length / 2
        return self._area.fir(length, products, min(rate for _, rate in inputs) // factor)

    def _switched_area(self, high: int, low: int) -> float:
        """Its hardware has to do the longest set of taps in the time of the least factor."""
        lengths = [_anti_alias_length([each], each[1] // low) for each in self._inputs(high, True)]
        if None in lengths:
            return math.inf
        longest = max(filter(None, lengths))
        return self._area.fir(longest, longest / 2, low, sets=len(lengths))

    def _compensation_area(self, rate: int, scaled: bool = False) -> float:
        inputs = self._inputs(rate, scaled)
        if not all(goal.fits(rate) for goal, rate in inputs):
            return math.inf
        length = max(compensation_length(goal, rate) for goal, rate in inputs)
        return self._area.fir(length, (length + 1) / 2, 1, sets=len(inputs))


def _anti_alias_length(inputs: Sequence[tuple[Goal, int]], factor: int) -> int | None:
    """An estimate, or None where there is no such filter."""
    if factor == 1:
        return 1
    if not (bands := anti_alias_bands(inputs, factor)):
        return None
    length = estimated_length(bands)
    if factor == 2:
        stopped = min(goal.stopped for goal, _ in inputs)
        full = equiripple_length(stopped, stopped, transition(bands))
        return max(3, math.ceil(_HALF_BAND_LENGTH * full))
    return length if length <= _LONGEST_ANTI_ALIAS else None

"""The ways to split a change of rate into stages, ranked by an estimate of their area.

The best few are then designed and built, so the estimate only has to be about right.
"""

import math
from collections.abc import Iterator, Sequence
from functools import cache, partial
from itertools import count, islice

from ..base.errors import Inapplicable, Unsuitable
from ..design.aliasing import Goal
from ..design.anti_alias import anti_alias_bands, cic_order
from ..design.cascade import Split, compensation_length, designed_cascade
from ..design.nonrecursive import nonrecursive_factors
from ..numeric.area import MULTIPLIER_AREA, RAM_AREA
from ..numeric.error_budget import allowed_error
from ..numeric.mask import equiripple_length, estimated_length, transition
from ..spec import MixingSpec, MultirateSpec, limits
from ..spec.messages import one
from ..structures.design import Design
from . import recipes
from .candidates import Uncosted

# So many splits are built, of those whose estimates are within this factor of the best.
_MOST_BUILT, _WORTH_BUILDING = 4, 1.3
# So many are tried before giving up, where the filters of the best ones cannot be found.
_MOST_TRIED = 8
# Only one is built if its last filter is slow to design.
_LONGEST_ANTI_ALIAS, _SLOW_TO_DESIGN = 3000, 600
# None is built just to be shown, where the stages amount to more taps than this.
_LONG_CASCADE = 1 << 21
_BLOCK_BITS = 18 * 1024


def cascades(spec: MultirateSpec, structure: str) -> Iterator[Design]:
    """Designs with a CIC for the structure `cic`, and without one for `multistage`."""
    _check_applies(spec, structure)
    search = _Search(spec, spec.factors)
    if not (ranked := search.splits(structure == "cic")):
        is_forced = structure == spec.structure == "multistage"
        if not is_forced or len(_divisors(spec.factor)) < 3:
            raise _unsplit(spec, structure, search)
        # With so wide a gap between the edges, one stage is the best split.
        yield from recipes.designs(spec, structure, partial(recipes.conventional, spec))
        return
    overall = min(area for each in (False, True) for area, _ in search.splits(each)[:1])
    rival = overall if spec.structure == "auto" else ranked[0][0]
    if _whole_length(spec) > _LONG_CASCADE and ranked[0][0] > _WORTH_BUILDING * rival:
        raise Uncosted
    built, refusal = 0, None
    for area, split in ranked[:_MOST_TRIED]:
        is_slow = compensation_length(search.goal, split.factors[-1]) > _SLOW_TO_DESIGN
        if built == _MOST_BUILT or built and (is_slow or area > _WORTH_BUILDING * rival):
            break
        try:
            yield from list(cascade_designs(spec, structure, split))
            built += 1
        except Unsuitable as error:
            refusal = error
    if refusal and not built:
        raise refusal


def cascade_designs(spec: MultirateSpec, structure: str, split: Split) -> Iterator[Design]:
    filters = designed_cascade(spec, split)
    return recipes.designs(spec, structure, partial(recipes.cascade, spec, filters))


def _check_applies(spec: MultirateSpec, structure: str) -> None:
    bands, response = spec.bands, spec.response
    if not (bands and response) or not bands.is_lowpass or response.length or response.is_given:
        raise Inapplicable("is for a lowpass given by its edges alone", key="structure")
    has_channels = isinstance(spec, MixingSpec) and len(spec.center) > spec.fanout
    if (
        has_channels
        and not spec.interpolates
        and spec.structure == "auto"
        and len(spec.factors) == 1
    ):
        raise Unsuitable("would blend two channels after each switch", key="structure")
    if structure == "multistage" and len(spec.factors) > 1:
        raise Inapplicable('cannot change its rate; use "cic"', key="structure")
    if (taps := _whole_length(spec)) > limits.CASCADE_TAPS:
        raise Unsuitable(
            f"its stages would amount to {taps} taps, and the limit is {limits.CASCADE_TAPS}; "
            "widen the gap between passband and stopband, or make the sharp edge in a stage of "
            "its own, in a chain",
            key=spec.factor_key,
        )


def _whole_length(spec: MultirateSpec) -> int:
    """Of the one filter that the stages amount to, roughly, and summed over a list of rates."""
    assert spec.bands
    return estimated_length(spec.bands) * sum(spec.factors) // spec.factor


def _unsplit(spec: MultirateSpec, structure: str, search: "_Search") -> Unsuitable:
    if search.splits(structure != "cic"):
        other = "multistage" if structure == "cic" else "cic"
        return Inapplicable(f'has no split that meets these edges; use "{other}"', key="structure")
    if len(spec.factors) > 1:
        return Inapplicable(
            "cannot be split into stages; list rates with a larger common factor",
            key=spec.factor_key,
        )
    if spec.factor < 4:
        return Inapplicable(f"is for {one(spec.factor_key)} that has factors", key="structure")

    def nearest(step: int) -> Iterator[str]:
        for factor in islice(count(spec.factor + step, step), 8):
            other = _Search(spec, (factor,)) if 4 <= factor <= limits.FACTOR else None
            if other and (other.splits(True) or other.splits(False)):
                yield str(factor)

    others = " or ".join(factor for step in (-1, 1) for factor in islice(nearest(step), 1))
    remedy = f"use {others}" if others else "widen the gap between passband and stopband"
    return Inapplicable(
        f"{spec.factor} cannot be split into stages that meet these edges; {remedy}, or for "
        "exactly this rate use a resampler",
        key=spec.factor_key if others else "structure",
    )


def _divisors(number: int) -> list[int]:
    small = [each for each in range(1, math.isqrt(number) + 1) if number % each == 0]
    return sorted({*small, *(number // each for each in small)})


class _Search:
    """Rates are multiples of the lower one, and areas are in LUTs. An interpolator is taken as the
    decimator that it is the transpose of, which has as many products."""

    def __init__(self, spec: MultirateSpec, factors: tuple[int, ...]) -> None:
        assert spec.bands
        self.goal, self._factors = Goal.of(spec.bands, spec.factor), factors
        self._interpolates, self._clocks = (
            spec.interpolates,
            float(spec.clock_ratio * min(factors) / spec.fanout / spec.groups),
        )
        self._channels, self._clock_ratio = spec.sink.channels, spec.clock_ratio
        self._may_share = not spec.interpolates and self._channels == 1
        self._parts = (spec.source if spec.interpolates else spec.sink).parts
        error = allowed_error(
            spec, 2 * self.goal.passband / (1 if spec.interpolates else max(factors))
        )
        self._bits = max(spec.output.bits + 2 - math.log2(error), 8)
        self._input_bits = spec.input.bits + 5 * isinstance(spec, MixingSpec)
        self._anti_alias = cache(self._best_anti_alias)
        self.splits = cache(self._splits)

    def _splits(self, with_cic: bool) -> list[tuple[float, Split]]:
        """For each rate that the FIR filters may start and end at, the best way between."""
        common, found = math.gcd(*self._factors), []
        starts = [rate for rate in _divisors(common) if rate < max(self._factors)]
        for start in starts if with_cic else [common] * (len(self._factors) == 1):
            if start <= 2 * self.goal.stopband:
                continue
            order = (
                cic_order(self.goal, [f // start for f in self._factors], start) if with_cic else 0
            )
            nonrecursive = nonrecursive_factors(
                [f // start for f in self._factors], self._clock_ratio
            )
            if with_cic and nonrecursive is None:
                continue
            for end in _divisors(start) if order is not None else ():
                if end > 2.02 * self.goal.stopband and (order or end < start):
                    area, factors = self._anti_alias(start, end)
                    area += self._cic_area(order or 0, start) + self._compensation_area(end)
                    area += self._nonrecursive_area(order or 0, nonrecursive or ())
                    found.append((area, Split(order or 0, (*factors, end))))
        return sorted((each for each in found if each[0] < math.inf), key=lambda each: each[0])

    def _best_anti_alias(self, start: int, end: int) -> tuple[float, tuple[int, ...]]:
        options: list[tuple[float, tuple[int, ...]]] = [(0.0, ())] if start == end else []
        for factor in _divisors(start // end)[1:]:
            area, rest = self._anti_alias(start // factor, end)
            options.append((area + self._anti_alias_area(start, factor), (factor, *rest)))
        return min(options)

    def _cic_area(self, order: int, rate: int) -> float:
        growth = math.log2(max(self._factors) / rate)
        if self._interpolates:
            comb, integrator = self._bits + order / 2, self._bits + order * (1 + growth) / 2
            return self._parts * max(order - 1, 0) * (1.25 * integrator + 1.5 * comb + 6)
        widest = self._input_bits + order * growth
        integrator = (widest + min(widest, self._bits + 2)) / 2
        comb = min(widest, self._bits + 2)
        fast = self._copies(min(self._factors)) * (integrator + 3)
        slow = self._copies(rate) * (1.25 * comb + 3)
        return self._parts * order * (fast + slow + self._state(integrator + comb))

    def _nonrecursive_area(self, order: int, factors: Sequence[int]) -> float:
        """Beyond that of the integrators that it stands for: a large prime has many taps."""
        taps = sum(order * (factor - 2) for factor in factors)
        return self._parts * taps * 3 * (self._input_bits + 8)

    def _copies(self, rate: int) -> int:
        """Of a stage at this rate, where its channels cannot all be time-multiplexed."""
        return math.ceil(rate / self._clocks)

    def _state(self, bits: float) -> float:
        """Of so many bits for each channel, in registers or in a small RAM."""
        return bits * min(self._channels / 4, 2 + self._channels / 8)

    def _anti_alias_area(self, rate: int, factor: int) -> float:
        bands = anti_alias_bands(self.goal, rate, factor)
        if factor > 2:
            length = estimated_length(bands)
            area = self._fir_area(length, length / 2, rate // factor)
            return area if length <= _LONGEST_ANTI_ALIAS else math.inf
        stopped = self.goal.stopped
        length = max(3, math.ceil(0.85 * equiripple_length(stopped, stopped, transition(bands))))
        return self._fir_area(length, length / 4 + 1, rate // 2)

    def _compensation_area(self, rate: int) -> float:
        length = compensation_length(self.goal, rate)
        return self._fir_area(length, (length + 1) / 2, 1)

    def _fir_area(self, length: int, products: float, rate: int) -> float:
        """`rate` is its output's."""
        if length > limits.TAPS:
            return math.inf
        parts, bits = self._parts, self._bits
        in_adders = parts * (
            products * 5.6 * (bits + 4) * self._copies(rate) + self._state(length * bits)
        )
        load = products * parts * rate / self._clocks
        # A slow stage may share its multiplier, and has only its buffer and its accumulator.
        units = math.ceil(load) if load > 1 / 4 or not self._may_share else 0.3 + load
        stored = length * (parts * bits * self._channels + 9)
        memory = min(stored / 5, RAM_AREA * (1 + (load > 1 / 2) + stored // _BLOCK_BITS))
        return min(in_adders, units * (MULTIPLIER_AREA + 8 * bits) + memory + 10 * bits)

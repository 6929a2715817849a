"""The filters of one split, in a decimator's order: a CIC, anti-alias stages, and the compensation
filter. Each is designed against the quantised stages before it."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import TypeVar

import numpy as np

from ..base.errors import Unsuitable
from ..numeric.mask import Levels
from ..spec import MultirateSpec
from .aliasing import Aliasing
from .anti_alias import AntiAlias, anti_alias_stage
from .compensation import Compensation, equiripple_taps, judged_by_edges
from .filter import Filter
from .goal import goals_of
from .half_bands import half_bands
from .matching import matching, one_sided

T = TypeVar("T")

# Of the passband's tolerance: the step by which quantisation may move the cascade's gain.
_LEEWAY = 1 / 40
# Coefficients are to fit a multiplier: an ECP5's, unless the spec names a device. Of a DSP48E1's
# two ports they get the narrower, as the samples need the other for its pre-adder.
_MULTIPLIER_BITS = 18
# Passbands are compared at so many.
_POINTS = 50


@dataclass(frozen=True)
class Split:
    #: Of the CIC, or 0.
    order: int
    #: Of the FIR filters in turn.
    factors: tuple[int, ...]
    #: The index of the FIR filter that also takes the rest of the factor at each setting of `rate`.
    #: Without one, the CIC takes it.
    switched: int | None = None
    #: Whether the rest is a power of two, and that filter is so many half-bands instead.
    is_halved: bool = False
    #: Whether all of the others are half-bands too, and there is no compensation filter.
    is_all_half_bands: bool = False

    def rests(self, whole: Sequence[int]) -> tuple[int, ...]:
        return tuple(factor // math.prod(self.factors) for factor in whole)

    def fir_factors(self, whole: Sequence[int]) -> list[tuple[int, ...]]:
        """For each FIR filter: its one factor, or one for each setting."""
        found: list[tuple[int, ...]] = []
        rests = self.rests(whole)
        for n, factor in enumerate(self.factors):
            if n != self.switched:
                found.append((factor,))
            elif self.is_halved:
                found += halvings(rests)
            else:
                found.append(tuple(factor * rest for rest in rests))
        return found


def halvings(rests: Sequence[int]) -> list[tuple[int, ...]]:
    """For each half-band, its factor at each setting: 1 where it is out. They are switched in from
    the last to the first, so each keeps its distance from the lower rate, and the first is the
    shortest."""
    levels = reversed(range(max(rests).bit_length() - 1))
    return [tuple(2 if rest > 2**level else 1 for rest in rests) for level in levels]


@dataclass(frozen=True, eq=False)
class Cascade:
    """In a decimator's order. An interpolator has them the other way round."""

    #: Of the CIC, or 0; and its factor for each setting.
    order: int
    cic_factors: tuple[int, ...]
    #: The last answers for the mask.
    filters: tuple[Filter, ...]
    #: For each of them, whether it is in at each setting.
    is_in: tuple[tuple[bool, ...], ...]

    @property
    def is_halved(self) -> bool:
        return not all(map(all, self.is_in))


def designed_cascade(spec: MultirateSpec, split: Split) -> Cascade:
    if split.is_all_half_bands:
        return _of_half_bands(spec, split)
    goals = goals_of(spec)
    bits = spec.chip.multiplier_bits if spec.chip else _MULTIPLIER_BITS
    finest = max(bits, math.ceil(-math.log2(min(goal.stopped for goal in goals))) + 4)
    cic_factors = split.rests(spec.factors) if split.order else (1,) * len(goals)
    *anti_alias_factors, last_factors = split.fir_factors(spec.factors)

    # The response of the stages so far, at each setting.
    so_far = [Aliasing.of_cic(goal, split.order, r) for goal, r in zip(goals, cic_factors)]
    always = (True,) * len(goals)
    filters, is_in = [], []
    for factors in anti_alias_factors:
        is_in.append(always)
        if split.is_halved and len(factors) > 1:
            is_in[-1], factors = tuple(factor > 1 for factor in factors), (2,)
        settings = np.flatnonzero(is_in[-1])
        stages = _anti_alias_stages([so_far[n] for n in settings], factors, finest)
        for n, stage in zip(settings, stages):
            so_far[n] = so_far[n].then(stage.taps, stage.factor)
        filters.append(_anti_alias_filter(stages[: len(factors)], spec.interpolates))
    compensations = _compensations(spec, so_far, bits, split.is_halved)
    for each in compensations:  # Quantisation would search in vain for what the design has missed.
        _found(each.judge(each.taps))
    filters.append(_compensation_filter(spec, last_factors, compensations))
    return Cascade(split.order, cic_factors, tuple(filters), (*is_in, always))


def _of_half_bands(spec: MultirateSpec, split: Split) -> Cascade:
    goals = goals_of(spec)
    factors = (np.resize(each, len(goals)) for each in split.fir_factors(spec.factors))
    is_in = tuple(tuple((each > 1).tolist()) for each in factors)
    stages = half_bands(goals[0], is_in)

    def levels(setting: int) -> Levels:
        *others, last = (stage for stage, own in zip(stages, is_in) if own[setting])
        before = Aliasing.of_cic(goals[setting], 0, 1)
        for stage in others:
            before = before.then(stage.taps, stage.factor)
        return _found(judged_by_edges(before, last.taps).judge(last.taps))

    reached = Levels.roughest(list(map(levels, range(len(goals)))))
    *others, last = (_anti_alias_filter([stage], spec.interpolates) for stage in stages)
    main = replace(last, judge=lambda *_: (reached, True), is_main=True, stopband=goals[0].stopped)
    return Cascade(0, (1,) * len(goals), (*others, main), is_in)


def _found(design: T | None) -> T:
    if design is None:
        raise Unsuitable("no filters were found for the cheapest splits", key="structure")
    return design


def _differ_only_in_the_cic(responses: Sequence[Aliasing]) -> bool:
    first = responses[0]
    return all(
        each.goal == first.goal
        and each.goal.factor // each.cic[1] == first.goal.factor // first.cic[1]
        for each in responses
    )


def _hardest(responses: Sequence[Aliasing]) -> Sequence[Aliasing]:
    """Those that a filter for all settings is designed against. The CIC's least factors leak most,
    and its greatest droops most."""
    if not _differ_only_in_the_cic(responses):
        return responses
    by_factor = {each.cic[1]: each for each in responses}
    decimating = [factor for factor in by_factor if factor > 1] or [1]
    return [by_factor[r] for r in sorted({min(by_factor), min(decimating), max(decimating)})]


def _anti_alias_stages(
    before: Sequence[Aliasing], factors: tuple[int, ...], bits: int
) -> list[AntiAlias]:
    """For each setting. With one factor, they are the same."""
    if len(factors) == 1:
        return [_found(anti_alias_stage(_hardest(before), factors[0], bits))] * len(before)
    return [_found(anti_alias_stage([each], r, bits)) for each, r in zip(before, factors)]


def _anti_alias_filter(stages: Sequence[AntiAlias], interpolates: bool) -> Filter:
    """From one stage, or from one for each setting."""
    bits = max(stage.fraction_bits for stage in stages)
    if len(stages) == 1:
        (only,) = stages
        return Filter.of_integers(
            only.structure, only.factor, only.integers, 2.0**-bits, interpolates
        )
    longest = max(len(stage.integers) for stage in stages)
    rows = []
    for stage in stages:
        gain = (stage.factor if interpolates else 1) << bits - stage.fraction_bits
        # A decimator's sets fold only if they have one middle. Leading zeros would lengthen an
        # interpolator's branches.
        spare = longest - len(stage.integers)
        leading = 0 if interpolates else spare // 2
        rows.append(np.pad(stage.integers * gain, (leading, spare - leading)))
    return Filter(
        factors=tuple(stage.factor for stage in stages),
        taps=tuple(row / 2.0**bits for row in rows),
        interpolates=interpolates,
        integers=np.array(rows),
        unit=2.0**-bits,
    )


def _compensations(
    spec: MultirateSpec, before: Sequence[Aliasing], bits: int, are_flat: bool
) -> list[Compensation]:
    """For each setting. They share their taps where their droops are nearly the same."""
    goal = before[0].goal
    if goal.given:
        return [_found(matching(each, own.up_factor)) for each, own in zip(before, spec.settings)]
    if goal.is_one_sided:
        return [_found(one_sided(each)) for each in before]
    hardest = _hardest(before)
    if are_flat and (common := _for_all(before, bits)):
        return common
    droops = [each.direct(np.array(goal.passband[1])) for each in hardest]
    spread = float(max(droops) / min(droops) - 1)
    if _differ_only_in_the_cic(before) and spread < goal.passed / 2:
        shared = _found(equiripple_taps(hardest, bits, spread / 2))
        return [judged_by_edges(each, shared) for each in before]
    return [judged_by_edges(each, _found(equiripple_taps([each], bits, 0))) for each in before]


def _for_all(before: Sequence[Aliasing], bits: int) -> list[Compensation] | None:
    """One set of taps, if the passbands before it are near enough to one another."""
    goal = before[0].goal
    gains = np.array([each.direct(np.linspace(*goal.passband, _POINTS)) for each in before])
    mismatch = np.abs(gains / gains[[0, -1]].mean(axis=0) - 1).max()
    taps = equiripple_taps(before, bits, mismatch) if mismatch < goal.passed / 2 else None
    found = [] if taps is None else [judged_by_edges(each, taps) for each in before]
    return found if found and all(each.judge(each.taps) for each in found) else None


def _compensation_filter(
    spec: MultirateSpec, factors: tuple[int, ...], each: Sequence[Compensation]
) -> Filter:
    """It answers for the response of the whole cascade."""
    goals = goals_of(spec)
    longest = max(len(own.taps) for own in each)
    gains = np.resize(factors if spec.interpolates else 1, len(each))
    taps = [
        np.pad(own.taps, (longest - len(own.taps)) // 2) * gain for own, gain in zip(each, gains)
    ]
    is_shared = all(np.array_equal(own, taps[0]) for own in taps)

    def judge(setting: int, quantised: np.ndarray) -> tuple[Levels | None, bool]:
        levels = each[setting].judge(quantised[0] / gains[setting])
        return levels, levels is not None

    given = goals[0].given
    return Filter(
        factors=factors,
        taps=tuple(taps[:1] if is_shared else taps),
        interpolates=spec.interpolates,
        judge=judge,
        is_main=True,
        stopband=min(goal.stopped for goal in goals),
        passband_gain=given.passband_gain / spec.up_factor if given else 1.0,
        leeway=goals[0].passed * _LEEWAY,
        notes=given.notes if given else (),
    )

"""The filters of one split. The last is designed against all that comes before it."""

import math
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from ..base.errors import Unsuitable
from ..numeric.mask import Levels, equiripple_length
from ..spec import MultirateSpec
from .aliasing import Aliasing, Goal
from .anti_alias import anti_alias_stage
from .equiripple import shortest
from .filter import Filter
from .shaped import shaped_lowpass

# The part of each tolerance that the design may use. The rest is for quantisation.
_LEAST_USED, _MOST_USED = 0.45, 0.9
# Of the passband's tolerance: the step by which quantisation may move the last filter's gain.
_LEEWAY = 1 / 40


@dataclass(frozen=True)
class Split:
    #: Of the CIC, or 0.
    order: int
    #: Of the FIR filters in turn. The CIC has the rest of each decimation.
    factors: tuple[int, ...]


@dataclass(frozen=True, eq=False)
class Cascade:
    """In a decimator's order. An interpolator has them the other way round."""

    #: Of the CIC, or 0; and its factor for each setting.
    order: int
    cic_factors: tuple[int, ...]
    #: The last is the main one.
    filters: tuple[Filter, ...]


def designed_cascade(spec: MultirateSpec, split: Split) -> Cascade:
    assert spec.bands
    goal, rate = Goal.of(spec.bands, spec.factor), math.prod(split.factors)
    bits = spec.chip.multiplier_bits if spec.chip else 18
    finest = max(bits, math.ceil(-math.log2(goal.stopped)) + 4)
    cic_factors = tuple(factor // rate for factor in spec.factors)
    before = [Aliasing.of_cic(goal, split.order, factor, rate) for factor in cic_factors]
    filters = []
    for factor in split.factors[:-1]:
        if not (anti_alias := anti_alias_stage(_extremes(before, cic_factors), factor, finest)):
            raise _failure()
        before = [each.then(anti_alias.taps, factor) for each in before]
        unit = 2.0**-anti_alias.fraction_bits
        filters.append(
            Filter.of_integers(
                anti_alias.structure, factor, anti_alias.integers, unit, spec.interpolates
            )
        )
    shapes = _shapes(before, _extremes(before, cic_factors), bits)
    filters.append(_main_filter(spec, split.factors[-1], shapes, before))
    return Cascade(split.order, cic_factors, tuple(filters))


def _extremes(responses: Sequence[Aliasing], cic_factors: tuple[int, ...]) -> list[Aliasing]:
    """Of the settings' responses, those that leak most and that droop most."""
    folding = [factor for factor in cic_factors if factor > 1] or [1]
    factors = dict.fromkeys([min(cic_factors), min(folding), max(folding)])
    return [responses[cic_factors.index(factor)] for factor in factors]


def _shapes(
    before: Sequence[Aliasing], extremes: Sequence[Aliasing], bits: int
) -> list[np.ndarray]:
    """One filter serves every setting where their droops are nearly the same."""
    goal = before[0].goal
    droops = [response.direct(np.array([goal.passband]))[0] for response in extremes]
    spread = max(droops) / min(droops) - 1
    if spread < goal.passed / 2:
        return [_compensation_filter(extremes, bits, spread / 2)]
    each = [_compensation_filter([response], bits, 0) for response in before]
    longest = max(map(len, each))
    return [np.pad(taps, (longest - len(taps)) // 2) for taps in each]


def _main_filter(
    spec: MultirateSpec, factor: int, shapes: Sequence[np.ndarray], before: Sequence[Aliasing]
) -> Filter:
    bands, goal, gain = spec.bands, before[0].goal, factor if spec.interpolates else 1
    judges = [response.judge(len(shapes[0])) for response in before]
    assert bands

    def judge(setting: int, taps: np.ndarray) -> tuple[Levels, bool]:
        levels = judges[setting](taps[0] / gain)
        return levels, levels.excess(bands.ripple, bands.attenuation) <= 0.998

    return Filter(
        factors=(factor,),
        taps=tuple(taps * gain for taps in shapes),
        interpolates=spec.interpolates,
        judge=judge,
        is_main=True,
        stopband=goal.stopped,
        leeway=goal.passed * _LEEWAY,
    )


def _failure() -> Unsuitable:
    return Unsuitable("no filters were found for the cheapest splits", key="structure")


def compensation_length(goal: Goal, rate: int) -> int:
    """An estimate."""
    return max(3, math.ceil(equiripple_length(goal.passed, goal.stopped * 0.7, goal.gap / rate)))


def _compensation_filter(before: Sequence[Aliasing], bits: int, tap_error: float) -> np.ndarray:
    """The shortest that flattens these to within `tap_error`, and stops what they let by."""
    goal, rate = before[0].goal, before[0].rate
    estimate = compensation_length(goal, rate)
    # Rounding the taps to a multiplier's width will add about this much to the response.
    rounding = (
        2.0 ** (2.5 - bits) * (goal.passband + goal.stopband) / rate * math.sqrt(estimate / 3)
    )
    passed, stopped = (
        tolerance * float(np.clip(1 - rounding / tolerance, _LEAST_USED, _MOST_USED))
        for tolerance in (goal.passed - tap_error, goal.stopped)
    )

    def target(cycles: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        f = cycles * rate
        droop = np.mean([each.direct(f) for each in (before[0], before[-1])], axis=0)
        # Where nothing comes through anyway, a least weight still keeps the taps small.
        unwanted = np.max([each.greatest(f) for each in before], axis=0).clip(min=0.05)
        is_passed = f < goal.passband + goal.gap / 2
        wanted = np.divide(1, droop, out=np.zeros(len(f)), where=is_passed)
        return wanted, np.where(is_passed, droop / passed, unwanted / stopped)

    def trial(length: int) -> tuple[np.ndarray, float]:
        return shaped_lowpass(length, goal.passband / rate, goal.stopband / rate, target)

    if (taps := shortest(trial, range(3, 3 * estimate + 32, 2), estimate, goal.gap / rate)) is None:
        raise _failure()
    return taps

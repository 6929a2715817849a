"""The structures `cic` and `multistage`: which splits are designed, and why there may be none."""

import math
from collections.abc import Iterator
from contextlib import suppress
from dataclasses import replace
from functools import lru_cache, partial
from itertools import count, islice

from ..base.errors import Inapplicable, Unsuitable
from ..design.cascade import Cascade, Split, designed_cascade
from ..design.compensation import compensation_length
from ..design.goal import goals_of
from ..numeric.mask import estimated_length
from ..spec import MixingSpec, MultirateSpec, limits
from ..spec.messages import one
from ..structures.design import Design
from . import recipes
from .aim import Weights
from .candidates import Uncosted
from .split import Ranked, Search, divisors

# So many splits are built, of those whose estimates are within this factor of the best.
_MOST_BUILT, _WORTH_BUILDING = 4, 1.3
# So many more are, where one resource has turned out to be scarce.
_MOST_OTHERS = 3
# So many are tried before giving up, where the filters of the best ones cannot be found.
_MOST_TRIED = 8
# Only one is built if its compensation filter has more taps than this.
_SLOW_TO_DESIGN = 600
# None is built just to be shown, where the stages amount to more taps than this.
_LONG_CASCADE = 1 << 21


def cascades(spec: MultirateSpec, structure: str) -> Iterator[Design]:
    """Designs with a CIC for the structure `cic`, and without one for `multistage`."""
    _check_applies(spec, structure)
    search = _search(spec, Weights())
    if ranked := search.ranked(structure):
        worth = _WORTH_BUILDING * _least_area(spec, structure, search)
        yield from _best_designs(spec, structure, ranked, worth)
    elif structure == spec.structure == "multistage" and _has_factors(_common_factor(spec)):
        # With so wide a band, one stage is the best split.
        yield from recipes.designs(spec, structure, partial(recipes.conventional, spec))
    else:
        raise _unsplit(spec.filtered, structure, search)


def other_splits(spec: MultirateSpec, structure: str, weights: Weights) -> Iterator[Design]:
    """Of the best splits by these weights, those that `cascades` has not built."""
    usual, search = _search(spec, Weights()), _search(spec, weights)
    if not usual.ranked(structure):
        return
    usual_worth = _WORTH_BUILDING * _least_area(spec, structure, usual)
    first, *others = usual.ranked(structure)[:_MOST_BUILT]
    known = [first.split, *(each.split for each in others if each.area <= usual_worth)]
    worth = _WORTH_BUILDING * _least_area(spec, structure, search)
    for each in search.ranked(structure)[:_MOST_OTHERS]:
        if each.area <= worth and each.split not in known and not _is_slow(spec, each.split):
            with suppress(Unsuitable):
                yield from list(cascade_designs(spec, structure, each.split))


def best_cascades(spec: MultirateSpec) -> Iterator[Cascade]:
    """For another structure to build on: the best with a CIC, and the best without."""
    search = Search(spec, goals_of(spec), Weights())
    for ranked in search.with_cic, search.without_cic:
        for each in ranked[:_MOST_TRIED]:
            with suppress(Unsuitable):
                yield designed_cascade(spec, each.split)
                break


def _least_area(spec: MultirateSpec, structure: str, search: Search) -> float:
    """Of the splits that the spec allows."""
    rivals = ("cic", "multistage") if spec.structure == "auto" else (structure,)
    return min(each.area for name in rivals for each in search.ranked(name))


def cascade_designs(spec: MultirateSpec, structure: str, split: Split) -> Iterator[Design]:
    filters = designed_cascade(spec.filtered, split)
    return recipes.designs(spec, structure, partial(recipes.cascade, spec, filters))


def whole_length(spec: MultirateSpec, factor: int) -> int:
    """Of the one filter that would do the job at this one of the spec's factors, roughly."""
    spec, response = spec.filtered, spec.response
    if response and response.is_given:
        return len(response.taps) if response.taps else response.shape_length(spec.fast_rate)
    assert spec.bands
    return estimated_length(spec.bands) * factor // spec.factor


@lru_cache(maxsize=2)
def _search(spec: MultirateSpec, weights: Weights) -> Search:
    """One serves both structures."""
    return Search(spec.filtered, goals_of(spec.filtered), weights)


def _best_designs(
    spec: MultirateSpec, structure: str, ranked: list[Ranked], worth: float
) -> Iterator[Design]:
    """Of the first split whose filters are found, and of the next whose area is within `worth`."""
    if _summed_length(spec) > _LONG_CASCADE and ranked[0].area > worth:
        raise Uncosted
    built, refusal = 0, None
    for each in ranked[:_MOST_TRIED]:
        if built == _MOST_BUILT or built and (each.area > worth or _is_slow(spec, each.split)):
            break
        try:
            yield from list(cascade_designs(spec, structure, each.split))
            built += 1
        except Unsuitable as error:
            refusal = error
    if refusal and not built:
        raise refusal


def _is_slow(spec: MultirateSpec, split: Split) -> bool:
    spec = spec.filtered
    rate = max(split.fir_factors(spec.factors)[-1])
    return max(compensation_length(goal, rate) for goal in goals_of(spec)) > _SLOW_TO_DESIGN


def _common_factor(spec: MultirateSpec) -> int:
    return math.gcd(*spec.filtered.factors)


def _has_factors(number: int) -> bool:
    return len(divisors(number)) > 2


def _summed_length(spec: MultirateSpec) -> int:
    return sum(whole_length(spec, factor) for factor in spec.factors)


def _check_applies(spec: MultirateSpec, structure: str) -> None:
    response = spec.response
    if not response:
        raise Inapplicable("is for a filter that is given by [response]", key="structure")
    if response.is_given and response.tolerance is None:
        raise Inapplicable(
            "can only approximate given taps or a shape; add response.tolerance, in dB",
            key="structure",
        )
    if response.length and not response.is_given:
        raise Inapplicable("chooses its own lengths; remove response.length", key="structure")
    switches_center = isinstance(spec, MixingSpec) and len(spec.center) > spec.fanout
    # A list of rates has no structure that would do better.
    has_choice = spec.structure == "auto" and len(spec.factors) == 1
    if switches_center and has_choice and not spec.interpolates:
        raise Unsuitable("would blend two channels after each switch", key="structure")
    if (taps := _summed_length(spec)) > limits.CASCADE_TAPS:
        raise Unsuitable(
            f"its stages would amount to {taps} taps, and the limit is {limits.CASCADE_TAPS}; "
            "widen the gap between passband and stopband, or make the sharp edge in a stage of "
            "its own, in a chain",
            key=spec.factor_key,
        )


def _unsplit(spec: MultirateSpec, structure: str, search: Search) -> Unsuitable:
    assert spec.response
    if search.with_cic or search.without_cic:
        other = "multistage" if structure == "cic" else "cic"
        return Inapplicable(f'has no split for this response; use "{other}"', key="structure")
    if spec.response.is_given and _has_factors(_common_factor(spec)):
        return Unsuitable(
            f"the given response is not {spec.response.tolerance:g} dB down over enough of the "
            "spectrum for any stage to change the rate; lower response.tolerance, or give a longer "
            "filter",
            key="response.tolerance",
        )
    if len(spec.factors) > 1:
        return Inapplicable(
            "cannot be split into stages; list rates with a larger common factor",
            key=spec.factor_key,
        )
    if spec.factor < 4 or spec.response.is_given:
        return Inapplicable(f"is for {one(spec.factor_key)} that has factors", key="structure")
    if not (spec.bands and spec.bands.is_lowpass):
        remedy = "narrow the band, or move it clear of the multiples of half the lower rate"
        return Inapplicable(f"has no split that meets these edges; {remedy}", key="structure")
    others = " or ".join(each for step in (-1, 1) for each in islice(_splittable(spec, step), 1))
    remedy = f"use {others}" if others else "widen the gap between passband and stopband"
    return Inapplicable(
        f"{spec.factor} cannot be split into stages that meet these edges; {remedy}, or for "
        "exactly this rate use a resampler",
        key=spec.factor_key if others else "structure",
    )


def _splittable(spec: MultirateSpec, step: int) -> Iterator[str]:
    """The factors a little above or below the spec's at which its lowpass could be split."""
    (goal,) = goals_of(spec)
    for factor in islice(count(spec.factor + step, step), 8):
        if 4 <= factor <= limits.FACTOR:
            search = Search(spec, [replace(goal, factor=factor)], Weights())
            if search.with_cic or search.without_cic:
                yield str(factor)

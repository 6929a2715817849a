"""The structure `band-splitter`: how deep its tree is, and which filters go with it."""

import math
from collections.abc import Iterator, Sequence
from dataclasses import replace
from fractions import Fraction
from typing import Any

import numpy as np
from scipy import signal

from ..base.errors import Inapplicable
from ..design.band_splitter import (
    Ceiling,
    Tree,
    designed_tree,
    left_to_the_others,
    level_quadrants,
    most_levels,
)
from ..numeric.mask import tolerances
from ..numeric.phase import tuning_word
from ..spec import MixingSpec
from ..spec.bands import Bands
from ..spec.messages import one
from ..spec.units import hertz_at_most
from ..stages.fir import Fir
from ..stages.stage import Stage, Stages
from ..stages.steering import Steering
from . import recipes
from .cascades import best_cascades
from .recipes import Recipes

# Up to this factor, the rest of the job may be smallest as one filter.
_ONE_FILTER_MAY_WIN = 4
# The response of the filters beside the tree is taken at so many, up to the stopband.
_POINTS = 400


def band_splitters(spec: MixingSpec) -> Recipes:
    """The tree that ends in one lane, if the job has room for it; and the one a level shorter."""
    bands = _checked_bands(spec)
    to_one_lane = max((math.ceil(1 / spec.clock_ratio) - 1).bit_length(), 1)
    halvings = (math.gcd(*spec.factors, 1 << to_one_lane)).bit_length() - 1
    deepest = min(halvings, most_levels(bands))
    for depth in range(deepest, 0, -1)[:2]:
        choices = list(_filters_after(_after(spec, bands, 2**depth)))
        tree = designed_tree(bands, depth, _ceiling(spec, bands, 2**depth, choices))
        for filters in choices:
            yield from _recipes(spec, tree, filters)


def _recipes(spec: MixingSpec, tree: Tree, filters: Stages) -> Recipes:
    """(quarter turns → half-band) for each level → quarter turns → mixer → filters

    As in `derotating`, the mixer has the carrier's phase at the middle of the taps before it.
    """
    center, fixed = spec.frequencies[0], () if spec.tunable else spec.frequencies
    if spec.tunable:
        bits = spec.controls.frequency_bits
        center = Fraction(tuning_word(center, bits), 2**bits)
    is_real = (spec.sink if spec.interpolates else spec.source).parts == 1
    levels: list[Stage[Any]] = []
    for level, half_band in enumerate(tree.filters(spec.interpolates, center, is_real)):
        steering = Steering(level_quadrants(level, spec.sense), level, fixed, spec.fanout)
        levels += [steering, Fir(half_band, may_round_products=True)]
    levels.append(Steering(tree.last_quadrants, 0, fixed, spec.fanout))
    *others, main = filters
    assert isinstance(main, Fir)
    others = [replace(s, may_round_products=True) if isinstance(s, Fir) else s for s in others]
    filters = [*others, replace(main, ideal=tree.included_in(main.ideal))]
    phase, tones = recipes.phase_beside(spec, Fraction(tree.delay), tree.factor)
    for mixer in recipes.kinds_of_mixer(spec, tones, ", at the tree's lower rate"):
        if spec.interpolates:
            yield [*filters[::-1], *phase, mixer, *levels[::-1]]
        else:
            yield [*phase, *levels, mixer, *filters]


def _checked_bands(spec: MixingSpec) -> Bands:
    response, bands = spec.response, spec.bands
    is_for_one = spec.tunable or len(spec.center) == 1
    if spec.structure == "auto" and not (spec.clock_ratio < 1 and is_for_one):
        raise Inapplicable("is for one centre, or tunable ones, with lanes", key="structure")
    if not response or not bands or response.is_given or response.length:
        raise Inapplicable(
            "has a response that changes a little with its centre, so it takes no taps, shape or "
            "length; give a passband and a stopband alone",
            key="structure",
        )
    if any(factor % 2 for factor in spec.factors):
        problem = f"changes the rate by 2 at each level, so it needs {one(spec.factor_key)}"
        raise Inapplicable(f"{problem} that is even", key="structure")
    widest = spec.settings[spec.factors.index(min(spec.factors))].bands
    assert widest
    if not most_levels(widest):
        most = spec.fast_rate / 10 * min(spec.factors) / spec.factor
        raise Inapplicable(
            f"has no room for so wide a band; keep the stopband to about {hertz_at_most(most)}, "
            "or use another structure",
            key="structure",
        )
    return widest


def _after(spec: MixingSpec, bands: Bands, factor: int) -> MixingSpec:
    """What is left of the job, at the mixer's rate."""
    assert spec.response
    ripple, attenuation = left_to_the_others(bands)
    keys = {
        spec.factor_key: tuple(whole // factor for whole in spec.factors),
        "response": spec.response.changed(ripple=ripple, attenuation=attenuation),
        "clock": spec.clock_rate,
    }
    if spec.interpolates:
        return spec.changed(**keys, output=spec.output.changed(lanes=None))
    lanes = spec.input.lanes // math.gcd(spec.source.frames_per_beat, factor)
    rate = spec.sample_rate / factor
    return spec.changed(**keys, sample_rate=rate, input=spec.input.changed(lanes=lanes))


def _ceiling(spec: MixingSpec, bands: Bands, factor: int, choices: Sequence[Stages]) -> Ceiling:
    """Of any of these lists of filters at any setting, with room for the rounding of its taps."""
    assert bands.stop_above
    f = np.linspace(0, float(bands.stop_above), _POINTS)

    def gains(filters: Stages, setting: int) -> np.ndarray:
        found, period = np.ones(len(f)), factor
        for stage in filters:
            response = stage.responses[setting % len(stage.responses)]
            gain = signal.zoom_fft(response.taps, f[-1] * period, len(f), fs=1, endpoint=True)
            found *= np.abs(gain) / response.interpolation
            period *= response.factor
        return found

    each = [gains(filters, n) for filters in choices for n in range(len(spec.factors))]
    from_outside = np.maximum.accumulate(np.max(each, axis=0)[::-1])[::-1]
    return lambda distance: np.interp(distance, f, from_outside) + sum(tolerances(bands))


def _filters_after(rest: MixingSpec) -> Iterator[Stages]:
    """The likeliest cascades, or else one filter."""
    cascades = list(best_cascades(rest))
    for each in cascades:
        nonrecursive, cic = recipes.cic_stages(rest, each.order, each.cic_factors)
        yield [*nonrecursive, *cic, *recipes.fir_stages(rest, each)]
    if not cascades or max(rest.factors) <= _ONE_FILTER_MAY_WIN:
        yield [recipes.only_filter(rest)]

"""The structure `farrow` for a list or a range of factors: [mixer] → [CIC] → Farrow → [FIR].

The Farrow has one kernel for every ratio, so it takes all that changes. A fixed CIC before it
leaves it clocks to share multipliers in, and a fixed filter after it can make the sharp edge.
"""

import math
from collections.abc import Iterator
from dataclasses import replace
from fractions import Fraction
from functools import partial

import numpy as np

from ..base.errors import Inapplicable, Unsuitable
from ..design.before_kernel import BareCic, greatest_cic
from ..design.filter import Filter
from ..design.given import prototype_of
from ..numeric.integers import quantise
from ..numeric.mask import Levels, equiripple_length, tolerances
from ..numeric.widths import fewest_bits, top_bit
from ..spec import FilterSpec, MultirateSpec
from ..spec.bands import Bands
from ..stages.farrow.response import Target
from ..stages.farrow.selection_response import Neighbours
from ..stages.farrow.subfilters import FURTHEST_STOPBAND
from ..stages.farrow.switched import SwitchedFarrow
from ..stages.fir import Fir
from ..stages.requantise import Round
from ..structures.design import Design
from . import recipes
from .recipes import Recipes

# The factors of a list that have this much in common are served better by a cascade, as are
# powers of two.
_COMMON_ENOUGH = 4
# A kernel is tried alone up to so many segments, and with a filter from so many.
_MOST_ALONE, _FEWEST_WITH_FILTER = 16, 7
# Of the ripple that the CIC's droop leaves: the parts of the filter, and of a kernel with and
# without one. The rest is for the error of the weights.
_FILTER_RIPPLE, _SHORT_KERNEL_RIPPLE, _KERNEL_RIPPLE = 0.55, 0.35, 0.9
# In dB, for the filter's stopband. The kernel's adds to it where that has a ratio below this one.
_FILTER_MARGIN, _FOLDED_MARGIN, _FOLDING_RATIO = 1, 3.5, 8
# The Farrow has no use for more clocks for each sample than this.
_ENOUGH_CLOCKS = 64
# A CIC leaves at least so many times the lower rate, and the stopband's edge.
_LEAST_OVERSAMPLING = 4
_NO_CIC = BareCic(0, 1, Levels(0, 0, math.inf))


def farrows(spec: MultirateSpec) -> Iterator[Design]:
    """With each filter that is worth trying, or else the refusal of the last."""
    bands = _checked_bands(spec)
    cic = _cic(spec, bands)
    found: list[Design] = []
    for fir_factor in _fir_factors(spec, bands, cic):
        try:
            ways = partial(_recipes, spec, bands, cic, fir_factor)
            found += recipes.designs(spec, "farrow", ways)
        except Unsuitable as error:
            refusal = error
    if not found:
        raise refusal
    return iter(found)


def _recipes(spec: MultirateSpec, bands: Bands, cic: BareCic, fir_factor: int) -> Recipes:
    left = replace(bands, ripple=bands.ripple - cic.levels.ripple)
    firs, taps = [], np.ones(1)
    if fir_factor > 1:
        fir = _fir(spec, left, fir_factor)
        firs, taps = [Fir(fir)], fir.taps[0] / fir.interpolation(0)
    neighbours = Neighbours(cic.order, cic.factor, taps, fir_factor)
    farrow = SwitchedFarrow(spec, bands, _target(left, fir_factor), neighbours, _lanes(spec, cic))
    nonrecursive, recursive = recipes.cic_stages(spec, cic.order, (cic.factor,))
    rounded = recipes.in_signal_order(spec, [farrow, Round()])
    for mixer in recipes.mixers(spec):
        yield recipes.in_signal_order(spec, [*mixer, *nonrecursive, *recursive, *rounded, *firs])


def _at_fault(spec: MultirateSpec) -> str:
    """The key that a refusal names. A list has other structures, and a range has none."""
    return spec.factor_key if spec.factor_range else "structure"


def _checked_bands(spec: MultirateSpec) -> Bands:
    """In cycles a sample at the lower rate, where they are the same at every factor."""
    response, bands, factor = spec.response, spec.filtered.bands, spec.filtered.factor
    key = _at_fault(spec)
    if len(spec.factors) == 1:
        raise Inapplicable("is for a list or a range of factors", key="structure")
    if not response or not bands or response.is_given or response.length:
        raise Inapplicable(
            "scales its filter with the factor, so it takes no taps, pulse shape, length or "
            "frequency sampling; give a passband and a stopband alone, or a list of factors",
            key=key,
        )
    if not bands.stop_above or bands.one_sided:
        raise Inapplicable(
            "is for a lowpass or a real bandpass filter; give a list of factors, or use a "
            "converter with a centre",
            key=key,
        )
    is_a_choice = spec.structure == "auto" and not spec.factor_range
    common = math.gcd(*spec.factors)
    are_halvings = all((each // common).bit_count() == 1 for each in spec.factors)
    if is_a_choice and (common >= _COMMON_ENOUGH or are_halvings):
        raise Inapplicable("would not be cheaper", key="structure")
    low, high = bands.passband
    return replace(
        bands,
        passband=(low * factor, high * factor),
        stop_below=None if bands.stop_below is None else bands.stop_below * factor,
        stop_above=bands.stop_above * factor,
    )


def _lanes(spec: MultirateSpec, cic: BareCic) -> int:
    """Of the Farrow's fast side."""
    if spec.clock_ratio >= 1 or cic.factor > 1:
        return 1
    return spec.sink.frames_per_beat if spec.interpolates else spec.inner_beat[0]


def _has_time(spec: MultirateSpec, beat: int) -> bool:
    """Whether the factors leave room for a Farrow that steps so many samples of the higher rate at
    a time. A decimator's outputs can be early by nearly that, and each frame has to leave."""
    soonest = min(spec.factors) // beat * beat
    if spec.interpolates:
        return soonest > 0
    lanes, clocks = spec.inner_beat
    return soonest * clocks >= lanes * spec.sink.beats_per_frame


def _cic(spec: MultirateSpec, bands: Bands) -> BareCic:
    """Its droop is greatest at the least factor, and nothing cancels it. Only a range of
    decimations, which states no taps, can have a CIC whose factor does not divide its own."""
    assert bands.stop_above
    least, common = min(spec.factors), math.gcd(*spec.factors)
    must_divide = spec.interpolates or not spec.factor_range
    lowest_rate = _LEAST_OVERSAMPLING * max(bands.stop_above, Fraction(1))
    most = min(least // lowest_rate, _ENOUGH_CLOCKS // spec.clock_ratio)
    lanes = spec.clock_ratio.denominator
    factors = [
        factor
        for factor in range(2, most + 1)
        if factor % lanes == 0 and not (must_divide and common % factor) and _has_time(spec, factor)
    ]
    edges = bands.passband[1] / least, bands.stop_above / least
    return greatest_cic(*edges, bands.ripple, bands.attenuation, factors) or _NO_CIC


def _fir_factors(spec: MultirateSpec, bands: Bands, cic: BareCic) -> list[int]:
    """Those that are worth trying, where 1 means no filter. A bandpass needs one. At a greater
    factor the filter is longer, and the kernel of a lower degree."""
    assert bands.stop_above
    lanes, least = _lanes(spec, cic), max(2, math.ceil(2 * bands.stop_above))
    # A list's taps hold after any change, and an interpolator's beat comes of one input.
    out_lanes = lanes if spec.interpolates else 1
    is_whole = out_lanes > 1 or not spec.factor_range

    def fits(factor: int) -> bool:
        unit = factor * cic.factor
        divides = math.gcd(*spec.factors) % (unit * out_lanes) == 0
        return _has_time(spec, unit * lanes) and (divides or not is_whole)

    found = list(filter(fits, (least, 2 * least)))
    if bands.is_lowpass:
        segments = equiripple_length(*tolerances(bands), float(bands.gap))
        if not _has_time(spec, cic.factor * lanes):
            problem = "has too few clocks for its outputs; raise the least factor, or the clock"
            raise Unsuitable(problem, key=_at_fault(spec))
        if segments < _FEWEST_WITH_FILTER or not found:
            return [1]
        return [1, found[0]] if segments <= _MOST_ALONE else found
    if not found:
        problem = f"a bandpass filter with these edges needs factors from {least * lanes} up"
        if is_whole:
            problem += f" that are multiples of {least * out_lanes}"
        raise Unsuitable(problem, key=_at_fault(spec))
    return found


def _target(bands: Bands, fir_factor: int) -> Target:
    """After a filter, the kernel has only to stop what that cannot tell from its own band."""
    assert bands.stop_above
    passband, stopband, part = bands.passband[1], bands.stop_above, _KERNEL_RIPPLE
    if fir_factor > 1:
        passband, stopband = passband / fir_factor, 1 - stopband / fir_factor
        part = _SHORT_KERNEL_RIPPLE
    edges = float(passband), min(float(stopband), FURTHEST_STOPBAND)
    return Target((Fraction(0),), *edges, part * bands.ripple, bands.attenuation, None, False)


def _fir(spec: MultirateSpec, bands: Bands, factor: int) -> Filter:
    """It is quantised here, as the Farrow is judged together with it."""
    is_lowpass = bands.is_lowpass
    is_folded = min(spec.factors) < _FOLDING_RATIO * factor
    response = {
        "passband": bands.passband[is_lowpass:],
        "stopband": (bands.stop_below, bands.stop_above)[is_lowpass:],
        "ripple": _FILTER_RIPPLE * bands.ripple,
        "attenuation": bands.attenuation + (_FOLDED_MARGIN if is_folded else _FILTER_MARGIN),
    }
    keys = {"sample_rate": factor, "response": response, "output": {"bits": 32}}
    ideal = prototype_of(FilterSpec.model_validate(keys))

    def attempt(bits: int) -> np.ndarray | None:
        integers = quantise(ideal.taps, bits)
        return integers if ideal.judge(integers[None] / 2.0**bits)[1] else None

    integers, bits = fewest_bits(attempt, top_bit(ideal.taps))
    return Filter.of_integers("fir", factor, integers, 2.0**-bits, spec.interpolates)

"""The recipe for `shape = "cic"`: [mixer] → CIC, with no other filter."""

from dataclasses import replace

from ..base.errors import Unsuitable
from ..design.nonrecursive import boxcars, nonrecursive_factors
from ..spec import MultirateSpec, limits
from ..stages.fir import Fir
from ..stages.stage import Stages
from . import recipes

# The non-recursive part, for lanes, has no longer boxcar.
_LONGEST_BOXCAR = 32


def bare_cics(spec: MultirateSpec) -> recipes.Recipes:
    """One for each kind of mixer."""
    _check(spec)
    filters = _filters(spec)
    for each in recipes.mixers(spec):
        yield recipes.in_signal_order(spec, [*each, *filters])


def _filters(spec: MultirateSpec) -> Stages:
    assert spec.response and spec.cic_order
    order, spurs = spec.cic_order, 10 ** (-spec.response.attenuation / 20)
    nonrecursive, recursive = recipes.cic_stages(spec, order, spec.factors, bare_spurs=spurs)
    if recursive:
        return [*nonrecursive, *recursive]
    # Lanes have taken the whole factor, or it is 1. So a FIR filter has to limit the spurs.
    first, *others = nonrecursive or [Fir(boxcars(order, 1, spec.interpolates))]
    return [replace(first, ideal=replace(first.ideal, stopband=spurs)), *others]


def _check(spec: MultirateSpec) -> None:
    if spec.fanout > limits.CENTERS:
        problem = f"over {limits.CENTERS} take a channelizer, which has no CIC; give edges or taps"
        raise Unsuitable(problem, key="center")
    primes = nonrecursive_factors(spec.factors, spec.clock_ratio)
    if primes is None or max(primes, default=1) > _LONGEST_BOXCAR:
        raise Unsuitable(
            "a CIC in lanes first takes a small factor that leaves one lane; use multiples of "
            f"{spec.clock_ratio.denominator}, or raise the clock",
            key=spec.factor_key,
        )

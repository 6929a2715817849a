"""Turns `output.noise_figure` into the `max_error` that the structures work to."""

import math
from collections.abc import Iterator
from fractions import Fraction
from typing import TypeVar

import numpy as np

from ..design.given import prototype_of
from ..design.samples import frequency_samples
from ..numeric.boxcars import unit_taps
from ..numeric.error_budget import allowed_error, input_noise
from ..numeric.mask import deviation
from ..spec import MultirateSpec, ResamplerSpec, Spec
from ..spec.chain import ChainSpec

S = TypeVar("S", bound=Spec)


def _noise_gain(spec: Spec) -> float:
    """Σ|h|²/L, or where the filter is yet to be designed, what its passband alone gives."""
    if isinstance(spec, ResamplerSpec):
        width = spec.response.passband / spec.sample_rate
        ripple = spec.response.ripple
    else:
        assert isinstance(spec, MultirateSpec)
        spec = spec.filtered
        if spec.response is None or spec.response.is_given:
            return float(np.sum(np.abs(_given_taps(spec)) ** 2)) / spec.up_factor
        assert spec.bands
        width = spec.bands.passband[1] - spec.bands.passband[0]
        ripple = spec.bands.ripple
        width *= Fraction(spec.up_factor, 1 + spec.bands.one_sided)
    return 2 * float(width) * (1 - deviation(ripple)) ** 2


def _given_taps(spec: MultirateSpec) -> np.ndarray:
    if table := spec.frequency_sampling:
        return frequency_samples(spec).taps * table.damping ** np.arange(table.length)
    if spec.cic_order:
        return unit_taps(spec.cic_order, spec.factor) * spec.up_factor
    return prototype_of(spec).taps


def _allowing(spec: S, error: float) -> S:
    return spec.changed(output=spec.output.changed(max_error=error, noise_figure=None))


def with_max_error(spec: S) -> S:
    if spec.output.noise_figure is None or isinstance(spec, ChainSpec):
        return spec
    return _allowing(spec, allowed_error(spec, _noise_gain(spec)))


def stages_with_max_error(chain: ChainSpec) -> Iterator[Spec]:
    """The stages share the chain's noise figure, but for those that state an error of their own."""
    figure, stages, passed_on = chain.output.noise_figure, chain.stages, 1.0
    for stage in stages:
        has_its_own = stage is not stages[-1] and stage.output.given("max_error", "noise_figure")
        if figure is not None:
            settings = stage.settings if isinstance(stage, MultirateSpec) else (stage,)
            passed_on *= 12 * min(input_noise(each, _noise_gain(each)) for each in settings)
        if figure is None or has_its_own:
            yield stage
        else:
            power = passed_on / 12 * (10 ** (figure / 10) - 1) / len(stages)
            yield _allowing(stage, max(1, math.sqrt(power)))

"""What a bare CIC promises, by its definition."""

from fractions import Fraction

import numpy as np
from helpers import setting_taps
from scipy import signal


def boxcars(order, factor):
    """With a gain of 1."""
    taps = np.ones(1)
    for _ in range(order):
        taps = signal.fftconvolve(taps, np.ones(factor) / factor)
    return taps


def at_factor(spec, factor):
    """The spec fixed at one factor of its list or range, and the controls that select that."""
    keys = {spec.factor_key: factor}
    if spec.interpolates:
        keys = {"interpolation": (factor,), "sample_rate": Fraction(spec.out_rate, factor)}
    if spec.factor_range:
        return spec.changed(**keys), {"factor": factor}
    return spec.changed(**keys), {"rate": spec.factors.index(factor)} if spec.factors[1:] else {}


def assert_states_a_cic(spec, plan):
    for number, each in enumerate(spec.settings):
        taps = setting_taps(plan, number) / each.up_factor
        assert abs(20 * np.log10(taps.sum())) <= 0.1
        assert np.allclose(taps / taps.sum(), boxcars(spec.response.order, each.factor), atol=1e-12)

"""The quick ways of working out a response, against the plain sums that they stand for."""

import numpy as np
import pytest
from numpy.polynomial.polynomial import polyval

import rtl_gen
from rtl_gen.design.samples import frequency_samples
from rtl_gen.numeric.error_budget import ErrorBudget
from rtl_gen.numeric.mask import peak_gain
from rtl_gen.stages.cic.sizes import _integrated_images
from rtl_gen.stages.farrow.response import _sum_of_tones
from rtl_gen.stages.resonators import precision


def test_many_tones_by_interpolation():
    rng = np.random.default_rng(0)
    amplitudes, u, f = (
        rng.normal(size=(2, 500)),
        rng.uniform(-1, 1, 500),
        np.linspace(230, 270, 900),
    )
    plain = amplitudes @ np.exp(1j * np.pi * np.outer(u, f))
    assert abs(_sum_of_tones(amplitudes, u, f) - plain).max() < 1e-10


@pytest.mark.parametrize("factor", [1, 2, 3, 64])
def test_a_cics_images_on_a_coarse_grid(factor):
    f = (np.arange(1000) + 0.5) / 1000
    gains = (2 * np.sin(np.pi * np.add.outer(f, np.arange(factor)) / factor)) ** -2.0
    means, greatest = _integrated_images(f, factor, 5)
    assert np.allclose(means, [np.mean(gains**n, axis=1) for n in range(6)], rtol=1e-4, atol=0)
    assert np.allclose(greatest, gains.max(axis=1))


def test_the_peak_gain_of_millions_of_taps():
    taps = np.hanning(3_000_000)
    assert peak_gain(taps) == pytest.approx(taps.sum())


@pytest.mark.parametrize(
    "coupled, lag, one_sided", [(False, 1, False), (True, 5, False), (True, 4, True)]
)
def test_the_resonators_gain_by_polyphase_components(monkeypatch, coupled, lag, one_sided):
    table = {"length": 63, "gains": [1, 1, 0.5], "damping": 0.999, "one_sided": one_sided}
    spec = rtl_gen.Filter(sample_rate=1, frequency_sampling=table)
    budget = ErrorBudget.of(spec, 1)
    each_tried = precision.precision(spec, frequency_samples(spec), budget, coupled, lag)
    actual, ideal = each_tried.actual, each_tried.taps
    f, errors = actual.gain_errors(ideal)
    delay = np.exp(-2j * np.pi * f)

    def resonance(delay):
        return sum(
            polyval(delay, each.numerator) / polyval(delay**lag, np.r_[1, -each.feedback])
            for each in actual.resonators
        )

    gain = resonance(delay) if one_sided else (resonance(delay) + resonance(1 / delay).conj()) / 2
    plain = abs(gain * (1 + actual.comb * delay**63) - polyval(delay, ideal))
    assert abs(errors - plain).max() < 1e-4 * plain.max()

    monkeypatch.setattr(precision, "_MOST_TO_TRY_EACH", 0)
    bisected = precision.precision(spec, frequency_samples(spec), budget, coupled, lag)
    assert bisected.error < 2 * bisected.share and sum(bisected.bits) <= sum(each_tried.bits) + 4

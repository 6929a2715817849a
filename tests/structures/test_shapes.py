"""Root raised cosines and one-sided bandpasses."""

import numpy as np
import pytest
from helpers import as_complex, model_error, simulate
from scipy import signal

import rtl_gen

PULSE = {"shape": "root_raised_cosine", "symbol_rate": 1, "rolloff": 0.25, "symbols": 12}
ANALYTIC = {"passband": [0.1, 0.4], "stopband": [0, 0.5], "one_sided": True}


@pytest.mark.parametrize("each, rolloff", [(4, 0.25), (8, 1), (2.5, 0.35), (3, 0)])
def test_a_root_raised_cosine_has_the_spectrum_of_its_name(each, rolloff):
    response = PULSE | {"rolloff": rolloff, "symbols": 101}
    taps = rtl_gen.Filter(sample_rate=each, response=response).plan().taps
    assert len(taps) == 2 * int(101 * each / 2) + 1 and taps.sum() == pytest.approx(1)
    f = np.array([0.1, 0.3, 0.42, 0.58, 0.9])
    wanted = np.cos(np.pi / 2 * np.clip((f - (1 - rolloff) / 2) / (rolloff or 1e-9), 0, 1))
    assert abs(signal.freqz(taps, worN=f, fs=each)[1]) == pytest.approx(wanted, abs=0.03)


def test_a_matched_filter_in_hardware():
    spec = rtl_gen.Downconverter(sample_rate=4, center=1, decimation=4, response=PULSE)
    assert model_error(spec, plan := spec.plan()) <= 1
    simulate(plan)


@pytest.mark.parametrize(
    "keys",
    [
        {"response": ANALYTIC},
        {"response": ANALYTIC | {"stopband": [0.06, 0.48]}, "decimation": 3},
        {"response": ANALYTIC | {"length": 41}, "input": {"complex": True}},
        {
            "response": ANALYTIC | {"passband": [0.2, 0.21], "stopband": [0.17, 0.24]},
            "structure": "fsf-rotating",
        },
    ],
)
def test_one_sided_keeps_only_positive_frequencies(keys):
    spec = rtl_gen.Filter(sample_rate=1, **keys)
    plan, edges = spec.plan(), keys["response"]
    f, gain = signal.freqz(plan.taps, worN=np.linspace(-0.5, 0.5, 8001), fs=1)
    level = 20 * np.log10(abs(gain) + 1e-20)
    assert abs(level[(f >= edges["passband"][0]) & (f <= edges["passband"][1])]).max() <= 0.1
    assert level[(f <= edges["stopband"][0]) | (f >= edges["stopband"][1])].max() <= -60
    assert model_error(spec, plan) <= 1
    simulate(plan)


def test_a_real_tone_becomes_an_analytic_signal_of_half_its_amplitude():
    plan = rtl_gen.Filter(sample_rate=1, response=ANALYTIC).plan()
    y = as_complex(plan.compute(np.rint(20000 * np.cos(np.arange(400)))))[100:]
    assert abs(y) == pytest.approx(10000, rel=0.01)
    assert np.angle(y[1:] / y[:-1]) == pytest.approx(1, abs=0.01)


@pytest.mark.parametrize(
    "response, message",
    [
        (PULSE | {"taps": [1]}, "response.taps: cannot go with shape"),
        (PULSE | {"rolloff": None}, "response.rolloff: is missing"),
        (PULSE | {"rolloff": 35}, "response.rolloff: 35 is out of range"),
        (PULSE | {"symbol_rate": 2}, "response.symbol_rate: leaves less than one sample"),
        (PULSE | {"symbol_rate": 1e-4}, "response.symbols: makes 120001 taps"),
        (PULSE | {"symbol_rate": 0.25, "passband": 0.01, "stopband": 0.1}, "given taps reach"),
        ({"taps": [1], "rolloff": 0.2}, "response.rolloff: applies only with shape"),
        (ANALYTIC | {"passband": 0.1, "stopband": 0.2}, "response.one_sided: is for a bandpass"),
    ],
)
def test_refusals(response, message):
    with pytest.raises(rtl_gen.InputError, match=message):
        rtl_gen.Filter(sample_rate=1, response=response).plan()

"""What a user's own filter keeps through quantisation, measured on the bit-true model."""

import json
import re
from pathlib import Path

import numpy as np
import pytest
from helpers import as_complex, defined_taps, model_error, simulate, sizes_of
from scipy import signal

import rtl_gen
from rtl_gen.stages.fir import Fir

HALFBAND = np.zeros(43)
HALFBAND[::2], HALFBAND[21] = signal.remez(22, [0, 0.4], [1]) / 2, 0.5
# A coarse max_error would alone allow narrow coefficients; the wide output shows what they do.
REVEALING = {"input": {"bits": 12}, "output": {"bits": 32, "max_error": 2**20}}


def impulse_response(plan, length):
    return plan.compute(2047 * signal.unit_impulse(length)) / 2047 / 2**20


def stopband(taps, low, high=0.5):
    gains = signal.freqz(taps, worN=np.linspace(low, high, 4000), fs=1)[1]
    return -20 * np.log10(np.abs(gains).max())


def rejection(plan, f, center=0):
    """Of a tone, in dB. Rounding inside may be coarse, so it is averaged for long."""
    n, dither = np.arange(400_000), np.random.default_rng(0).random(400_000)
    y = as_complex(plan.compute(np.floor(2000 * np.cos(2 * np.pi * (center + f) * n) + dither)))
    line = np.average(y * np.exp(-2j * np.pi * f * n), weights=signal.get_window("hann", len(n)))
    return -20 * np.log10(2 * abs(line) / 2000 / 2**20)


def job(taps, response=None, **keys):
    return rtl_gen.Filter(sample_rate=1, response={"taps": taps} | (response or {}), **keys)


@pytest.mark.parametrize(
    "taps, stopbands",
    [
        (HALFBAND, [(0.3, 0.5)]),
        (signal.firwin(61, 0.3, window=("kaiser", 8), pass_zero=False, fs=1), [(0, 0.257)]),
        (
            signal.remez(90, [0, 0.1, 0.15, 0.25, 0.3, 0.5], [0, 1, 0], weight=[1, 1, 40]),
            [(0, 0.1), (0.3, 0.5)],
        ),
        (
            signal.remez(70, [0, 0.1, 0.15, 0.3, 0.31, 0.5], [1, 0, 0], weight=[1, 1, 100]),
            [(0.15, 0.3), (0.32, 0.5)],
        ),
    ],
)
def test_each_stopband_and_the_zeros_and_symmetry_are_kept(taps, stopbands):
    plan = job(taps, **REVEALING).plan()
    h = impulse_response(plan, len(taps))
    assert all(stopband(h, *edges) > stopband(taps, *edges) - 1 for edges in stopbands)
    assert np.array_equal(h, h[::-1]) and not h[taps == 0].any()
    stated = plan._design.datapath.levels.attenuation
    assert stated == pytest.approx(min(stopband(h, *edges) for edges in stopbands), abs=1)


@pytest.mark.parametrize("structure", ["translating", "derotating", "mixer"])
def test_a_downconverter_keeps_the_stopband_too(structure):
    keys = {"center": "2/9 fs", "structure": structure, "response": {"taps": HALFBAND}}
    plan = rtl_gen.Downconverter(sample_rate=1, **keys, **REVEALING).plan()
    worst = min(rejection(plan, f, 2 / 9) for f in np.linspace(0.301, 0.499, 19))
    assert worst > stopband(HALFBAND, 0.3) - 1


@pytest.mark.parametrize("length", [20, 21])
@pytest.mark.parametrize("null", [[1, -1], [1, -2, 1], [1, 2, 1], [1, 0, -2, 0, 1]])
def test_a_null_at_0_hz_or_half_the_rate_stays_exact(null, length):
    taps = np.convolve(signal.firwin(length, 0.3, fs=1), null) / 3
    kernel = sizes_of(job(taps, **REVEALING).plan(), Fir).taps.values.ravel()
    for z in (1, -1):
        assert np.polyval(null, z) != 0 or np.polyval(kernel, z) == 0
    assert np.array_equal(np.abs(kernel), np.abs(kernel[::-1]))


@pytest.mark.parametrize("response", [{}, {"taps_scale": 2**-15}, {"taps_scale": 1 / 40001}])
@pytest.mark.parametrize("output", [{"bits": 12}, {"bits": 24, "gain": -0.7}])
def test_whole_numbers_are_the_hardwares_coefficients(response, output):
    whole = np.rint(HALFBAND * 32768)
    spec = job(whole, response, input={"bits": 12}, output=output, clock=4)
    plan = spec.plan()
    assert np.array_equal(sizes_of(plan, Fir).taps.values.ravel(), whole)
    assert model_error(spec, plan) <= 1 and plan.create().cost.multipliers == 3
    simulate(plan)


@pytest.mark.parametrize("structure", ["fir", "fsf-rotating", "fsf-coupled", "fsf-direct"])
def test_frequency_samples_keep_their_stopband(structure):
    table = {"length": 127, "gains": [1, 1, 1, 1, 0.5943, 0.1077]}
    if structure in ("fsf-coupled", "fsf-direct"):
        table |= {"damping": 0.999, "pipeline": 3}
    spec = rtl_gen.Filter(sample_rate=1, structure=structure, frequency_sampling=table, **REVEALING)
    plan, own = spec.plan(), stopband(defined_taps(spec.frequency_sampling), 6 / 127)
    assert plan._design.datapath.levels.attenuation > own - 1
    for f in (6.4 / 127, 7.5 / 127, 8.5 / 127, 1 / 3 + 1 / 127, 1 / 3 + 3 / 127):
        assert rejection(plan, f) > own - 1


def test_edges_beside_taps_are_met_by_the_hardware_or_refused():
    edges, own = {"passband": 0.2, "stopband": 0.3}, stopband(HALFBAND, 0.3)
    plan = job(3 * HALFBAND / 4, edges | {"attenuation": own - 0.05}, **REVEALING).plan()
    assert stopband(impulse_response(plan, 43) * 4 / 3, 0.3) >= own - 0.051
    with pytest.raises(rtl_gen.InputError, match=rf"attenuation: the given taps reach {own:.0f}"):
        job(HALFBAND, edges | {"attenuation": 80}).plan()
    with pytest.raises(rtl_gen.InputError, match="response.ripple: the given taps have"):
        job(HALFBAND, edges | {"passband": 0.24}).plan()


def test_the_plan_and_the_manifest_always_state_the_response(cli):
    text = 'kind = "filter"\nsample_rate = 1\ninput.bits = 12\noutput.bits = 12\nresponse.taps = {}'
    Path("a.toml").write_text(text.format(HALFBAND.tolist()))
    stated = json.loads(cli("plan", "a.toml", "--json").out)["response"]["attenuation"]
    assert stated == pytest.approx(stopband(HALFBAND, 0.3), abs=1)
    shown = re.search(r"(\S+) dB stopband, after quantisation", cli("plan", "a.toml").out)
    assert float(shown[1]) == pytest.approx(stated, abs=0.06)
    Path("a.toml").write_text(text.format([0.3, 0.41, 0.1]))
    assert "no stopband" in cli("plan", "a.toml").out
    Path("a.toml").write_text(cli("new", "chain").out)
    stages = json.loads(cli("plan", "a.toml", "--json").out)["stage_responses"]
    assert [stage["attenuation"] >= 60 for stage in stages] == [True, True]

"""Given taps and shapes that are built in stages, to `response.tolerance`."""

import json
from pathlib import Path

import numpy as np
import pytest
from helpers import (
    assert_each_rate_meets_the_spec,
    assert_within_edges,
    reached_tolerance,
    setting_taps,
    simulate,
)
from scipy import signal

import rtl_gen
from rtl_gen.emit.manifest import manifest
from rtl_gen.emit.summary import Choice

FACTOR = 24
LOWPASS = signal.firwin(400, 0.02, window=("kaiser", 7))
TIME = np.arange(400) - 199.5
GIVEN = {
    "even length": LOWPASS,
    "antisymmetric": LOWPASS * np.sin(0.07 * TIME),
    "complex": LOWPASS * np.exp(0.03j * TIME),
    "minimum phase": signal.minimum_phase(signal.firwin(601, 0.02, window=("kaiser", 13))),
    "with an echo": np.convolve(LOWPASS, [1, *np.zeros(90), 0.5]),
    "bandpass": LOWPASS * np.cos(1.9 * TIME),
    "highpass": LOWPASS * (-1) ** np.arange(400),
}


def given(taps, way="decimation", factor=FACTOR, structure="auto", **response):
    keys = {way: factor, "structure": structure, "output": {"gain": 0.5}}
    return rtl_gen.Filter(sample_rate=9600, response={"taps": taps, **response}, **keys)


def stated(plan):
    return manifest(plan._design, plan.create(), "generic")


@pytest.mark.parametrize("way", ["decimation", "interpolation"])
@pytest.mark.parametrize("name", GIVEN)
def test_stages_match_the_gain_of_any_taps(name, way):
    structure = "multistage" if name in ("bandpass", "highpass") else "cic"
    spec = given(GIVEN[name], way, structure=structure, tolerance=48)
    plan = spec.plan()
    reached, facts = reached_tolerance(plan.taps, GIVEN[name]), stated(plan)
    assert len(facts["settings"][0]["stages"]) > 1 and reached >= 48
    assert facts["response"]["tolerance"] == pytest.approx(reached, abs=0.02)
    assert_each_rate_meets_the_spec(spec, plan)


@pytest.mark.parametrize("name", ["antisymmetric", "minimum phase", "with an echo"])
def test_the_phase_is_kept_too_but_for_a_delay(name):
    taps = GIVEN[name]
    plan = given(taps, structure="multistage", tolerance=50).plan()
    f = np.linspace(0, 0.02, 200)
    got, wanted = (signal.freqz(each, worN=f, fs=1)[1] for each in (plan.taps, taps))
    delays = np.arange(-300, 300, 0.01)[:, None]
    misses = abs(got * np.exp(2j * np.pi * f * delays) - wanted).max(axis=1)
    assert misses.min() < 1.1 * 10 ** (-50 / 20) * abs(wanted).max()


@pytest.mark.parametrize("way", ["decimation", "interpolation"])
@pytest.mark.parametrize("structure", ["cic", "multistage"])
def test_the_same_taps_are_matched_at_every_rate(structure, way):
    plan = given(LOWPASS, way, [24, 12], structure, tolerance=40).plan()
    for rate in range(2):
        assert reached_tolerance(setting_taps(plan, rate), LOWPASS) >= 40
    simulate(plan)


def test_edges_beside_the_taps_hold_beyond_the_tolerance():
    edges = {"passband": 32, "stopband": 160, "attenuation": 66, "ripple": 0.05}
    spec = given(LOWPASS, structure="cic", tolerance=25, **edges)
    assert_within_edges(spec.plan().taps, spec.bands, 1)


def test_one_filter_keeps_the_tolerance_on_its_quantised_taps():
    """So much error is allowed that nothing else would make its coefficients wide."""
    response, output = {"taps": LOWPASS[::8], "tolerance": 110}, {"bits": 8, "max_error": 20}
    plan = rtl_gen.Filter(sample_rate=1, response=response, output=output).plan()
    coefficients = plan._design.datapath.coefficients
    (integers,) = coefficients.rows.values()
    assert reached_tolerance(integers * coefficients.scale, LOWPASS[::8]) >= 110


def test_the_plan_says_why_taps_that_never_fall_so_low_stay_one_filter():
    plan = given(np.ones(50) / 50, tolerance=60).plan()
    remarks = Choice.of(plan._design, "generic").remarks
    assert plan.structure == "fir"
    assert any("not 60 dB down" in each and "lower response.tolerance" in each for each in remarks)


@pytest.mark.parametrize(
    "response, message",
    [
        ({"taps": LOWPASS}, "structure: .* add response.tolerance"),
        ({"taps": np.ones(50) / 50, "tolerance": 60}, "response.tolerance: .* not 60 dB down"),
        ({"taps": LOWPASS, "tolerance": -40}, "response.tolerance: -40 is out of range"),
        ({"passband": 100, "stopband": 200, "tolerance": 40}, "response.tolerance: applies only"),
    ],
)
def test_refusals(response, message):
    with pytest.raises(rtl_gen.InputError, match=message):
        rtl_gen.Filter(sample_rate=9600, decimation=24, structure="cic", response=response).plan()


PULSE = 'shape = "root_raised_cosine", symbol_rate = 100, rolloff = 0.35, symbols = 12'


@pytest.mark.slow
@pytest.mark.parametrize(
    "keys",
    [
        'kind = "downconverter"\nsample_rate = 16000\ndecimation = 40\ncenter = 3100',
        'kind = "upconverter"\nsample_rate = 100\ninterpolation = 160\ncenter = 3100',
        'kind = "chain"\nsample_rate = 16000\n'
        '[[stage]]\nkind = "filter"\nresponse.taps = [0.5, 0.5]\n'
        '[[stage]]\nkind = "filter"\ndecimation = 40',
    ],
    ids=["down", "up", "chain"],
)
def test_the_commands_choose_stages_for_a_pulse_and_say_what_was_reached(cli, keys):
    Path("modem.toml").write_text(f'{keys}\nresponse = {{ {PULSE}, tolerance = "40 dB" }}\n')
    assert "dB of the given response" in cli("plan", "modem.toml").out
    cli("generate", "modem.toml", "-o", ".")
    facts = json.loads(Path("modem.json").read_text())
    response = facts["stage_responses"][-1] if "chain" in keys else facts["response"]
    assert facts["structure"] in ("cic", "multistage", "chain") and response["tolerance"] >= 40
    assert facts["resources"]["multipliers"] <= 4
    assert "PASS" in cli("sim", "modem.toml").out
    cli("report", "modem.toml", "-o", "modem.html")
    assert "dB of the given response" in Path("modem.html").read_text()

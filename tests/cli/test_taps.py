"""rtl-gen taps. What it writes has to predict what the model makes of a tone."""

from pathlib import Path

import numpy as np
import pytest
from helpers import as_complex

import rtl_gen
from rtl_gen.api import KINDS
from rtl_gen.structures.impulse import impulse_response

RATE = 960_000
SPEC = """
kind = "filter"
sample_rate = "1 MHz"
decimation = [2, 3]
controls = { gain_bits = 8 }
response = { taps = TAPS }
"""
IQ = {"sample_rate": RATE, "input": {"complex": True}}


def edges(passband, stopband):
    return {"response": {"passband": passband, "stopband": stopband, "ripple": 1}}


LOWPASS = {"kind": "filter", "decimation": 2, **edges(150_000, 300_000)}
RECEIVER = {"kind": "downconverter", "center": 100_000, "decimation": 8, **edges(10_000, 50_000)}
SENDER = {"kind": "upconverter", "center": -200_000, "interpolation": 3, **edges(1e5, 6e5)}
SPLITTER = {"structure": "band-splitter", "tunable": True, "input": {"complex": True, "lanes": 4}}
CIC = {"kind": "filter", "response": {"shape": "cic", "order": 5}}
RESAMPLER = {"kind": "resampler", **edges(60_000, 200_000)}
FARROW = RESAMPLER | {"structure": "farrow"}
#: The keys, the settings, and the input's frequency that the taps have at 0 Hz.
CORES = {
    "a list": (
        RECEIVER | {"decimation": [8, 4], "center": [0, 5000]},
        {"rate": 1, "channel": 1},
        5000,
    ),
    "a bypass": (LOWPASS | {"decimation": [2, 1]}, {"rate": 1}, 0),
    "a range": (RECEIVER | {"decimation": {"min": 4, "max": 8}}, {"factor": 7}, 100_000),
    "a CIC": (CIC | {"decimation": {"min": 3, "max": 900}}, {"factor": 23}, 0),
    "up": (SENDER | {"controls": {"gain_bits": 4}}, {"gain": 3}, 0),
    "splitter": (RECEIVER | SPLITTER, {"frequency": 3 << 28}, RATE * 3 / 16),
    "resampler, down": (FARROW | {"output_rate": 301_000, "tunable": True}, {"step": 3 * 10**9}, 0),
    "resampler, up": (FARROW | {"output_rate": 2_001_000}, {}, 0),
    "in stages": (RESAMPLER | {"output_rate": 301_000, "structure": "farrow-fir"}, {}, 0),
    "chain": ({"kind": "chain", "stage": [LOWPASS, RECEIVER]}, {}, 100_000),
    "chain, up": ({"kind": "chain", "stage": [SENDER, LOWPASS]}, {}, 0),
}


@pytest.mark.slow
@pytest.mark.parametrize("name", CORES)
def test_a_tone_meets_the_gain_of_the_taps(name):
    keys, held, center = CORES[name]
    plan = KINDS[keys["kind"]](**IQ | keys).plan()
    impulse = impulse_response(plan._design, held)
    lags = np.arange(len(impulse.taps)) / float(impulse.rate)
    for offset in (0, 8000, -31_000, 52_000, -120_000):
        tone = np.round(8000 * np.exp(2j * np.pi * (center + offset) / RATE * np.arange(4000)))
        y = as_complex(plan.compute(tone, **held))
        gain = abs(impulse.taps @ np.exp(-2j * np.pi * offset * lags)) * RATE / impulse.rate
        assert np.abs(y[len(y) // 2 :]).mean() / 8000 == pytest.approx(gain, abs=2e-3)


@pytest.mark.slow
@pytest.mark.parametrize(
    "keys, held",
    [({"fractional_delay": True}, {"delay": 40_000}), ({"output_rate": RATE * 2.3}, {})],
)
def test_a_resamplers_taps_are_what_an_impulse_brings(keys, held):
    plan = rtl_gen.Resampler(sample_rate=RATE, **FARROW | keys).plan()
    taps = impulse_response(plan._design, held).taps
    y = plan.compute(np.r_[30_000, np.zeros(100)], **held)
    assert np.abs(y[: len(taps)] - 30_000 * taps).max() < 4 and not y[len(taps) :].any()


def test_an_interpolating_cics_taps_are_what_an_impulse_brings():
    plan = rtl_gen.Filter(sample_rate=1000, interpolation={"min": 3, "max": 90}, **CIC).plan()
    taps = impulse_response(plan._design, {"factor": 37}).taps
    y = plan.compute(np.r_[30_000, np.zeros(9)], factor=37)
    assert np.abs(y[: len(taps)] - 30_000 * taps).max() < 2


@pytest.mark.parametrize("taps", [[0.25, 0.5, 0.125], [0.25, [0.5, -0.5]]])
def test_a_table_of_taps_can_be_read_back(cli, taps):
    Path("a.toml").write_text(SPEC.replace("TAPS", str(taps)))
    said = cli("taps", "a.toml", "--set", "gain=64", "--set", "rate=1", "-o", "h.csv")
    assert f"{len(taps)} taps at 1 MHz" in said.out
    Path("b.toml").write_text(SPEC.replace("TAPS", '"h.csv"'))
    given, written = (rtl_gen.load(name).response.taps for name in ("a.toml", "b.toml"))
    assert np.allclose(written, np.multiply(given, 0.5))


def test_a_coe_file_has_integers_and_their_scale(cli):
    Path("a.toml").write_text(SPEC.replace("TAPS", "[0.25, 0.5, -0.125]"))
    cli("taps", "a.toml", "-o", "h.coe")
    scale = float(Path("h.coe").read_text().split("taps_scale = ")[1].split()[0])
    Path("b.toml").write_text(SPEC.replace("TAPS", '"h.coe"'))
    assert np.multiply(rtl_gen.load("b.toml").response.taps, scale).tolist() == [0.25, 0.5, -0.125]


@pytest.mark.parametrize(
    "flags, problem",
    [
        (["-o", "h.wav"], ".csv or .coe"),
        (["-o", "h.csv", "--set", "gain=1@5"], "remove @5"),
        (["-o", "h.csv", "--set", "step=1"], "no such port"),
    ],
)
def test_bad_flags_leave_no_file(cli, flags, problem):
    Path("a.toml").write_text(SPEC.replace("TAPS", "[1]"))
    assert problem in cli("taps", "a.toml", *flags, status=2).err
    assert not list(Path().glob("h.*"))

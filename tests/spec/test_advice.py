"""Whoever does as a refusal or a warning says has a spec that works."""

import re
import tomllib
from pathlib import Path

import numpy as np
import pytest
from helpers import ROOT
from scipy import signal

import rtl_gen
from rtl_gen.api import KINDS
from rtl_gen.cli import arguments
from rtl_gen.planner.advice import oversize
from rtl_gen.planner.relaxations import relaxations
from rtl_gen.spec.units import frequency

TAPS = {"kind": "filter", "response": {"taps": [0.5, 0.25]}}
WIDE = {"passband": "0.1 fs", "stopband": "0.7 fs"}
RESAMPLER = {"kind": "resampler", "output_rate": "0.9 fs", "response": WIDE}
RECEIVERS = TAPS | {"kind": "downconverter", "center": [0] * 8, "simultaneous": True}
LANES = {"input": {"lanes": 16}}
_SETTING = r'([\w.]+ = (?:"[^"]+"|\d+))'


def job(keys):
    return KINDS[keys["kind"]](**keys)


def refusal(keys):
    with pytest.raises(rtl_gen.InputError) as caught:
        job(keys).plan()
    return str(caught.value)


def merged(keys, changes):
    inner = {key: keys.get(key, {}) | new for key, new in changes.items() if isinstance(new, dict)}
    return keys | changes | inner


def ways(message):
    """The keys of each remedy that a message offers."""
    for remedy in re.split(r", or ", message.rpartition("; ")[2]):
        changes = tomllib.loads("\n".join(re.findall(_SETTING, remedy)))
        if clock := re.search(r"([\d.]+ \w?Hz) or more", remedy):
            changes["clock"] = clock[1]
        if remedy.startswith("use one"):
            changes["input"] = {"lanes": 1}
        yield changes


@pytest.mark.parametrize(
    "keys",
    [
        TAPS | {"sample_rate": "2.048 GHz", "clock": "128 MHz"},
        TAPS | {"sample_rate": "2.048 GHz", "clock": "10 MHz"},
        TAPS | {"sample_rate": "1/3 MHz", "clock": "100 kHz"},
        TAPS | {"sample_rate": "400 MHz", "device": "up5k"},
        TAPS | {"sample_rate": "80 MHz", "clock": "160 MHz", "device": "up5k"},
        TAPS | {"sample_rate": "32 MHz", "channels": 64, "clock": "64 MHz"},
        TAPS | {"sample_rate": "32 MHz", "channels": 4, "clock": "32 MHz", "device": "gowin"},
        TAPS | {"sample_rate": "100 MHz", "interpolation": 4, "device": "ecp5"},
        RESAMPLER | {"sample_rate": "400 MHz", "clock": "100 MHz"},
        {
            "kind": "chain",
            "sample_rate": "1 MHz",
            "clock": "1.5 MHz",
            "output": {"lanes": 1},
            "stage": [
                TAPS | {"decimation": [4, 1]},
                RESAMPLER | {"output_rate": "2.1 fs"},
                RESAMPLER | {"output_rate": "1.7 fs"},
            ],
        },
    ],
)
def test_each_remedy_for_the_clock_gives_a_plan_that_a_device_can_run(keys):
    for changes in ways(refusal(keys)):
        spec = job(merged(keys, changes))
        assert spec.plan() and spec.clock_rate <= spec.fastest_clock


@pytest.mark.parametrize(
    "keys, remedy",
    [
        (RESAMPLER | {"clock": "128 MHz", "output_rate": "4 fs"}, "32 lanes carry 7.2 GHz at most"),
        (TAPS | {"channels": 37, "clock": "100 MHz"}, "share the channels out"),
        (TAPS | {"sample_rate": "20 GHz", "clock": "100 MHz"}, "32 lanes carry 7.2 GHz at most"),
    ],
)
def test_no_clock_is_advised_that_no_device_reaches(keys, remedy):
    message = refusal({"sample_rate": "2.048 GHz"} | keys)
    assert remedy in message and "or more" not in message


def test_the_warning_of_a_clock_beyond_every_device_offers_lanes():
    keys = TAPS | {"sample_rate": "1 GHz"}
    (changes,) = ways(*job(keys).warnings)
    assert not job(merged(keys, changes)).warnings


def test_so_does_that_of_a_chain_whose_resampler_sets_the_clock():
    keys = {"kind": "chain", "sample_rate": "2.048 GHz"} | LANES
    keys |= {"stage": [TAPS | {"decimation": 2}, RESAMPLER]}
    assert job(keys).clock_rate == 1_024_000_000
    assert not job(keys | {"output": {"lanes": 8}}).warnings
    (changes,) = ways(*job(keys).warnings)
    assert not job(keys | changes).warnings


@pytest.mark.parametrize("more", [{"clock": "125 MHz"}, {"input": {"lanes": 8}}])
def test_advice_about_lanes_says_what_a_list_of_rates_then_needs(more):
    edges = {"passband": "5 MHz", "stopband": "20 MHz"}
    keys = {"kind": "filter", "sample_rate": "1 GHz", "response": edges} | more
    step = int(re.search(r"multiples of (\d+)", refusal(keys | {"decimation": [2, 3]}))[1])
    assert job(keys | {"decimation": [step, 2 * step], "input": {"lanes": 8}}).plan()


def test_the_edges_of_a_resamplers_filter_are_not_quoted():
    keys = RESAMPLER | {"sample_rate": 48, "output_rate": 12, "center": 2, "structure": "fir"}
    keys["response"] = {"passband": 3, "stopband": 5}
    assert refusal(keys) == (
        "structure: has no filter for this response.passband at these rates; remove the key"
    )


@pytest.mark.parametrize(
    "line, remedy",
    [
        ('decimation = "8, 4"', "a list such as [8, 4], or a range"),
        ("decimation = { first = 4, count = 2 }", "a list such as [8, 4], or a range"),
        ("decimation = 2.5", "for a fraction, use a resampler"),
        ("decimation = 8, 4", "put a list in square brackets: [8, 4]"),
        ("decimation = 8,4", "or a list in square brackets"),
        ('response = { passband = "1 kHz, 2 kHz" }', "write a list in square brackets"),
    ],
)
def test_a_list_is_offered_where_one_will_do(cli, line, remedy):
    response = "" if line.startswith("response") else "response.taps = [1]"
    Path("a.toml").write_text(f'kind = "filter"\nsample_rate = 1e4\n{line}\n{response}')
    assert remedy in cli("plan", "a.toml", status=2).err


@pytest.mark.parametrize("key, rate", [("decimation", "100 MHz"), ("interpolation", "12.5 MHz")])
def test_an_edge_is_quoted_as_it_was_typed(key, rate):
    edges = {"passband": "4 MHz", "stopband": "13 MHz"}
    keys = {"kind": "filter", "sample_rate": rate, key: [8, 4, 2], "response": edges}
    message = refusal(keys)
    assert "stopband: 13 MHz is for the" in message and "52 MHz" not in message
    most = re.search("keep the edges to (.*) or less, or take 2 off the list", message)[1]
    assert job(merged(keys, {"response": {"stopband": most}})).plan()
    assert job(keys | {key: [8, 4]}).plan()


@pytest.mark.parametrize("bits", [1, 16])
def test_every_change_that_a_plan_suggests_can_be_typed(bits):
    edges = {"passband": 3e4, "stopband": 4e4, "attenuation": 90}
    keys = {"kind": "filter", "sample_rate": "1/3 MHz", "input": {"bits": bits}, "response": edges}
    changes = [change for kind in relaxations(job(keys)) for change in kind]
    for text, planned in changes:
        assert job(merged(keys, tomllib.loads(text))).clock_ratio == planned.clock_ratio
    assert any("noise_figure" in text for text, _ in changes) == (bits > 1)


def filtering(passband, stopband, **keys):
    response = {"passband": passband, "stopband": stopband} | keys.pop("response", {})
    return {"kind": "filter", "sample_rate": 1200, "response": response} | keys


def worst_fold(keys):
    """The greatest gain, in dB, at any alias or image of the passband."""
    spec = job(keys)
    f = np.linspace(*map(float, spec.bands.passband), 200)[1:-1]
    folds = np.add.outer(np.arange(1, spec.factor) / spec.factor, f).ravel()
    gain = signal.freqz(spec.plan().taps, worN=folds, fs=1)[1] / spec.up_factor
    return 20 * np.log10(abs(gain).max())


@pytest.mark.parametrize(
    "keys, mended",
    [
        (filtering(100, 280, decimation=4), "200 Hz"),
        (filtering(100, 280, decimation=[4, 8]), "200 Hz"),
        (filtering(50, 160, decimation=7), "121.428571 Hz"),
        (filtering(100, 280, decimation=4, kind="downconverter", center=300), "200 Hz"),
        (filtering(100, 280, interpolation=4, sample_rate=300), "200 Hz"),
        (filtering(100, 280, interpolation=4, sample_rate=300, kind="upconverter", center=0), 200),
        (filtering(500, 320, decimation=4), "400 Hz"),
        (filtering([200, 250], [20, 430], decimation=4), ["100 Hz", "350 Hz"]),
        (filtering([300, 400], [20, 590], decimation=6, response={"one_sided": True}), [200, 500]),
    ],
)
def test_a_stopband_that_folds_into_the_passband_is_warned_of(keys, mended):
    advised = [frequency(text.rpartition(" to ")[2]) for text in job(keys).warnings]
    assert advised == list(map(frequency, np.atleast_1d(mended).tolist()))
    better = merged(keys, {"response": {"stopband": mended}})
    assert not job(better).warnings
    assert worst_fold(better) <= -60 < worst_fold(keys)


def test_no_stopband_is_advised_that_would_touch_the_passband():
    (warning,) = job(filtering(150, 200, decimation=4)).warnings
    assert warning.endswith("keep response.passband clear of 150 Hz and its multiples")


def test_a_chain_says_which_stage_folds(cli):
    stage = '[[stage]]\nkind = "filter"\ndecimation = 4\n'
    stage += 'response = {{ passband = "fs/12", stopband = "fs/{}" }}\n'
    text = 'kind = "chain"\nsample_rate = 4800\n' + stage.format(6) + stage.format(5)
    Path("a.toml").write_text(text)
    assert cli("generate", "a.toml", "-o", ".").err == (
        "rtl-gen: warning: stage 2: input from 200 Hz to 240 Hz is not stopped, and aliases into "
        "the passband; lower response.stopband to 200 Hz\n"
    )


@pytest.mark.parametrize("command", ["plan", "plan --json", "model -i in.csv -o out.csv"])
def test_a_core_that_fits_no_device_is_warned_of(cli, command):
    taps = np.random.default_rng(0).uniform(0.1, 0.9, 200) / 50
    Path("a.toml").write_text(
        f'kind = "filter"\nsample_rate = 1e6\nresponse.taps = {taps.tolist()}'
    )
    Path("in.csv").write_text("1\n2\n")
    assert re.search(
        r"warning: this core fits no device: it takes \d+ multipliers, and the largest has 156; "
        "raise the clock",
        cli(*command.split(), "a.toml").err,
    )


SHIPPED = [
    *sorted((ROOT / "designs").rglob("*.toml")),
    *sorted((ROOT / "boards").glob("*/demo.toml")),
    *(ROOT / "rtl_gen" / "cli" / f"{kind}.toml" for kind in arguments.KINDS),
]


@pytest.mark.parametrize("path", SHIPPED, ids=lambda path: f"{path.parent.name}/{path.stem}")
def test_no_spec_that_comes_with_the_tool_is_warned_of(path):
    assert not rtl_gen.load(path).warnings


@pytest.mark.slow
def test_every_spec_that_comes_with_the_tool_fits_some_device():
    specs = [spec for spec in map(rtl_gen.load, SHIPPED) if not spec.device]
    assert [spec.name for spec in specs if oversize(spec.plan()._design)] == []

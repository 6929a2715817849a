"""Many signals in one core: interleaved channels, simultaneous centres and the channelizer."""

import json
import tomllib
from fractions import Fraction
from functools import partial
from pathlib import Path

import numpy as np
import pytest
import sigmf
import soundfile
from helpers import as_complex, mix_then_filter, noise, rms_error, simulate

import rtl_gen
from rtl_gen.base.errors import CheckFailed
from rtl_gen.emit.stimulus import Mode, Segment
from rtl_gen.planner.aim import area
from rtl_gen.shell import shell, slots

EDGES = {"passband": 20, "stopband": 55, "attenuation": 50}
BINS = {"length": 40, "gains": [1, 0.4]}
JOBS = {
    "cic": (rtl_gen.Downconverter, {"center": 211, "decimation": 12, "response": EDGES}),
    "cic up": (rtl_gen.Upconverter, {"center": 211, "interpolation": 40, "response": EDGES}),
    "loops": (rtl_gen.Filter, {"frequency_sampling": BINS | {"damping": 0.99, "pipeline": 1}}),
    "farrow": (rtl_gen.Resampler, {"output_rate": 1100, "response": EDGES | {"stopband": 700}}),
    "transposed": (rtl_gen.Resampler, {"output_rate": 130, "response": EDGES | {"stopband": 90}}),
}


@pytest.mark.parametrize("job", JOBS)
def test_no_channel_leaks_into_another_by_a_single_bit(job):
    kind, keys = JOBS[job]
    spec = kind(sample_rate=1000, channels=3, **keys)
    x = np.random.default_rng(0).choice([-32768, 32767], (int(20 + 100 / spec.ratio), 3))
    x[:, 1] = 0
    y = simulate(spec.plan(), [Segment(x, Mode.STALLED)]).reshape(-1, 3, spec.sink.parts)
    assert not y[:, 1].any() and y[:, 0].any() and y[:, 2].any()


def test_channels_share_the_multipliers_and_keep_their_past_in_ram():
    """One channel alone is transposed, which takes half the registers of the direct form."""
    keys = {"sample_rate": 1000, "response": EDGES | {"stopband": 200}, "structure": "fir"}
    one, many = (rtl_gen.Filter(channels=n, **keys).plan().create().cost for n in (1, 100))
    assert many.multipliers == one.multipliers and many.registers < 3 * one.registers


def test_channels_fill_a_loops_pipeline_in_place_of_look_ahead():
    keys = {"sample_rate": 1, "frequency_sampling": BINS | {"damping": 0.99}}
    one, many = (rtl_gen.Filter(channels=n, **keys).plan() for n in (1, 16))
    assert one._design.datapath.details["pipeline"] > many._design.datapath.details["pipeline"] == 1
    assert many.create().cost.multipliers < one.create().cost.multipliers / 2
    simulate(many)


def receivers(centers, **keys):
    keys = {"sample_rate": 1024, "decimation": 16, "response": EDGES} | keys
    return rtl_gen.Downconverter(center=centers, simultaneous=True, **keys)


def test_only_stages_that_are_too_fast_to_share_are_repeated():
    keys = {"structure": "cic", "decimation": 64, "response": {"passband": 5, "stopband": 8}}
    one = receivers([100.1], **keys).plan().create().cost
    four = [100.1, 207, 333, 451]
    fast, slow = (
        receivers(four, clock=clock, **keys).plan().create().cost for clock in (1024, 4096)
    )
    assert area(fast) < 3.5 * area(one) and slow.luts < 1.7 * one.luts
    assert slow.multipliers <= one.multipliers + 1


def test_each_tunable_receiver_follows_its_own_port():
    spec = receivers([0, 0, 0], tunable=True, clock=2048)
    plan, x, words = spec.plan(), noise(spec, 800), [2**29, 2**31 + 12345, 77777777]
    y = simulate(plan, [Segment(x, controls={f"frequency{n}": w for n, w in enumerate(words)})])
    for number, word in enumerate(words):
        wanted = mix_then_filter(spec, plan.taps, x, Fraction(1024 * word, 2**32))
        assert rms_error(spec, y[number::3], wanted) <= 1


@pytest.mark.parametrize("structure", ["mixer", "derotating", "channelizer"])
def test_a_clock_that_is_no_whole_multiple_of_the_input_rate(structure):
    spec = receivers([0, 128, 256, 384], decimation=3, structure=structure)
    assert spec.clock_rate == Fraction(4096, 3)
    simulate(spec.plan())


@pytest.mark.parametrize(
    "centers, keys, fft",
    [
        ({"first": -512, "spacing": 64, "count": 16}, {"input": {"complex": True}}, "16 points"),
        ({"first": 16, "spacing": 32, "count": 16}, {}, "32 points, in 2 branches"),
        ([300.7, 44.7, 172.7, 12.7], {"decimation": 5, "clock": 8192}, "32 points"),
        ({"first": 0, "spacing": 8, "count": 128}, {"clock": 8192}, "128 points"),
    ],
)
def test_each_channel_equals_a_single_downconverter_on_its_centre(centers, keys, fft):
    spec = receivers(centers, structure="channelizer", **keys)
    plan, x = spec.plan(), noise(spec, 400 * spec.factor)
    assert plan._design.datapath.details["fft"] == fft
    y = plan.compute(x)
    for number, center in list(enumerate(spec.center))[:: 1 + spec.fanout // 20 * 8]:
        assert rms_error(spec, y[:, number], mix_then_filter(spec, plan.taps, x, center)) <= 1
        alone = rtl_gen.Downconverter(
            **{"sample_rate": 1024, "decimation": 16, **keys},
            center=center,
            structure="mixer",
            response={"taps": plan.taps},
        )
        single = as_complex(alone.plan().compute(x))
        assert rms_error(spec, y[:, number], single) <= np.sqrt(2)
    simulate(plan)


def test_the_planner_takes_the_channelizer_only_where_it_is_cheapest():
    assert receivers({"first": 0, "spacing": 64, "count": 8}).plan().structure == "channelizer"
    assert receivers([0, 0.25]).plan().structure != "channelizer"


def test_full_scale_in_any_channel_cannot_overflow_the_fft():
    keys = {"input": {"bits": 8, "complex": True}, "output": {"bits": 12, "gain": 0.25}}
    spec = receivers({"first": 0, "spacing": 32, "count": 32}, **keys)
    plan = spec.plan()
    taps = np.r_[plan.taps, np.zeros(-len(plan.taps) % 32)]
    pushes = np.concatenate(
        [(taps * np.exp(-2j * np.pi * k * np.arange(len(taps)) / 32))[::-1] for k in (0, 3, 4, 16)]
    )
    x = np.where(np.c_[pushes.real, pushes.imag] < 0, -128, 127)
    x = np.r_[np.zeros((1, 2), int), x]
    y = simulate(plan, [Segment(x)]).reshape(-1, 32, 2)
    for number in (0, 3, 4, 16):
        wanted = mix_then_filter(spec, plan.taps, x, 32 * number)
        assert abs(as_complex(y[:, number]) - wanted).max() < 4 and abs(wanted).max() > 600


def test_a_long_prototype_fills_its_rows_and_meets_the_mask():
    response = {"passband": 1, "stopband": 2, "attenuation": 70}
    plan = receivers(
        {"first": 0, "spacing": 2, "count": 512}, decimation=512, response=response
    ).plan()
    level = 20 * np.log10(abs(np.fft.rfft(plan.taps, 1 << 18)) + 1e-20)
    assert len(plan.taps) % 512 == 0 and np.ptp(level[:257]) <= 0.1 and level[512:].max() <= -70


def test_in_a_chain_later_stages_take_every_channel():
    first = {"kind": "downconverter", "center": [0, 256, 512], "simultaneous": True}
    first |= {"decimation": 8, "response": EDGES}
    second = {"kind": "resampler", "output_rate": 100, "tunable": True}
    second["response"] = {"passband": 20, "stopband": 70, "attenuation": 40}
    spec = rtl_gen.Chain(sample_rate=1024, channels=2, stage=[first, second])
    plan = spec.plan()
    assert plan.compute(noise(spec, 256)).shape == (25, 6, 2)
    assert plan.model().process(noise(spec, 1)[:0]).shape == (0, 6, 2)
    simulate(plan)


@pytest.mark.parametrize("engine", ["amaranth", "icarus", "verilator"])
def test_every_engine_checks_the_channels_numbers(engine, monkeypatch):
    monkeypatch.setattr(shell, "slots", partial(slots.slots, first=1))
    plan = rtl_gen.Filter(sample_rate=1, channels=3, response={"taps": [1]}).plan()
    with pytest.raises(CheckFailed, match="m_axis_tuser"):
        simulate(plan, engine=engine)


SPEC = 'kind = "filter"\nsample_rate = 8000\nchannels = 3\nresponse.taps = [1]\n'


@pytest.mark.parametrize("ending", ["npy", "wav", "sigmf-meta", "csv", "raw"])
@pytest.mark.parametrize("is_complex", [False, True])
def test_files_of_many_channels_are_written_and_read(cli, ending, is_complex):
    Path("a.toml").write_text(SPEC + f"input.complex = {str(is_complex).lower()}")
    x = noise(rtl_gen.load("a.toml"), 50)
    between = f"y.{ending.replace('raw', 'cs16' if is_complex else 's16')}"
    np.save("x.npy", x)
    cli("sim", "a.toml", "-i", "x.npy", "-o", between)
    cli("model", "a.toml", "-i", between, "-o", "z.npy")
    assert np.array_equal(np.load("z.npy"), x)
    if ending == "wav":
        assert np.array_equal(soundfile.read(between, dtype="int16")[0], x.reshape(50, -1))
    if ending == "sigmf-meta":
        samples = sigmf.fromfile(between).read_samples() * 32768
        assert np.array_equal(samples, x @ [1, 1j] if is_complex else x)


def test_two_channels_of_wav_are_iq_where_the_spec_says_so(cli):
    soundfile.write("x.wav", np.full((9, 2), 0.25), 8000)
    stereo = SPEC.replace("= 3", "= 2")
    for text, status in ((stereo, 0), (stereo + "input.complex = true", 2), (SPEC, 2)):
        Path("a.toml").write_text(text)
        said = cli("model", "a.toml", "-i", "x.wav", "-o", "y.npy", status=status)
        assert not status or "channel" in said.err and "but the spec has" in said.err


def test_the_commands_take_a_channelizer(cli):
    Path("a.toml").write_text(
        'kind = "downconverter"\nsample_rate = 1024\ndecimation = 8\nsimultaneous = true\n'
        "center = { first = 0, spacing = 128, count = 8 }\nchannels = 2\n"
        "response = { passband = 30, stopband = 98, attenuation = 40 }\n"
    )
    cli("generate", "a.toml", "-o", ".")
    manifest, text = json.loads(Path("a.json").read_text()), Path("a.v").read_text()
    assert manifest["channels"] == {"input": 2, "output": 16} and manifest["centers"][-1] == 896
    header = text.partition("The spec:\n")[2].partition("\n\n")[0].replace("//", "")
    assert rtl_gen.Downconverter(**tomllib.loads(header)) == rtl_gen.Downconverter(
        **tomllib.loads(Path("a.toml").read_text()), name="a"
    )
    np.save("x.npy", noise(rtl_gen.load("a.toml"), 300))
    assert "PASS" in cli("stream", "a.toml", "-i", "x.npy", "-o", "y.npy", "--simulate").out
    cli("report", "a.toml", "-o", "a.html")


@pytest.mark.parametrize(
    "centers, keys, message",
    [
        ({"first": 0, "spacing": 1}, {}, "center: give first, spacing and count"),
        ({"first": 0, "spacing": 1, "count": 10**9}, {}, "center: a count of 1000000000"),
        ({"first": 0, "spacing": 0.3, "count": 300}, {}, "center: only a channelizer has over 256"),
        ([0, 100], {"structure": "channelizer", "sample_rate": 900}, "these need M = 18"),
        ([0, 128], {"structure": "channelizer", "tunable": True}, "cannot change its centres"),
        ([0] * 37, {"clock": 1024}, "clock: 1.024 kHz is slower than the samples of 37 channels"),
        ([0] * 32, {"channels": 200}, "channels: the output would have 6400"),
    ],
)
def test_refusals(centers, keys, message):
    with pytest.raises(rtl_gen.InputError, match=message):
        receivers(centers, **keys).plan()


def test_a_channelizer_at_a_slow_clock_waits_for_its_newest_sample():
    keys = {"decimation": 5, "response": {"taps": [0.1, 0.3, -0.2] * 5}, "device": "gw1nr-9c"}
    simulate(receivers([649, 9], structure="channelizer", **keys).plan())


def test_channels_in_a_loop_whose_feedback_takes_no_arithmetic():
    bins = {"length": 57, "gains": [1, 0.4], "one_sided": True, "damping": 0.7, "pipeline": 4}
    keys = {"interpolation": 2, "channels": 5, "clock": 50, "output": {"bits": 12, "max_error": 4}}
    spec = rtl_gen.Filter(sample_rate=1, frequency_sampling=bins, structure="fsf-coupled", **keys)
    simulate(spec.plan())

"""Decimators in stages, as their users see them."""

import json
import wave
from itertools import permutations
from pathlib import Path

import numpy as np
import pytest
from helpers import (
    as_complex,
    assert_each_rate_meets_the_spec,
    mix_then_filter,
    noise,
    setting_taps,
    simulate,
    sizes_of,
)
from scipy import signal

import rtl_gen
from rtl_gen.design.cascade import Split
from rtl_gen.emit.stimulus import Mode, Segment
from rtl_gen.numeric.integers import round_off
from rtl_gen.planner import choice
from rtl_gen.planner.cascades import cascade_designs
from rtl_gen.stages.cic import Cic
from rtl_gen.stages.mixer import Mixer
from rtl_gen.stages.mixer.model import NcoModel

RATE = 9600


def edges(decimation, passband=0.4, stopband=0.6, **keys):
    slow = RATE / np.ravel(decimation)[0]
    response = {"passband": passband * slow, "stopband": stopband * slow, **keys}
    return {"sample_rate": RATE, "decimation": decimation, "response": response}


def with_split(spec, order, *factors):
    """One plan for each kind of mixer."""
    return list(map(rtl_gen.Plan, cascade_designs(spec, "cic", Split(order, factors))))


@pytest.mark.parametrize("level", [-2048, 2047])
def test_full_scale_dc_stays_right_while_the_integrators_wrap(level):
    spec = rtl_gen.Filter(**edges(40), structure="cic", input={"bits": 12}, output={"gain": 0.5})
    plan, x = spec.plan(), np.full(4000, level)
    sizes = sizes_of(plan, Cic).cic
    last_integrator = abs(level) * len(x) ** sizes.order / np.prod(range(1, sizes.order + 1))
    assert last_integrator > 1000 * 2**sizes.top
    y = simulate(plan, [Segment(x)])
    errors = y[len(plan.taps) // 40 + 1 :] - 8 * level * plan.taps.sum()
    assert np.sqrt(np.mean(errors**2)) <= spec.output.max_error and abs(errors).max() < 3


@pytest.mark.parametrize(
    "rates, structure",
    [([16, 32, 8], "cic"), ([12, 20], "auto"), ([3, 5], "auto"), ([16, 8], "multistage")],
)
def test_after_a_change_of_rate_at_any_moment_it_is_right_within_one_filter_length(
    rates, structure
):
    spec = rtl_gen.Filter(**edges(rates, 0.3), output={"gain": 0.5}, structure=structure)
    plan, top = spec.plan(), 2**15 - 1
    taps = [setting_taps(plan, number) for number in range(len(rates))]
    for before, after in permutations(range(len(rates)), 2):
        factor, length = rates[after], len(taps[after])
        x = np.rint(top * np.cos(0.3 / max(rates) * np.arange(3000 + length))).astype(int)
        wanted = 0.5 * signal.convolve(x, taps[after])
        for moment in range(1000, 1001 + max(rates)):
            model = plan.model()
            model.process(x[:moment], rate=before)
            settling = model.process(x[moment : moment + length], rate=after)
            settled = model.process(x[moment + length :], rate=after)
            assert abs(settling).max() < 0.65 * top and not model.clipped
            # The outputs may fall on any one phase of the input.
            phases = (wanted[moment + length + n :: factor][: len(settled)] for n in range(factor))
            assert min(abs(settled - each).max() for each in phases) <= 4
    moments = np.cumsum(np.random.default_rng(0).choice([1, 2, 7, 90, 300], 30))
    rate = np.searchsorted(moments, np.arange(len(x))) % 4 % (1 << (len(rates) - 1).bit_length())
    simulate(plan, [Segment(x, Mode.STALLED, {"rate": rate})])


WORST_WORDS = [0, 1 << 29, 1 << 30, 3 << 27, 2**32 // 3, 2**32 // 5, 2**32 // 6]


@pytest.mark.parametrize("attenuation", [50, 84])
def test_oscillator_spurs_stay_below_the_attenuation_however_much_error_is_allowed(attenuation):
    ports = {"input": {"complex": True}, "output": {"bits": 24, "max_error": 1e6, "gain": 0.5}}
    keys = edges(8, attenuation=attenuation) | ports
    spec = rtl_gen.Downconverter(**keys, center=0, tunable=True)
    for plan in with_split(spec, 8, 4):
        mixer = sizes_of(plan, Mixer)
        # Just off a simple fraction, the dropped phase bits make a slow sawtooth: the worst case.
        dropped = 32 - mixer.nco.phase_bits
        offsets = (0, 1 << dropped - 1, 1 << dropped - 8, 1 << dropped)
        for word in (base + offset for base in WORST_WORDS for offset in offsets):
            x = [np.full(4096, 32767), np.zeros(4096, int)]
            i, q = NcoModel(mixer.nco).rotated(x, {"frequency": np.full(4096, word)}, 2)
            mixed = round_off(i, mixer.shift) + 1j * round_off(q, mixer.shift)
            relative = mixed * np.exp(2j * np.pi * word / 2**32 * np.arange(4096))
            window = signal.get_window("flattop", 4096)
            lines = abs(np.fft.fft((relative / relative.mean() - 1) * window)) / window.sum()
            assert lines.max() < 10 ** (-attenuation / 20)


@pytest.mark.parametrize("center", [0, RATE / 4, 1234.5])
def test_every_mixer_is_within_the_error_and_unbiased(center):
    ports = {"input": {"bits": 12}, "output": {"bits": 22, "noise_figure": 0.5}}
    spec = rtl_gen.Downconverter(**edges(64), **ports, center=center, tunable=True)
    plans = with_split(spec, 5, 2, 2)
    assert [plan._design.datapath.details["mixer"] for plan in plans][1] == "CORDIC"
    for plan in plans:
        assert_each_rate_meets_the_spec(spec, plan)
        x = noise(spec, 64 * 2000)
        turn = round(center / RATE * 2**32) * spec.sample_rate / 2**32
        error = as_complex(plan.compute(x)) - mix_then_filter(spec, plan.taps, x, turn)
        assert abs(error.mean()) < 0.3 * plan._design.allowed_error


@pytest.mark.parametrize("target", ["ecp5", "ice40"])
def test_slow_stages_and_the_halves_of_wide_samples_share_one_multiplier(target):
    ports = {"input": {"complex": True}, "output": {"bits": 24}, "clock": 20 * RATE}
    spec = rtl_gen.Filter(**edges(48, attenuation=75), **ports)
    (plan,) = with_split(spec, 5, 3, 2)
    assert plan.create(target=target).cost.multipliers == 1
    simulate(plan, [Segment(noise(spec, 600), Mode.STALLED)], target=target)


def test_half_bands_have_every_other_tap_zero_and_there_may_be_many():
    spec = rtl_gen.Filter(**edges(64))
    (plan,) = with_split(spec, 0, 2, 2, 2, 2, 2, 2)
    *early, _ = plan._design.datapath.settings[0].stages
    for stage in early:
        middle = len(stage.taps) // 2
        assert stage.structure == "half-band" and not stage.taps[middle + 2 :: 2].any()
    assert_each_rate_meets_the_spec(spec, plan)
    simulate(plan)


@pytest.mark.parametrize("decimation", [4, 16, 200])
@pytest.mark.slow
def test_no_structure_that_can_be_forced_is_cheaper_than_the_choice(decimation):
    keys = edges(decimation) | {"center": 1234.5}
    best, *others = choice.ranking(rtl_gen.Downconverter(**keys))
    assert rtl_gen.Downconverter(**keys).plan().structure == best.structure
    for structure in ("cic", "multistage"):
        forced = choice.ranking(rtl_gen.Downconverter(**keys, structure=structure))
        assert best.area <= 1.001 * next(c.area for c in forced if c.structure == structure)
    assert decimation == 4 or best.structure in ("cic", "multistage")


@pytest.mark.parametrize(
    "keys, message",
    [
        (edges(4001), "decimation: 4001 cannot be split.* use 4000 or 4002, or .* a resampler"),
        (
            edges([4001, 4000]) | {"structure": "cic"},
            "decimation: .* list rates with a larger common factor",
        ),
        (edges([8, 2], 0.4, 1.1), "response.stopband: .* of 8, .* at 2 it lies beyond half"),
        (edges(8, length=99) | {"structure": "cic"}, "structure: .* remove response.length"),
        (edges(8, 3.9, 3.6) | {"structure": "cic"}, 'structure: has no split .* use "multistage"'),
        (edges([8, 8]), "decimation: an entry is listed twice"),
        (edges([8, 4]) | {"decimation": [8, 0]}, "decimation: 0 is out of range"),
        (edges([8, 4]) | {"structure": "fsf-rotating"}, "structure: cannot change its rate"),
    ],
)
def test_refusals(keys, message):
    with pytest.raises(rtl_gen.InputError, match=message):
        rtl_gen.Filter(**keys).plan()


@pytest.mark.parametrize("keys", [edges(4, 0.2, 1), edges(6, 0.4985, 0.5, ripple=0.5)])
def test_multistage_takes_the_widest_and_the_narrowest_gaps(keys):
    spec = rtl_gen.Filter(**keys, structure="multistage")
    assert_each_rate_meets_the_spec(spec, spec.plan())


def in_lower_rates(way, factor, passband, stopband, structure="auto", **keys):
    """A filter whose edges are so many times its lower rate."""
    slow = RATE / np.ravel(factor)[0]
    passband, stopband = ((np.array(each) * slow).tolist() for each in (passband, stopband))
    return rtl_gen.Filter(
        sample_rate=RATE if way == "decimation" else slow,
        response={"passband": passband, "stopband": stopband, **keys},
        structure=structure,
        **{way: factor},
    )


@pytest.mark.parametrize("way", ["decimation", "interpolation"])
@pytest.mark.parametrize(
    "structure, factor, passband, stopband, keys",
    [
        ("cic", 24, [0.15, 0.35], [0.02, 0.45], {}),
        ("cic", 96, [1.65, 1.85], [1.55, 1.95], {}),
        ("cic", [48, 24, 16], [0.15, 0.35], [0.05, 0.45], {}),
        ("cic", 24, [0.15, 0.6], [0, 0.8], {"one_sided": True}),
        ("multistage", 24, [7.15, 7.35], [7.05, 7.5], {}),
        ("multistage", [48, 24], [0.65, 0.85], [0.55, 0.95], {}),
        ("multistage", 24, 11.7, 11.5, {}),
    ],
)
def test_a_band_in_any_nyquist_zone_goes_through_stages(
    way, structure, factor, passband, stopband, keys
):
    spec = in_lower_rates(way, factor, passband, stopband, structure, **keys)
    plan = spec.plan()
    assert len(plan._design.datapath.settings[0].stages) > 1
    assert_each_rate_meets_the_spec(spec, plan)


@pytest.mark.parametrize("way", ["decimation", "interpolation"])
@pytest.mark.parametrize("switched", [0, 1, 2])
def test_any_fir_stage_may_take_the_change_of_rate(way, switched):
    spec = in_lower_rates(way, [16, 8, 24], 0.25, 0.75, attenuation=45)
    (design,) = cascade_designs(spec, "multistage", Split(0, (2, 2, 2), switched))
    assert_each_rate_meets_the_spec(spec, rtl_gen.Plan(design))
    simulate(rtl_gen.Plan(design))


def test_a_single_filter_is_not_listed_as_a_cic():
    spec = rtl_gen.Filter(**edges(4, 0.2, 1), structure="multistage")
    assert next(c for c in choice.ranking(spec) if c.structure == "cic").refusal


def test_given_taps_serve_at_every_rate():
    taps = [0.1, -0.3, 0.25 + 0.1j, 0.05]
    spec = rtl_gen.Filter(sample_rate=1, decimation=[2, 3], response={"taps": taps})
    plan, x = spec.plan(), noise(spec, 300)
    for rate, factor in enumerate(spec.factors):
        wanted = np.convolve(x, taps)[:300:factor]
        assert abs(as_complex(plan.compute(x, rate=rate)) - wanted).std() < 1
    simulate(plan)


def test_the_commands_follow_the_rate(cli):
    Path("rx.toml").write_text(
        'kind = "filter"\nsample_rate = 9600\ndecimation = [24, 12]\n'
        "response = { passband = 150, stopband = 250 }\n"
    )
    np.save("x.npy", np.zeros(1200, int))
    cli("model", "rx.toml", "-i", "x.npy", "-o", "y.wav", "--set", "rate=1")
    with wave.open("y.wav") as y:
        assert (y.getframerate(), y.getnframes()) == (800, 100)
    cli("generate", "rx.toml", "-o", ".")
    manifest = json.loads(Path("rx.json").read_text())
    slow, fast = manifest["settings"]
    assert slow["delay"] == manifest["delay"] == (len(manifest["taps"]) - 1) / 2 > fast["delay"]
    assert [stage["structure"] for stage in slow["stages"]][0] == "cic"
    assert "PASS" in cli("sim", "rx.toml").out
    cli("report", "rx.toml", "-o", "rx.html")

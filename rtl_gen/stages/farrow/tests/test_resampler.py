import math
import re
from fractions import Fraction
from pathlib import Path

import numpy as np
import pytest
from helpers import ROOT, as_complex, noise, resampled, rms_error, simulate, sizes_of
from scipy import signal
from tones import assert_meets_response, spectrum

import rtl_gen
from rtl_gen.emit.stimulus import Mode, Segment
from rtl_gen.spec.reader import read_keys
from rtl_gen.stages.farrow import Farrow


def job(ratio, center=0, **keys):
    """Frequencies are in periods of the lower rate."""
    ratio = Fraction(str(ratio))
    slow = 1000 * min(1, ratio)
    edges = {"passband": slow / 4, "stopband": slow * 3 / 4, "ripple": 0.2}
    if center:
        edges["stopband"] = slow * Fraction(3, 5)
        keys["center"] = [slow * Fraction(str(each)) for each in np.atleast_1d(center)]
    keys.setdefault("response", edges)
    return rtl_gen.Resampler(sample_rate=1000, output_rate=1000 * ratio, **keys)


FORMS = [
    (0, "auto", "farrow"),
    (2, "auto", "farrow-integer"),
    (1.5, "auto", "farrow-half"),
    (0.75, "auto", "farrow-quarter"),
    (1.3, "auto", "farrow-two-bank"),
    (1.3, "farrow-per-segment", "farrow-per-segment"),
]


@pytest.mark.parametrize("ratio", ["7.371", "1000/7371"])
@pytest.mark.parametrize("center, asked, chosen", FORMS)
def test_every_form_in_both_directions(ratio, center, asked, chosen):
    clocks = 6 if asked != "auto" else 1
    spec = job(ratio, center, structure=asked, clock=clocks * 1000 * max(1, Fraction(ratio)))
    plan, x = spec.plan(), noise(spec, 3000)
    assert plan.structure == chosen
    assert rms_error(spec, plan.compute(x), resampled(spec, plan, x)) <= 1
    assert_meets_response(spec, plan)
    simulate(plan)


@pytest.mark.parametrize("segments", [12, 13])
@pytest.mark.parametrize("center", [1, 1.5, 1.25])
def test_special_forms_for_odd_and_even_lengths(segments, center):
    spec = job("5.123", center, farrow={"segments": segments, "modulator": "chebyshev"})
    assert_meets_response(spec, spec.plan())


@pytest.mark.parametrize(
    "ratio, keys",
    [
        (1, {}),
        (2, {"input": {"complex": True}}),
        ("3/2", {"clock": 4000, "output": {"gain": 3}}),
        ("1/3", {"input": {"complex": True, "bits": 8}, "clock": 2000}),
        ("160/147", {"clock": 100000, "input": {"bits": 24}, "output": {"bits": 24}}),
        ("147/320", {"clock": 100000, "input": {"bits": 32}, "output": {"bits": 32}}),
        ("1/50", {}),
        ("0.8", {}),
        ("0.9137", {"clock": 3000}),
    ],
)
def test_ratios_widths_and_spare_clocks(ratio, keys):
    spec = job(ratio, **keys)
    plan, x = spec.plan(), noise(spec, 4000)
    y, model = plan.compute(x), plan.model()
    assert rms_error(spec, y, resampled(spec, plan, x)) <= 1
    cuts = [0, 1, 1, 9, 1000, 4000]
    assert np.array_equal(
        np.concatenate([model.process(x[a:b]) for a, b in zip(cuts, cuts[1:])]), y
    )
    simulate(plan, target="ecp5")


@pytest.mark.parametrize("tunable", [False, True])
@pytest.mark.parametrize("ratio", [2, 3, "4/3", "1/2", "2/3", "5/6"])
def test_images_that_fall_together_at_a_simple_ratio_still_meet_the_response(ratio, tunable):
    spec = job(ratio, tunable=tunable)
    assert_meets_response(spec, spec.plan())


def test_a_given_size_that_is_too_small_for_their_sum_is_built_with_a_warning():
    spec = job(2, tunable=True, farrow={"segments": 8, "degree": 3})
    plan = spec.plan()
    (warning,) = plan._design.datapath.warnings
    stated = float(re.search(r"only ([\d.]+) dB down", warning)[1])
    measured = -max(spectrum(spec, plan, f)[1] for f in np.linspace(10, 249, 12))
    assert stated < 60 and measured == pytest.approx(stated, abs=0.5)


@pytest.mark.parametrize("name", ["paper_prototype", "paper_three_quarters", "paper_twice"])
def test_the_papers_examples_reach_60_db(name):
    keys = read_keys(ROOT / "designs" / f"{name}.toml")
    # At this rate, no two images that matter fall on the same frequency.
    spec = rtl_gen.Resampler(**keys | {"output_rate": "10.3713 MHz"})
    assert_meets_response(spec, plan := spec.plan())
    assert_meets_response(spec := rtl_gen.Resampler(**keys), plan := spec.plan())
    if "center" in keys:
        free = rtl_gen.Resampler(**keys | {"farrow": {"segments": 14, "degree": 4}}).plan()
        assert free.create().cost.multipliers < plan.create().cost.multipliers
        assert_meets_response(spec, free)


def test_the_prototype_cancels_its_modulators_error():
    details = rtl_gen.load(ROOT / "designs/paper_three_quarters.toml").plan()._design.datapath
    u = np.linspace(-1, 1, 99)
    taylor = sum(
        (-1) ** k * (0.75 * np.pi * u) ** (2 * k) / math.factorial(2 * k) for k in range(4)
    )
    assert np.abs(taylor - np.cos(0.75 * np.pi * u)).max() > 0.02
    assert details.levels.attenuation >= 60


def test_a_far_centre_costs_no_more_than_a_near_one():
    far, near = (job("47.3", center) for center in (10.7, 2.7))
    assert far.plan().create().cost.multipliers <= near.plan().create().cost.multipliers
    assert_meets_response(far, far.plan())


@pytest.mark.parametrize("ratio", ["9.1", "10/91"])
@pytest.mark.parametrize("structure", ["farrow-two-bank", "farrow-per-segment"])
def test_one_prototype_serves_a_list_of_centres(structure, ratio):
    clock = 8000 * max(1, Fraction(ratio))
    spec = job(ratio, [1.3, 0, 3.25], structure=structure, clock=clock)
    plan, x = spec.plan(), noise(spec, math.ceil(60 / min(1, spec.ratio)))
    for channel in range(3):
        y = plan.compute(x, channel=channel)
        assert rms_error(spec, y, resampled(spec, plan, x, channel)) <= 1
    switched = simulate(
        plan, [Segment(x, Mode.STALLED, {"channel": np.arange(len(x)) * 3 // len(x)})]
    )
    assert np.array_equal(switched[-3:, 0], y[-3:])


def test_160_to_147_returns_to_the_same_phase_for_ever():
    for ratio, inputs, outputs in (("160/147", 147, 160), ("147/160", 160, 147)):
        spec = job(ratio)
        y = spec.plan().compute(np.tile(noise(spec, inputs), 20000))
        assert len(y) == 20000 * outputs and np.array_equal(y[-outputs:], y[outputs : 2 * outputs])
        assert np.array_equal(
            simulate(spec.plan(), [Segment(np.tile(noise(spec, inputs), 4))])[-outputs:, 0],
            y[-outputs:],
        )


@pytest.mark.parametrize("ratio", ["1.0005", "0.9995"])
def test_a_ramp_does_not_jump_where_the_phase_wraps(ratio):
    y = simulate(job(ratio).plan(), [Segment(np.arange(-2200, 2200) * 14)])[40:, 0]
    assert np.abs(np.diff(y) - 14).max() <= 3


def test_a_tone_above_the_outputs_nyquist_frequency_does_not_alias():
    spec = job("1/3", response={"passband": 100, "stopband": 1000 / 6})
    for f in (170, 251, 333, 480):
        y = spec.plan().compute(np.rint(30000 * np.cos(2 * np.pi * f / 1000 * np.arange(3000))))
        assert np.abs(y[100:]).max() <= 30000 / 1000 + 2


@pytest.mark.parametrize("count", [1, 2, 99, 100, 101, 1000])
def test_the_output_count_at_ratio_2_01(count):
    y = simulate(job("2.01").plan(), [Segment(np.ones(count, int))])
    assert len(y) == math.ceil(count * Fraction("2.01"))


@pytest.mark.parametrize("ratio", [1, "2.5", "0.3"])
def test_a_change_of_step_in_mid_stream(ratio):
    plan = job(ratio, tunable=True, clock=8000).plan()
    port, timing = plan._design.datapath.controls[0], sizes_of(plan, Farrow).timing
    steps = np.repeat([round(port.default * factor) for factor in (0.9, 1.1, 1)], 300)
    x = np.rint(20000 * np.sin(0.05 * np.arange(900))).astype(int)
    y = simulate(plan, [Segment(x, Mode.STALLED, {"step": steps})])[:, 0]
    slow = steps / 2**timing.step_fraction_bits
    if timing.decimates:
        when = np.interp(
            np.arange(len(y)) - plan.delay * float(timing.step),
            np.r_[0, np.cumsum(slow)],
            np.arange(901),
        )
    else:
        when = [0]
        while len(when) < len(y):
            when.append(when[-1] + slow[int(when[-1])])
        assert when[-1] < 900 <= when[-1] + slow[-1]
        when = np.array(when) - plan.delay
    assert np.abs(y - 20000 * np.sin(0.05 * when))[30:].max() < 20000 * 0.02


def test_fractional_delay():
    edges = {"passband": 300, "stopband": 700, "ripple": 0.01}
    plan = rtl_gen.Resampler(
        sample_rate=1000, response=edges, farrow={"fractional_delay": True}
    ).plan()
    n, delay = np.arange(400), np.random.default_rng(0).integers(0, 65536, 400)
    x = np.rint(20000 * np.cos(1.5 * n)).astype(int)
    y = simulate(plan, [Segment(x, controls={"delay": delay})])[:, 0]
    assert (
        np.abs(y - 20000 * np.cos(1.5 * (n - plan.delay - delay / 65536)))[40:].max()
        < 20000 * 0.0006 + 3
    )


@pytest.mark.parametrize("rounding", ["even", "half_up", "truncate"])
@pytest.mark.parametrize(
    "ratio, key", [(1, "fractional_delay"), (1, "tunable"), (2, "tunable"), ("3/2", "tunable")]
)
def test_a_phase_that_dwells_at_zero_leaves_no_offset(ratio, key, rounding):
    edges = {"passband": 340, "stopband": 660}
    keys = {key: True, "structure": "farrow", "response": edges, "output": {"rounding": rounding}}
    spec = job(ratio, **keys)
    plan, x = spec.plan(), noise(spec, 2000)
    y, wanted = plan.compute(x), resampled(spec, plan, x)
    assert rms_error(spec, y, wanted) <= 1
    assert abs(np.mean(y - wanted)) <= (0.1 if rounding == "even" else 0.5)
    assert not plan.compute(0 * x).any()


def test_every_delay_is_within_the_error():
    edges, words = {"passband": 340, "stopband": 660}, {"bits": 14}
    spec = job(1, fractional_delay=True, response=edges, input=words, output=words)
    plan, x = spec.plan(), noise(spec, 2000)
    kernel = sizes_of(plan, Farrow).ideal[0, 0]
    for delay in (1, 255, 32767, 32768, 43691, 65535):
        taps = (1 - delay / 32768) ** np.arange(len(kernel)) @ kernel
        assert rms_error(spec, plan.compute(x, delay=delay), np.convolve(x, taps)[:2000]) <= 1


def test_agrees_with_scipy_within_the_passband():
    spec = rtl_gen.load(ROOT / "designs/audio_48k_to_44k1.toml")
    lowpass = signal.firwin(301, 14000, fs=48000, window=("kaiser", 10))
    plan, x = spec.plan(), np.rint(signal.lfilter(lowpass, 1, noise(spec, 16000)))
    # SciPy's output is delayed to match by delaying its input, exactly, in the frequency domain.
    f = np.fft.rfftfreq(2 * len(x))
    late = np.fft.irfft(np.fft.rfft(x, 2 * len(x)) * np.exp(-2j * np.pi * f * plan.delay))
    ideal = signal.resample_poly(late, 147, 160, window=("kaiser", 12))[: 147 * 99]
    miss = as_complex(plan.compute(x))[: len(ideal)] - ideal
    assert np.std(miss) / np.std(ideal) < 10 ** (spec.response.ripple / 40) - 1


def test_subfilters_are_shifts_at_full_rate_and_shared_with_spare_clocks():
    fast, slow = (job("1.63", clock=clock).plan() for clock in (1630, 400000))
    assert fast.create().cost.multipliers == fast._design.datapath.details["degree"]
    assert slow.create().cost.multipliers == 2
    assert slow.create().cost.luts < fast.create().cost.luts


@pytest.mark.parametrize(
    "rates, stopband, said",
    [
        ((48000, 8000), 12000, "input from 5 kHz to 12 kHz is not stopped, and aliases into"),
        ((8000, 48000), 6000, "images of the passband from 5 kHz to 6 kHz are not stopped"),
        ((48000, 8000), 5000, ""),
    ],
)
def test_a_stopband_that_lets_aliases_or_images_through_is_warned_of(cli, rates, stopband, said):
    Path("a.toml").write_text(
        'kind = "resampler"\nsample_rate = {}\noutput_rate = {}\n'.format(*rates)
        + f"response = {{ passband = 3000, stopband = {stopband} }}"
    )
    warning = cli("generate", "a.toml", "-o", ".").err
    assert said in warning and bool(warning) == bool(said) and said in Path("a.json").read_text()


@pytest.mark.parametrize("center", [0, 0.75, 2])
def test_the_plan_gives_all_spurs_together(center):
    spec = job("10.3713", center, output={"bits": 20}, input={"bits": 20})
    plan, worst = spec.plan(), 0
    for f in 1000 * (center + np.linspace(-0.249, 0.249, 20)):
        y = plan.compute(np.rint(200000 * np.cos(2 * np.pi * f / 1000 * np.arange(1500))))[400:]
        images = np.abs(f + 1000 * np.arange(-9, 9))
        meant = images[np.abs(images - 1000 * center) < spec.response.stopband]
        turns = np.outer(np.arange(len(y)), np.r_[meant, -meant]) / float(spec.out_rate)
        rest = np.linalg.lstsq(np.exp(2j * np.pi * turns), y, rcond=None)[1]
        worst = max(worst, 2 * rest[0] / len(y) / 200000**2)
    stated = plan._design.datapath.details["all_spurs_together_db"]
    assert 10 * np.log10(worst) == pytest.approx(stated, abs=1)


def test_offsets_that_add_up_over_an_output_period_keep_within_the_error():
    response = {"passband": 17, "stopband": 104, "ripple": 1, "attenuation": 43}
    ports = {"input": {"bits": 26}, "output": {"bits": 24, "gain": -5.12, "max_error": 0.85}}
    spec = rtl_gen.Resampler(sample_rate=1000, output_rate=241.7, response=response, **ports)
    plan, x = spec.plan(), noise(spec, 10000) // 4
    assert rms_error(spec, plan.compute(x), resampled(spec, plan, x)) <= 0.85

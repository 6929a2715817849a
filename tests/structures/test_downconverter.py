import numpy as np
import pytest
from helpers import as_complex, mix_then_filter, model_error, noise, rms_error, simulate, sizes_of

import rtl_gen
from rtl_gen.emit.stimulus import Mode, Segment
from rtl_gen.planner import choice
from rtl_gen.planner.reasons import reason
from rtl_gen.stages.fir import Fir

STRUCTURES = ["translating", "derotating", "mixer"]
EDGES = {"passband": "0.05 fs", "stopband": "0.15 fs"}


def job(**keys):
    base = {"sample_rate": 9e6, "center": "2/9 fs", "decimation": 3, "response": EDGES}
    return rtl_gen.Downconverter(**base | keys)


VARIANTS = {
    "plain": {},
    "every_sample": {"decimation": 1, "center": "1/8 fs"},
    "iq_in": {"input": {"complex": True, "bits": 12}, "center": "-3/7 fs", "clock": 18e6},
    "cosine": {"output": {"complex": False, "gain": 2}, "center": "17/16 fs"},
    "one_multiplier": {"clock": 900e6, "input": {"complex": True}},
    "wide": {"input": {"bits": 32}, "output": {"bits": 32}, "clock": 45e6},
    "narrow": {"input": {"bits": 3}, "output": {"bits": 4, "rounding": "half_up"}},
    "short_taps": {"decimation": 11, "response": {"taps": [0.1, -0.4, 0.25, 0, 0.3]}},
    "saturating": {"output": {"gain": 9, "rounding": "truncate"}, "center": "fs/4"},
}


@pytest.mark.parametrize("structure", STRUCTURES)
@pytest.mark.parametrize("variant", VARIANTS)
def test_hardware_equals_model_equals_mix_then_filter(structure, variant):
    spec = job(structure=structure, **VARIANTS[variant])
    plan = spec.plan()
    assert model_error(spec, plan) <= spec.output.max_error
    simulate(plan, target="ecp5" if variant in ("wide", "one_multiplier") else "generic")


@pytest.mark.parametrize("structure", ["derotating", "mixer"])
@pytest.mark.parametrize("bits, clock", [(16, 9e6), (24, 27e6)])
def test_any_rational_center(structure, bits, clock):
    spec = job(structure=structure, center="-1234567.89 Hz", clock=clock, output={"bits": bits})
    plan = spec.plan()
    assert model_error(spec, plan) <= 1
    simulate(plan, target="ecp5")


def test_phase_does_not_drift():
    spec = job(center="1000001/3000017 fs", decimation=1, response={"taps": [1]})
    y = spec.plan().compute(np.full(3000017 + 500, 20000))
    assert np.array_equal(y[:500], y[-500:])


@pytest.mark.parametrize("decimation, sets", [(1, 9), (3, 3), (2, 9), (9, 1)])
def test_only_the_sets_that_decimation_visits_are_stored(decimation, sets):
    plan = job(structure="translating", decimation=decimation).plan()
    assert (
        len(sizes_of(plan, Fir).taps.values)
        == plan._design.datapath.details["coefficient_sets"]
        == sets
    )


@pytest.mark.parametrize("structure", STRUCTURES)
def test_of_tones_at_plus_and_minus_f_the_positive_lands_on_0_hz(structure):
    plan = job(structure=structure, input={"complex": True}).plan()
    tone = np.rint(20000 * np.exp(2j * np.pi * 2 / 9 * np.arange(600)))
    assert np.abs(as_complex(plan.compute(tone))[20:] - 20000).max() < 20000 * 0.012
    assert np.abs(as_complex(plan.compute(tone.conj()))[20:]).max() < 20000 * 0.001 + 2


@pytest.mark.parametrize("structure", STRUCTURES)
def test_quantised_response_meets_the_mask_by_swept_tones(structure):
    plan = job(structure=structure, input={"complex": True}, output={"max_error": 20}).plan()
    for offset in np.r_[np.linspace(-0.05, 0.05, 9), np.linspace(0.15, 0.85, 60)]:
        n = np.arange(2700)
        y = as_complex(plan.compute(np.rint(30000 * np.exp(2j * np.pi * (2 / 9 + offset) * n))))
        gain = abs(np.mean((y * np.exp(-2j * np.pi * offset * n[::3]))[90:])) / 30000
        assert abs(20 * np.log10(gain)) < 0.1 if abs(offset) < 0.1 else gain < 1.05e-3


@pytest.mark.parametrize(
    "structure, centers",
    [
        ("translating", ["2/9 fs", "1/5 fs", "-1/4 fs"]),
        ("derotating", ["2/9 fs", "1/5 fs", "-1/4 fs", "0", "1/7 fs"]),
        ("derotating", [1234567, "1/5 fs"]),
    ],
)
def test_a_switch_lands_at_once_on_the_other_channels_own_output(structure, centers):
    spec = job(structure=structure, center=centers)
    plan, x = spec.plan(), noise(spec, 900)
    channel = np.random.default_rng(1).integers(0, len(centers), 90).repeat(10)
    y = simulate(plan, [Segment(x, Mode.STALLED, {"channel": channel})])
    each = np.array([mix_then_filter(spec, plan.taps, x, center) for center in spec.center])
    assert rms_error(spec, y, each[channel[::3], np.arange(300)]) <= 1


def test_a_channel_past_the_list_is_the_last():
    spec = job(center=["2/9 fs", "1/5 fs", "-1/4 fs"], structure="mixer")
    plan, x = spec.plan(), noise(spec, 120)
    y = simulate(plan, [Segment(x, controls={"channel": 3})])
    assert rms_error(spec, y, mix_then_filter(spec, plan.taps, x, spec.center[2])) <= 1


@pytest.mark.parametrize("structure", ["mixer", "multistage"])
def test_retuning_keeps_the_phase_continuous(structure):
    spec = job(tunable=True, structure=structure)
    plan, x = spec.plan(), noise(spec, 900)
    frequency = np.array([123456789, -987654321, 2**31]).repeat(300)
    y = simulate(plan, [Segment(x, Mode.STALLED, {"frequency": frequency})])
    mixed = x * np.exp(-2j * np.pi * np.r_[0, np.cumsum(frequency)[:-1]] / 2**32)
    assert rms_error(spec, y, np.convolve(mixed, plan.taps)[:900:3]) <= 1


@pytest.mark.parametrize("allowed", [0.33, 1, 8])
def test_word_lengths_follow_max_error(allowed):
    spec = job(structure="derotating", output={"max_error": allowed, "bits": 20})
    assert allowed / 8 < model_error(spec, spec.plan(), 6000) <= allowed


def test_trivial_coefficients_take_no_multiplier():
    taps = {"taps": [-0.0625, 0, 0.25, 0.5, 0.25, 0, -0.0625]}
    plan = job(center="fs/4", decimation=1, response=taps, structure="translating").plan()
    assert plan.create().cost.multipliers == 0
    simulate(plan)


def test_the_plan_says_when_the_mixer_wins():
    spec = job(center=123457, input={"complex": True}, decimation=1)
    assert spec.plan().structure == "mixer"
    assert "conventional mixer wins" in reason(spec, "mixer", choice.ranking(spec))


@pytest.mark.parametrize("structure", STRUCTURES)
def test_chunks_do_not_change_the_result(structure):
    spec = job(structure=structure, center=["2/9 fs", "1/7 fs"], decimation=5)
    plan, x = spec.plan(), noise(spec, 500)
    model, channel = plan.model(), np.arange(500) // 37 % 2
    cuts = [0, 0, 1, 3, 4, 130, 500]
    parts = [model.process(x[a:b], channel=channel[a:b]) for a, b in zip(cuts, cuts[1:])]
    assert np.array_equal(np.concatenate(parts), plan.compute(x, channel=channel))


@pytest.mark.parametrize("structure", [*STRUCTURES, "fir"])
@pytest.mark.parametrize("iq_in, iq_out", [(False, True), (True, False)])
def test_complex_taps(structure, iq_in, iq_out):
    keys = {"response": {"taps": [[0.1, 0.2], -0.3j, 0.37, 0.2]}, "input": {"complex": iq_in}}
    if structure == "fir":
        spec = rtl_gen.Filter(sample_rate=1, **keys)
        assert spec.out_complex
    else:
        spec = job(structure=structure, output={"complex": iq_out}, **keys)
    plan = spec.plan()
    assert plan.taps.tolist() == [0.1 + 0.2j, -0.3j, 0.37, 0.2] and model_error(spec, plan) <= 1
    simulate(plan)

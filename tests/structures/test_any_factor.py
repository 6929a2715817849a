"""A Farrow that takes its factor from a port: ranges, and lists with little in common."""

import math

import numpy as np
import pytest
from scipy import signal

import rtl_gen
from rtl_gen.datasheet.page import datasheet
from rtl_gen.emit.manifest import manifest_text
from rtl_gen.emit.stimulus import Mode, Segment
from rtl_gen.numeric.error_budget import allowed_error
from rtl_gen.stages.cic import Cic
from rtl_gen.structures.impulse import impulse_response
from tests.helpers import (
    as_complex,
    assert_each_rate_meets_the_spec,
    clocks_held_up,
    mix_then_filter,
    noise,
    rms_error,
    simulate,
    sizes_of,
)

LOW_RATE = 10_000
SHARP = {"edges": (0.4, 0.6)}
IQ = {"input": {"bits": 16, "complex": True}, "output": {"bits": 16}}
TUNED = {"kind": rtl_gen.Downconverter, "center": 61_000, "tunable": True}
FIVE_CENTERS = {"center": [1000, 7000, 13_000, 21_000, 29_000], "simultaneous": True}
slow = pytest.mark.slow


def job(factors, up=False, edges=(0.3, 0.7), kind=rtl_gen.Filter, attenuation=50, **keys):
    """The edges are multiples of the lower rate."""
    first = factors[0]
    if isinstance(factors, range):
        first, factors = factors[-1], {"min": first, "max": factors[-1], "step": factors.step}
    passband, stopband = (np.multiply(edge, LOW_RATE).round().tolist() for edge in edges)
    response = {"passband": passband, "stopband": stopband, "ripple": 0.3}
    keys = {"input": {"bits": 14}, "output": {"bits": 14}} | keys
    keys["interpolation" if up else "decimation"] = factors
    rate = LOW_RATE if up else LOW_RATE * first
    return kind(sample_rate=rate, response=response | {"attenuation": attenuation}, **keys)


def assert_tones_meet_the_mask(spec, plan, factor, edges):
    """Passband tones keep their level, and every other line is below the stopband."""
    passband, stopband = edges
    tones = [0.02, -0.53 * passband, passband]
    if not spec.interpolates:
        beyond = [stopband, -1.07 * stopband, 1.83, -3.79, 7.9, 0.23 * factor, -0.493 * factor]
        tones += [f for f in beyond if stopband <= abs(f) <= factor / 2]
    down, up = (1, factor) if spec.interpolates else (factor, 1)
    level, kept = 0.9 * spec.source.full_scale, 128 * up
    x = np.round(level * np.exp(2j * np.pi * np.outer(tones, np.arange(192 * down)) / down))
    y = as_complex(plan.compute(x.ravel(), factor=factor)).reshape(len(tones), 192 * up)
    window = signal.get_window("flattop", kept)
    for f, rest in zip(tones, y[:, -kept:] / level):
        if abs(f) <= passband:
            tone = np.exp(2j * np.pi * f / up * np.arange(kept))
            gain = np.vdot(tone * window, rest) / window.sum()
            assert abs(20 * np.log10(abs(gain))) <= spec.response.ripple, (factor, f)
            rest = rest - gain * tone
        worst = abs(np.fft.fft(rest * window)).max() / window.sum()
        assert worst <= 10 ** (-spec.response.attenuation / 20), (factor, f)


@pytest.mark.parametrize(
    ("factors", "up", "edges", "attenuation"),
    [
        (range(2, 41), False, (0.3, 0.7), 60),
        pytest.param(range(8, 257), False, (0.3, 0.7), 70, marks=slow),
        pytest.param(range(50, 121), False, (0.42, 0.54), 65, marks=slow),
        pytest.param(range(2, 41), True, (0.3, 0.7), 60, marks=slow),
        pytest.param(range(5, 41), True, (0.42, 0.58), 60, marks=slow),
    ],
)
def test_every_factor_of_a_range_meets_the_mask(factors, up, edges, attenuation):
    spec = job(factors, up, edges, attenuation=attenuation, **IQ)
    plan = spec.plan()
    for factor in factors:
        assert_tones_meet_the_mask(spec, plan, factor, edges)


@pytest.mark.parametrize("factors", [range(3, 21), pytest.param(range(50, 71), marks=slow)])
def test_a_factor_of_inputs_gives_one_output_for_ever(factors):
    """And the phase repeats, so a periodic input gives a periodic output."""
    spec = job(factors, **SHARP)
    plan = spec.plan()
    for factor in factors[::4]:
        model, period = plan.model(), noise(spec, 60 * factor)
        outputs = [model.process(period, factor=factor) for _ in range(20)]
        assert set(map(len, outputs)) == {60}
        assert abs(outputs[-1] - outputs[2]).max() <= 2


@pytest.mark.parametrize(
    ("factors", "keys"),
    [
        (range(1, 10), {}),
        (range(1, 10), {"up": True, "output": {"bits": 12, "gain": 0.7}}),
        pytest.param(range(5, 22), {"up": True} | SHARP, marks=slow),
        pytest.param(range(4, 701, 3), {}, marks=slow),
        pytest.param(range(6, 16), {"edges": ((0.6, 0.9), (0.5, 1))}, marks=slow),
        pytest.param(range(60, 2001, 2), {"output": {"bits": 20, "noise_figure": 1}}, marks=slow),
    ],
)
def test_the_model_follows_the_taps_of_each_factor(factors, keys):
    spec = job(factors, **keys)
    plan = spec.plan()
    whole = plan._design.datapath.by_factor.invariant_at
    steady = [factor for factor in factors if factor % whole == 0]
    for factor in *steady[:3], steady[-1]:
        taps = impulse_response(plan._design, {"factor": factor}).taps
        own = spec.changed(**{spec.factor_key: factor})
        x = noise(spec, 300 * factor // own.up_factor)
        error = rms_error(spec, plan.compute(x, factor=factor), mix_then_filter(own, taps, x))
        assert error <= allowed_error(own, np.sum(taps**2) / own.up_factor)
        assert factor > 1 or taps.tolist() == [1]


@pytest.mark.parametrize(
    ("factors", "keys"),
    [
        (range(3, 21), {}),
        (range(3, 21), {"up": True}),
        *(
            pytest.param(*case, marks=slow)
            for case in [
                (range(1, 10), {"channels": 2}),
                (range(1, 10), {"up": True, "channels": 2}),
                (range(4, 701, 3), {}),
                (range(50, 71), TUNED | SHARP | {"controls": {"gain_bits": 8, "sync": True}}),
                (range(40, 73, 8), TUNED | SHARP | IQ | {"up": True, "kind": rtl_gen.Upconverter}),
                (range(5, 22), {"up": True, "channels": 3} | SHARP),
                (range(7, 22), {"input": {"bits": 10, "lanes": 3}} | SHARP),
                (range(5, 9), TUNED | SHARP | FIVE_CENTERS),
                (range(60, 82), {"input": {"bits": 10, "lanes": 4}}),
                (range(4, 25, 4), {"up": True, "output": {"bits": 10, "lanes": 4}}),
                ([9, 5, 12, 7], {"structure": "farrow"}),
                ([9, 5, 12, 7], {"up": True, "structure": "farrow"}),
            ]
        ),
    ],
)
def test_hardware_equals_the_model_as_every_control_moves(factors, keys):
    """At full scale, and with values that are no members of the range."""
    spec, rng = job(factors, **keys), np.random.default_rng(0)
    plan = spec.plan()
    count = 48 if spec.interpolates else 12 * max(factors)

    def segment(mode, held):
        shape = count, spec.channels, spec.source.parts
        controls = {
            port.name: rng.integers(0, 1 << port.bits, count).repeat(held)[:count]
            for port in plan._design.datapath.controls
        }
        return Segment(rng.choice([spec.source.lowest, spec.source.highest], shape), mode, controls)

    holds = (count // 3, 1, 7, count // 2)
    simulate(plan, list(map(segment, [Mode.FREE, Mode.STALLED] * 2, holds)))
    assert clocks_held_up(spec, plan, beats=12) == 0


@pytest.mark.parametrize("up", [False, True])
def test_a_change_of_factor_wraps_nothing(up):
    spec = job(range(4, 200), up, output={"bits": 14, "gain": 0.5})
    rng, model = np.random.default_rng(1), spec.plan().model()
    factors = rng.choice([4, 5, 64, 199], 60).repeat(rng.integers(1, 20 if up else 700, 60))
    y = model.process(np.full(len(factors), spec.source.highest), factor=factors)
    assert len(y) == factors.sum() if up else len(y) > 100
    assert y.min() > -0.1 * spec.sink.full_scale and not model.clipped


@slow
def test_a_large_least_factor_has_a_cic_that_need_not_divide_it():
    spec = job(range(101, 400, 2), **SHARP, **IQ)
    plan = spec.plan()
    assert sizes_of(plan, Cic).cic.factors[0] > 4
    for prime in 101, 103, 397:
        assert_tones_meet_the_mask(spec, plan, prime, SHARP["edges"])


@slow
def test_the_manifest_does_not_grow_with_the_range():
    plans = [job(range(8, most)).plan() for most in (12, 20_000)]
    short, long = (len(manifest_text(plan._design, plan.create(), "generic")) for plan in plans)
    assert long < 1.05 * short


@slow
@pytest.mark.parametrize("up", [False, True])
def test_a_list_with_odd_factors_takes_few_multipliers(up):
    spec = job([200, 125, 100, 64, 50, 33, 25, 20, 15, 10], up, attenuation=70)
    plan = spec.plan()
    assert plan.structure == "farrow" and plan.create().cost.multipliers <= 16
    assert_each_rate_meets_the_spec(spec, plan)


@slow
def test_the_datasheet_plots_the_response_against_the_factor():
    page = datasheet(job(range(3, 13)).plan()._design, "generic")
    assert "Ripple at each factor; Worst stopband at each factor" in page
    assert "for the least decimation: 3" in page


@slow
def test_two_ranges_in_a_chain_each_have_a_port():
    def stage(most, low):
        response = {"passband": 0.3 * low, "stopband": 0.7 * low, "attenuation": 45}
        return {"kind": "filter", "decimation": {"min": 3, "max": most}, "response": response}

    spec = rtl_gen.Chain(sample_rate=300_000, stage=[stage(6, 50_000), stage(5, 10_000)])
    plan, held = spec.plan(), {"factor": 5, "factor_2": 3}
    x = noise(spec, 600)
    assert len(plan.compute(x, **held)) == math.ceil(len(x) * spec.ratio_at(held)) == 40
    simulate(plan)


@pytest.mark.parametrize(
    ("keys", "message"),
    [
        ({"response": {"taps": [1, 2, 1]}}, "decimation: scales its filter with the factor"),
        ({"structure": "cic"}, 'structure: .* use "farrow"'),
        ({"response": {"passband": 100, "stopband": 2000}}, "stopband: .* raise decimation.min"),
        ({"decimation": 8, "structure": "farrow"}, "structure: is for a list or a range"),
    ],
)
def test_refusals(keys, message):
    usual = {"decimation": {"min": 2, "max": 8}, "response": {"passband": 300, "stopband": 700}}
    with pytest.raises(rtl_gen.InputError, match=message):
        rtl_gen.Filter(sample_rate=8000, **usual | keys).plan()

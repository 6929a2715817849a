"""Several samples in each beat."""

import re
from fractions import Fraction

import numpy as np
import pytest
from helpers import mix_then_filter, noise, rms_error, simulate

import rtl_gen
from rtl_gen.base.ports import Beat
from rtl_gen.emit.stimulus import Mode, Segment

EDGES = {"passband": 20, "stopband": 90, "attenuation": 45}
TAPS = {"taps": [0.02, -0.11, 0.3, 0.55, 0.3, -0.11, 0.02]}
BYTES = {"input": {"bits": 8}, "output": {"bits": 8}}


def with_lanes(kind, lanes, out_lanes=None, **keys):
    keys = {"sample_rate": 1200, "response": TAPS} | keys
    return kind(input={"bits": 8, "lanes": lanes}, output={"bits": 8, "lanes": out_lanes}, **keys)


def test_the_earliest_sample_is_in_the_low_bits_and_each_is_padded():
    beat, samples = Beat(12, True, lanes=3), np.array([[1, -2], [3, 4], [-5, 6]])
    assert beat.pack(samples).tolist() == [0x0006_FFFB_0004_0003_FFFE_0001]
    assert np.array_equal(beat.unpack(beat.pack(samples)), samples)


@pytest.mark.parametrize(
    "lanes, out_lanes, keys",
    [
        (4, None, {}),
        (4, None, {"decimation": 3}),
        (6, None, {"decimation": 4, "clock": 290}),
        (3, None, {"decimation": 7}),
        (4, 3, {"decimation": 2}),
        (32, None, {"decimation": 5}),
        (1, 4, {"interpolation": 6}),
        (2, 3, {"interpolation": 2, "clock": 850}),
        (4, None, {"clock": 1500}),
    ],
)
def test_the_samples_are_those_of_one_lane(lanes, out_lanes, keys):
    spec = with_lanes(rtl_gen.Filter, lanes, out_lanes, **keys)
    x = noise(spec, 401)
    y = simulate(spec.plan(), [Segment(x[:133]), Segment(x[133:], Mode.STALLED)])
    alone = with_lanes(rtl_gen.Filter, 1, **keys | {"clock": None})
    assert np.array_equal(y.ravel(), alone.plan().compute(x))


@pytest.mark.parametrize(
    "keys", [{"center": [211, -97, "fs/4"]}, {"center": 211, "tunable": True}], ids=str
)
def test_controls_are_sampled_once_a_beat(keys):
    spec = with_lanes(rtl_gen.Downconverter, 4, decimation=2, **keys)
    plan, x = spec.plan(), noise(spec, 200)
    (port,) = plan._design.datapath.controls
    values = np.random.default_rng(0).integers(0, port.hi + 1, 200)
    held = plan.compute(x, **{port.name: values[::4].repeat(4)})
    assert np.array_equal(simulate(plan, [Segment(x, controls={port.name: values})]), held)


def test_a_stalled_beat_keeps_every_output_of_a_list_of_rates():
    edges = {"passband": 66, "stopband": 294}
    spec = with_lanes(rtl_gen.Filter, 3, decimation=[2, 1], clock=3600, response=edges)
    simulate(spec.plan(), [Segment(noise(spec, 900), Mode.STALLED, {"rate": 1})])


@pytest.mark.parametrize("structure", ["fsf-direct", "fsf-rotating"])
def test_a_frequency_sampling_filter_keeps_its_loops_in_one_lane(structure):
    bins = {"length": 32, "gains": [1, 0.4]}
    keys = {"decimation": 8, "response": None, "frequency_sampling": bins, "structure": structure}
    spec = with_lanes(rtl_gen.Filter, 4, **keys)
    plan, x = spec.plan(), noise(spec, 2000)
    assert rms_error(spec, plan.compute(x), mix_then_filter(spec, plan.taps, x)) < 1
    simulate(plan)


def test_a_cic_does_without_integrators_until_there_is_one_lane():
    edges = {"passband": 3, "stopband": 6, "attenuation": 50}
    spec = with_lanes(rtl_gen.Filter, 4, decimation=96, response=edges, structure="cic")
    first, second, third = spec.plan()._design.datapath.details["stages"][:3]
    assert re.fullmatch(r"non-recursive cic of \d+ taps down by 2", first) and second == first
    assert third.startswith("cic of order")


def test_a_chain_drops_to_one_lane_and_carries_later_controls():
    first = {"kind": "filter", "decimation": 3, "response": TAPS}
    second = {"kind": "downconverter", "center": [50, 70], "decimation": 2, "response": TAPS}
    third = {"kind": "resampler", "output_rate": 170, "response": EDGES | {"stopband": 140}}
    spec = rtl_gen.Chain(
        sample_rate=1200, input={"bits": 8, "lanes": 4}, stage=[first, second, third]
    )
    assert spec.clock_rate == 300 and [stage.out_lanes for stage in spec.stages] == [2, 1, 1]
    simulate(spec.plan())


@pytest.mark.slow
def test_the_last_beat_is_filled_after_a_change_of_rate_has_moved_the_periods():
    edges = {"passband": 10, "stopband": 45, "ripple": 1, "attenuation": 35}
    first = {"kind": "filter", "decimation": [12, 24], "response": edges}
    second = {"kind": "filter", "response": TAPS}
    keys = BYTES | {"output": {"bits": 8, "lanes": 2}, "clock": 1200}
    spec = rtl_gen.Chain(sample_rate=1200, stage=[first, second], **keys)
    plan, x = spec.plan(), noise(spec, 120)
    # Two changes restart the count halfway through a period, with one output left in the beat.
    rate = np.r_[np.zeros(13, int), np.ones(30, int), np.zeros(77, int)]
    y = simulate(plan, [Segment(x, controls={"rate": rate})])
    assert len(y) == 9 and np.array_equal(y.ravel(), plan.compute(x, rate=rate))


def test_a_chain_raises_the_rate_into_lanes():
    first = {"kind": "resampler", "output_rate": 300, "response": EDGES | {"stopband": 150}}
    second = {"kind": "upconverter", "center": 411, "interpolation": 6, "response": TAPS}
    keys = BYTES | {"output": {"bits": 8, "lanes": 4}}
    spec = rtl_gen.Chain(sample_rate=210, stage=[first, second], **keys)
    assert spec.clock_rate == 450
    simulate(spec.plan())


def test_constant_taps_take_no_multiplier():
    assert with_lanes(rtl_gen.Filter, 8, budget={"multipliers": 0}).plan().create().cost.luts < 2500


def test_the_clock_and_the_outputs_lanes_follow_from_the_rates():
    spec = with_lanes(rtl_gen.Filter, 8, decimation=3)
    assert (spec.clock_rate, spec.out_lanes, spec.period) == (150, 3, 72)
    assert with_lanes(rtl_gen.Filter, 1, 4, interpolation=6).clock_rate == Fraction(7200, 4)


@pytest.mark.parametrize(
    "kind, lanes, keys, message",
    [
        (rtl_gen.Filter, 1, {"clock": 250}, "clock: .*input.lanes = 5"),
        (rtl_gen.Filter, 33, {}, "input.lanes"),
        (rtl_gen.Filter, 4, {"channels": 6}, "input.lanes: 4 lanes .* 6 channels.*use 3 or 6"),
        (rtl_gen.Filter, 1, {"channels": 6, "clock": 1800}, "clock: .*input.lanes = 6"),
        (rtl_gen.Filter, 2, {"channels": 2, "out_lanes": 3}, "output.lanes: .*use 2 or 4"),
    ],
)
def test_refusals_name_the_key_and_the_fix(kind, lanes, keys, message):
    with pytest.raises(rtl_gen.InputError, match=message):
        with_lanes(kind, lanes, **keys).plan()

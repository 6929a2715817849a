"""Beats that hold consecutive items of a stream of interleaved channels."""

from fractions import Fraction

import numpy as np
import pytest
from helpers import clocks_held_up, mix_then_filter, noise, rms_error, simulate

import rtl_gen
from rtl_gen.base.ports import Beat
from rtl_gen.emit.stimulus import Mode, Segment

TAPS = {"taps": [0.02, -0.11, 0.3, 0.55, 0.3, -0.11, 0.02]}
NARROW = {"passband": 10, "stopband": 45, "ripple": 1, "attenuation": 35}
CIC = {"response": NARROW, "structure": "cic"}
CENTERS = {"center": [300, -150, 200], "simultaneous": True}


def job(kind, channels, lanes, out_lanes=None, **keys):
    ports = {"input": {"bits": 8, "lanes": lanes}, "output": {"bits": 8, "lanes": out_lanes}}
    response = {} if kind is rtl_gen.Chain else {"response": TAPS}
    return kind(**{"sample_rate": 1200, "channels": channels} | response | ports | keys)


def test_the_sideband_has_the_lowest_lanes_channel_and_marks_the_end_of_a_frame():
    halves, pairs = Beat(8, False, channels=6, lanes=3), Beat(8, False, channels=2, lanes=4)
    assert list(map(halves.sideband, range(3))) == [(0, False), (3, True), (0, False)]
    assert list(map(pairs.sideband, range(2))) == [(0, True), (0, True)]


@pytest.mark.parametrize(
    "channels, lanes, out_lanes, keys",
    [
        (3, 3, None, {}),
        (6, 3, None, {}),
        (6, 2, 1, {"decimation": 2}),
        (2, 4, None, {"decimation": 3}),
        (2, 8, 1, {"decimation": 6}),
        (4, 4, 1, {"decimation": 3}),
        (4, 1, 8, {"decimation": 2}),
        (4, 2, 4, {"clock": 3600}),
        (4, 1, 4, {"interpolation": 6}),
        (2, 2, 6, {"interpolation": 3}),
        (3, 1, 3, {"interpolation": 2, "clock": 4800}),
    ],
)
def test_each_channel_is_what_it_would_be_alone(channels, lanes, out_lanes, keys):
    spec = job(rtl_gen.Filter, channels, lanes, out_lanes, **keys)
    plan, x = spec.plan(), noise(spec, 101)
    y = simulate(plan, [Segment(x[:33]), Segment(x[33:], Mode.STALLED)])
    alone = job(rtl_gen.Filter, 1, 1, **keys | {"clock": None}).plan()
    assert np.array_equal(y.reshape(-1, channels).T, [alone.compute(each) for each in x.T])


@pytest.mark.parametrize("structure", ["mixer", "translating", "derotating"])
@pytest.mark.parametrize("channels, lanes, out_lanes, factor", [(1, 2, 3, 2), (2, 2, 2, 4)])
def test_simultaneous_centres_in_lanes(structure, channels, lanes, out_lanes, factor):
    keys = CENTERS | {"decimation": factor, "structure": structure}
    spec = job(rtl_gen.Downconverter, channels, lanes, out_lanes, **keys)
    plan, x = spec.plan(), noise(spec, 400)
    y, last = plan.compute(x), x if channels == 1 else x[:, -1]
    for number, center in enumerate(spec.center, 3 * (channels - 1)):
        assert rms_error(spec, y[:, number], mix_then_filter(spec, plan.taps, last, center)) < 1
    simulate(plan)


BINS = {"response": None, "frequency_sampling": {"length": 16, "gains": [1, 0.4]}}
UP = {"sample_rate": 100, "center": 300, "tunable": True}
GRID = {"center": [0, 300, 600], "simultaneous": True, "structure": "channelizer"}
STAGES = [
    {"kind": "filter", "decimation": 12, **CIC},
    {"kind": "upconverter", "center": [50, 100], "interpolation": 3, "response": TAPS},
]
RISING = [
    {"kind": "filter", "interpolation": 48, "response": NARROW, "structure": "multistage"},
    {"kind": "downconverter", "center": [600, 1200], "decimation": 2, "response": TAPS},
]
OTHERS = {
    "a list of decimations": (rtl_gen.Filter, 4, 4, 2, CIC | {"decimation": [12, 24]}),
    "a list of interpolations": (
        rtl_gen.Filter, 4, 1, 2, CIC | {"sample_rate": 100, "interpolation": [12, 24]},
    ),
    "a tuned up-converter": (rtl_gen.Upconverter, 2, 1, 4, CIC | UP | {"interpolation": 12}),
    "bins": (rtl_gen.Filter, 3, 3, 1, BINS | {"decimation": 4, "structure": "fsf-rotating"}),
    "loops": (rtl_gen.Filter, 4, 2, 2, BINS | {"structure": "fsf-direct"}),
    "a channelizer": (rtl_gen.Downconverter, 2, 2, 2, GRID | {"decimation": 4, "clock": 2400}),
    "a chain": (rtl_gen.Chain, 6, 3, 2, {"stage": STAGES}),
    "a chain of one lane": (rtl_gen.Chain, 6, 1, 1, {"stage": STAGES}),
    "controls past a buffer": (rtl_gen.Chain, 2, 1, 2, {"sample_rate": 100, "stage": RISING}),
}  # fmt: skip


@pytest.mark.slow
@pytest.mark.parametrize("name", OTHERS)
def test_other_structures_equal_their_models_and_keep_up(name):
    *ports, keys = OTHERS[name]
    spec = job(*ports, **keys)
    plan = spec.plan()
    simulate(plan)
    assert clocks_held_up(spec, plan, 150 if spec.ratio < 1 else 30) == 0


@pytest.mark.parametrize("keys", [{"clock": 3600}, {"decimation": 3, "out_lanes": 1}], ids=str)
def test_a_source_at_the_rate_is_not_held_up_where_its_clocks_are_no_whole_number(keys):
    spec = job(rtl_gen.Filter, 4, 2 if "clock" in keys else 4, **keys)
    assert clocks_held_up(spec, spec.plan()) == 0


def test_controls_are_sampled_with_the_first_beat_of_a_frame_or_the_first_frame_of_a_beat():
    values = np.random.default_rng(0).integers(0, 1 << 32, 60)
    for channels, lanes, frames in ((4, 2, 1), (2, 6, 3)):
        spec = job(rtl_gen.Downconverter, channels, lanes, center=211, tunable=True, decimation=3)
        plan, x = spec.plan(), noise(spec, 60)
        held = plan.compute(x, frequency=values[::frames].repeat(frames))
        y = simulate(plan, [Segment(x, controls={"frequency": values})])
        assert np.array_equal(y, held.reshape(-1, 2))


def test_the_clock_and_the_outputs_lanes_suit_the_channels():
    spec = job(rtl_gen.Filter, 12, 12, clock=1200, interpolation=1, decimation=2)
    assert (spec.out_lanes, spec.period) == (6, 2)
    assert job(rtl_gen.Filter, 10, 10, decimation=3).out_lanes == 5
    assert job(rtl_gen.Filter, 6, 6, 1, decimation=4).clock_rate == Fraction(1200 * 6, 4)
    # A list has no throttle, so 6 outputs need whole clocks for each of 4 inputs.
    assert job(rtl_gen.Filter, 6, 6, 1, decimation=[8, 4], **CIC).clock_rate == 2400

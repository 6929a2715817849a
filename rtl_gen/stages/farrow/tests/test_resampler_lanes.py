"""A resampler with several samples in each beat."""

from fractions import Fraction

import numpy as np
import pytest
from helpers import noise, resampled, rms_error, simulate, sizes_of

import rtl_gen
from rtl_gen.emit.stimulus import Mode, Segment
from rtl_gen.stages.farrow import Farrow

slow = pytest.mark.slow
TAPS = {"taps": [0.3, 0.5, 0.3]}


def stage(ratio, center=(), **keys):
    """Centres are in periods of the lower rate."""
    ratio = Fraction(ratio)
    low = 1000 * min(1, ratio)
    edges = {"passband": low / 8, "stopband": low * Fraction(7, 8), "ripple": 1, "attenuation": 30}
    if center:
        keys["center"] = [low * Fraction(each) for each in center]
    return {"structure": "farrow", "output_rate": 1000 * ratio, "response": edges} | keys


def ports(lanes, out_lanes, is_complex=False):
    source = {"bits": 8, "lanes": lanes, "complex": is_complex}
    return {"sample_rate": 1000, "input": source, "output": {"bits": 8, "lanes": out_lanes}}


def job(ratio, lanes, out_lanes, is_complex=False, **keys):
    return rtl_gen.Resampler(**ports(lanes, out_lanes, is_complex), **stage(ratio, **keys))


@pytest.mark.parametrize(
    "ratio, lanes, out_lanes, keys",
    [
        ("0.73728", 4, 3, {}),
        ("0.3", 3, 4, {"is_complex": True}),
        ("0.7", 3, 2, {"clock": 400}),
        ("100/913", 4, 1, {}),
        ("0.81", 3, 2, {}),
        ("1.0005", 4, 4, {}),
        ("3/2", 3, 5, {}),
        ("10.37", 1, 4, {}),
        ("1.3", 2, 4, {"clock": 3000}),
        ("0.64", 4, 2, {"channels": 4}),
        ("2.01", 2, 3, {"channels": 6}),
        ("1.3", 2, 4, {"channels": 2}),
    ],
)
def test_the_samples_are_those_of_the_equation(ratio, lanes, out_lanes, keys):
    spec = job(ratio, lanes, out_lanes, **keys)
    plan, x = spec.plan(), noise(spec, 301)
    segments = [Segment(x[:60], Mode.JUNK), Segment(x[:133]), Segment(x[133:], Mode.STALLED)]
    y = plan.compute(x)
    assert np.array_equal(simulate(plan, segments).ravel(), y.ravel())
    one, x, y = (spec.changed(channels=1), x[:, 0], y[:, 0]) if "channels" in keys else (spec, x, y)
    assert rms_error(one, y, resampled(one, plan, x)) <= 1


@pytest.mark.parametrize(
    "ratio, lanes, out_lanes, keys",
    [
        ("0.73", 4, 3, {"tunable": True}),
        ("1", 3, 3, {"tunable": True}),
        ("1.01", 1, 2, {"tunable": True, "clock": 1000}),
        ("1", 4, 2, {"fractional_delay": True}),
    ],
)
def test_the_hardware_follows_a_port_that_changes_with_every_beat(ratio, lanes, out_lanes, keys):
    spec = job(ratio, lanes, out_lanes, **keys)
    plan, x = spec.plan(), noise(spec, 240)
    (port,) = plan._design.datapath.controls
    values = np.random.default_rng(0).choice([port.lo, port.default, port.hi], len(x))
    y = simulate(plan, [Segment(x, Mode.STALLED, {port.name: values})])
    assert np.array_equal(y.ravel(), plan.compute(x, **{port.name: values}))


def test_with_one_lane_all_channels_share_one_set_of_hardware():
    one, many = (job("7.37", 1, 1, channels=n).plan().create().cost for n in (1, 5))
    assert many.multipliers == one.multipliers and many.luts < 2 * one.luts


def test_a_step_that_is_held_gives_the_phases_of_one_lane():
    spec = job("2.7", 2, 6, tunable=True)
    plan, alone = spec.plan(), job("2.7", 1, 1, tunable=True).plan()
    assert np.array_equal(sizes_of(plan, Farrow).kernel, sizes_of(alone, Farrow).kernel)
    x, step = noise(spec, 400), plan._design.datapath.controls[0].hi - 12345
    assert np.array_equal(plan.compute(x, step=step), alone.compute(x, step=step))


@slow
@pytest.mark.parametrize("ratio, lanes, out_lanes", [("4.37", 2, 6), ("0.23", 6, 2)])
@pytest.mark.parametrize(
    "structure, center",
    [
        ("farrow-integer", ["1"]),
        ("farrow-half", ["1.5"]),
        ("farrow-quarter", ["0.75"]),
        ("farrow-two-bank", ["1.3", "1"]),
        ("farrow-per-segment", ["1.3", "0.9"]),
    ],
)
def test_every_bandpass_form_in_both_directions(structure, center, ratio, lanes, out_lanes):
    spec = job(ratio, lanes, out_lanes, structure=structure, center=center)
    plan, x = spec.plan(), noise(spec, 1200)
    assert rms_error(spec, plan.compute(x), resampled(spec, plan, x)) <= 1
    simulate(plan)


@slow
@pytest.mark.parametrize("tunable", [False, True])
@pytest.mark.parametrize(
    "structure, ratio, lanes, out_lanes",
    [
        ("fir-farrow", "1.7", 2, 4),
        ("farrow-fir", "0.37", 4, 2),
        ("cic-farrow", "100/4137", 6, 1),
        ("cic-farrow", "17.3", 1, 4),
    ],
)
def test_a_filter_beside_the_kernel(structure, ratio, lanes, out_lanes, tunable):
    simulate(job(ratio, lanes, out_lanes, structure=structure, tunable=tunable).plan())


@pytest.mark.parametrize(
    "ratio, clock, out_lanes, keys",
    [
        ("0.640001", 400, None, {}),
        ("0.640001", None, None, {}),
        ("0.3", 2000, 3, {}),
        pytest.param("1.3", 400, None, {"tunable": True}, marks=slow),
    ],
)
def test_in_a_chain_it_carries_the_later_controls_and_gives_every_output(
    ratio, clock, out_lanes, keys
):
    first = {"kind": "filter", "response": TAPS}
    second = {"kind": "resampler", "output": {"lanes": out_lanes}} | stage(ratio, **keys)
    last = {"kind": "downconverter", "center": [50, 170], "decimation": 2, "response": TAPS}
    spec = rtl_gen.Chain(**ports(4, 3), clock=clock, stage=[first, second, last])
    plan, x = spec.plan(), noise(spec, 203)
    channel = np.random.default_rng(0).integers(0, 2, len(x))
    y = simulate(plan, [Segment(x, Mode.STALLED, {"channel": channel})])
    assert np.array_equal(y, plan.compute(x, channel=channel))

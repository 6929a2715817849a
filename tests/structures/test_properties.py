"""Whole specs, drawn at random. `make soak` draws many more, from a seed of its own."""

import os
from itertools import product

import numpy as np
import pytest
from boxcars import assert_states_a_cic
from helpers import (
    assert_each_rate_meets_the_spec,
    mix_then_filter,
    noise,
    resampled,
    rms_error,
    simulate,
    tuned_center,
)
from hypothesis import HealthCheck, Phase, assume, given, seed, settings
from hypothesis import strategies as st
from lenient_jobs import lenient_jobs
from real_jobs import audio_resamplers, chains, channelizers, radios
from small_jobs import (
    SINGLE_STAGE,
    any_factor_jobs,
    bandpass_jobs,
    bare_cic_jobs,
    bypassed_jobs,
    cascade_jobs,
    controlled,
    farrow_jobs,
    fir_jobs,
    grid_jobs,
    grids_in_lanes,
    halved_jobs,
    large_ratio_jobs,
    matched_jobs,
    mixed_sampling_jobs,
    multiplied,
    one_of,
    sampling_jobs,
    splitter_jobs,
)
from spurs import worst_spur
from tones import assert_meets_response

import rtl_gen
from rtl_gen.api import Plan
from rtl_gen.datasheet.error import errors
from rtl_gen.emit.stimulus import self_test
from rtl_gen.pipeline.cells import TARGETS
from rtl_gen.stages.resonators import FORMS

SEED, SPECS_EACH = int(os.environ.get("SEED", 0)), int(os.environ.get("SPECS_EACH", 2))

FAMILIES = {"fsf": sampling_jobs, "farrow": farrow_jobs}
DRAWS = [
    *((FAMILIES.get(name.split("-")[0], fir_jobs), name) for name in SINGLE_STAGE),
    *((cascade_jobs, name) for name in ("cic", "multistage", "fir", "mixer")),
    (splitter_jobs, "band-splitter"),
    (bare_cic_jobs, "cic"),
]
WAYS = [(*each, "down") for each in DRAWS]
WAYS += [(*each, "up") for each in DRAWS if each[0] is not farrow_jobs]
WAYS.append((grid_jobs, "channelizer", "down"))
SLOW_WAYS = [(mixed_sampling_jobs, form, way) for form in FORMS for way in ("down", "up")]
SLOW_WAYS.append((large_ratio_jobs, "cic-farrow", "down"))
SLOW_WAYS += product((matched_jobs, bandpass_jobs), ("cic", "multistage"), ("down", "up"))
SLOW_WAYS += product([halved_jobs], ["multistage"], ("down", "up"))
SLOW_WAYS += product([bypassed_jobs], ("mixer", "cic"), ("down", "up"))
SLOW_WAYS += product([any_factor_jobs], ["farrow"], ("down", "up"))
WAYS += [pytest.param(*each, marks=pytest.mark.slow) for each in SLOW_WAYS]
STRUCTURES = [*dict.fromkeys(name for _, name in DRAWS), "fir-farrow", "cic-farrow"]
LENIENT = [(name, way) for name in STRUCTURES for way in ("down", "up")]
LENIENT += [("channelizer", "down"), ("farrow-fir", "down")]
REAL = {
    "receivers": radios("down"),
    "transmitters": radios("up"),
    "channelizers": channelizers(),
    "resamplers": audio_resamplers(),
    "chains": chains(),
}


def alone(spec, plan, x, y, channel):
    """The spec, the input and the output of one of the output's channels."""
    source, center = divmod(channel, spec.fanout)
    keys = {"center": spec.center[center:][:1], "simultaneous": False} if spec.fanout > 1 else {}
    x, y = x[:, source] if spec.channels > 1 else x, y[:, channel] if spec.sink.channels > 1 else y
    return spec.changed(channels=1, **keys), x, y


def ideal(spec, plan, x):
    if spec.kind == "resampler":
        return resampled(spec, plan, x)
    return mix_then_filter(spec, plan.taps, x, tuned_center(spec))


def assert_meets_the_mask(spec, plan):
    """Of a filter that rtl-gen has designed from edges, or to a tolerance."""
    response = spec.response
    if spec.kind == "resampler":
        # Tones through the model show its error too, which short words would not keep down.
        floor = 6 * min(spec.input.bits, spec.output.bits) + 20 * np.log10(abs(spec.gain) / 2)
        is_plain = spec.channels == 1 and not spec.input.complex and abs(spec.gain) <= 1
        if is_plain and floor > response.attenuation + 10:
            assert_meets_response(spec, plan, allowance=0.5)
        assert plan._design.datapath.levels.attenuation >= response.attenuation - 0.02
    elif spec.cic_order:
        assert_states_a_cic(spec, plan)
    elif response and (response.tolerance or not response.is_given):
        assert_each_rate_meets_the_spec(spec, plan, with_error=spec.sink.channels == 1)


def assert_within_the_spec(spec, plan, stimulus):
    x = noise(spec, max(300, min(int(2500 / spec.ratio), 500_000)), stimulus)
    y, model, cut = plan.compute(x), plan.model(), stimulus % 200
    assert np.array_equal(np.concatenate([model.process(x[:cut]), model.process(x[cut:])]), y)
    if spec.kind == "chain":
        for stage in plan._design.datapath.sections:
            assert_within_the_spec(stage.spec, Plan(stage), stimulus)
            x = stage.compute(x)
        assert np.array_equal(x, y)
        return
    assert plan._design.datapath.error <= plan._design.allowed_error
    channel = stimulus % spec.sink.channels
    if plan.structure == "band-splitter":  # Its taps are stated for the first centre.
        channel -= channel % spec.fanout
    one, own_x, own_y = alone(spec, plan, x, y, channel)
    assert rms_error(one, own_y, ideal(one, plan, own_x)) <= plan._design.allowed_error
    if bits := spec.controls.gain_bits:
        loudest = spec.output.gain * spec.controls.max_gain * (1 - 2.0**-bits)
        one = one.changed(output=one.output.changed(gain=loudest))
        own_y = alone(spec, plan, x, plan.compute(x, gain=2**bits - 1), channel)[2]
        assert rms_error(one, own_y, ideal(one, plan, own_x)) <= plan._design.allowed_error
    assert_meets_the_mask(spec, plan)


def assert_the_hardware_is_the_model(spec, plan, target, stimulus):
    # The ECP5's primitives have a port for each bit, which makes many of them slow to simulate.
    cost, segments = plan.create().cost, self_test(plan._design, stimulus)
    clocks = sum(len(each.samples) for each in segments) * spec.clocks_per_sample
    clocks *= spec.channels * (spec.outputs_per_input if spec.interpolates else 1)
    engine = "verilator" if clocks * cost.registers > 60_000_000 or clocks > 60_000 else None
    simulate(plan, segments, target="generic" if cost.multipliers > 12 else target, engine=engine)


def assert_right(spec, plan, target, stimulus):
    assert_within_the_spec(spec, plan, stimulus)
    assert_the_hardware_is_the_model(spec, plan, target, stimulus)


def assert_rounds_as_promised(spec, plan, target, stimulus):
    """No spur, and no more error than predicted. A prediction is for the worst tuning word, so
    it may be far too high at these: test_errors.py holds it from below."""
    design = plan._design
    assert worst_spur(design, stimulus) >= spec.response.attenuation
    assert np.sqrt(np.mean(errors(design) ** 2)) <= 1.3 * design.datapath.error + 0.01


def check_draws(jobs, name, count, assertion=assert_right, **keys):
    checked = []

    @seed(f"{name} {SEED}")
    @settings(
        max_examples=count,
        deadline=None,
        database=None,
        suppress_health_check=list(HealthCheck),
        phases=[Phase.generate],
    )
    @given(jobs, one_of(list(TARGETS)), st.integers(0, 2**31))
    def check(job, target, stimulus):
        try:
            spec = job[0](**job[1], **keys)
            plan = spec.plan()
        except rtl_gen.InputError:
            assume(False)
        assertion(spec, plan, target, stimulus)
        checked.append(spec)

    check()
    assert len(checked) >= count, "Hypothesis gave up early: too many specs were refused"


@pytest.mark.parametrize("family, structure, way", WAYS)
def test_small_jobs_of_each_structure(family, structure, way):
    name = f"{family.__name__} {structure} {way}"
    jobs = controlled(multiplied(family(structure), way))
    check_draws(jobs, name, SPECS_EACH, structure=structure)


@pytest.mark.slow
def test_channelizers_in_lanes():
    jobs = controlled(grids_in_lanes())
    check_draws(jobs, "grids in lanes", SPECS_EACH, structure="channelizer")


@pytest.mark.slow
@pytest.mark.parametrize("structure, way", LENIENT)
def test_jobs_that_allow_much_error(structure, way):
    jobs, name = lenient_jobs(structure, way), f"lenient {structure} {way}"
    count = max(SPECS_EACH // 4, 4)
    check_draws(jobs, name, count, assert_rounds_as_promised, structure=structure)


@pytest.mark.parametrize("kind", REAL)
@pytest.mark.slow
def test_jobs_of_real_sizes(kind):
    check_draws(controlled(REAL[kind]), kind, max(SPECS_EACH // 2, 2))

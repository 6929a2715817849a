"""`output.noise_figure`, against the noise that rounding the input really leaves."""

import re

import numpy as np
import pytest
from helpers import as_complex, mix_then_filter, noise, rms_error, setting_taps
from scipy import signal

import rtl_gen
from rtl_gen.api import Plan

PORTS = {"sample_rate": 1000, "input": {"bits": 10}}
EDGES = {"passband": 40, "stopband": 80}


def wide(**keys):
    return {"output": {"bits": 22, **keys}}


@pytest.mark.parametrize("figure", [0.1, 1])
@pytest.mark.parametrize(
    "kind, keys",
    [
        (rtl_gen.Filter, {"response": EDGES, "structure": "fir"}),
        (rtl_gen.Filter, {"frequency_sampling": {"length": 40, "gains": [1, 1, 0.4]}}),
        (rtl_gen.Downconverter, {"response": EDGES, "center": 213.7, "decimation": 8}),
    ],
)
def test_arithmetic_raises_the_noise_by_no_more(kind, keys, figure):
    spec = kind(**PORTS, **keys, **wide(noise_figure=figure))
    plan, exact = spec.plan(), np.random.default_rng(0).uniform(-256, 256, 30_000)
    wanted, x = mix_then_filter(spec, plan.taps, exact), np.rint(exact)
    floor = np.mean(abs(mix_then_filter(spec, plan.taps, x) - wanted) ** 2)
    total = np.mean(abs(as_complex(plan.compute(x)) - wanted) ** 2)
    assert 10 * np.log10(total / floor) <= figure
    strict = kind(**PORTS, **keys, **wide()).plan()
    assert plan.create().cost.registers < strict.create().cost.registers


def test_a_chain_counts_from_its_own_input():
    stages = [
        {"kind": "downconverter", "center": 213.7, "decimation": 4, "response": EDGES},
        {"kind": "resampler", "output_rate": 210, "response": {"passband": 40, "stopband": 160}},
    ]
    loose, strict = (
        rtl_gen.Chain(**PORTS, stage=stages, **keys).plan()
        for keys in (wide(noise_figure=0.5), wide())
    )
    assert loose._design.datapath.sections[1].allowed_error > 20
    assert loose.create().cost.luts < 0.9 * strict.create().cost.luts


def test_it_never_asks_for_less_than_one_lsb_and_cannot_go_with_max_error():
    spec = rtl_gen.Filter(sample_rate=1000, response=EDGES, output={"noise_figure": "0.01 dB"})
    assert spec.plan()._design.allowed_error == 1
    with pytest.raises(rtl_gen.InputError, match="output.noise_figure: cannot go with max_error"):
        rtl_gen.Filter(**PORTS, response=EDGES, **wide(noise_figure=1, max_error=2))


def measured_figure(spec, plan, **controls):
    """Rounding the input is linear in its error, so that error alone gives the floor."""
    number = controls.get("rate", 0)
    one, taps = spec.settings[number], setting_taps(plan, number)
    x = noise(spec, 3000 * one.factor)
    error = rms_error(spec, plan.compute(x, **controls), mix_then_filter(one, taps, x))
    steps = np.random.default_rng(1).uniform(-0.5, 0.5, x.shape)
    floor = rms_error(spec, np.zeros(3000), mix_then_filter(one, taps, steps))
    return 10 * np.log10(1 + (error / floor) ** 2)


def test_an_output_that_is_too_narrow_is_warned_of_with_the_figure_and_the_bits():
    def planned(bits):
        output = {"bits": bits, "noise_figure": 0.5}
        edges = {"passband": 40, "stopband": 80}
        spec = rtl_gen.Filter(**PORTS, decimation=[8, 64], response=edges, output=output)
        return spec, spec.plan()

    spec, plan = planned(13)
    (warning,) = plan._design.warnings
    found = re.search(
        r"reaches (\S+) dB at the decimation of 64; it takes output.bits = (\d+)", warning
    )
    assert float(found[1]) == pytest.approx(measured_figure(spec, plan, rate=1), rel=0.3)
    spec, plan = planned(int(found[2]))
    assert not plan._design.warnings and measured_figure(spec, plan, rate=1) <= 0.5


@pytest.mark.parametrize(
    "kind, keys",
    [
        (rtl_gen.Resampler, {"output_rate": 210, "response": {"passband": 40, "stopband": 160}}),
        (rtl_gen.Chain, {"stage": [{"kind": "filter", "decimation": 4, "response": EDGES}]}),
        (rtl_gen.Upconverter, {"interpolation": 4, "center": 333, "response": EDGES}),
    ],
)
def test_every_kind_warns_and_its_remedy_works(kind, keys):
    def warnings(bits):
        output = {"bits": bits, "noise_figure": 0.5}
        return kind(**PORTS, **keys, output=output).plan()._design.warnings

    (warning,) = warnings(10)
    assert not warnings(int(re.search(r"output.bits = (\d+)", warning)[1]))


def test_a_chain_keeps_the_figure_at_the_slowest_entry_of_a_list():
    stage = {"kind": "filter", "decimation": [8, 128], "response": EDGES}
    (design,) = (
        rtl_gen.Chain(**PORTS, stage=[stage], **wide(noise_figure=1))
        .plan()
        ._design.datapath.sections
    )
    assert measured_figure(design.spec, Plan(design), rate=1) <= 1


def modulated(order, x):
    """By a sigma-delta modulator whose noise is shaped by a Butterworth highpass."""
    b, a = signal.butter(order, {2: 0.25, 4: 0.1}[order], "highpass")
    forward, back = (b / b[0] - a)[1:].tolist(), a[1:].tolist()
    state, bits = [0.0] * (order + 1), []
    for value in x.tolist():
        wanted = value + (fed := state[0])
        bits.append(wanted >= 0)
        error = 2 * bits[-1] - 1 - wanted
        state = [s + f * error - k * fed for s, f, k in zip(state[1:], forward, back)] + [0.0]
    return np.array(bits, int)


@pytest.mark.parametrize("order", [2, 4])
@pytest.mark.parametrize("structure", ["auto", "multistage", "chain"])
def test_a_one_bit_stream_keeps_the_sinad_of_the_cores_own_taps(order, structure):
    job = {"decimation": 64, "response": {"passband": 16, "stopband": 24}}
    ports = {"sample_rate": 3072, "input": {"bits": 1}, **wide(noise_figure=0.1)}
    if structure == "chain":
        plan = rtl_gen.Chain(**ports, stage=[{"kind": "filter", **job}]).plan()
        taps = plan._design.datapath.sections[0].taps
    else:
        plan = rtl_gen.Filter(**ports, **job, structure=structure).plan()
        taps = plan.taps
    x = modulated(order, 0.4 * np.sin(2 * np.pi * np.arange(64 * 1160) / 3072))

    def noise_level(y):
        lines = abs(np.fft.rfft(y[-960:])) ** 2
        return 10 * np.log10((lines[1:].sum() - lines[20]) / lines[20])

    exact = noise_level(signal.oaconvolve(2.0 * x - 1, taps)[: len(x) : 64])
    assert exact < -60 and noise_level(plan.compute(x)) - exact < 0.2
    assert "one-bit" in plan._design.notes[0] and not plan._design.warnings


def test_a_one_bit_stream_is_warned_of_where_no_common_modulator_would_keep_the_figure():
    keys = {"decimation": 64, "response": {"passband": 16, "stopband": 24}, "input": {"bits": 1}}
    spec = rtl_gen.Filter(sample_rate=3072, output={"bits": 12, "noise_figure": 0.5}, **keys)
    assert "for a second-order modulator; it takes" in spec.plan()._design.warnings[0]

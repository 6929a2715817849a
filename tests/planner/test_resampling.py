"""Resamplers that are filters, or a filter and a short kernel."""

from fractions import Fraction

import numpy as np
import pytest
from helpers import noise, resampled, rms_error, simulate
from scipy import signal

import rtl_gen
from rtl_gen.emit.stimulus import Mode, Segment


def resampler(ratio, passband=0.35, stopband=0.5, **keys):
    slow = 1000 * min(Fraction(ratio), 1)
    response = {"passband": passband * slow, "stopband": stopband * slow, "attenuation": 60}
    return rtl_gen.Resampler(
        sample_rate=1000, output_rate=1000 * Fraction(ratio), response=response, **keys
    )


def residue(spec, plan, hertz, kept):
    """The strongest line, in dB, that is not the tone at its stated delay."""
    count = int(2 * plan.delay + 3000 / min(spec.ratio, 1))
    y = plan.compute(np.rint(20000 * np.cos(2 * np.pi * hertz / 1000 * np.arange(count))))
    when = np.arange(len(y))[-2048:] / float(spec.ratio) - plan.delay
    wanted, y = np.cos(2 * np.pi * hertz / 1000 * when), y[-2048:] / 20000
    gain = y @ wanted / (wanted @ wanted) if kept else 0
    assert abs(gain - kept) < 0.012
    window = signal.get_window("flattop", 2048)
    return 20 * np.log10(abs(np.fft.rfft((y - gain * wanted) * window)).max() * 2 / window.sum())


@pytest.mark.parametrize(
    "ratio, structure, keys",
    [
        ("64", "cic", {}),
        ("1/50", "cic", {}),
        ("3", "fir", {"structure": "fir"}),
        ("2.37", "fir-farrow", {"structure": "fir-farrow"}),
        ("147/160", "fir-farrow", {"structure": "fir-farrow", "clock": 40000}),
        ("0.137", "farrow-fir", {"structure": "farrow-fir"}),
        ("0.7001", "farrow-fir", {"structure": "farrow-fir", "clock": 9000}),
    ],
)
def test_each_does_a_resamplers_job(ratio, structure, keys):
    spec = resampler(ratio, **keys)
    plan, x = spec.plan(), noise(spec, max(100, int(1000 / spec.ratio)))
    assert plan.structure == structure
    assert len(y := plan.compute(x)) == -(-len(x) * spec.ratio // 1)
    assert rms_error(spec, y, resampled(spec, plan, x)) <= 1
    slow = float(min(spec.sample_rate, spec.out_rate))
    assert max(residue(spec, plan, slow * f, True) for f in (0.11, 0.349)) < -59
    for hertz in (f * slow for f in (0.505, 1.51, 1.8) if f * slow < 500):
        assert residue(spec, plan, hertz, False) < -59
    simulate(plan)


def test_a_bandpass_at_a_whole_ratio_is_a_bandpass_filter():
    spec = resampler("8", 0.1, 0.2, center=1250, structure="fir")
    y = spec.plan().compute(np.rint(20000 * np.cos(2 * np.pi * 0.25 * np.arange(400))))[-800:]
    lines = abs(np.fft.rfft(y)) / 400
    assert lines[125] == pytest.approx(20000, rel=0.01) and np.sort(lines)[-2] < 20


def test_a_sharp_edge_is_left_to_a_filter():
    assert resampler("0.137", 0.49, 0.5, clock=40000).plan().structure == "farrow-fir"


def test_nothing_saturates_between_the_stages():
    spec = resampler("2.37", structure="fir-farrow", output={"gain": 0.2})
    model = spec.plan().model()
    model.process(np.random.default_rng(0).choice([-32768, 32767], 50000))
    assert not model.clipped


@pytest.mark.parametrize("ratio, structure", [("2.37", "fir-farrow"), ("0.137", "farrow-fir")])
def test_the_step_port_is_that_of_one_kernel(ratio, structure):
    keys = {"tunable": True, "clock": 30000}
    one, two = (resampler(ratio, 0.2, structure=s, **keys).plan() for s in ("farrow", structure))
    (port,) = one._design.datapath.controls
    assert two._design.datapath.controls == (port,)
    x, step = noise(one._design.spec, 500), port.default * 9 // 8
    y = simulate(two, [Segment(x, Mode.STALLED, {"step": step})])
    assert len(y) == pytest.approx(len(one.compute(x, step=step)), abs=1)


def test_in_a_chain_later_controls_travel_through_both_stages():
    first = {"kind": "resampler", "structure": "fir-farrow", "output_rate": 2370}
    first["response"] = {"passband": 200, "stopband": 600, "attenuation": 40}
    second = {"kind": "upconverter", "center": [50, 70], "response": {"taps": [0.7]}}
    simulate(rtl_gen.Chain(sample_rate=1000, stage=[first, second]).plan())


@pytest.mark.parametrize(
    "ratio, keys, message",
    [
        ("2.5", {"structure": "cic"}, "structure: is for a fixed whole ratio"),
        ("1.5", {"structure": "fir-farrow"}, "structure: needs a clock of 2 kHz or more"),
        ("1.1", {"structure": "fir-farrow", "clock": 9000, "tunable": True}, "cannot be tuned"),
        ("4", {"structure": "fir", "farrow": {"degree": 3}}, r"takes no \[farrow\]"),
    ],
)
def test_refusals(ratio, keys, message):
    with pytest.raises(rtl_gen.InputError, match=message):
        resampler(ratio, **keys).plan()

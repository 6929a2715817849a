"""Resamplers that are filters, or a filter and a short kernel."""

from fractions import Fraction

import numpy as np
import pytest
from helpers import noise, resampled, rms_error, simulate, sizes_of
from scipy import signal
from tones import assert_meets_response

import rtl_gen
from rtl_gen.emit.stimulus import Mode, Segment
from rtl_gen.stages.cic import Cic
from rtl_gen.stages.farrow import Farrow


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
    return 20 * np.log10(
        abs(np.fft.rfft((y - gain * wanted) * window)).max() * 2 / window.sum() + 1e-12
    )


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
        ("37.3", "cic-farrow", {"structure": "cic-farrow"}),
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


def test_a_large_ratio_down_gets_a_cic_that_stops_what_it_would_fold_into_the_band():
    spec = resampler("100/21137")
    plan, slow, x = spec.plan(), float(spec.out_rate), noise(spec, 211300)
    assert plan.structure == "cic-farrow"
    assert rms_error(spec, plan.compute(x), resampled(spec, plan, x)) <= 1
    assert max(residue(spec, plan, slow * f, True) for f in (0.11, 0.349)) < -59
    (factor,) = sizes_of(plan, Cic).cic.factors
    assert plan._design.datapath.details["stages"][0] == f"cic of order 3 down by {factor}"
    for image in (1, 2):
        for offset in (-0.35, -0.1, 0.35):
            assert residue(spec, plan, image * 1000 / factor + offset * slow, False) < -60
    simulate(plan)


def test_a_cic_may_bring_one_output_forward_but_no_more():
    spec = resampler("100/21137", structure="cic-farrow")
    model, counts = spec.plan().model(), np.arange(1, 700)
    given = np.cumsum([len(model.process([0])) for _ in counts])
    assert set(given - np.ceil(counts * 100 / 21137)) == {0, 1}


@pytest.mark.slow
@pytest.mark.parametrize("ratio", ["1/211", "101"])
def test_a_large_prime_ratio_gets_a_cic(ratio):
    spec = resampler(ratio)
    plan = spec.plan()
    assert plan.structure == "cic-farrow"
    assert_meets_response(spec, plan)


@pytest.mark.parametrize("attenuation", [30, 55, 70, 95])
def test_a_kernel_after_a_cic_lifts_nothing_that_the_cic_has_let_by(attenuation):
    response = {"passband": 140, "stopband": 600, "attenuation": attenuation, "ripple": 1}
    keys = {"sample_rate": 1000, "output_rate": 40370, "structure": "cic-farrow"}
    kernel = sizes_of(rtl_gen.Resampler(response=response, **keys).plan(), Farrow).ideal[0, 0]
    taps = np.polynomial.polynomial.polyval((np.arange(32) + 0.5) / 16 - 1, kernel).ravel()
    gain = abs(signal.freqz(taps, worN=4096)[1])
    assert gain.max() <= 1.001 * gain[0]


@pytest.mark.slow
@pytest.mark.parametrize("ratio", ["100/21137", "211.37"])
@pytest.mark.parametrize("end", ["lo", "hi"])
def test_with_a_cic_the_mask_holds_at_each_end_of_the_tuning_range(ratio, end):
    spec = resampler(ratio, tunable=True, structure="cic-farrow")
    plan = spec.plan()
    (port,) = plan._design.datapath.controls
    step = getattr(port, end)
    tuned = float(spec.ratio) * (step / port.default) ** (1 if spec.ratio < 1 else -1)
    slow, count = min(tuned, 1), int(2 * plan.delay + 20000 / min(tuned, 1) ** 0.7)

    def lines(f):
        """In dB, at each frequency in cycles an input sample."""
        x = np.rint(20000 * np.cos(2 * np.pi * f * np.arange(count // max(int(tuned), 20) * 20)))
        y = plan.compute(x, step=step)[int(2.5 * plan.delay * tuned) :] / 20000
        window = signal.get_window("flattop", len(y))
        found = abs(np.fft.rfft(y * window)) * 2 / window.sum()
        return np.fft.rfftfreq(len(y)) * tuned, 20 * np.log10(found + 1e-12)

    f, level = lines(0.349 * slow)
    assert abs(level.max()) < 0.1
    assert level[abs(f - 0.349 * slow) > 6 * f[1]].max() < -60
    if spec.ratio < 1:
        (factor,) = sizes_of(plan, Cic).cic.factors
        for stopped in (0.505 * slow, 1 / factor - 0.35 * slow):
            assert lines(stopped)[1].max() < -60


@pytest.mark.parametrize(
    "ratio, structure",
    [
        ("2.37", "fir-farrow"),
        ("0.137", "farrow-fir"),
        ("0.013", "cic-farrow"),
        ("23.7", "cic-farrow"),
    ],
)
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
        ("0.3", {"structure": "cic-farrow"}, "structure: needs a larger ratio, or more ripple"),
        ("3.5", {"structure": "cic-farrow"}, 'structure: needs a larger ratio; use "fir-farrow"'),
        ("4", {"structure": "fir", "farrow": {"degree": 3}}, r"takes no \[farrow\]"),
    ],
)
def test_refusals(ratio, keys, message):
    with pytest.raises(rtl_gen.InputError, match=message):
        resampler(ratio, **keys).plan()

"""The datasheet's computed curve and its worked values, against the bit-true model."""

import numpy as np
import pytest

import rtl_gen
from rtl_gen.datasheet import usage
from rtl_gen.datasheet.computed import computed
from rtl_gen.datasheet.sweep import sweep

EDGES = {"passband": 20, "stopband": 45, "attenuation": 50}
WIDE = EDGES | {"stopband": 200}
MIX = {"kind": "downconverter", "center": 211, "decimation": 2, "response": WIDE}


@pytest.mark.parametrize(
    "spec",
    [
        rtl_gen.Downconverter(sample_rate=1000, center=211, decimation=12, response=EDGES),
        rtl_gen.Filter(sample_rate=80, interpolation=6, response=EDGES),
        rtl_gen.Filter(sample_rate=80, interpolation=2, response={"taps": [1, 3, 3, 1]}),
        rtl_gen.Chain(
            sample_rate=1000, stage=[MIX, {"kind": "filter", "decimation": 5, "response": EDGES}]
        ),
    ],
    ids=["down", "up", "given", "chain"],
)
def test_the_tones_lie_on_the_computed_curve(spec):
    found = sweep(design := spec.plan()._design)
    assert np.abs(found.gain) == pytest.approx(computed(design)(found.frequency), abs=3e-3)


def test_the_worked_tuning_word_brings_that_frequency_to_0_hz():
    spec = rtl_gen.Downconverter(sample_rate=1000, center=-211, tunable=True, response=EDGES)
    (port,) = spec.plan()._design.datapath.controls
    x = np.round(9000 * np.cos(2 * np.pi * 0.211 * np.arange(600)))
    y = spec.plan().compute(x, frequency=usage.example(spec, port)[1])
    assert np.ptp(y[300:], axis=0).max() < 40 < y[-1, 0]


@pytest.mark.parametrize("rate", [1100, 200])
def test_the_worked_step_gives_100_ppm_more_outputs(rate):
    edges = EDGES | {"stopband": min(rate, 1000) - 20}
    spec = rtl_gen.Resampler(sample_rate=1000, output_rate=rate, tunable=True, response=edges)
    plan, x = spec.plan(), np.zeros(500_000, int)
    step = usage.example(spec, plan._design.datapath.controls[0])[1]
    assert len(plan.compute(x, step=step)) == pytest.approx(500 * rate * 1.0001, abs=1.5)


def test_each_rate_of_a_list_has_its_edges_and_its_delay_in_seconds():
    spec = rtl_gen.Filter(sample_rate=1000, decimation=[12, 6], response=EDGES)
    slow, fast = usage.rates(spec.plan()._design)
    assert slow[4:6] == ["20 Hz", "45 Hz"] and fast[4:6] == ["40 Hz", "90 Hz"]
    assert slow[-1] == "{0:g} input samples ({0:.4g} ms)".format(spec.plan().delay)

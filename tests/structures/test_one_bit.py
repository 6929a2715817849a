"""A PDM stream as the input."""

from pathlib import Path

import numpy as np
import pytest
from helpers import mix_then_filter, model_error, rms_error, simulate

import rtl_gen
from rtl_gen.datasheet.sweep import sweep

EDGES = {"passband": 2, "stopband": 12}
BINS = {"length": 24, "gains": [1, 0.5]}
JOBS = [
    (rtl_gen.Filter, {"response": EDGES}),
    (rtl_gen.Filter, {"frequency_sampling": BINS, "structure": "fsf-rotating"}),
    (rtl_gen.Filter, {"frequency_sampling": BINS | {"damping": 0.99}, "structure": "fsf-direct"}),
    *(
        (rtl_gen.Downconverter, {"response": EDGES, "center": 30, "structure": structure})
        for structure in ("translating", "derotating", "mixer")
    ),
]


@pytest.mark.parametrize("kind, keys", JOBS)
@pytest.mark.parametrize("is_complex", [False, True])
def test_one_stands_for_plus_full_scale_and_zero_for_minus(kind, keys, is_complex):
    ports = {"input": {"bits": 1, "complex": is_complex}, "output": {"bits": 12, "gain": 0.4}}
    spec = kind(sample_rate=100, decimation=3, **ports, **keys)
    plan, bits = spec.plan(), np.random.default_rng(0).integers(0, 2, spec.source.shape(3000))
    for x in (bits, bits | 1, bits & 0):
        error = rms_error(spec, plan.compute(x), mix_then_filter(spec, plan.taps, x))
        assert error <= (1 if x is bits else 6)
    simulate(plan)


def test_a_file_may_have_zeros_and_ones_or_signs(cli):
    Path("pdm.toml").write_text(
        'kind = "filter"\nsample_rate = 1\ninput.bits = 1\nresponse.taps = [0.25, 0.125]\n'
    )
    for low in ("0", "-1", "-1.0"):
        Path("x.csv").write_text(f"1\n{low}\n{low}\n1\n")
        assert not cli("model", "pdm.toml", "-i", "x.csv", "-o", "y.npy").err
        assert np.load("y.npy").tolist() == [8192, -4096, -12288, 4096]


def test_a_resampler_refuses_it():
    with pytest.raises(rtl_gen.InputError, match="input.bits: .* put a filter before it"):
        rtl_gen.Resampler(sample_rate=100, output_rate=70, input={"bits": 1}, response=EDGES)


def test_the_datasheets_tones_show_the_filters_own_ripple():
    edges = {"passband": 10, "stopband": 20, "ripple": 0.05}
    plan = rtl_gen.Filter(sample_rate=1000, decimation=24, input={"bits": 1}, response=edges).plan()
    assert sweep(plan._design).levels.ripple == pytest.approx(
        plan._design.datapath.levels.ripple, abs=0.005
    )


@pytest.mark.parametrize("bits", [1, 4])
@pytest.mark.parametrize(
    "kind, keys",
    [
        (rtl_gen.Upconverter, {"structure": "derotating", "interpolation": 13}),
        (rtl_gen.Downconverter, {"structure": "mixer", "decimation": 2}),
    ],
)
def test_a_mixer_keeps_a_bit_of_an_input_that_comes_to_less_than_one_output_step(kind, keys, bits):
    ends = {"input": {"bits": bits}, "output": {"bits": 3, "gain": 0.03, "complex": True}}
    spec = kind(sample_rate=100, center=23, response={"taps": [0.25, 0.5, 0.25]}, **ends, **keys)
    plan = spec.plan()
    assert plan._design.datapath.word_lengths["mixed"] >= 2
    assert model_error(spec, plan) <= plan._design.allowed_error
    simulate(plan)

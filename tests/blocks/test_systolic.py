"""The forms for DSP slices give the model's samples, whether or not they would be the smallest."""

from dataclasses import replace

import numpy as np
import pytest
from helpers import noise, simulate
from test_transposed import fir, taps

import rtl_gen
from rtl_gen.api import Plan
from rtl_gen.blocks import decimator, forms, interpolator
from rtl_gen.emit.stimulus import Mode, Segment
from rtl_gen.emit.verilog import verilog


def checked(spec, **style):
    """Junk fills the slices before a reset. Then come samples at full scale, and with gaps."""
    design = spec.plan()._design
    plan = Plan(design.styled(replace(design.style, **style)))
    modes = Mode.JUNK, Mode.FREE, Mode.STALLED
    segments = [Segment(2 * noise(spec, 120, mode), mode) for mode in modes]
    simulate(plan, segments, target="xilinx7")
    core = plan.create(target="xilinx7")
    return core.cost, verilog(plan._design, core, "xilinx7")


def only(monkeypatch, form):
    """On slices. `form` takes the kernel and the beats."""

    def offered(kernel, x, clocks, *, beats=0, **keys):
        if not x[0].circuit.cells.has_slices:
            return forms.forms(kernel, x, clocks, beats=beats, **keys)
        return [form(kernel, beats)]

    for module in (decimator, interpolator):
        monkeypatch.setattr(module, "forms", offered)


IQ = {"bits": 10, "complex": True}
WHOLE = {"input": {"bits": 24}, "output": {"bits": 30}}
SPARSE = {"taps": [0, -0.3, 0, 0, 0.5, 0.125, -0.07]}
HALF_BAND = {"taps": [0.02, 0, -0.09, 0, 0.31, 0.5, 0.31, 0, -0.09, 0, 0.02]}
MIXED = {"taps": [0.11, 0.23, -0.3, 0.05, 0.4, 0.17, 0.3, 0.23, -0.11]}
#: With the most slices that each may take.
JOBS = {
    "symmetric": (fir(taps(19)), 10),
    "antisymmetric": (fir(taps(8, -1)), 4),
    "sparse": (fir(SPARSE), 4),
    "half-band": (fir(HALF_BAND), 4),
    "folding both ways": (fir(MIXED), 6),
    "lanes": (fir(taps(9), clock=600, input={"bits": 10, "lanes": 2}), 10),
    "decimating": (fir(taps(23), decimation=3, input=IQ), 8),
    "decimating, with a short middle": (fir(taps(18, -1), decimation=4), 3),
    "decimating, sparse": (fir(SPARSE, decimation=2), 4),
    "decimating, folding both ways": (fir(MIXED, decimation=2), 5),
    "decimating lanes": (fir(taps(21), clock=600, decimation=6, input={"bits": 10, "lanes": 2}), 4),
}


@pytest.mark.parametrize("name", JOBS)
def test_columns_survive_a_reset_and_gaps(monkeypatch, name):
    only(monkeypatch, lambda kernel, beats: forms._systolic(kernel, beats, all_in_slices=True))
    spec, slices = JOBS[name]
    assert 0 < checked(spec)[0].multipliers <= slices


@pytest.mark.parametrize("name", ["half-band", "symmetric", "decimating"])
def test_taps_with_no_slice_are_added_in_the_fabric(monkeypatch, name):
    only(monkeypatch, lambda kernel, beats: forms._systolic(kernel, beats, all_in_slices=False))
    assert checked(JOBS[name][0], most_multipliers=3)[0].multipliers == 3


@pytest.mark.slow
@pytest.mark.parametrize("length, decimation", [(87, 1), (90, 2)])
def test_a_long_cascade_goes_on_in_another_column(monkeypatch, length, decimation):
    only(monkeypatch, lambda kernel, beats: forms._systolic(kernel, beats, all_in_slices=True))
    _, text = checked(fir(taps(length), decimation=decimation))
    assert max(module.count("DSP48E1 #") for module in text.split("endmodule")) == 20


@pytest.mark.slow
def test_a_sum_of_more_than_48_bits_is_split_among_columns(monkeypatch):
    only(monkeypatch, lambda kernel, beats: forms._systolic(kernel, beats, all_in_slices=True))
    large = np.random.default_rng(0).integers(120_000, 131_000, 75).tolist()
    spec = fir({"taps": large + large[::-1]}, **WHOLE)
    assert spec.plan()._design.datapath.word_lengths["accumulator"] > 48
    assert checked(spec)[0].multipliers == 75


def test_a_slice_takes_the_set_of_its_own_output(monkeypatch):
    only(monkeypatch, lambda kernel, beats: forms._systolic(kernel, beats, all_in_slices=True))
    keys = {"center": "2/5 fs", "structure": "translating", "response": taps(6)}
    assert checked(rtl_gen.Downconverter(sample_rate=5, **keys))[0].multipliers


STAGGERED = {
    "semi-parallel": fir(taps(31), clock=4800, input=IQ),
    "two clocks": fir(taps(21), clock=2400),
    "one slice": fir(taps(9, -1), clock=6000),
    "decimating": fir(taps(61), decimation=3),
    "zeros": fir(HALF_BAND, clock=3600),
    "interpolating": fir(taps(31), interpolation=3, clock=3600),
    "interpolating slowly": fir(taps(31), interpolation=2, clock=7200),
    "channels": fir(taps(17), channels=3, clock=7200),
}


@pytest.mark.slow
@pytest.mark.parametrize("is_regular", [False, True])
@pytest.mark.parametrize("name", STAGGERED)
def test_windows_are_staggered_for_a_column(monkeypatch, name, is_regular):
    only(monkeypatch, lambda kernel, _: forms._parallel(kernel, False, is_regular, is_regular))
    assert "DSP48E1" in checked(STAGGERED[name])[1]


@pytest.mark.slow
@pytest.mark.parametrize(
    "keys", [{}, {"input": IQ}, WHOLE, {"input": {"bits": 30}}, {"channels": 2}]
)
def test_a_serial_filter_accumulates_in_its_slice(keys):
    cost, text = checked(fir(taps(21), clock=1200 * 48, **keys))
    assert cost.multipliers <= 2 and "begun anew at each `restart`" in text


@pytest.mark.slow
@pytest.mark.parametrize("delay", [2, 3])
def test_a_short_loop_leaves_out_the_slices_last_register(delay):
    keys = {"length": 24, "first": 3, "gains": [1], "damping": 0.99, "pipeline": delay}
    spec = rtl_gen.Filter(sample_rate=1200, structure="fsf-direct", frequency_sampling=keys)
    assert ".PREG(0)" in checked(spec)[1]


@pytest.mark.parametrize("decimation, slices, luts", [(1, 64, 400), (8, 8, 350)])
def test_a_long_filter_has_next_to_no_fabric(decimation, slices, luts):
    edges = {"passband": 55, "stopband": 90, "attenuation": 70, "length": 127}
    spec = rtl_gen.Filter(sample_rate=1200, decimation=decimation, structure="fir", response=edges)
    design = spec.plan()._design
    in_slices = replace(design.style, multiplierless=False, multiplier_worth=0.1)
    cost = Plan(design.styled(in_slices)).create(target="xilinx7").cost
    assert cost.multipliers <= slices and cost.luts < luts

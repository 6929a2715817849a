import numpy as np
import pytest
from helpers import model_error, simulate
from scipy import signal

import rtl_gen


def job(response, **keys):
    return rtl_gen.Filter(sample_rate=1000, structure="fir", response=response, **keys)


def symmetric(length):
    taps = np.random.default_rng(length).uniform(0.01, 0.05, length)
    return {"taps": taps + taps[::-1]}


@pytest.mark.parametrize(
    "response, passed, stopped",
    [
        ({"passband": 100, "stopband": 150}, (0, 100), [(150, 500)]),
        ({"passband": 300, "stopband": 250}, (300, 500), [(0, 250)]),
        ({"passband": [200, 250], "stopband": [100, 290]}, (200, 250), [(0, 100), (290, 500)]),
        ({"passband": 200, "stopband": 300, "length": 301}, (0, 200), [(300, 500)]),
        ({"passband": 2, "stopband": 3}, (0, 2), [(3, 500)]),
    ],
)
def test_the_impulse_response_meets_the_edges(response, passed, stopped):
    keys = {"output": {"bits": 32, "max_error": 30000}, "clock": 1e5}
    plan = job(response | {"ripple": 0.2, "attenuation": 70}, **keys).plan()
    h = plan.compute(np.r_[2**14, np.zeros(len(plan.taps) - 1, int)]) / 2**30
    f, gain = signal.freqz(h, worN=1 << 18, fs=1000)
    level = 20 * np.log10(np.abs(gain) + 1e-20)
    inside = level[(f >= passed[0]) & (f <= passed[1])]
    assert np.ptp(inside) <= 0.2 and np.abs(inside).max() <= 0.2
    assert all(level[(f >= low) & (f <= high)].max() <= -69.99 for low, high in stopped)


def test_the_design_is_the_shortest_that_works():
    edges = {"passband": 100, "stopband": 150}
    length = len(job(edges).plan().taps)
    with pytest.raises(rtl_gen.InputError, match=rf"response.length: .* use {length} taps"):
        job(edges | {"length": length - 2}).plan()


def test_mirrored_edges_give_a_half_band_filter():
    taps = job({"passband": 200, "stopband": 300, "ripple": 0.02}).plan().taps
    assert np.count_nonzero(taps) == (len(taps) + 3) // 2


@pytest.mark.parametrize("clocks, multipliers", [(1, 25), (2, 13), (4, 7), (25, 1)])
def test_folding_and_spare_clocks_divide_the_multipliers(clocks, multipliers):
    plan = job(symmetric(49), clock=1000 * clocks).plan()
    assert plan.create().cost.multipliers == multipliers
    simulate(plan)


@pytest.mark.parametrize("target", ["generic", "ecp5"])
def test_a_long_filter_lives_in_block_ram(target):
    spec = job(symmetric(600), decimation=75, clock=2000, output={"gain": 0.03})
    plan = spec.plan()
    cost = plan.create(target=target).cost
    assert cost.multipliers == 2 and cost.block_rams >= 4 and cost.luts < 600
    assert model_error(spec, plan, 300) <= 1
    simulate(plan, target=target)


def test_whole_number_taps_are_scaled_and_the_plan_says_so():
    plan = job({"taps": [1, 4, 6, 4, 1]}).plan()
    assert np.allclose(plan.taps, np.array([1, 4, 6, 4, 1]) / 16)
    assert "peak gain of 1" in plan._design.datapath.notes[0]
    assert list(job({"taps": [1, -1]}).plan().taps) == [1, -1]
    assert list(job({"taps": [2, 6], "taps_scale": 0.125}).plan().taps) == [0.25, 0.75]


def test_the_output_saturates_and_never_wraps():
    plan = job({"taps": [0.9, 0.9, 0.9]}).plan()
    model = plan.model()
    assert list(model.process([32767] * 3 + [-32768] * 3)[[2, 5]]) == [32767, -32768]
    assert model.clipped == 3
    assert np.abs(simulate(plan)).max() == 32768


@pytest.mark.parametrize("middle", [100, 101])
@pytest.mark.parametrize("clocks", [4, 12])
def test_the_middle_tap_goes_through_the_pre_adder_whether_odd_or_even(middle, clocks):
    side = [3, -7, 11, 13, -19, 23, 45]
    taps = {"taps": [*side, middle, *side[::-1]], "taps_scale": 1 / 512}
    plan = job(taps, clock=1000 * clocks, input={"bits": 12}).plan()
    assert plan.create().cost.multipliers == -(-8 // clocks)
    simulate(plan)

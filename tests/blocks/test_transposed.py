"""The transposed form gives the model's samples, whether or not it would be the smallest."""

import numpy as np
import pytest
from helpers import noise, simulate
from hypothesis import example, given
from hypothesis import strategies as st

import rtl_gen
from rtl_gen.blocks import decimator, forms, interpolator
from rtl_gen.emit.stimulus import Mode, Segment
from rtl_gen.numeric.integers import signed_digits
from rtl_gen.numeric.multiples import least_depth, multiples_for, odd_part
from rtl_gen.pipeline.cells import TARGETS


def taps(length, sign=1):
    half = np.random.default_rng(length).normal(0, 0.1, length)
    return {"taps": list(half + sign * half[::-1])}


def fir(response, **keys):
    ports = {"input": {"bits": 10}, "output": {"bits": 10}}
    keys = {"sample_rate": 1200, "structure": "fir", "response": response} | ports | keys
    return rtl_gen.Filter(**keys)


def transposed_cost(monkeypatch, spec, multiplierless, target="generic"):
    """Junk fills the chains before a reset. Then come samples at full rate, and with gaps."""

    def only_transposed(kernel, x, clocks, *, beats=0, **_):
        return [forms._transposed(kernel, beats, multiplierless)] if beats else []

    for module in (decimator, interpolator):
        monkeypatch.setattr(module, "forms", only_transposed)
    plan = spec.plan()
    modes = Mode.JUNK, Mode.FREE, Mode.STALLED
    simulate(plan, [Segment(noise(spec, 96, mode), mode) for mode in modes], target=target)
    return plan.create(target=target).cost


JOBS = {
    "symmetric": fir(taps(19)),
    "antisymmetric": fir(taps(8, -1)),
    "sparse": fir({"taps": [0, -0.3, 0, 0, 0.5, 0.125, -0.07]}),
    "spare clocks": fir(taps(7), clock=3600),
    "decimating": fir(taps(13), decimation=3),
    "interpolating": fir(taps(11), interpolation=2, clock=2400),
    "lanes": fir(taps(9), clock=600, input={"bits": 10, "lanes": 2}),
    "decimating lanes": fir(taps(11), clock=300, decimation=6, input={"bits": 10, "lanes": 4}),
}


@pytest.mark.parametrize("multiplierless", [False, True])
@pytest.mark.parametrize("name", JOBS)
def test_it_survives_a_reset_and_gaps(monkeypatch, name, multiplierless):
    cost = transposed_cost(monkeypatch, JOBS[name], multiplierless)
    assert not (multiplierless and cost.multipliers)


@pytest.mark.slow
@pytest.mark.parametrize("target", TARGETS)
def test_it_works_on_each_targets_multipliers(monkeypatch, target):
    assert transposed_cost(monkeypatch, fir(taps(25)), False, target).multipliers


def test_a_product_that_waits_takes_the_set_of_its_own_output(monkeypatch):
    keys = {"center": "2/5 fs", "structure": "translating", "response": taps(6)}
    assert transposed_cost(monkeypatch, rtl_gen.Downconverter(sample_rate=5, **keys), False)


@pytest.mark.parametrize("budget, per_tap", [({}, 55), ({"multipliers": 0}, 48)])
def test_a_filter_at_full_rate_has_few_registers_beside_its_partial_sums(budget, per_tap):
    edges = {"passband": 190, "stopband": 225, "attenuation": 70, "length": 127}
    plan = rtl_gen.Filter(sample_rate=1200, structure="fir", response=edges, budget=budget).plan()
    assert plan.create().cost.registers < 127 * per_tap


@given(st.frozensets(st.integers(0, 1 << 20).map(lambda n: n | 1), min_size=1, max_size=12))
@example(frozenset({1, 3, 5, 11}))
def test_a_multiplier_block_makes_every_multiple_in_the_fewest_clocks(wanted):
    made = multiples_for(wanted)

    def depth(number):
        assert sum(made.get(number, [1])) == number
        return max((1 + depth(odd_part(part)[1]) for part in made.get(number, [])), default=0)

    assert max(map(depth, wanted)) == max(map(least_depth, wanted))


def test_a_multiplier_block_takes_about_half_of_the_adders_that_signed_digits_would():
    wanted = frozenset(map(int, np.random.default_rng(0).integers(0, 1 << 14, 40) | 1))
    alone = sum(len(signed_digits(number)) - 1 for number in wanted)
    assert len(multiples_for(wanted)) <= alone / 2

"""The CIC on its own, against sums in Python's unbounded integers."""

from functools import partial

import numpy as np
import pytest
from helpers import simulate
from pipeline_bench import drive
from stage_bench import plan_of, ports

from rtl_gen.emit.stimulus import self_test
from rtl_gen.pipeline.wire import joined
from rtl_gen.stages.chunk import Chunk
from rtl_gen.stages.cic import Cic, hardware
from rtl_gen.stages.cic.combs import InTurn
from rtl_gen.stages.cic.hardware import differences, integrators, sums
from rtl_gen.stages.cic.model import DecimatorModel
from rtl_gen.stages.cic.sizes import CicDecimator, CicInterpolator, CicSizes, Onward, pruned
from rtl_gen.stages.gain import Gain


def modelled(sizes, x, cuts=()):
    model = DecimatorModel(sizes, CicSizes(cic=sizes, shift=0, number=0))
    return np.concatenate([model.process(Chunk([each], {})).parts[0] for each in np.split(x, cuts)])


def exact(x, order, factor):
    y = x.astype(object)
    for _ in range(order):
        sums = np.cumsum(y)
        y = sums - np.r_[[0] * factor, sums[:-factor]]
    return y[::factor]


def unpruned(order, factor, bound):
    return CicDecimator(order, (factor,), bound, (0,) * 2 * order)


def pruned_to(bits, order, factor, bound):
    """For an output with so many bits, and an error of 1 in the last of them."""
    whole = unpruned(order, factor, bound)
    return pruned(whole, [Onward(np.array([2.0 ** (bits - 1) / bound]), 1, 1, 1e9)])


@pytest.mark.parametrize(
    "order, factor, bits", [(1, 3, 8), (3, 10, 12), (5, 700, 30), (8, 4000, 32)]
)
def test_unpruned_it_is_exact_at_any_width(order, factor, bits):
    top = 1 << bits - 1
    x = np.random.default_rng(0).integers(-top, top, 14 * factor)
    x[factor:] = np.where(np.arange(13 * factor) < 10 * factor, -top, x[factor:])
    y = modelled(unpruned(order, factor, top), x, [1, 2, 5 * factor + 1])
    assert np.array_equal(y, exact(x, order, factor))


@pytest.mark.parametrize("order, factor", [(2, 5), (4, 25), (6, 1000)])
def test_pruning_makes_the_error_that_it_predicts(order, factor):
    sizes, (predicted,) = pruned_to(14, order, factor, 1 << 19)
    x = np.random.default_rng(0).integers(-(1 << 19), 1 << 19, 1000 * factor)
    error = (modelled(sizes, x).astype(object) << sizes.lows[-1]) - exact(x, order, factor)
    measured = np.sqrt(np.mean(error.astype(float) ** 2)) / 2.0 ** (sizes.fraction_bits + 6)
    assert sizes.lows[-1] > 0 and predicted / 3 < measured <= 1.1 * predicted <= 1.1


def test_the_hardware_carries_between_the_pieces_of_a_wide_integrator():
    sizes = CicDecimator(3, (1,), 1 << 61, (0, 5, 33, 35, 40, 40))
    x = np.random.default_rng(0).integers(-(1 << 61), 1 << 61, 60)

    def cic(wire):
        return differences(sums(wire, sizes, wire.line, None), sizes, None)

    found, _ = drive(cic, [62], x[:, None])
    assert found == modelled(sizes, x).tolist()


@pytest.mark.parametrize("in_ram", [False, True])
@pytest.mark.parametrize("count, turns, spare", [(3, 1, 0), (6, 1, 0), (3, 2, 0), (4, 2, 3)])
def test_combs_that_take_turns_give_the_same_differences(count, turns, spare, in_ram):
    x = np.random.default_rng(0).integers(-128, 128, (12, 2))
    combs = InTurn(count, 8 + count, finish=lambda y: y)

    def both(*parts):
        i, q = combs.build(parts, None, turns, in_ram)
        return joined(i, q.low(16), 16)

    found, _ = drive(both, [8, 8], x, spacing=turns * (count + 2) + spare)
    i, q = np.diff(x, count, axis=0, prepend=np.zeros((count, 2), int)).T
    assert found == ((i << 16) + q % (1 << 16)).tolist()


@pytest.mark.parametrize("dropped", [0, 20, 60])
def test_an_interpolators_pieces_stay_a_clock_apart_as_its_integrators_widen(dropped):
    sizes = CicInterpolator(4, (1 << 24,), 1 << 20)
    x = np.random.default_rng(0).integers(-(1 << 23), 1 << 23, 40)
    found, _ = drive(lambda wire: integrators(wire, sizes, None, dropped), [24], x[:, None])
    assert found == (x.cumsum().cumsum().cumsum() >> dropped).tolist()


def test_before_a_lowpass_the_combs_hide_a_coarser_step():
    """Its error is measured after the lowpass, in the units that it was allowed in."""
    order, factor, bound, taps = 4, 25, 1 << 19, np.hanning(65) / 32 / 64
    whole = unpruned(order, factor, bound)
    sizes, (predicted,) = pruned(whole, [Onward(taps, 1, 1, 1e9)])
    x = np.random.default_rng(0).integers(-bound, bound, 2000 * factor)
    error = (modelled(sizes, x) << sizes.lows[-1]) - exact(x, order, factor).astype(np.int64)
    measured = np.std(np.convolve(error, taps, "valid")) / 2.0**sizes.fraction_bits
    assert sizes.lows[-1] > pruned_to(14, order, factor, bound)[0].lows[-1] + 2
    assert measured <= 1.1 * predicted <= 1.1


@pytest.mark.slow
@pytest.mark.parametrize("key", ["decimation", "interpolation"])
@pytest.mark.parametrize(
    "turns, in_ram, target",
    [(1, False, "ecp5"), (1, True, "ice40"), (2, True, "ecp5"), (2, False, "ice40")],
)
def test_combs_in_turn_are_emptied_by_a_reset_and_by_a_change_of_rate(
    key, turns, in_ram, target, monkeypatch
):
    """At the fastest rate, they have not a clock to spare."""

    def form(x, side_by_side, in_turn):
        return partial(in_turn.build, turns=turns, in_ram=in_ram)

    monkeypatch.setattr(hardware, "smallest", form)
    is_up, factors = key == "interpolation", (5 * turns, 16, 11)
    spec = ports(input={"bits": 8, "complex": True}, **{key: list(factors)})
    plan = plan_of(spec, Cic(3 + is_up, factors, is_up), Gain())
    segments = self_test(plan._design)
    assert len({str(segment.controls) for segment in segments}) > 1
    simulate(plan, segments, target=target)

"""The CIC on its own, against sums in Python's unbounded integers."""

import numpy as np
import pytest
from pipeline_bench import drive

from rtl_gen.stages.chunk import Chunk
from rtl_gen.stages.cic.hardware import differences, sums
from rtl_gen.stages.cic.model import DecimatorModel
from rtl_gen.stages.cic.sizes import CicDecimator, Onward, pruned


def modelled(sizes, x, cuts=()):
    model = DecimatorModel(sizes, shift=0)
    return np.concatenate([model.process(Chunk([each], {})).parts[0] for each in np.split(x, cuts)])


def exact(x, order, factor):
    y = x.astype(object)
    for _ in range(order):
        sums = np.cumsum(y)
        y = sums - np.r_[[0] * factor, sums[:-factor]]
    return y[::factor]


def pruned_to(bits, order, factor, bound):
    """For an output with so many bits, and an error of 1 in the last of them."""
    whole = CicDecimator.unpruned(order, (factor,), bound)
    return pruned(whole, [Onward(np.array([2.0 ** (bits - 1) / bound]), 1, 1, 1e9)])


@pytest.mark.parametrize(
    "order, factor, bits", [(1, 3, 8), (3, 10, 12), (5, 700, 30), (8, 4000, 32)]
)
def test_unpruned_it_is_exact_at_any_width(order, factor, bits):
    top = 1 << bits - 1
    x = np.random.default_rng(0).integers(-top, top, 14 * factor)
    x[factor:] = np.where(np.arange(13 * factor) < 10 * factor, -top, x[factor:])
    y = modelled(CicDecimator.unpruned(order, (factor,), top), x, [1, 2, 5 * factor + 1])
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
        return differences(sums(wire, sizes, wire.line, None, None), sizes, None)

    found, _ = drive(cic, [62], x[:, None])
    assert found == modelled(sizes, x).tolist()

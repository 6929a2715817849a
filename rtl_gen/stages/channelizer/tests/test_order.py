import numpy as np
import pytest

from rtl_gen.stages.channelizer.fft import bit_reversed
from rtl_gen.stages.channelizer.order_hardware import Order, banked


def order_of(bins, size, lanes, out_lanes):
    beats, own = np.divmod(bit_reversed(size)[bins % size].reshape(-1, out_lanes), lanes)
    return Order(beats, own)


@pytest.mark.parametrize("first, step", [(0, 1), (-128, 1), (37, 1), (0, -1)])
@pytest.mark.parametrize("lanes", [1, 4, 16])
def test_consecutive_bins_take_one_bank_for_each_lane(first, step, lanes):
    order = order_of(first + step * np.arange(256), 256, lanes, lanes)
    assert len(banked(order, 256 // lanes).taken) == lanes


def test_any_list_finds_each_value_in_its_bank():
    order = order_of(np.random.default_rng(0).integers(0, 64, 96), 64, 8, 4)
    banks = banked(order, 8)
    assert np.array_equal(banks.taken[banks.holding, order.beats], order.lanes)
    assert np.array_equal(banks.given[banks.holding, np.arange(24)[:, None]], order.beats)

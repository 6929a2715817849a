from itertools import product

import numpy as np
import pytest
from pipeline_bench import drive

from rtl_gen.numeric.integers import signed_digits
from rtl_gen.pipeline.adders import Sum, add_or_subtract, negate_if
from rtl_gen.pipeline.memory import lookup
from rtl_gen.pipeline.multiplier import multiply, scale
from rtl_gen.pipeline.shifts import normalised, shifted_up, shifted_window
from rtl_gen.pipeline.wire import joined


def corners(width):
    top = 1 << width - 1
    return [-top, -top + 1, -1, 0, 1, top // 3, top - 1]


@pytest.mark.parametrize(
    "widths, spacing, blocks",
    [
        ((18, 18), 1, 1),
        ((20, 19), 1, 1),
        ((35, 18), 1, 2),
        ((35, 35), 1, 4),
        ((35, 35), 2, 2),
        ((60, 45), 40, 1),
        ((16, 2), 1, 0),
    ],
)
def test_multiplier_splits_over_dsp_blocks(widths, spacing, blocks):
    rows = list(product(*map(corners, widths)))
    results, cost = drive(lambda a, b: multiply(a, b).total(), widths, rows, spacing)
    assert results == [a * b for a, b in rows]
    assert cost.multipliers == blocks


@pytest.mark.parametrize("number", [0, 1, -1, 3, -7, 127, -(2**17), 12345, 12345 << 20])
def test_constant_products(number):
    assert sum(sign << shift for sign, shift in signed_digits(number)) == number
    results, cost = drive(lambda x: multiply(x, number).total(), [16], [[x] for x in corners(16)])
    assert results == [x * number for x in corners(16)]
    assert cost.multipliers == (number % 12345 == 0 and number != 0)


def test_adder_tree_aligns_signs_shifts_and_latencies():
    rows = list(product(corners(5), corners(9), corners(3)))

    def build(a, b, c):
        return (-Sum.of(a) - (Sum.of(b) << 7) + (multiply(a, b) << 1) - (c << 20) + 5).total()

    results, _ = drive(build, [5, 9, 3], rows)
    assert results == [-a - (b << 7) + 2 * a * b - (c << 20) + 5 for a, b, c in rows]


@pytest.mark.parametrize("depth", [4, 512])
def test_rom(depth):
    table, bits = np.arange(depth) ** 2 - 999, depth.bit_length()
    rows = [[n] for n in range(depth)]
    results, cost = drive(lambda n: lookup(table, n.low(bits - 1)), [bits], rows)
    assert results == list(table)
    assert cost.rom_bits > 0 and cost.block_rams == (depth > 4)


def test_a_table_of_powers_of_two_needs_no_multiplier():
    table, rows = np.array([0, 4, -4, 64, -2, 8, 16, -32]), list(product(corners(8), range(8)))
    results, cost = drive(lambda x, n: scale(x, table, n.low(3)).total(), [8, 4], rows)
    assert results == [x * table[n] for x, n in rows] and cost.multipliers == 0


def test_one_chain_adds_or_subtracts_with_a_carry():
    rows = list(product(corners(7), corners(5), (0, -1), (0, -1)))
    results, _ = drive(
        lambda a, b, minus, carry: add_or_subtract("sum", a, b, minus.low(1), carry.low(1)),
        (7, 5, 1, 1),
        rows,
    )
    assert results == [a - (b - carry) if minus else a + b - carry for a, b, minus, carry in rows]


@pytest.mark.parametrize("width", [1, 8, 60])
def test_negating_at_any_width(width):
    rows = [(x, flag) for x in (-(1 << width - 1), -1, 0, (1 << width - 1) - 1) for flag in (0, -1)]
    results, _ = drive(lambda x, flag: negate_if(flag.low(1), x), (width, 1), rows)
    assert results == [-x if flag else x for x, flag in rows]


def test_a_wire_is_delayed_once_however_many_ask():
    def twice(x):
        first, second = (x.circuit.delay(name, x.value[1:], 3) for name in "ab")
        assert first is second
        return x

    assert drive(twice, [9], [[1]])[1].registers == 3 * 8


@pytest.mark.parametrize("most", [1, 6, 21])
def test_shifts_by_a_wire(most):
    rows = list(product(corners(7), range(most + 1)))

    def up(x, amount):
        return shifted_up(x, amount.within(0, most))

    assert drive(up, [7, 6], rows)[0] == [x << amount for x, amount in rows]
    rows = [((x << most - amount) + (x < 0), amount) for x, amount in rows]

    def window(x, amount):
        return shifted_window(x, amount.within(0, most), most + 2, 5)

    assert drive(window, [7 + most, 6], rows)[0] == [x << n >> most + 2 for x, n in rows]


@pytest.mark.parametrize("least, most", [(1, 40), (5, 32), (17, 30)])
def test_normalising(least, most):
    numbers, bits = range(least, most + 1), most.bit_length()

    def build(x):
        normal, zeros = normalised(x.within(least, most))
        return joined(zeros, normal, bits)

    results, _ = drive(build, [8], [[x] for x in numbers])
    zeros = [bits - x.bit_length() for x in numbers]
    assert [divmod(y, 1 << bits) for y in results] == [(n, x << n) for x, n in zip(numbers, zeros)]

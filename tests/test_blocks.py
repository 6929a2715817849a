# amaranth: UnusedElaboratable=no
from itertools import product

import numpy as np
import pytest
from amaranth import ClockDomain, Signal, signed
from amaranth.sim import Simulator

from rtl_gen.blocks.adders import Sum
from rtl_gen.blocks.cells import cells_for
from rtl_gen.blocks.circuit import Circuit
from rtl_gen.blocks.delay_line import history
from rtl_gen.blocks.memory import lookup
from rtl_gen.blocks.multiplier import multiply, scale
from rtl_gen.blocks.timeline import Timeline
from rtl_gen.blocks.wire import Wire
from rtl_gen.numeric.convolution import FilterBank
from rtl_gen.numeric.integers import signed_digits


def drive(build, widths, rows, spacing=1):
    """Runs `build` on signed inputs, reading each result at the time that its wire claims."""
    circuit, valid = Circuit(cells_for("generic")), Signal()
    line = Timeline(circuit, valid, 0, spacing)
    ports = [Signal(signed(width)) for width in widths]
    out = build(*(Wire(p, line, 0, -(1 << len(p) - 1), (1 << len(p) - 1) - 1) for p in ports))
    due, results = line.strobe(out.time), []
    for finish in circuit.deferred:
        finish()
    circuit.m.domains.sync = ClockDomain()

    async def bench(ctx):
        ctx.set(circuit.clearing, 0)
        for clock in range(len(rows) * spacing + out.time + 1):
            offered = clock % spacing == 0 and clock < len(rows) * spacing
            ctx.set(valid, offered)
            for port, value in zip(ports, rows[clock // spacing] if offered else [-1] * len(ports)):
                ctx.set(port, int(value))
            if ctx.get(due):
                results.append(ctx.get(out.value))
            await ctx.tick()

    simulator = Simulator(circuit.m)
    simulator.add_clock(1e-8)
    simulator.add_testbench(bench)
    simulator.run()
    assert all(out.lo <= result <= out.hi for result in results)
    return results, circuit.cost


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


@pytest.mark.parametrize("lag, spacing", [(3, 1), (13, 1), (16, 3), (129, 1)])
def test_delay_line(lag, spacing):
    x = list(range(1, lag + 40))
    results, _ = drive(lambda x: history(x, [lag])[lag], [10], [[v] for v in x], spacing)
    assert results == ([0] * lag + x)[: len(x)]


@pytest.mark.parametrize("x_bits, tap_bits", [(16, 18), (32, 34), (59, 50)])
def test_the_models_convolution_is_exact_past_64_bits(x_bits, tap_bits):
    rng = np.random.default_rng(0)
    x, taps = (rng.integers(-(2 ** (b - 1)), 2 ** (b - 1), 40) for b in (x_bits, tap_bits))
    (y,) = FilterBank(taps.reshape(1, 1, 1, -1), 3).process([x])
    assert list(y) == list(np.convolve(x.astype(object), taps.astype(object))[:40:3])

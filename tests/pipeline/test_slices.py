"""Arithmetic in columns of DSP48E1 slices, on their Verilog model."""

import re
from dataclasses import replace
from importlib.resources import files

import numpy as np
import pytest
from amaranth import Signal, signed

from rtl_gen.base.tools import IVERILOG, VVP
from rtl_gen.emit.verilog.modules import Modules
from rtl_gen.files.atomic import write_files
from rtl_gen.numeric import integers
from rtl_gen.pipeline import cells
from rtl_gen.pipeline.adders import Sum, accumulate
from rtl_gen.pipeline.circuit import Circuit
from rtl_gen.pipeline.mac import multiply_accumulate, pre_added
from rtl_gen.pipeline.multiplier import dot, multiply, plus_product
from rtl_gen.pipeline.rounding import rounded_total
from rtl_gen.pipeline.timeline import Timeline
from rtl_gen.pipeline.wire import Wire

XILINX = cells.cells_for("xilinx7")
BENCH = """module bench;
  reg clk = 0;
  reg [{top}:0] x = 0;
  wire signed [{last}:0] y;
  sums sums (.clk(clk), .x(x), .y(y));
  task step(input [{top}:0] next);
    begin x = next; #4 $display("y = %0d", y); #1 clk = 1; #5 clk = 0; end
  endtask
  initial begin
    {steps}
  end
endmodule
"""


def operands(widths):
    """Random rows, of which the first are all at the ends of their ranges."""
    rng = np.random.default_rng(len(widths))
    tops = [1 << width - 1 for width in widths]
    ends = [[(-top, top - 1)[rng.integers(2)] for top in tops] for _ in range(16)]
    anywhere = [[int(rng.integers(-top, top)) for top in tops] for _ in range(32)]
    return [[-top for top in tops], *ends, *anywhere]


@pytest.fixture
def drive(tmp_path):
    def run(build, widths, rows, **style):
        """With a row in every clock. Returns the results, the cost and the Verilog."""
        circuit = Circuit(XILINX.styled(replace(XILINX.style, **style)))
        line = Timeline(circuit, None, 0, 1)
        x, starts = Signal(sum(widths), name="x"), np.cumsum([0, *widths]).tolist()
        ports = [circuit.net("operand", x[a:][:n], signed(n)) for a, n in zip(starts, widths)]
        out = build(*(Wire(p, line, 0, -(1 << len(p) - 1), (1 << len(p) - 1) - 1) for p in ports))
        y = circuit.net("y", out.value, signed(out.width))
        text = Modules("sums", circuit.finish(), {"x": x, "y": y}, {"y"}).text()
        words = [sum(v % (1 << n) << a for v, n, a in zip(row, widths, starts)) for row in rows]
        steps = "\n    ".join(f"step({len(x)}'h{word:x});" for word in words + [0] * out.time)
        sources = {
            "sums.v": text,
            "sums_cells.v": files(cells).joinpath(XILINX.models).read_text(),
            "sums_tb.v": BENCH.format(top=len(x) - 1, last=len(y) - 1, steps=steps),
        }
        write_files(tmp_path, sources)
        IVERILOG.run(["-g2012", "-s", "bench", "-o", "bench", *sources], tmp_path, makes="bench")
        said = VVP.run(["-n", "bench"], tmp_path)
        assert "FAIL" not in said
        return list(map(int, re.findall(r"y = (\S+)", said)[out.time :])), circuit.cost, text

    return run


@pytest.mark.parametrize(
    "widths, slices",
    [((25, 18), 1), ((18, 25), 1), ((35, 25), 2), ((42, 18), 2), ((42, 35), 4), ((60, 45), 7)],
)
def test_a_wide_product_is_a_column_that_shifts_by_17_bits(drive, widths, slices):
    rows = operands(widths)
    results, cost, _ = drive(lambda a, b: multiply(a, b).total(), widths, rows)
    assert results == [a * b for a, b in rows]
    assert cost.multipliers == slices
    assert slices > 2 or cost.luts == 0


def test_a_complex_product_with_an_addend_needs_no_logic(drive):
    rows = operands(widths := [20, 16, 20, 16, 30])

    def build(i, cos, q, sin, offset):
        return (multiply(i, cos) - multiply(q, sin) + (offset << 3)).total()

    results, cost, _ = drive(build, widths, rows)
    assert results == [i * cos - q * sin + 8 * offset for i, cos, q, sin, offset in rows]
    assert (cost.multipliers, cost.luts) == (2, 0)


def test_signs_shifts_constants_and_late_terms_keep_their_meaning(drive):
    rows = operands(widths := [12, 12, 12, 12])

    def build(a, b, c, d):
        late = multiply(multiply(a, b).total(), c)
        folded = multiply(pre_added(Sum.of(c) - d, "folded"), 12344) << 5
        return (-multiply(a, d) - late + folded - (multiply(b, c) << 17) - a - 77).total()

    expected = [
        -a * d - a * b * c + ((c - d) * 12344 << 5) - (b * c << 17) - a - 77 for a, b, c, d in rows
    ]
    for most in (None, 2):
        results, cost, _ = drive(build, widths, rows, most_multipliers=most)
        assert results == expected and cost.multipliers == (most or 5)


@pytest.mark.parametrize("bits, count", [((10, 8), 45), ((25, 18), 70)])
def test_a_sum_may_be_longer_than_a_column_and_wider_than_a_slice(drive, bits, count):
    rows = operands(widths := list(bits) * count)

    def build(*wires):
        staggered = [wire.at(number // 2) for number, wire in enumerate(wires)]
        return dot(staggered[::2], staggered[1::2]).total()

    results, cost, text = drive(build, widths, rows)
    assert results == [sum(a * b for a, b in zip(row[::2], row[1::2])) for row in rows]
    assert cost.multipliers == count
    assert max(module.count("DSP48E1") for module in text.split("endmodule")) == 20


@pytest.mark.parametrize("mode", ["even", "half_up", "truncate"])
def test_rounding_starts_the_sum_from_a_half(drive, mode):
    rows = operands(widths := [6, 5])
    results, cost, _ = drive(lambda a, b: rounded_total(multiply(a, b), 2, mode), widths, rows)
    products = np.array([a * b for a, b in rows])
    assert results == list(integers.round_off(products, 2, mode)) and cost.luts < 2


@pytest.mark.parametrize("sign", [1, -1])
def test_a_step_of_horners_rule_is_one_slice(drive, sign):
    rows = operands(widths := [20, 22, 14])

    def build(c, a, b):
        return plus_product(c.at, multiply(a, b), sign, 13)

    results, cost, _ = drive(build, widths, rows)
    assert results == [c + sign * (a * b >> 13) for c, a, b in rows]
    assert (cost.multipliers, cost.luts) == (1, 0)


@pytest.mark.parametrize("interleave", [1, 2, 4])
def test_a_slice_accumulates_sums_that_alternate(drive, interleave):
    rows = [[*row, -(n % 16 < interleave)] for n, row in enumerate(operands([24, 24, 18]))]

    def build(a, d, b, is_first):
        pair = pre_added(Sum.of(a) + d, "folded")
        return multiply_accumulate(pair, b, lambda t: is_first.at(t - 1).value, 1 << 46, interleave)

    results, cost, _ = drive(build, [24, 24, 18, 1], rows)
    sums = []
    for a, d, b, is_first in rows:
        sums.append((a + d) * b + (0 if is_first else sums[-interleave]))
    assert results == sums and (cost.multipliers, cost.luts) == (1, 0)


def test_an_idle_slice_serves_as_an_accumulator(drive):
    rows = [[x, -(n % 7 == 0)] for n, (x,) in enumerate(operands([40]))]

    def build(x, is_first):
        return accumulate(x.at(1), is_first.value, 7, 7 << 39)

    sums = [sum(x for x, _ in rows[n - n % 7 : n + 1]) for n in range(len(rows))]
    for worth, slices in ((1, 0), (0.1, 1)):
        results, cost, _ = drive(build, [40, 1], rows, multiplier_worth=worth)
        assert results == sums and cost.multipliers == slices

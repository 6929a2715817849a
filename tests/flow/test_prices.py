"""The table of prices, against what Yosys makes of each piece of logic by itself."""

import json

import numpy as np
import pytest
from test_resources import LUTS, chain_ends

from rtl_gen.flow.devices import ECP5, ICE40
from rtl_gen.flow.synthesis import synthesise
from rtl_gen.pipeline.cells import cells_for

WORDS = np.random.RandomState(0).randint(1 << 16, size=64)
ROM = "reg [15:0] m [0:63];" + "".join(f"initial m[{n}] = {w};" for n, w in enumerate(WORDS))
RAM = "reg [15:0] m [0:15]; always @(posedge clk) if (s[4]) m[s[3:0]] <= a;"
# Each: declarations, what the register `y` takes, and the price.
PIECES = {
    "adder": ("", "a + b", lambda prices: prices.adder(16)),
    "counter": ("", "y + 1", lambda prices: prices.counter(16)),
    "comparator": ("", "a > b", lambda prices: prices.comparator(16)),
    "two_ways": ("", "s[0] ? a : b", lambda prices: prices.multiplexer(16)),
    "four_ways": ("", "s[1] ? s[0] ? a : b : s[0] ? c : d", lambda p: p.multiplexer(16, 4)),
    "gated_or": ("", "{16{s[0]}} & a | {16{s[1]}} & b", lambda prices: prices.gated_or(32)),
    "reduction": ("", "|{a, b}", lambda prices: prices.reduction(32)),
    "all_equal": ("", "|a & ~&a", lambda prices: prices.all_equal(16)),
    "rom": (f'(* rom_style = "logic" *) {ROM}', "m[s[5:0]]", lambda p: p.lut_rom(64, 16)),
    "ram": (f'(* ram_style = "STYLE" *) {RAM}', "m[b[3:0]]", lambda p: p.lut_ram(16, 16)),
}
# Yosys makes more of these by themselves, as the table says.
ROUGH = {"comparator", "four_ways", "all_equal", "rom"}
# Only the RAM has registers with an enable, and on an iCE40 each takes a logic cell of its own.
COUNTED = LUTS | {"SB_LUT4": 1, "SB_DFFE": 1}


@pytest.mark.slow
@pytest.mark.parametrize("family", [ECP5, ICE40], ids=lambda family: family.target)
def test_each_price_is_near_what_yosys_makes(family, tmp_path):
    cells = cells_for(family.target)
    inputs = "input clk, input [15:0] a, b, c, d, s"
    text = "".join(
        f"(* keep_hierarchy *) module {name}({inputs}, output reg [15:0] y);\n"
        f"{declarations} always @(posedge clk) y <= {value};\nendmodule\n"
        for name, (declarations, value, _) in PIECES.items()
    )
    text += f"module core({inputs}, output [15:0] {', '.join(f'y_{name}' for name in PIECES)});\n"
    text += "".join(f"{name} u_{name}(clk, a, b, c, d, s, y_{name});\n" for name in PIECES)
    (tmp_path / "core.v").write_text(text.replace("STYLE", cells.lut_ram_style) + "endmodule\n")
    synthesise(tmp_path, "read_verilog core.v", "core", family)
    modules = json.loads((tmp_path / "top.json").read_text())["modules"]
    for name, (*_, price) in PIECES.items():
        own = modules[name]["cells"].values()
        made = sum(COUNTED.get(cell["type"], 0) for cell in own) + chain_ends(own)
        if name in ROUGH:
            assert made / 2 <= price(cells.prices) <= made, name
        else:
            assert price(cells.prices) == pytest.approx(made, rel=0.15), name

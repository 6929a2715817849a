"""The models of block RAMs are free of lint in every shape, also those that no example uses."""

from importlib.resources import files
from pathlib import Path

import pytest
from verilog_tools import lint

from rtl_gen.pipeline import cells

SHAPES = [
    *(
        ("ecp5", "DP16KD", f"DATA_WIDTH_B={width}")
        for width in cells.cells_for("ecp5").block_shapes
    ),
    *(
        ("xilinx7", "RAMB18E1", f"READ_WIDTH_A={width}")
        for width in cells.cells_for("xilinx7").block_shapes
    ),
    *(("ice40", "SB_RAM40_4K", f"READ_MODE={mode}") for mode in range(4)),
]


@pytest.mark.parametrize("target, primitive, shape", SHAPES)
def test_each_shape(target, primitive, shape, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    Path(f"{primitive}.v").write_text(files(cells).joinpath(f"{target}.v").read_text())
    lint(primitive, f"-G{shape}")

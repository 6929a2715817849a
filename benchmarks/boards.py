"""Builds a design of each family to a bitstream for each family of FPGA."""

from concurrent.futures import ProcessPoolExecutor
from itertools import product
from pathlib import Path
from tempfile import TemporaryDirectory

import rtl_gen
from rtl_gen.board.boards import board_named
from rtl_gen.board.build import build

from .report import ROOT, table


def _row(pair):
    plan, board = rtl_gen.load(ROOT / "boards" / pair[0] / "demo.toml").plan(), board_named(pair[1])
    with TemporaryDirectory() as folder:
        built = build(plan, board, Path(folder), Path(folder), 115200)
    used = [f"{used} of {there}" for used, there in built.routed.resources.values()]
    clocks = f"{float(built.clock) / 1e6:.4g}", f"{built.routed.mhz:.0f}"
    return [f"`{pair[0]}` ({plan.structure})", board.title, *clocks, *used[:3]]


def sections():
    demos = "icebreaker", "icesugar", "tang-nano-9k"
    with ProcessPoolExecutor() as pool:
        rows = pool.map(_row, product(demos, ("icebreaker", "ulx3s-25f", "tang-nano-9k")))
        headings = ["demo", "board", "clock, MHz", "highest, MHz", "multipliers", "RAMs", "logic"]
        return {"boards": table(headings, rows)}

"""Builds a design of each family to a bitstream for each family of FPGA."""

from concurrent.futures import ProcessPoolExecutor
from itertools import product
from pathlib import Path
from tempfile import TemporaryDirectory

import rtl_gen
from rtl_gen.board.boards import board_named
from rtl_gen.board.build import board_clock, build

from .report import ROOT, highest_clock, table

LARGER = "designs/fm_receiver.toml", "designs/jobs/gigasample_receiver.toml"


def _row(pair):
    plan, board = rtl_gen.load(ROOT / pair[0]).plan(), board_named(pair[1])
    with TemporaryDirectory() as folder:
        built = build(
            plan._design,
            board,
            board_clock(plan._design, board),
            Path(folder),
            Path(folder),
            115200,
        )
    used = [f"{used} of {there}" for used, there in built.routed.resources.values()]
    clocks = f"{float(built.clock) / 1e6:.4g}", highest_clock(built.routed)
    return [f"`{plan._design.spec.name}` ({plan.structure})", board.title, *clocks, *used[:3]]


def sections():
    demos = (f"boards/{name}/demo.toml" for name in ("icebreaker", "icesugar", "tang-nano-9k"))
    pairs = product(demos, ("icebreaker", "ulx3s-25f", "tang-nano-9k"))
    with ProcessPoolExecutor() as pool:
        rows = pool.map(_row, [*pairs, *product(LARGER, ["ulx3s-25f"])])
        headings = ["design", "board", "clock, MHz", "highest, MHz", "multipliers", "RAMs", "logic"]
        return {"boards": table(headings, rows)}

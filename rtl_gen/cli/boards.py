"""rtl-gen boards"""

from argparse import Namespace

from ..board.boards import BOARDS
from ..spec.units import hertz_text
from .console import print_table


def run(args: Namespace) -> None:
    rows = (
        (
            board.name,
            board.title,
            board.device().name,
            hertz_text(board.platform().default_clk_frequency),
            " or ".join(programmer.tool.name for programmer in board.programmers),
            "SRAM or flash" if board.programmers[0].to_sram else "flash",
        )
        for board in BOARDS
    )
    print_table(["--board", "board", "device", "oscillator", "programmer", "loads"], rows, text=6)
    print("--board module:Class takes your own Amaranth platform of these FPGA families.")

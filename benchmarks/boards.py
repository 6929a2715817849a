"""Builds a design of each family to a bitstream for each family of FPGA."""

from pathlib import Path
from tempfile import TemporaryDirectory

import rtl_gen
from rtl_gen.board.boards import board_named
from rtl_gen.board.build import build

DEMOS = Path(__file__).parent.parent / "boards"


def main() -> None:
    print("| design | board | clock, MHz | highest, MHz | multipliers | block RAMs | logic |")
    print("| --- " * 7 + "|")
    for demo in ("icebreaker", "icesugar", "tang-nano-9k"):
        spec = rtl_gen.load(DEMOS / demo / "demo.toml")
        for board in map(board_named, ("icebreaker", "ulx3s-25f", "tang-nano-9k")):
            with TemporaryDirectory() as folder:
                built = build(spec.plan(), board, Path(folder), Path(folder), 115200)
            used = [f"{used} of {there}" for used, there in built.routed.resources.values()]
            cells = [f"{float(built.clock) / 1e6:.4g}", f"{built.routed.mhz:.0f}", *used[:3]]
            design = f"`{demo}` ({spec.plan().structure})"
            print("|", " | ".join([design, board.title, *cells]), "|", flush=True)


if __name__ == "__main__":
    main()

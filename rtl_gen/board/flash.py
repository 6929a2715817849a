"""Loads a bitstream onto a board."""

import json
import subprocess
from pathlib import Path

from amaranth.build.run import LocalBuildProducts

from ..base.errors import InputError, ToolError
from ..base.tools import ToolFailed
from ..structures.design import Design
from .boards import Board
from .build import bitstream_path
from .protocol import identity
from .self_test import SelfTestVectors


def current_bitstream(design: Design, board: Board, folder: Path) -> Path:
    path = bitstream_path(design, board, folder)
    fix = "run `rtl-gen build` with this spec and board"
    try:
        built = json.loads(path.with_suffix(".json").read_text())["identity"]
        path.stat()
    except (OSError, ValueError, KeyError, TypeError):
        raise InputError(f"has not been built; {fix}", file=path) from None
    if built != identity(design, SelfTestVectors(design).outputs).hex():
        raise InputError(f"was built from a different spec; {fix}", file=path)
    return path


def flash(board: Board, bitstream: Path, permanent: bool) -> str:
    """Returns where it went."""
    plug_in = (
        f"plug the {board.title} in with a data cable, and check that you may use its USB device"
    )
    if not board.programmers:
        if permanent:
            raise InputError(
                "the platform's own programmer decides that; remove it", key="--permanent"
            )
        try:
            board.platform().toolchain_program(LocalBuildProducts(bitstream.parent), bitstream.stem)
        except (OSError, NotImplementedError, subprocess.CalledProcessError) as error:
            raise ToolError(
                f"the platform's programmer failed ({error}); install it, or {plug_in}"
            ) from None
        return "wherever the platform's programmer puts it"
    programmer = next((p for p in board.programmers if p.tool.find()), board.programmers[0])
    volatile = None if permanent else programmer.to_sram
    try:
        programmer.tool.run(
            [*(volatile or programmer.to_flash), f"./{bitstream.name}"], bitstream.parent
        )
    except ToolFailed as failure:
        raise ToolError(f"{failure.summary}\nIf it found no board: {plug_in}.") from None
    if volatile:
        return "SRAM, until power is lost"
    return "flash" if permanent else "flash, as this board's programmer cannot reach SRAM"

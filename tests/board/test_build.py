"""Building and flashing. The programmers are stand-ins that record their arguments."""

import json
import os
import re
from fractions import Fraction
from pathlib import Path

import pytest
from helpers import ROOT

import rtl_gen
from rtl_gen.board import protocol
from rtl_gen.board.boards import BOARDS, board_named
from rtl_gen.board.build import _OnPins, bitstream_path, board_clock
from rtl_gen.board.pll import clock_for
from rtl_gen.board.self_test import SelfTestVectors
from rtl_gen.board.top import BoardTop

SMALL = 'kind = "filter"\nsample_rate = "1 MHz"\nclock = "{}"\n[response]\ntaps = {}\n'
OWN_PLATFORM = """
from amaranth_boards.icebreaker import ICEBreakerPlatform

class Mine(ICEBreakerPlatform):
    def toolchain_program(self, products, name):
        print("programmed", len(products.get(f"{name}.bin")))
"""


def small(clock="12 MHz", taps=(0.31, 0.43, 0.31)):
    Path("tiny.toml").write_text(SMALL.format(clock, list(taps)))
    return "tiny.toml"


def ecp5_pins_held_high(folder):
    pins = dict(re.findall(r'COMP "(\w+)" SITE "(\w+)"', (folder / "top.lpf").read_text()))
    cells = json.loads((folder / "top.json").read_text())["modules"]["top"]
    pin_of = {port["bits"][0]: pins.get(name) for name, port in cells["ports"].items()}
    buffers = (cell["connections"] for cell in cells["cells"].values() if "_IO" in cell["type"])
    return {pin_of[c["B"][0]] for c in buffers if (c.get("I"), c.get("T")) == (["1"], ["0"])}


def test_every_board_is_listed_and_has_a_demo(cli):
    said = cli("boards").out
    for board in BOARDS:
        folder = ROOT / "boards" / board.name.removesuffix(board.name[5:] * ("ulx3s" in board.name))
        assert board.name in said and board.name in (folder / "README.md").read_text()
        assert rtl_gen.load(folder / "demo.toml").plan()


@pytest.mark.parametrize(
    "board, clock, gives, magic",
    [
        ("ulx3s-12f", "48 MHz", "48.0769231 MHz", b"LFE5U-12F"),
        ("tang-nano-9k", "50 MHz", "50.1428571 MHz", b"1111111111111111"),
        ("icesugar", "40 MHz", "40.5 MHz", b"\x7e\xaa\x99\x7e"),
    ],
)
@pytest.mark.slow
def test_a_bitstream_for_each_fpga_family(cli, board, clock, gives, magic):
    said = cli("build", small(clock), "--board", board, "--keep", "kept")
    assert f"runs at {gives}" in said.out and (f"nearest above is {gives}" in said.err) == (
        gives != clock
    )
    (bitstream,) = (path for path in Path("build").iterdir() if path.suffix != ".json")
    assert magic in bitstream.read_bytes()[:200] and bitstream.stat().st_size > 50_000
    if board.startswith("ulx3s"):  # Its versions have wifi_gpio0 on one or the other.
        assert ecp5_pins_held_high(Path("kept")) == {"L2", "F1"}


@pytest.mark.slow
def test_a_users_own_platform(cli):
    Path("my_board.py").write_text(OWN_PLATFORM)
    cli("build", small(), "--board", "my_board:Mine", "-o", "a folder")
    assert (
        "programmed 104090"
        in cli("flash", small(), "--board", "my_board:Mine", "-i", "a folder").out
    )
    assert "cannot be loaded" in cli("build", small(), "--board", "my_board:No", status=2).err


@pytest.mark.parametrize(
    "clock, taps, message",
    [
        ("120 MHz", (0.25, 0.5, 0.25), "120 MHz is missed: the path from"),
        ("51 MHz", (0.31, 0.43, 0.31), "the limit is 50 MHz for the multipliers"),
        ("1 MHz", [n / 97 for n in range(11, 23)], "multipliers, and the ice40up5k has 8"),
    ],
)
@pytest.mark.slow
def test_no_bitstream_where_timing_is_missed_or_it_does_not_fit(cli, clock, taps, message):
    said = cli("build", small(clock, taps), "--board", "icebreaker", status=1).err
    assert message in said and "`clock`" in said
    assert not Path("build").exists()


@pytest.mark.parametrize(
    "target, reference, wanted, given",
    [
        ("ice40", 12, 12, 12),
        ("ice40", 12, 48, 48),
        ("ecp5", 25, 60, 60),
        ("gowin", 27, 28, Fraction(30)),
    ],
)
def test_the_pll_gives_the_clock_or_the_nearest_above(target, reference, wanted, given):
    assert clock_for(target, Fraction(reference * 10**6), wanted * 10**6).hertz == given * 10**6


def prepared(board, clock):
    plan, board = rtl_gen.load(small(clock)).plan(), board_named(board)
    top = BoardTop(plan._design, board.device().family.target, 50e6, 115200)
    return (
        board.platform()
        .prepare(_OnPins(top, board_clock(plan._design, board)), "top", debug_verilog=False)
        .files
    )


def test_the_ecp5_phase_detector_gets_10_mhz_or_more():
    for mhz in range(6, 141, 6):
        clock = clock_for("ecp5", Fraction(25 * 10**6), mhz * 10**6)
        divider = clock.connect.args[0]
        assert 25 / divider >= 10 and mhz <= clock.hertz / 1e6 < 1.02 * mhz


def test_the_tang_nanos_led_is_in_a_bank_of_1_8_volts(cli):
    assert '"led_0__io" IO_TYPE=LVCMOS18' in prepared("tang-nano-9k", "27 MHz")["top.cst"]


@pytest.fixture
def pretend(cli, tmp_path, monkeypatch):
    """Lays out a bitstream for a board, and a programmer that exits with a given status."""

    def prepare(board, tool, status=0):
        plan = rtl_gen.load(small()).plan()
        path = bitstream_path(plan._design, board_named(board), Path("build"))
        path.parent.mkdir(exist_ok=True)
        path.touch()
        identity = protocol.identity(plan._design, SelfTestVectors(plan._design).outputs).hex()
        path.with_suffix(".json").write_text(json.dumps({"identity": identity}))
        monkeypatch.setenv("PATH", os.fspath(tmp_path))
        if tool:
            Path(tool).write_text(
                f'#!/bin/sh\necho "$@" > ../called\necho no device\nexit {status}'
            )
            Path(tool).chmod(0o755)

    return prepare


@pytest.mark.parametrize(
    "board, tool, flags, arguments, place",
    [
        ("ulx3s-85f", "openFPGALoader", [], "-b ulx3s -m ./tiny-ulx3s-85f.bit", "SRAM"),
        (
            "tangnano9k",
            "openFPGALoader",
            ["--permanent"],
            "-b tangnano9k -f ./tiny-tang-nano-9k.fs",
            "flash",
        ),
        ("icebreaker", "openFPGALoader", [], "-b ice40_generic -f ./tiny-icebreaker.bin", "flash"),
        ("icebreaker", "iceprog", [], "./tiny-icebreaker.bin", "flash"),
        ("icesugar", "icesprog", [], "./tiny-icesugar.bin", "flash"),
    ],
)
def test_flash_arguments(cli, pretend, board, tool, flags, arguments, place):
    pretend(board, tool)
    assert f"into {place}" in cli("flash", "tiny.toml", "--board", board, *flags).out
    assert Path("called").read_text().strip() == arguments


def test_flash_says_what_is_missing(cli, pretend):
    def error():
        return cli("flash", "tiny.toml", "--board", "ulx3s-25f", status=2).err

    small()
    assert "has not been built" in error()
    pretend("ulx3s-25f", None)
    assert "apt install openfpgaloader" in error()
    pretend("ulx3s-25f", "openFPGALoader", status=1)
    assert "no device" in error() and "plug the ULX3S 25F in" in error()
    small(taps=[0.5, 0.4])
    assert "different spec" in error()

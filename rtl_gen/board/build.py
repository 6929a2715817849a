"""From a design to a bitstream."""

import json
import shutil
from collections.abc import Callable
from dataclasses import dataclass
from fractions import Fraction
from pathlib import Path

from amaranth import ClockDomain, Elaboratable, Module, Signal
from amaranth.build import Platform, ResourceError
from amaranth.lib import io
from amaranth.lib.cdc import FFSynchronizer

from ..base.errors import InputError
from ..base.tools import YOSYS
from ..files.atomic import replacing, write_files
from ..flow.route import Routed, place_and_route
from ..flow.synthesis import synthesise
from ..spec.units import hertz_text
from ..structures.design import Design
from .boards import Board
from .corrections import hold_pins, request_led
from .pll import Clock, clock_for
from .top import BoardTop

# However slow the samples, the serial port needs a clock of about this much.
_SLOWEST_CLOCK = 6_000_000


class _OnPins(Elaboratable):
    def __init__(self, top: BoardTop, clock: Clock) -> None:
        self._top, self._clock = top, clock

    def elaborate(self, platform: Platform) -> Module:
        m = Module()
        top = self._top
        locked = Signal()
        steady = Signal()
        m.domains.sync = sync = ClockDomain()
        self._clock.connect(m, platform.request(platform.default_clk, dir="-"), sync.clk, locked)
        # Reset lasts a while after the PLL locks: an iCE40's RAM is not ready straight away.
        waited = Signal(12, reset_less=True)
        resetting = Signal(init=1, reset_less=True)
        m.submodules.lock = FFSynchronizer(locked, steady)
        with m.If(~steady):
            m.d.sync += waited.eq(0)
        with m.Elif(~waited[-1]):
            m.d.sync += waited.eq(waited + 1)
        m.d.sync += resetting.eq(~waited[-1])
        m.d.comb += sync.rst.eq(resetting)
        m.submodules.board = top
        uart = platform.request("uart", 0, dir="-")
        m.submodules.rx = rx = io.Buffer("i", uart.rx)
        m.submodules.tx = tx = io.Buffer("o", uart.tx)
        m.submodules.led = led = io.Buffer("o", request_led(platform))
        hold_pins(m, platform)
        m.d.comb += [top.rx.eq(rx.i), tx.o.eq(top.tx), led.o.eq(top.led)]
        return m


@dataclass(frozen=True)
class Built:
    bitstream: Path
    clock: Fraction
    routed: Routed


def bitstream_path(design: Design, board: Board, folder: Path) -> Path:
    return folder / f"{design.spec.name}-{board.name}{board.device().family.bitstream}"


def board_clock(design: Design, board: Board) -> Clock:
    platform, wanted = board.platform(), design.spec.clock_rate
    try:
        oscillator = platform.lookup(platform.default_clk).clock.frequency
        for name in ("uart", "led"):
            platform.lookup(name)
    except (ResourceError, AttributeError) as error:
        raise InputError(
            f"{error}; the platform needs `uart` and `led` resources, and a default_clk pin",
            key="--board",
        ) from None
    target = board.device().family.target
    if clock := clock_for(
        target, Fraction(round(oscillator)), max(wanted, Fraction(_SLOWEST_CLOCK))
    ):
        return clock
    raise InputError(
        f"the {board.title}'s PLL cannot reach {hertz_text(wanted)}; lower it", key="clock"
    )


def build(
    design: Design,
    board: Board,
    clock: Clock,
    output: Path,
    scratch: Path,
    baud: int,
    seed: int = 1,
    status: Callable[[str], None] = lambda _: None,
) -> Built:
    """Writes the bitstream and its record only if the design fits and meets timing."""
    device = board.device()
    family, mhz = device.family, float(clock.hertz) / 1e6
    for tool in (YOSYS, family.nextpnr, family.packer):
        tool.require()
    top = BoardTop(design, family.target, float(clock.hertz), baud)
    # The platform supplies the pins and their buffers. Its own scripts are not used: they want
    # tools that are not needed, or no longer exist.
    prepared = board.platform().prepare(_OnPins(top, clock), "top", debug_verilog=False).files
    write_files(scratch, {name: prepared[name] for name in ("top.il", family.constraints)})
    synthesise(scratch, "read_rtlil top.il", "top", family, status=status)
    routed = place_and_route(scratch, device, mhz, family.on_pins, seed, status)
    routed.require(mhz)
    status("Packing the bitstream")
    path = bitstream_path(design, board, output)
    packed = f"top{family.bitstream}"
    family.packer.run([*device.packing, packed], scratch, makes=packed)
    record = {
        "format": 1,
        "identity": top.identity.hex(),
        "baud": baud,
        "clock": float(clock.hertz),
    }
    with replacing(path) as bitstream:
        shutil.copyfile(scratch / packed, bitstream)
        write_files(output, {path.with_suffix(".json").name: json.dumps(record, indent=2) + "\n"})
    return Built(path, clock.hertz, routed)

"""The boards that are known by name, and users' own platforms."""

import re
import sys
from dataclasses import dataclass
from importlib import import_module
from pathlib import Path

from amaranth.build import Platform
from amaranth.vendor import GowinPlatform, LatticePlatform, SiliconBluePlatform

from ..base.errors import InputError, ToolError
from ..base.tools import ICEPROG, ICESPROG, OPENFPGALOADER, Tool, extra
from ..flow.devices import Device, ecp5, gowin, ice40
from ..spec.messages import suggestion

_OTHER_FLOWS = (
    "use `rtl-gen generate` and your own flow; --target xilinx7 or intel adds the vendor's files"
)


@dataclass(frozen=True)
class Programmer:
    """The arguments that go before the file's name; None where it cannot write there."""

    tool: Tool
    to_sram: tuple[str, ...] | None
    to_flash: tuple[str, ...]


@dataclass(frozen=True)
class Board:
    name: str
    title: str
    #: module:Class of its Amaranth platform.
    platform_path: str
    #: Best first. With none, the platform's own `toolchain_program` is used.
    programmers: tuple[Programmer, ...] = ()

    def platform(self) -> Platform:
        """A platform can be built only once, so each call makes a new one."""
        module, _, name = self.platform_path.partition(":")
        try:
            return getattr(import_module(module), name)()
        except Exception as error:
            if isinstance(error, ModuleNotFoundError) and error.name == "amaranth_boards":
                raise ToolError(
                    f"amaranth-boards is needed; to get it: {extra('boards')}"
                ) from None
            problem = f"{self.platform_path} cannot be loaded ({type(error).__name__}: {error})"
            raise InputError(f"{problem}; name an Amaranth platform class", key="--board") from None

    def device(self) -> Device:
        platform = self.platform()
        if isinstance(platform, SiliconBluePlatform) and platform.device.startswith("iCE40UP"):
            return ice40(platform.package)
        if isinstance(platform, LatticePlatform) and platform.device.startswith("LFE5U"):
            return ecp5(platform.device, platform.package, platform.speed)
        if isinstance(platform, GowinPlatform):
            return gowin(platform.part, platform.family)
        raise InputError(
            f"{self.platform_path} is not a platform with an iCE40 UltraPlus, an ECP5 or a Gowin "
            f"FPGA; {_OTHER_FLOWS}",
            key="--board",
        )


def _loader(name: str, sram: bool = True) -> Programmer:
    return Programmer(OPENFPGALOADER, ("-b", name, "-m") if sram else None, ("-b", name, "-f"))


BOARDS = (
    Board(
        "icebreaker",
        "iCEBreaker",
        "amaranth_boards.icebreaker:ICEBreakerPlatform",
        (_loader("ice40_generic", sram=False), Programmer(ICEPROG, None, ())),
    ),
    Board(
        "icesugar",
        "iCESugar",
        "amaranth_boards.icesugar:ICESugarPlatform",
        (Programmer(ICESPROG, None, ()),),
    ),
    *(
        Board(
            f"ulx3s-{size}f",
            f"ULX3S {size}F",
            f"amaranth_boards.ulx3s:ULX3S_{size}F_Platform",
            (_loader("ulx3s"),),
        )
        for size in (12, 25, 45, 85)
    ),
    Board(
        "tang-nano-9k",
        "Tang Nano 9K",
        "amaranth_boards.tang_nano_9k:TangNano9kPlatform",
        (_loader("tangnano9k"),),
    ),
)


def board_named(name: str) -> Board:
    if re.fullmatch(r"[\w.]+:\w+", name):
        # As with `python -m`, a module in the current folder is found.
        sys.path.append(str(Path.cwd()))
        return Board(name.partition(":")[2].lower(), name, name)
    plain = re.sub(r"[-_ ]", "", name.lower())
    matches = [board for board in BOARDS if board.name.replace("-", "").startswith(plain)]
    if len(matches) == 1 and len(plain) >= len(matches[0].name.replace("-", "")) - 1:
        return matches[0]
    known = f"use one of {', '.join(b.name for b in matches)}" if len(matches) > 1 else ""
    advice = known or suggestion(name, (board.name for board in BOARDS))
    if advice.startswith("use") and not known:
        advice += f"; for any other, {_OTHER_FLOWS}"
    raise InputError(
        f"{name!r} is not a board's full name, nor module:Class; {advice}", key="--board"
    )

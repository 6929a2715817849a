"""The FPGAs that the flow knows."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass, replace

from ..base import silicon, tools
from ..base.errors import InputError
from ..spec import Spec
from ..spec.chips import chip_named
from ..structures.design import Design
from .synthesis import Synthesis
from .timing import gowin as gowin_timing
from .timing import ice40 as ice40_timing
from .timing.graph import TimingGraph
from .timing.nextpnr import NETLIST
from .unrouted import UnroutedDevice, unrouted


@dataclass(frozen=True, kw_only=True)
class Family(Synthesis):
    """One that nextpnr routes."""

    nextpnr: tools.Tool
    packer: tools.Tool
    #: nextpnr's cell types, by the resource that they count towards.
    resources: Mapping[str, tuple[str, ...]]
    #: Options for a core on its own, whose pins do not matter.
    any_pins: tuple[str, ...]
    #: The file that fixes the pins, and the options that use it and write the result.
    constraints: str
    on_pins: tuple[str, ...]
    bitstream: str
    #: The constraints for a core on its own, where nextpnr will not pick the pins itself.
    harness_pins: str = ""
    #: Adds the delays that nextpnr leaves out. None where it times every way into, out of and
    #: through the blocks itself.
    complete_timing: Callable[[TimingGraph], None] | None = None


@dataclass(frozen=True)
class Device:
    name: str
    family: Family
    options: tuple[str, ...]
    #: The packer's arguments, up to the bitstream's name.
    packing: tuple[str, ...]
    silicon: silicon.Silicon


ECP5 = Family(
    target="ecp5",
    synthesis="synth_ecp5 -top {top}",
    nextpnr=tools.NEXTPNR_ECP5,
    packer=tools.ECPPACK,
    resources={
        "multipliers": ("MULT18X18D",),
        "block RAMs": ("DP16KD",),
        "LUTs": ("TRELLIS_COMB",),
        "registers": ("TRELLIS_FF",),
    },
    any_pins=("--lpf-allow-unconstrained",),
    constraints="top.lpf",
    on_pins=("--lpf", "top.lpf", "--textcfg", "top.config"),
    bitstream=".bit",
    models=tuple(f"+/ecp5/{name}" for name in ("cells_sim.v", "common_sim.vh", "ccu2c_sim.vh")),
)
ICE40 = Family(
    target="ice40",
    # Yosys 0.71 lets the undefined bits of an inferred ROM spoil defined ones, unless they are set.
    synthesis="synth_ice40 {inference} -top {top} -run :map_ram; "
    "memory_libmap -lib +/ice40/brams.txt; setundef -zero -params t:$__ICE40_RAM4K_; "
    "synth_ice40 {inference} -top {top} -run map_ram:",
    nextpnr=tools.NEXTPNR_ICE40,
    packer=tools.ICEPACK,
    resources={
        "multipliers": ("ICESTORM_DSP",),
        "block RAMs": ("ICESTORM_RAM",),
        "logic cells": ("ICESTORM_LC",),
    },
    any_pins=("--pcf-allow-unconstrained", "--asc", "top.asc"),
    constraints="top.pcf",
    on_pins=("--pcf", "top.pcf", "--asc", "top.asc"),
    bitstream=".bin",
    models=("+/ice40/cells_sim.v",),
    inference="-dsp",
    complete_timing=ice40_timing.complete,
)
GOWIN = Family(
    target="gowin",
    synthesis="synth_gowin -top {top}",
    nextpnr=tools.NEXTPNR_GOWIN,
    packer=tools.GOWIN_PACK,
    resources={
        "multipliers": ("MULT18X18",),
        "block RAMs": ("BSRAM",),
        "LUTs": ("LUT4", "ALU"),
        "registers": ("DFF",),
    },
    any_pins=("--vopt", "cst=top.cst"),
    constraints="top.cst",
    on_pins=("--vopt", "cst=top.cst"),
    bitstream=".fs",
    models=("+/gowin/cells_sim.v",),
    models_suit_icarus=False,
    harness_pins='IO_LOC "clk" 52;\nIO_LOC "serial_in" 18;\nIO_LOC "serial_out" 17;\n',
    complete_timing=gowin_timing.complete,
)


def ecp5(part: str, package: str = "BG381", speed: str = "6") -> Device:
    series, size = part.lower().removeprefix("lfe5").removesuffix("f").split("-")
    package = package.replace("BG", "CABGA").replace("MG", "CSFBGA").replace("TG", "TQFP")
    flag = f"--{size}k" if series == "u" else f"--{series}-{size}k"
    options = flag, "--package", package, "--speed", speed
    name = part.lower() if speed == "6" else f"{part.lower()}-{speed}"
    packing = "--compress", "--input", "top.config", "--bit"
    return Device(name, ECP5, options, packing, silicon.ecp5(speed))


def ice40(package: str = "sg48") -> Device:
    options = "--up5k", "--package", package.lower()
    return Device("ice40up5k", ICE40, options, ("top.asc",), silicon.ICE40)


def gowin(part: str, family: str) -> Device:
    # The parts with RAM in the package share the plain parts' database.
    database = family.replace("GW1NR", "GW1N").replace("GW2AR", "GW2A")
    options = "--device", part, "--vopt", f"family={database}"
    packing = "-d", database, NETLIST, "-o"
    return Device(family.lower(), GOWIN, options, packing, silicon.GOWIN)


DEVICES = (
    *(
        ecp5(f"LFE5U-{size}F", speed=grade)
        for size in (12, 25, 45, 85)
        for grade in silicon.ECP5_GRADES
    ),
    ice40(),
    gowin("GW1NR-LV9QN88PC6/I5", "GW1NR-9C"),
)


def device_named(name: str) -> Device | UnroutedDevice:
    chip = chip_named(name, "--device")
    if chip.vendor_tool:
        return unrouted(chip)
    return next(device for device in DEVICES if device.name == chip.name)


def target_for(spec: Spec, device: Device | UnroutedDevice | None, asked: str | None) -> str:
    if device is None:
        return asked or spec.target
    if asked not in (None, "generic", device.family.target):
        raise InputError(
            f"the {device.name} takes {device.family.target} or generic", key="--target"
        )
    return asked or device.family.target


def built_for(design: Design, device: Device | UnroutedDevice | None) -> Design:
    """With the blocks of this device's family, whatever the spec's own device is."""
    if isinstance(device, UnroutedDevice):
        return replace(design, family=device.chip.family)
    return design

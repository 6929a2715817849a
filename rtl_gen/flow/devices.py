"""The FPGAs that the flow knows."""

from collections.abc import Mapping
from dataclasses import dataclass

from ..errors import InputError
from ..spec.messages import suggestion
from ..tools import NEXTPNR_ECP5, NEXTPNR_ICE40, Tool


@dataclass(frozen=True)
class Family:
    #: The `--target` whose primitives the family has.
    target: str
    synthesis: str
    nextpnr: Tool
    #: nextpnr's cell types, by the resource that they count towards.
    resources: Mapping[str, tuple[str, ...]]
    #: Options that let nextpnr pick the pins.
    any_pins: tuple[str, ...]
    #: What the clock figure leaves out.
    untimed: str


@dataclass(frozen=True)
class Device:
    name: str
    family: Family
    options: tuple[str, ...]
    aliases: tuple[str, ...] = ()


ECP5 = Family(
    target="ecp5",
    synthesis="synth_ecp5",
    nextpnr=NEXTPNR_ECP5,
    resources={
        "multipliers": ("MULT18X18D",),
        "block RAMs": ("DP16KD",),
        "LUTs": ("TRELLIS_COMB",),
        "registers": ("TRELLIS_FF",),
    },
    any_pins=("--lpf-allow-unconstrained",),
    untimed="nextpnr does not time the inside of a DSP block that has registers on both sides",
)

ICE40 = Family(
    target="ice40",
    synthesis="synth_ice40",
    nextpnr=NEXTPNR_ICE40,
    resources={
        "multipliers": ("ICESTORM_DSP",),
        "block RAMs": ("ICESTORM_RAM",),
        "logic cells": ("ICESTORM_LC",),
    },
    any_pins=("--pcf-allow-unconstrained",),
    untimed="nextpnr does not time the inside of a DSP block",
)

DEVICES = (
    *(
        Device(
            f"lfe5u-{size}f",
            ECP5,
            (f"--{size}k", "--package", "CABGA381", "--speed", "6"),
            (f"ecp5-{size}k", f"ecp5-{size}f", *["ecp5"] * (size == 25)),
        )
        for size in (12, 25, 45, 85)
    ),
    Device("ice40up5k", ICE40, ("--up5k", "--package", "sg48"), ("ice40-up5k", "up5k", "ice40")),
)


def device_named(name: str) -> Device:
    for device in DEVICES:
        if name.lower() in (device.name, *device.aliases):
            return device
    known = suggestion(name, (device.name for device in DEVICES))
    raise InputError(f"{name!r} is unknown; {known}", key="--device")

"""Devices by their names, and what advice offers in their place."""

import re

import pytest

import rtl_gen
from rtl_gen.pipeline.circuit import Cost
from rtl_gen.planner.capacity import usage
from rtl_gen.spec.chips import CHIPS, chip_named

LOWPASS = {"sample_rate": "10 MHz", "response": {"passband": "1 MHz", "stopband": "2 MHz"}}


@pytest.mark.parametrize(
    "given, name, part, logic, mhz",
    [
        ("XC7A35T", "xc7a35t", "xc7a35tcsg324-1", 20800, 388),
        ("xc7a35t-1", "xc7a35t", "xc7a35tcsg324-1", 20800, 388),
        ("xc7a35t-2", "xc7a35t-2", "xc7a35tcsg324-2", 20800, 460),
        ("XC7A35TICSG324-1L", "xc7a35ticsg324-1l", "xc7a35ticsg324-1L", 20800, 388),
        ("XC7A35T-L1CSG324I", "xc7a35ticsg324-1l", "xc7a35ticsg324-1L", 20800, 388),
        ("xc7a35tlcpg236-2L", "xc7a35tlcpg236-2l", "xc7a35tlcpg236-2L", 20800, 315),
        ("XC7A100T-2FGG484I", "xc7a100tfgg484-2", "xc7a100tfgg484-2", 63400, 460),
        ("xc7z010clg400-1", "xc7z010clg400-1", "xc7z010clg400-1", 17600, 388),
        ("xc7z007sclg225", "xc7z007sclg225-1", "xc7z007sclg225-1", 14400, 388),
        ("xc7z045-ffg900-2", "xc7z045ffg900-2", "xc7z045ffg900-2", 218600, 543),
        ("XC7S50-1CSGA324C", "xc7s50csga324-1", "xc7s50csga324-1", 32600, 388),
        ("xc7k325t-3", "xc7k325t-3", "xc7k325tffg676-3", 203800, 601),
        ("ep4ce22", "ep4ce22", "", 22320, 200),
        ("EP4CE22F17C6N", "ep4ce22f17c6n", "EP4CE22F17C6", 22320, 287),
        ("EP4CE115F29C8L", "ep4ce115f29c8l", "EP4CE115F29C8L", 114480, 175),
        ("EP4CGX150DF31C7", "ep4cgx150df31c7", "EP4CGX150DF31C7", 149760, 250),
        ("10cl025-7", "10cl025-7", "", 24624, 250),
        ("10CL025YU256I7G", "10cl025yu256i7g", "10CL025YU256I7G", 24624, 250),
        ("10m50", "10m50", "", 49760, 160),
        ("10M50DAF484C7G", "10m50daf484c7g", "10M50DAF484C7G", 49760, 240),
        ("5cseba6", "5cseba6", "", 41910, 200),
        ("5CSEBA6U23I7", "5cseba6u23i7", "5CSEBA6U23I7", 41910, 250),
        ("5CGXFC5C6F27C7N", "5cgxfc5c6f27c7n", "5CGXFC5C6F27C7", 29080, 250),
        ("5CEBA4F23C7", "5ceba4f23c7", "5CEBA4F23C7", 18480, 250),
    ],
)
def test_spellings(given, name, part, logic, mhz):
    chip = chip_named(given)
    assert (chip.name, chip.part, chip.logic, chip.most_mhz) == (name, part, logic, mhz)
    assert chip_named(chip.name) == chip


def test_every_chip_is_found_by_its_name():
    assert all(chip_named(chip.name) == chip for chip in CHIPS)


@pytest.mark.parametrize(
    "given, nearest",
    [
        ("xc7a36t", "'xc7a35t'"),
        ("xc7s50-3", "'xc7s50-"),
        ("xc7z02", "'xc7z020'"),
        ("EP4CE23F17C6", "'ep4ce22"),
        ("ep4ce22f17c5", "'ep4ce22"),
        ("7a35t", "'xc7a35t'"),
        ("lfe5u-26f", "'lfe5u-25f'"),
        ("a big one", "such as lfe5u-25f"),
    ],
)
def test_an_unknown_device_gets_the_nearest_and_a_way_to_go_on(given, nearest):
    with pytest.raises(rtl_gen.InputError, match=rf"device: .*{nearest}.*generic.*\[budget\]"):
        rtl_gen.Filter(**LOWPASS, device=given)


@pytest.mark.parametrize(
    "device, clock, offered",
    [
        ("lfe5u-25f", "300 MHz", []),
        ("xc7a100t", "400 MHz", ["xc7a100t-2"]),
        ("ep4ce22", "260 MHz", ["ep4ce22-6"]),
        ("ep4ce22", "300 MHz", []),
    ],
)
def test_a_faster_device_is_one_for_the_same_tools(device, clock, offered):
    with pytest.raises(rtl_gen.InputError, match="reaches") as refusal:
        rtl_gen.Filter(**LOWPASS, device=device, clock=clock)
    assert re.findall('device = "(.*)"', str(refusal.value)) == offered


def test_a_max_10_that_cannot_fill_its_rams_is_warned_of():
    def warnings(device):
        return " ".join(rtl_gen.Filter(**LOWPASS, device=device).warnings)

    assert "cannot initialise" in warnings("10M08SCE144C8G") and not warnings("10M08SAE144C8G")


def test_two_registers_go_with_a_lut_of_the_7_series():
    plan = rtl_gen.Filter(**LOWPASS).plan()
    more = Cost(registers=100_000)
    on_xilinx, on_ecp5 = (more + plan.create(target=target).cost for target in ("xilinx7", "ecp5"))
    assert usage(on_xilinx)["logic"] == -(-on_xilinx.registers // 2)
    assert usage(on_ecp5)["logic"] == on_ecp5.registers

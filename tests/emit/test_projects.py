"""The files for Vivado and Quartus. Neither is here, so Tcl runs them with stand-in commands."""

import os
import re
import subprocess
import sysconfig
from pathlib import Path

import pytest
from helpers import needs, needs_icarus

SPEC = """
kind = "filter"
sample_rate = "1 MHz"
clock = "61.44 MHz"
channels = 2
response = { passband = "0.1 fs", stopband = "0.2 fs" }
"""
# Any command that Tcl lacks is printed, with a bar between its words.
STAND_INS = """
proc unknown {args} { puts [join $args |]; return [lindex $args end] }
proc get_property {args} { return $::answer }
proc get_collection_size {args} { return $::answer }
"""


def generate(cli, device="", *flags):
    Path("lp.toml").write_text(SPEC + (f'device = "{device}"' if device else ""))
    cli("generate", "lp.toml", "-o", "my core", *flags)
    return Path("my core").resolve()


def tcl(file, answer=0, *arguments):
    settings = f"set answer {answer}\nset quartus(qip_path) {{{file.parent}}}\n"
    Path("run.tcl").write_text(f"{STAND_INS}{settings}source {{{file}}}")
    return subprocess.run(["tclsh", "run.tcl", *arguments], capture_output=True, text=True)


@needs("tclsh")
def test_the_vivado_script_builds_for_the_part_and_judges_the_slack(cli):
    folder = generate(cli, "XC7A35T-L1CPG236I")
    met = tcl(folder / "lp.tcl", 0.25)
    assert met.returncode == 0 and "meets its clock" in met.stdout
    assert f"read_verilog|{{{folder}/lp.v}}" in met.stdout
    assert "synth_design|-mode|out_of_context|-top|lp|-part|xc7a35ticpg236-1L" in met.stdout
    missed = tcl(folder / "lp.tcl", -0.25, "xc7z020clg400-1")
    assert missed.returncode and "misses its clock" in missed.stderr
    assert "-part|xc7z020clg400-1" in missed.stdout
    assert "create_clock|-name|clk|-period|16.276|clk" in tcl(folder / "lp.xdc").stdout


def test_a_block_design_is_told_every_ports_role(cli):
    text = (generate(cli, "", "--target", "xilinx7") / "lp.v").read_text()
    head = re.search(r"^module lp \((.*?)^\);", text, re.M | re.S)[1]
    *declarations, _ = re.split(r"(?<=\w),?\n", head)
    attributes = {each.split()[-1]: each for each in declarations}
    assert "ASSOCIATED_BUSIF s_axis:m_axis, ASSOCIATED_RESET rst" in attributes.pop("clk")
    assert "POLARITY ACTIVE_HIGH" in attributes.pop("rst")
    assert len(attributes) == 8
    for port, said in attributes.items():
        assert f'"xilinx.com:interface:axis:1.0 {port[:6]} {port[7:].upper()}"' in said
    assert text.count("X_INTERFACE") == head.count("X_INTERFACE")
    assert "X_INTERFACE" not in (generate(cli) / "lp.v").read_text()


@needs("tclsh")
@pytest.mark.parametrize(
    "device, styles, needs_mode",
    [("ep4ce22", {"M9K"}, False), ("10m50", {"M9K"}, True), ("5csea6", {"M10K", "MLAB"}, False)],
)
def test_the_files_for_quartus(cli, device, styles, needs_mode):
    folder = generate(cli, device)
    listed = tcl(folder / "lp.qip").stdout
    assert f"VERILOG_FILE|{folder}/lp.v\n" in listed and f"SDC_FILE|{folder}/lp.sdc\n" in listed
    assert ("WITH ERAM" in listed) == needs_mode
    on_its_own, in_a_design = (tcl(folder / "lp.sdc", ports).stdout for ports in (3, 1))
    assert "create_clock|-name|clk|-period|16.276|clk" in on_its_own
    assert "create_clock" not in in_a_design
    used = set(re.findall(r'ramstyle = "(\w+), no_rw_check"', (folder / "lp.v").read_text()))
    assert used and used <= styles


@pytest.mark.slow
@pytest.mark.parametrize("device, file", [("xc7z010", "lp.xdc"), ("EP4CE22F17C6", "lp.qip")])
def test_fusesoc_sets_up_the_vendors_project(cli, monkeypatch, device, file):
    generate(cli, device)
    monkeypatch.setenv("XDG_CACHE_HOME", os.fspath(Path("cache").resolve()))
    fusesoc = Path(sysconfig.get_path("scripts"), "fusesoc")
    command = "--cores-root", "my core", "run", "--setup", "--target", "synth", "lp"
    subprocess.run([fusesoc, *command], check=True, capture_output=True)
    scripts = "".join(path.read_text() for path in Path("build").glob("*/*/*.tcl"))
    assert file in scripts and device in scripts


@needs_icarus
def test_no_loop_is_too_long_for_quartus(cli):
    long_delay = SPEC.replace("channels = 2", "channels = 256").replace("1 MHz", "1 kHz")
    Path("lp.toml").write_text(long_delay)
    cli("generate", "lp.toml", "-o", ".", "--target", "intel")
    loops = re.findall(r"for \(\w+ = (\d+); \w+ < (\d+);", Path("lp.v").read_text())
    assert max(int(end) for _, end in loops) > 5000
    assert max(int(end) - int(first) for first, end in loops) <= 5000
    subprocess.run(["iverilog", "-o", "lp", "lp.v"], check=True)

"""Synthesis for Xilinx and Intel devices, which is counted and simulated but not routed."""

import json
import re
from pathlib import Path

import numpy as np
import pytest

from rtl_gen.base.errors import CheckFailed
from rtl_gen.flow.count import Counted, depth_of
from rtl_gen.flow.devices import device_named
from rtl_gen.flow.unrouted import XILINX7

# A multiplier with an accumulator behind it, a RAM of samples and a ROM of coefficient sets.
SERIAL = """
kind = "downconverter"
structure = "translating"
sample_rate = "1 MHz"
clock = "64 MHz"
center = "1/7 fs"
decimation = 2
response = { passband = "0.1 fs", stopband = "0.17 fs", attenuation = 60 }
"""
PARALLEL = 'kind = "filter"\nsample_rate = "100 MHz"\nresponse.taps = [0.31, 0.277, -0.143, 0.09]\n'


def counts(said):
    return {name: int(used) for name, used in re.findall(r"^(\w[\w ]*?) +(\d+) +\d+$", said, re.M)}


def test_depth_counts_a_carry_chain_once_and_stops_at_a_register():
    def cell(kind, output, **inputs):
        pins = {pin: [wire] for pin, wire in inputs.items()}
        directions = dict.fromkeys(pins, "input") | {"O": "output"}
        return {"type": kind, "connections": pins | {"O": [output]}, "port_directions": directions}

    cells = [
        cell("LUT2", 2, I0=1, I1="0"),
        cell("CARRY4", 3, S=2),
        cell("CARRY4", 4, CI=3, S=1),
        cell("MUXF7", 5, I0=4),
        cell("LUT2", 6, I0=5),
        cell("FDRE", 7, D=6),
        cell("LUT2", 1, I0=7),
    ]
    assert depth_of(cells, XILINX7) == 4


@pytest.mark.parametrize(
    "multipliers, rams, mhz, failure",
    [(91, 0, 100, "needs 91 multipliers"), (1, 1, 400, "388 MHz for the block RAMs")],
)
def test_the_chips_size_and_its_blocks_speed_are_held_to(multipliers, rams, mhz, failure):
    def counted(multipliers, rams):
        resources = {"multipliers": (multipliers, 90), "block RAMs": (rams, 100)}
        return Counted(device_named("xc7a35t"), resources, 3, None)

    counted(90, 0).require(mhz)
    with pytest.raises(CheckFailed, match=failure):
        counted(multipliers, rams).require(mhz)


@pytest.mark.slow
@pytest.mark.parametrize(
    "device, logic, per_unit", [("xc7a35t", "", 0), ("10m50", "", 0), ("5csea6", "ALUTs", 2)]
)
def test_synth_counts_what_was_planned_and_states_no_clock(cli, device, logic, per_unit):
    Path("job.toml").write_text(SERIAL + f'device = "{device}"')
    planned = json.loads(cli("plan", "job.toml", "--json").out)["resources"]
    said = cli("synth", "job.toml").out
    found = counts(said)
    assert found["multipliers"] == planned["multipliers"] > 0
    assert found["block RAMs"] == planned["block_rams"]
    if logic:
        assert planned["luts"] == pytest.approx(found[logic] / per_unit, rel=0.25)
    assert re.search(r"Depth of logic: [1-9] levels", said)
    assert "No clock is stated" in said and "is met" not in said


@pytest.mark.slow
def test_the_datasheet_has_the_counts(cli):
    Path("job.toml").write_text(PARALLEL)
    cli("report", "job.toml", "--device", "5csea6", "-o", "job.html")
    page = Path("job.html").read_text()
    assert "Synthesised for the 5csea6" in page and "ALUTs" in page


@pytest.mark.slow
@pytest.mark.parametrize(
    "device, engine", [("xc7a35t", "icarus"), ("xc7a35t", "verilator"), ("5csea6", "icarus")]
)
def test_the_netlist_gives_the_models_samples(cli, monkeypatch, device, engine):
    if engine == "verilator":
        monkeypatch.setenv("IVERILOG", "missing")
    Path("job.toml").write_text(SERIAL)
    np.save("in.npy", np.random.default_rng(0).integers(-30000, 30000, 70))
    said = cli("sim", "job.toml", "-i", "in.npy", "--engine", "netlist", "--device", device).out
    assert "PASS" in said and engine in said


@pytest.mark.parametrize("engine", ["amaranth", "netlist"])
def test_logic_elements_are_simulated_only_before_synthesis(cli, engine):
    Path("job.toml").write_text(PARALLEL + 'device = "ep4ce22"')
    status = 2 if engine == "netlist" else 0
    said = cli("sim", "job.toml", "--target", "intel", "--engine", engine, status=status)
    assert "netlist cannot be simulated" in said.err if status else "PASS" in said.out


@pytest.mark.slow
def test_generic_leaves_no_dead_registers(cli):
    Path("job.toml").write_text(SERIAL.replace("64 MHz", "16 MHz"))
    cli("synth", "job.toml", "--device", "xc7a35t", "--target", "generic", "--keep", "kept")
    top = json.loads(Path("kept/top.json").read_text())["modules"]["job"]
    read = {wire for port in top["ports"].values() for wire in port["bits"]}
    for cell in top["cells"].values():
        inputs = (pin for pin, way in cell["port_directions"].items() if way == "input")
        read |= {wire for pin in inputs for wire in cell["connections"][pin]}
    cells = top["cells"].values()
    assert all(cell["connections"]["Q"][0] in read for cell in cells if cell["type"] == "FDRE")
    slices = [cell["parameters"] for cell in cells if cell["type"] == "DSP48E1"]
    assert slices and all(int(each[name], 2) for each in slices for name in ("AREG", "BREG"))

"""The delays that nextpnr leaves out: on small graphs, against icetime, and on each family."""

import re
import subprocess
from dataclasses import replace
from pathlib import Path

import pytest
from helpers import needs

import rtl_gen
from rtl_gen.base.errors import CheckFailed
from rtl_gen.flow.devices import device_named
from rtl_gen.flow.synth import synth
from rtl_gen.flow.timing import gowin, ice40
from rtl_gen.flow.timing.graph import Cell, Pin, TimingGraph, Wire
from rtl_gen.flow.timing.nextpnr import read_routed

ICESTORM_DELAYS = Path("/usr/share/fpga-icestorm/chipdb/timings_up5k.txt")
needs_icetime = needs("icetime")

LOOP = """
kind = "filter"
structure = "{structure}"
sample_rate = "45 MHz"
input.bits = 8
output = {{ bits = 8, max_error = 2 }}
frequency_sampling = {{ length = 16, gains = [0, 0, 0, 1], damping = 0.95, pipeline = {pipeline} }}
"""
FIR_IN_RAM = """
kind = "filter"
sample_rate = "1 MHz"
clock = "30 MHz"
input.bits = 10
output.bits = 10
response = { passband = "100 kHz", stopband = "160 kHz", attenuation = 40 }
"""
NO_MULTIPLIER = 'kind = "filter"\nsample_rate = "45 MHz"\nresponse.taps = [0.25, 0.5, 0.25]'


def loop(pipeline, structure="fsf-direct"):
    return LOOP.format(structure=structure, pipeline=pipeline)


def between_registers(block, entry, leaving):
    """2 ns from a register to the block, and 3 ns from the block to another."""
    block.inputs, block.outputs = [entry], [leaving]
    cells = {
        "before": Cell("register", clock_to_out={"Q": 1}),
        "block": block,
        "after": Cell("register", setup={"D": 2}),
    }
    wires = [
        Wire(Pin("before", "Q"), Pin("block", entry), 1),
        Wire(Pin("block", leaving), Pin("after", "D"), 1),
    ]
    return TimingGraph(cells, wires)


WHOLE, TO_BLOCK, FROM_BLOCK = ("before", "after"), ("before", "block"), ("block", "after")


@pytest.mark.parametrize(
    "entry, registers, selected, ns, ends",
    [
        ("A_0", "", "11", 2.1 + 9.06 + 3, WHOLE),
        ("A_0", "A_REG", "11", 2.11 + 9.06 + 3, FROM_BLOCK),
        ("B_0", "A_REG", "11", 2.1 + 9.06 + 3, WHOLE),
        ("A_0", "PIPELINE_16x16_MULT_REG1", "11", 2.1 + 9.06 + 3, WHOLE),
        ("A_0", "PIPELINE_16x16_MULT_REG2", "11", 2.1 + 9.06 + 0.02, TO_BLOCK),
        ("A_0", "A_REG PIPELINE_16x16_MULT_REG2", "11", 2.11 + 3, FROM_BLOCK),
        ("A_0", "", "00", 2.1 + 9.06 + 5.27 + 3, WHOLE),
        ("A_0", "A_REG PIPELINE_16x16_MULT_REG2", "00", 2.11 + 5.27 + 3, FROM_BLOCK),
        ("C_0", "", "00", 2.1 + 5.27 + 3, WHOLE),
        ("C_0", "", "01", 2.1 + 5.27 + 0.02, TO_BLOCK),
    ],
)
def test_each_mix_of_registers_in_an_ice40_dsp(entry, registers, selected, ns, ends):
    parameters = dict.fromkeys(registers.split(), "1") | {"TOPOUTPUT_SELECT": selected}
    graph = between_registers(Cell("ICESTORM_DSP", parameters), entry, "O_31")
    ice40.complete(graph)
    path = graph.critical_path()
    assert (path.ns, path.ends) == (pytest.approx(ns), ends)
    assert path.crosses_multiplier == (ends == WHOLE)


@pytest.mark.parametrize(
    "block, entry, leaving, ns, ends",
    [
        (Cell("MULT18X18"), "A0", "DOUT0", 2 + 10 + 3, WHOLE),
        (Cell("MULT9X9"), "B0", "DOUT0", 2 + 10 + 3, WHOLE),
        (Cell("MULT36X36"), "B0", "DOUT0", 2 + 20 + 3, WHOLE),
        (Cell("MULT18X18", {"AREG": "1"}), "A0", "DOUT0", 1.03 + 10 + 3, FROM_BLOCK),
        (Cell("MULT18X18", {"OUT_REG": "1"}), "A0", "DOUT0", 2 + 10 + 0.44, TO_BLOCK),
        (Cell("MULT18X18", {"BREG": "1", "OUT_REG": "1"}), "B0", "DOUT0", 1.03 + 3, FROM_BLOCK),
        (Cell("DP"), "ADB0", "DOB0", 4.32 + 3, FROM_BLOCK),
        (Cell("LUT2"), "I1", "F", 2 + 1.1 + 3, WHOLE),
    ],
)
def test_each_gowin_cell_that_nextpnr_ignores(block, entry, leaving, ns, ends):
    graph = between_registers(block, entry, leaving)
    gowin.complete(graph)
    path = graph.critical_path()
    assert (path.ns, path.ends) == (pytest.approx(ns), ends)


def test_a_block_of_unknown_timing_gets_no_verdict():
    with pytest.raises(CheckFailed, match="no clock can be stated.*MULTALU18X18"):
        gowin.complete(between_registers(Cell("MULTALU18X18"), "A0", "DOUT0"))


def test_a_loop_without_a_register_gets_no_verdict():
    graph = between_registers(Cell("MULT18X18"), "A0", "DOUT0")
    graph.wires.append(Wire(Pin("block", "DOUT0"), Pin("block", "A0"), 1))
    gowin.complete(graph)
    with pytest.raises(CheckFailed, match="no clock can be stated: a loop through block"):
        graph.critical_path()


@needs_icetime
def test_the_multipliers_delays_are_icestorms():
    table = ICESTORM_DELAYS.read_text().partition("CELL SB_MAC16_MUL_S_16X16_BYPASS")[2]
    lines = table.partition("CELL")[0]
    for bit, ours in enumerate(ice40.PRODUCT):
        arcs = re.findall(rf"IOPATH +[AB]\S+ +O\[{bit}\] +\S+:(\S+) +\S+:(\S+)", lines)
        slowest = max(float(picoseconds) for arc in arcs for picoseconds in arc) / 1e3
        assert slowest <= ours <= slowest + 0.011


def routed(text, device, target, folder):
    (folder / "core.toml").write_text(text)
    design = rtl_gen.load(folder / "core.toml").plan()._design
    return synth(design, device, target, folder, 1, lambda _: None)


def icetime_mhz(folder):
    command = "icetime -d up5k -P sg48 -i -t top.asc".split()
    said = subprocess.run(command, cwd=folder, capture_output=True, text=True, check=True).stdout
    return float(re.search(r"Total path delay: .*\(([\d.]+) MHz\)", said)[1])


def untimed_cells(graph):
    """The types of cell at which a signal arrives by a pin that has no delay or setup time. Those
    that drive nothing, such as output pads and the ends of carry chains, do not count."""
    found, drivers = set(), {wire.driver.cell for wire in graph.wires}
    for wire in (wire for wire in graph.wires if wire.sink.cell in drivers):
        cell, port = graph.cells[wire.sink.cell], wire.sink.port
        is_signal = port in cell.inputs and not wire.driver.cell.startswith("$PACKER_")
        if is_signal and port not in {*cell.setup, *(entry for entry, _ in cell.through)}:
            found.add(cell.type)
    return found


@pytest.mark.slow
@needs_icetime
@pytest.mark.parametrize(
    "text",
    [
        *(pytest.param(loop(n), id=f"direct-{n}") for n in (1, 2, 3)),
        *(pytest.param(loop(n, "fsf-coupled"), id=f"coupled-{n}") for n in (1, 2, 3)),
        pytest.param(FIR_IN_RAM, id="fir"),
        pytest.param(NO_MULTIPLIER, id="logic"),
    ],
)
def test_the_ice40_figure_is_just_under_icetimes(text, tmp_path):
    result = routed(text, device_named("up5k"), "ice40", tmp_path)
    theirs = icetime_mhz(tmp_path)
    assert result.mhz <= result.whole_path.mhz <= theirs
    assert result.whole_path.mhz >= 0.88 * theirs
    # With nothing added, the analysis is nextpnr's own.
    assert read_routed(tmp_path).critical_path().mhz == pytest.approx(result.fabric_mhz, rel=1e-3)


@pytest.mark.slow
def test_no_bitstream_where_the_way_through_a_multiplier_misses_the_clock(cli):
    Path("loop.toml").write_text(loop(1))
    said = cli("build", "loop.toml", "--board", "icebreaker", status=1).err
    assert "45 MHz is missed" in said and "raise frequency_sampling.pipeline" in said
    assert not Path("build").exists()


@pytest.mark.slow
def test_multipliers_that_yosys_infers_on_an_ice40_are_timed(tmp_path):
    """icetime is no judge here: it takes a block that adds for one with registers."""
    result = routed(loop(1), device_named("up5k"), "generic", tmp_path)
    assert result.mhz == result.whole_path.mhz < 45 < result.fabric_mhz


@pytest.mark.slow
@pytest.mark.parametrize(
    "text, target",
    [pytest.param(loop(1), "gowin", id="loop"), pytest.param(FIR_IN_RAM, "generic", id="fir")],
)
def test_every_path_on_a_gowin_is_timed(text, target, tmp_path):
    result = routed(text, device_named("gowin"), target, tmp_path)
    assert result.whole_path.crosses_multiplier and result.mhz == result.whole_path.mhz < 75
    graph = read_routed(tmp_path)
    gowin.complete(graph)
    assert not untimed_cells(graph)


@pytest.mark.slow
@pytest.mark.parametrize(
    "text, target",
    [pytest.param(loop(1), "ecp5", id="loop"), pytest.param(FIR_IN_RAM, "generic", id="fir")],
)
def test_nextpnr_itself_times_the_way_through_an_ecp5_multiplier(text, target, tmp_path):
    def mark_multipliers(graph):
        assert not untimed_cells(graph)
        for cell in graph.cells.values():
            cell.is_multiplier = cell.type == "MULT18X18D"

    device = device_named("ecp5")
    device = replace(device, family=replace(device.family, complete_timing=mark_multipliers))
    result = routed(text, device, target, tmp_path)
    assert result.whole_path.crosses_multiplier
    assert result.fabric_mhz == pytest.approx(result.whole_path.mhz, rel=0.02)

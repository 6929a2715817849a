import json
from pathlib import Path

import numpy as np
import pytest
import soundfile
from helpers import ROOT, mix_then_filter, needs_icarus, noise, rms_error

import rtl_gen
from rtl_gen.api import KINDS
from rtl_gen.base.errors import ToolError
from rtl_gen.cli import arguments
from rtl_gen.pipeline.cells import TARGETS
from rtl_gen.simulate import verilator
from rtl_gen.simulate.compare import ENGINES

SUBCARRIER = ROOT / "designs/audio_subcarrier.toml"
SMALL = 'kind = "filter"\nsample_rate = "50 MHz"\n[response]\ntaps = [0.31, 0.43, 0.31]\n'


@pytest.fixture
def small(tmp_path):
    (tmp_path / "small.toml").write_text(SMALL)
    return "small.toml"


def test_the_flags_list_what_the_package_has():
    assert set(arguments.KINDS) == set(KINDS)
    assert set(arguments.TARGETS) == set(TARGETS)
    assert set(arguments.ENGINES) == {*ENGINES, "netlist"}


@pytest.mark.parametrize("kind", KINDS)
def test_a_new_spec_can_be_planned(cli, kind):
    Path("job.toml").write_text(cli("new", kind).out)
    said = cli("plan", "job.toml")
    assert "multipliers" in said.out and "warning" not in said.out + said.err


def test_plan_lists_every_candidate_and_picks_the_cheapest(cli):
    plan = json.loads(cli("plan", SUBCARRIER, "--json").out)
    costed = [each for each in plan["candidates"] if "skipped" not in each]
    names = [candidate["structure"] for candidate in costed]
    assert sorted(names) == [
        "cic",
        "derotating",
        "fsf-rotating",
        "mixer",
        "multistage",
        "translating",
    ]
    assert names[0] == plan["structure"]
    assert all({"multipliers", "rom_bits", "luts"} <= set(each) for each in costed)
    assert names[0] in plan["reason"] and names[1] in plan["reason"]


@pytest.mark.parametrize(
    "engine", ["amaranth", pytest.param("icarus", marks=needs_icarus), "verilator"]
)
def test_each_engine_runs_the_built_in_stimulus_and_writes_waveforms(cli, small, engine):
    assert "PASS" in cli("sim", small, "--engine", engine, "--vcd", "waves.vcd").out
    assert "s_axis_tready" in Path("waves.vcd").read_text()


@pytest.mark.parametrize("inputs, is_optimised", [(1000, False), (2_000_000, True)])
def test_only_a_long_run_waits_for_an_optimised_build(
    cli, small, monkeypatch, inputs, is_optimised
):
    def library(top, texts, trace, status, optimise):
        raise ToolError(f"optimise={optimise}")

    monkeypatch.setattr(verilator, "library", library)
    np.save("x.npy", np.zeros(inputs, np.int16))
    said = cli("sim", small, "-i", "x.npy", "--engine", "verilator", status=2).err
    assert f"optimise={is_optimised}" in said


def test_a_short_run_needs_no_outside_tool(cli, small):
    assert "(amaranth;" in cli("sim", small).out


def test_a_recording_goes_through_the_verilog(cli):
    spec = rtl_gen.load(SUBCARRIER)
    x = noise(spec, 150_001)
    soundfile.write("in.wav", x.astype(np.int16), 48000)
    assert "(verilator;" in cli("sim", SUBCARRIER, "-i", "in.wav", "-o", "out.wav").out
    cli("model", SUBCARRIER, "-i", "in.wav", "-o", "out.npy")
    y, rate = soundfile.read("out.wav", dtype="int16")
    assert rate == 6000 and np.array_equal(y, np.load("out.npy"))
    assert rms_error(spec, y, mix_then_filter(spec, spec.plan().taps, x)) <= 1


def test_set_holds_a_control_port(cli):
    design = ROOT / "designs/channel_switch.toml"
    spec = rtl_gen.load(design)
    np.save("in.npy", x := noise(spec, 500))
    cli("model", design, "-i", "in.npy", "-o", "out.npy", "--set", "channel=2")
    assert np.array_equal(np.load("out.npy"), spec.plan().compute(x, channel=2))
    said = cli("model", design, "-i", "in.npy", "-o", "out.npy", "--set", "step=2", status=2)
    assert "no such port" in said.err


def test_synth_reports_resources_and_fails_a_missed_clock(cli, small):
    said = cli("synth", small, "--device", "LFE5U-25F").out
    assert "50 MHz is met" in said and ["multipliers", "2", "28"] in map(
        str.split, said.split("\n")
    )
    Path(small).write_text(SMALL.replace("50 MHz", "900 MHz"))
    assert "900 MHz is missed" in cli("synth", small, "--device", "ecp5", status=1).err


def test_doctor_says_how_to_get_a_missing_tool(cli, small, monkeypatch):
    monkeypatch.setenv("PATH", "")
    assert "apt install iverilog" in cli("doctor").out
    assert "apt install iverilog" in cli("sim", small, "--engine", "icarus", status=2).err

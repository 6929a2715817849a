"""The examples, FuseSoC, the schema, and what the manual shows."""

import json
import os
import re
import shlex
import shutil
import subprocess
import sys
import sysconfig
import tomllib
from pathlib import Path

import jsonschema
import pytest
from helpers import DESIGNS, JOBS, ROOT, needs_icarus

import rtl_gen
from rtl_gen.flow import synth
from rtl_gen.flow.route import Routed

EXAMPLES = ROOT / "examples"


def output(*command):
    return subprocess.run(command, check=True, capture_output=True, text=True).stdout


def blocks(page, language):
    return re.findall(rf"```{language}\n(.*?)```", (ROOT / page).read_text(), re.S)


def test_in_amaranth():
    assert output(sys.executable, EXAMPLES / "in_amaranth.py") == "PASS\n"


@needs_icarus
def test_in_verilog(cli):
    cli("generate", EXAMPLES / "lowpass.toml", "-o", "lowpass")
    output("iverilog", "-o", "demo", EXAMPLES / "in_verilog.v", "lowpass/lowpass.v")
    assert output("vvp", "demo").startswith("PASS")


@needs_icarus
def test_under_cocotb(cli, monkeypatch):
    monkeypatch.delenv("PYTEST_CURRENT_TEST")
    monkeypatch.setenv("COCOTB_REWRITE_ASSERTION_FILES", "under_cocotb.py")
    assert "PASS=1 FAIL=0" in output(sys.executable, EXAMPLES / "under_cocotb.py")


@needs_icarus
def test_fusesoc_runs_the_bundle(cli, monkeypatch):
    cli("generate", EXAMPLES / "lowpass.toml", "-o", "cores", "--target", "ice40")
    monkeypatch.setenv("PATH", sysconfig.get_path("scripts"), prepend=os.pathsep)
    monkeypatch.setenv("XDG_CACHE_HOME", os.fspath(Path("cache").resolve()))
    assert "PASS" in output("fusesoc", "--cores-root", "cores", "run", "--target", "sim", "lowpass")


def test_the_published_schema_is_current_and_fits_every_example(cli):
    schema = json.loads((ROOT / "docs/spec.schema.json").read_text())
    assert schema == json.loads(cli("schema").out)
    validator = jsonschema.Draft202012Validator(schema)
    for design in DESIGNS + JOBS:
        validator.validate(keys := tomllib.loads(design.read_text()))
        assert not validator.is_valid(keys | {"decimaton": 2})


@pytest.mark.slow
def test_the_readmes_spec_commands_and_code(cli, monkeypatch):
    """Its spec is that of `make demo`, which takes long to route: the benchmarks do that."""

    def stand_in(name, text, pins, device, *others):
        return [Routed(100.0, {"multipliers": (1, 28)}, ("a", "b"), device.silicon)]

    monkeypatch.setattr(synth, "route_verilog", stand_in)
    text, demo = blocks("README.md", "toml")[0], ROOT / "designs/shortwave_receiver.toml"
    assert tomllib.loads(text) == tomllib.loads(demo.read_text())
    Path("ddc.toml").write_text(text)
    commands = [
        shlex.split(line, comments=True)
        for b in blocks("README.md", "sh")
        for line in b.splitlines()
    ]
    assert [command for command in commands if command[0] != "rtl-gen"] == [
        ["make", "demo"],
        ["make", "test"],
    ]
    for program, *arguments in commands:
        if program == "rtl-gen":
            cli(*arguments)
    for code in blocks("README.md", "python") + blocks("docs/python.md", "python"):
        exec(f"# amaranth: UnusedElaboratable=no\n{code}", {})
    assert Path("ddc/ddc.v").exists() and Path("ddc.html").exists()


@pytest.mark.slow
def test_make_demo(tmp_path):
    """In this environment, in place of the one that it would set up."""
    shutil.copytree(ROOT / "designs", tmp_path / "designs")
    settings = f"BIN={sysconfig.get_path('scripts')}", "-o", ".venv/.base"
    assert "PASS" in output("make", "-C", tmp_path, "-f", ROOT / "Makefile", *settings, "demo")


@pytest.mark.parametrize(
    "page", ["README.md", *sorted(f"docs/{p.name}" for p in ROOT.glob("docs/*.md"))]
)
def test_the_manuals_links_and_specs_work(page, tmp_path):
    for link in re.findall(r"\]\((?!https:)([^)#]+)", (ROOT / page).read_text()):
        assert (ROOT / page).parent.joinpath(link).exists(), link
    for text in blocks(page, "toml"):
        (tmp_path / "job.toml").write_text(text)
        assert rtl_gen.load(tmp_path / "job.toml").plan().structure

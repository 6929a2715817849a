"""The emitted files: lint, X, reproducibility, planted faults, and living beside other cores."""

import os
import re
import subprocess
import sys
from pathlib import Path

import pytest
from helpers import DESIGNS, ROOT, needs_icarus
from verilog_tools import lint

from rtl_gen.emit.verilog.modules import Modules
from rtl_gen.pipeline.cells import TARGETS

EXAMPLES = DESIGNS + sorted(ROOT.glob("boards/*/demo.toml"))


def bench(*flags):
    subprocess.run(["iverilog", *flags, "-o", "bench", *Path().glob("*.v")], check=True)
    return subprocess.run(["vvp", "-n", "bench"], capture_output=True, text=True)


@needs_icarus
@pytest.mark.parametrize("design", EXAMPLES, ids=lambda path: f"{path.parent.name}/{path.stem}")
def test_every_example(cli, design):
    """They take turns at the targets and at the two languages."""
    number = EXAMPLES.index(design)
    target = list(TARGETS)[number % len(TARGETS)]
    cli("generate", design, "-o", ".", "--target", target)
    (name,) = (path.stem for path in Path().glob("*.json"))
    lint(name)
    assert all(
        m.startswith(name)
        for m in re.findall(r"^module (\S+)", Path(f"{name}.v").read_text(), re.M)
    )
    # The bench fails on any X at a port.
    assert "PASS" in bench("-g2012" if number % 3 == 0 else "-g2005").stdout


@pytest.mark.parametrize("design", EXAMPLES[::4], ids=lambda path: path.stem)
def test_a_bundle_is_the_same_from_another_folder_and_process(cli, design):
    target = list(TARGETS)[EXAMPLES[::4].index(design) % len(TARGETS)]
    cli("generate", design, "-o", ".", "--target", target)
    Path("another place").mkdir()
    command = [sys.executable, "-m", "rtl_gen", "generate", design, "-o", ".", "--target", target]
    subprocess.run(
        command, cwd="another place", env=os.environ | {"PYTHONHASHSEED": "7"}, check=True
    )
    again = list(Path("another place").iterdir())
    assert len(again) >= 5 and all(
        path.read_bytes() == Path(path.name).read_bytes() for path in again
    )


def flip_a_rom_word(text):
    pattern = r"(coefficient_rom_cell_5 \(\n.*?words\[9\]=)(-?\d+)"
    return re.sub(pattern, lambda m: f"{m[1]}{int(m[2]) ^ 64}", text, count=1, flags=re.S)


def drop_a_pipeline_stage(text):
    return text.replace("product_d2 <= product_d1;", "product_d2 <= product;", 1)


def change_a_sign(text):
    return re.sub(r"(product_sum <= \S+) \+ ", r"\1 - ", text, count=1)


@needs_icarus
@pytest.mark.parametrize("fault", [flip_a_rom_word, drop_a_pipeline_stage, change_a_sign])
def test_a_planted_fault_fails_sim_and_the_bundled_bench(cli, monkeypatch, fault):
    design, sound = Path("ddc.toml"), Modules.text
    design.write_text(
        'structure = "derotating"\n' + (ROOT / "designs/if_downconverter.toml").read_text()
    )

    def faulty(*arguments):
        text = sound(*arguments)
        assert fault(text) != text
        return fault(text)

    monkeypatch.setattr(Modules, "text", faulty)
    assert (
        "but the model gives"
        in cli("sim", design, "--engine", "icarus", "-o", "y.npy", status=1).err
    )
    assert not Path("y.npy").exists()
    cli("generate", design, "-o", ".")
    done = bench()
    assert done.returncode and "FAIL" in done.stdout and "PASS" not in done.stdout


@needs_icarus
def test_two_different_cores_in_one_design(cli):
    for design in ("channel_switch", "clock_tracking"):
        cli("generate", ROOT / f"designs/{design}.toml", "-o", ".", "--target", "gowin")
        # Each bench would otherwise end the simulation for both.
        tb = Path(f"{design}_tb.v")
        tb.write_text(
            tb.read_text()
            .replace("$finish;", "done = 1;")
            .replace("forever #5", "while (!done) #5")
        )
    assert bench("-g2005").stdout.count("PASS") == 2


@needs_icarus
def test_ecp5_initial_values_are_strings_and_our_model_insists(cli):
    Path("rom.toml").write_text(
        'kind = "downconverter"\nstructure = "translating"\nsample_rate = 301\ncenter = 8\n'
        "response.taps = [0.4]\n"
    )
    cli("generate", "rom.toml", "-o", ".", "--target", "ecp5")
    assert "PASS" in bench().stdout
    numbers, count = re.subn(r'"0x([0-9A-F]{80})"', r"320'h\1", Path("rom.v").read_text())
    Path("rom.v").write_text(numbers)
    assert count and "not a string" in bench().stdout

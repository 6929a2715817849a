"""What a design review asks of the Verilog: the diagram's modules, names, comments and a header."""

import re
import tomllib
from pathlib import Path

import pytest
from helpers import DESIGNS, ROOT, needs_icarus
from verilog_tools import slang_errors

import rtl_gen
from rtl_gen.emit.verilog import sources
from rtl_gen.pipeline.cells import TARGETS

DECLARED = re.compile(r"^ *(?:input |output )?(?:reg|wire)(?: signed)?(?: \[\d+:0\])? (\w+)", re.M)


@pytest.fixture(scope="module", params=DESIGNS, ids=lambda path: path.stem)
def example(request):
    target = list(TARGETS)[(DESIGNS.index(request.param) + 1) % len(TARGETS)]
    spec = rtl_gen.load(request.param)
    plan = spec.plan()
    core = plan.create(target=target)
    texts = sources(plan._design, core, target)
    return spec, core, texts[f"{spec.name}.v"], target, texts


def test_slang_accepts_it(example):
    assert not slang_errors(example[-1].values())


def test_each_box_is_a_module_with_a_comment(example):
    spec, core, text, *_ = example
    assert len(core.box.boxes) >= 3
    for box in core.box.boxes:
        module = f"{spec.name}__{box.name}"
        assert f"  {module} {box.name} (" in text
        comment = re.search(rf"((?:^//.*\n)+)module {module} \(", text, re.M)[1]
        assert box.equation in " ".join(comment.replace("//", "").split())


def test_the_planners_sketch_costs_what_the_core_does(example):
    spec, core, _, target, _ = example
    assert spec.plan()._design.cost(target) == core.cost


def test_names_are_words(example):
    names = DECLARED.findall(example[2])
    assert len(names) > 100 and all(name[0].isalpha() for name in names)


def test_the_header_holds_the_facts_and_a_spec_that_makes_the_same_core(example):
    spec, core, text, target, texts = example
    facts, stated = text.partition("\n\n")[0].split("// The spec:\n")
    for label in ("Equation", "Input", "Output", "Scaling", "Delay", "Reset"):
        assert f"\n// {label} " in facts
    assert f"// Latency    {core.latency} clocks" in facts
    for control in spec.plan()._design.datapath.controls:
        assert f"// Control    {control.name}," in facts
    keys = tomllib.loads(stated.replace("//", ""))
    again = type(spec)(**keys).plan()
    assert sources(again._design, again.create(target=target), target) == texts


def scopes(vcd):
    """Each as its path."""
    found, path = set(), []
    for name in re.findall(r"\$(?:scope \w+ (\S+)|upscope)", vcd.partition("$enddefinitions")[0]):
        path = [*path, name] if name else path[:-1]
        found.add(tuple(path))
    return found


@needs_icarus
@pytest.mark.parametrize("engine", ["amaranth", "icarus", "verilator"])
def test_every_engine_shows_the_boxes_as_scopes(cli, engine):
    Path("x.csv").write_text("1000\n" * 40)
    design = ROOT / "designs/if_downconverter.toml"
    cli("sim", design, "-i", "x.csv", "--engine", engine, "--vcd", "waves.vcd")
    found = scopes(Path("waves.vcd").read_text())
    (top,) = {path[:-1] for path in found if path[-1:] == ("intake",)}
    inner = {path[-1] for path in found if path[:-1] == top}
    assert inner == {box.name for box in rtl_gen.load(design).plan().create().box.boxes} > {"mixer"}
    assert (*top, "queue", "ram") in found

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


def modules(text):
    """Each one's ports and body, by its name."""
    found = re.findall(r"^module (\w+) \((.*?)^\);(.*?)^endmodule", text, re.M | re.S)
    return {name: (ports, body) for name, ports, body in found}


def test_each_module_takes_its_own_valid_and_few_others(example):
    spec, core, text, *_ = example
    by_name = modules(text)
    stages = [
        (name, re.findall(r"(input|output) \w+ \w+_valid\w*", ports))
        for name, (ports, _) in by_name.items()
    ]
    for name, valids in stages:
        if name.endswith(("__mixer", "__cic", "__filter", "__fir2", "__rounding")):
            assert {"input", "output"} == set(valids), name
        # Beyond one for each sample, there may be an early one and a frame's, for each series.
        samples = len(re.findall(r"input wire (?:signed )?\[", by_name[name][0]))
        assert valids.count("input") <= samples + 3, name
    assert "_valid" not in "".join(by_name[f"{spec.name}__flush"])


def test_no_valid_bit_has_the_name_of_the_port_that_it_comes_from(example):
    assert not re.search(r"wire (\w+_valid_\d+)_2 = \1;", example[2])


def test_everything_that_is_declared_is_read(example):
    for name, (ports, body) in modules(example[2]).items():
        body = re.sub(r"//.*|wire unused = [^;]*;|initial [^;]*;|\.\w+(?=\()", "", body)
        written = r"\{[\w,\s]*\} <= 0;|\w+ <?= |^ *(?:reg|wire) [^=\n]*;"
        read = set(re.findall(r"\w+", re.sub(written, "", body, flags=re.M)))
        inputs = DECLARED.findall("\n".join(re.findall(r"input .*", ports)))
        assert {*inputs, *DECLARED.findall(body)} <= read, name


def test_no_rom_holds_its_own_addresses(example):
    for name, (_, body) in modules(example[2]).items():
        words = re.findall(r"words\[(\d+)\]=(-?\d+);", body)
        assert not words or any(address != word for address, word in words), name


def test_lint_is_waived_only_for_the_line_that_names_a_module(example):
    local = (
        r"/\* verilator lint_save \*/ /\* verilator lint_off DECLFILENAME \*/\n"
        r"(//.*\n)*module \w+ \(\n  /\* verilator lint_restore \*/"
    )
    for text in example[-1].values():
        assert "lint_off" not in re.sub(local, "", text)


def test_results_on_one_wire_say_when_each_is_on_it():
    keys = {"name": "slow", "sample_rate": 1, "clock": 200, "input": {"complex": True}}
    plan = rtl_gen.Filter(**keys, response={"passband": 0.1, "stopband": 0.2}).plan()
    text = sources(plan._design, plan.create(), "generic")["slow.v"]
    shared = re.findall(r"assign (\w+)_i = (\w+);\n  assign \1_q = \2;(.*)", text)
    assert shared
    for name, _, note in shared:
        assert re.fullmatch(rf"  // the same wire, \d+ clocks? after {name}_i", note)
        assert f"{name}_i_valid" in text or f"before {name}_q_valid" in text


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
    (top,) = {path[:-1] for path in found if path[-1:] == ("input_register",)}
    inner = {path[-1] for path in found if path[:-1] == top}
    assert inner == {box.name for box in rtl_gen.load(design).plan().create().box.boxes} > {"mixer"}
    assert (*top, "fifo", "ram") in found

"""Three-input adders on the 7 series."""

import re
from pathlib import Path

import numpy as np
import pytest
from helpers import needs_icarus, simulate
from verilog_tools import lint

import rtl_gen
from rtl_gen.emit.verilog import sources, verilog
from rtl_gen.files.atomic import write_files
from rtl_gen.pipeline.cells import Style


def in_adders(levels):
    taps = np.random.default_rng(1).normal(0, 0.1, 14)
    ports = {"input": {"bits": 10}, "output": {"bits": 10}}
    plan = rtl_gen.Filter(sample_rate=1, response={"taps": taps}, channels=2, **ports).plan()
    return rtl_gen.Plan(plan._design.styled(Style(levels=levels, most_multipliers=0)))


def sums_of_three(plan, target):
    text = verilog(plan._design, plan.create(target=target), target)
    return set(re.findall(r"result = (-? ?a [+-] b [+-] c)\.", text))


@pytest.mark.slow
@needs_icarus
@pytest.mark.parametrize("levels", [2, 4])
def test_they_add_and_subtract_as_the_model_does(levels, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    plan = in_adders(levels)
    assert {each.count("-") for each in sums_of_three(plan, "xilinx7")} == {0, 1, 2}
    simulate(plan, engine="icarus", target="xilinx7")
    write_files(Path(), sources(plan._design, plan.create(target="xilinx7"), "xilinx7"))
    lint("core")


def test_they_are_built_only_where_the_clock_has_time_and_then_save_luts():
    fast, slow = in_adders(1), in_adders(2)
    assert not sums_of_three(fast, "xilinx7") and not sums_of_three(slow, "ecp5")
    luts = [plan.create(target="xilinx7").cost.luts for plan in (fast, slow)]
    assert luts[1] < 0.85 * luts[0]

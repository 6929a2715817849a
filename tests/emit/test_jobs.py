"""The jobs that the README shows, each on the target of its own device."""

from pathlib import Path

import pytest
from helpers import JOBS, needs_icarus, simulate
from verilog_tools import lint, slang_errors

import rtl_gen
from rtl_gen.emit.stimulus import self_test
from rtl_gen.emit.verilog import sources
from rtl_gen.files.atomic import write_files
from rtl_gen.simulate.engine import work

# Icarus alone would see an X, but beyond this much work it takes minutes.
MOST_WORK_FOR_ICARUS = 200_000_000


@pytest.mark.slow
@needs_icarus
@pytest.mark.parametrize("job", JOBS, ids=lambda path: path.stem)
def test_a_job_is_clean_and_equals_its_model(job, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    spec = rtl_gen.load(job)
    plan = spec.plan()
    core = plan.create(target=spec.target)
    texts = sources(plan._design, core, spec.target)
    write_files(Path(), texts)
    lint(spec.name)
    assert spec.target != "generic" and not slang_errors(texts.values())

    stimulus = self_test(plan._design)
    inputs = sum(len(segment.samples) for segment in stimulus)
    is_short = work(plan._design, core, inputs) < MOST_WORK_FOR_ICARUS
    simulate(plan, stimulus, engine="icarus" if is_short else "verilator", target=spec.target)

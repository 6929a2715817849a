"""What the benchmarks rely on, short of routing."""

import pickle

from benchmarks.jobs import OTHERS
from benchmarks.routing import Subject
from rtl_gen.base.tools import YOSYS, ToolFailed


def test_a_subject_is_routed_under_its_specs_own_name():
    subject = Subject.of(OTHERS["the README's receiver"], "ecp5")
    assert f"module {subject.name} " in subject.text


def test_a_tools_failure_comes_back_whole_from_another_process():
    failure = ToolFailed(YOSYS, "ERROR: no such module")
    returned = pickle.loads(pickle.dumps(failure))
    assert (str(returned), returned.log) == (str(failure), failure.log)

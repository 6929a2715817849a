"""The gain on its own."""

import numpy as np
import pytest
from helpers import noise, rms_error, simulate
from stage_bench import plan_of, ports

from rtl_gen.stages.gain import Gain


@pytest.mark.parametrize("gain", [0.7, -1.9, 1 / 3])
def test_one_is_added_for_a_gain_that_no_stage_takes_up(gain):
    spec = ports(input={"complex": True}, output={"gain": gain})
    plan, x = plan_of(spec), noise(spec, 2000)
    assert isinstance(plan._design.datapath.stages[0].stage, Gain)
    assert rms_error(spec, plan.compute(x), gain * x @ [1, 1j]) <= 1
    simulate(plan)


def test_a_power_of_two_needs_none():
    spec = ports(output={"gain": 0.25})
    plan = plan_of(spec)
    assert not any(isinstance(each.stage, Gain) for each in plan._design.datapath.stages)
    assert np.array_equal(plan.compute([4, -8, 400]), [1, -2, 100])

"""A filter that rounds each of its products, against the exact one."""

import numpy as np
import pytest
from helpers import as_complex, noise, rms_error, simulate
from scipy import signal
from stage_bench import plan_of, ports

from rtl_gen.design.filter import Filter
from rtl_gen.stages.fir import Fir

HALF_BAND = np.array([-10, 0, 48, 0, -155, 0, 628, 1024, 628, 0, -155, 0, 48, 0, -10])


@pytest.mark.parametrize(
    "keys",
    [
        {"decimation": 2, "input": {"lanes": 4, "complex": True}},
        {"decimation": 2, "channels": 3},
        {"interpolation": 2, "output": {"lanes": 4}},
    ],
)
def test_it_is_smaller_and_within_the_error_allowed(keys):
    spec = ports(**keys)
    ideal = Filter.of_integers("half-band", 2, HALF_BAND, 2**-11, spec.interpolates)
    exact, plan = (plan_of(spec, Fir(ideal, may_round_products=may)) for may in (False, True))
    assert plan._design.datapath.stages[0].sizes.product_shift
    assert plan.create().cost.multipliers == 0
    if spec.has_lanes:
        assert plan.create().cost.registers < exact.create().cost.registers

    x = noise(spec, 4000)
    y = plan.compute(x)
    x, y = (x[:, 0], y[:, 0]) if spec.channels > 1 else (x, y)
    up, down = (2, 1) if spec.interpolates else (1, 2)
    wanted = signal.upfirdn(ideal.taps[0], as_complex(x), up, down)[: len(y)]
    assert rms_error(spec, y, wanted) <= 1.1 * plan._design.datapath.error <= 1.1
    assert abs(np.mean(as_complex(y) - wanted)) < 0.2
    simulate(plan)

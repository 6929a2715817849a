"""A filter that steps with its samples, against SciPy and against the other forms."""

import numpy as np
import pytest
from helpers import as_complex, noise, rms_error, simulate
from scipy import signal
from stage_bench import plan_of, ports

from rtl_gen.design.filter import Filter
from rtl_gen.stages.fir import Fir

HALF_BAND = np.array([-10, 0, 48, 0, -155, 0, 628, 1024, 628, 0, -155, 0, 48, 0, -10])
HIGHPASS = np.array([-512, 1024, -512])
LOPSIDED = np.array([301, 1100, 777, -130])
COMPLEX = {"input": {"bits": 12, "complex": True}}


def plans(taps, way, keys):
    """Without stepping, and with it."""
    spec = ports(**{way: 2}, **keys)
    ideal = Filter.of_integers("fir", 2, taps, 2**-11, spec.interpolates)
    return spec, ideal, *(plan_of(spec, Fir(ideal, may_step=may)) for may in (False, True))


@pytest.mark.parametrize("way", ["decimation", "interpolation"])
@pytest.mark.parametrize(
    "taps, keys",
    [
        (HALF_BAND, COMPLEX),
        (HIGHPASS, {"clock": 7200}),
        (LOPSIDED, COMPLEX | {"output": {"bits": 8}}),
    ],
)
def test_it_is_the_same_filter_a_few_samples_later(taps, way, keys):
    spec, ideal, _, plan = plans(taps, way, keys)
    zeros = len(plan.taps) - len(taps)
    assert 0 < zeros < 8 and np.array_equal(plan.taps, np.pad(ideal.taps[0], (zeros, 0)))

    x = noise(spec, 4000)
    y = plan.compute(x)
    up, down = (2, 1) if spec.interpolates else (1, 2)
    wanted = spec.scale * signal.upfirdn(plan.taps, as_complex(x), up, down)[: len(y)]
    assert rms_error(spec, y, wanted) <= 1.1 * plan._design.datapath.error <= 1.1
    assert abs(np.mean(as_complex(y) - wanted)) < 0.25
    assert not plan.compute(0 * x).any()
    simulate(plan)


@pytest.mark.parametrize("way", ["decimation", "interpolation"])
def test_it_is_smaller_and_takes_fewer_clocks(way):
    usual, stepped = (plan.create() for plan in plans(HALF_BAND, way, COMPLEX)[2:])
    assert stepped.cost.multipliers == 0
    assert stepped.cost.registers < usual.cost.registers
    assert stepped.latency < usual.latency

"""The mixer on its own, against the product with a complex exponential."""

from fractions import Fraction

import numpy as np
import pytest
from helpers import mix_then_filter, noise, rms_error, simulate
from stage_bench import plan_of, ports

import rtl_gen
from rtl_gen.numeric.phase import Tone
from rtl_gen.stages.mixer import Mixer


@pytest.mark.parametrize("is_cordic", [False, True])
@pytest.mark.parametrize("is_complex", [False, True])
@pytest.mark.parametrize("center", [Fraction(2, 9), Fraction(12345, 100003)])
def test_each_kind_of_nco_keeps_to_its_predicted_error(center, is_complex, is_cordic):
    keys = {"input": {"bits": 12, "complex": is_complex}, "output": {"bits": 14, "max_error": 2}}
    spec = ports(rtl_gen.Downconverter, center=1200 * center, decimation=1, **keys)
    plan = plan_of(spec, Mixer((Tone(Fraction(0), -center % 1),), -1, is_cordic))
    x = noise(spec, 5000)
    error = rms_error(spec, plan.compute(x), mix_then_filter(spec, np.ones(1), x))
    assert error <= 1.15 * plan._design.datapath.error <= 2
    simulate(plan)


@pytest.mark.parametrize(
    "parts_in, parts_out, multipliers", [(1, 1, 1), (1, 2, 2), (2, 1, 2), (2, 2, 3)]
)
def test_the_nco_takes_no_multiplier_and_the_mixer_at_most_three(parts_in, parts_out, multipliers):
    center = Fraction(12345, 100003)
    keys = {
        "input": {"bits": 12, "complex": parts_in == 2},
        "output": {"bits": 12, "complex": parts_out == 2},
    }
    spec = ports(rtl_gen.Downconverter, center=1200 * center, decimation=1, **keys)
    plan = plan_of(spec, Mixer((Tone(Fraction(0), -center % 1),), -1))
    assert plan._design.cost("ecp5").multipliers == multipliers
    simulate(plan)

"""Quarter turns on their own."""

import numpy as np
import pytest
from helpers import as_complex, noise, simulate
from stage_bench import plan_of, ports

import rtl_gen
from rtl_gen.emit.stimulus import Mode, Segment
from rtl_gen.stages.steering import Steering

QUADRANTS = np.random.default_rng(0).integers(0, 4, (4, 8))


@pytest.mark.parametrize("lanes, is_complex", [(1, True), (3, False), (4, True)])
def test_each_sample_turns_as_its_number_and_its_tuning_word_say(lanes, is_complex):
    source = {"complex": is_complex, "lanes": lanes}
    spec = ports(rtl_gen.Downconverter, center=0, tunable=True, input=source)
    plan, x = plan_of(spec, Steering(QUADRANTS, 2, ())), noise(spec, 120)
    frequency = np.random.default_rng(1).integers(0, 2**32, 120 // lanes).repeat(lanes)
    turns = 1j ** QUADRANTS[np.arange(120) % 4, frequency >> 27 & 7]
    assert np.allclose(as_complex(plan.compute(x, frequency=frequency)), as_complex(x) * turns)
    simulate(plan, [Segment(x, Mode.STALLED, {"frequency": frequency})])

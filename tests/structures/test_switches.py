"""Lists of rates with a factor of 1, and lists of powers of two."""

from fractions import Fraction

import numpy as np
import pytest
from helpers import assert_each_rate_meets_the_spec, noise, simulate

import rtl_gen
from rtl_gen.emit.stimulus import Mode, Segment

RATE = 48_000_000


def job(factors, way="down", edges=(0.3, 0.7), clocks=1, ripple=0.5, attenuation=48, **keys):
    """The edges are fractions of the lower rate."""
    slow = Fraction(RATE, factors[0])
    keys = {"input": {"bits": 10, "complex": True}, "output": {"bits": 12}, **keys}
    passband, stopband = (np.multiply(edge, float(slow)).round().tolist() for edge in edges)
    keys["response"] = {
        "passband": passband,
        "stopband": stopband,
        "ripple": ripple,
        "attenuation": attenuation,
    }
    keys["clock"] = RATE * clocks
    if way == "up":
        kind = rtl_gen.Upconverter if "center" in keys else rtl_gen.Filter
        return kind(sample_rate=slow, interpolation=factors, **keys)
    kind = rtl_gen.Downconverter if "center" in keys else rtl_gen.Filter
    return kind(sample_rate=RATE, decimation=factors, **keys)


def moving_rates(spec, count, seed):
    """Runs of every length: from one input, up to several outputs at the greatest factor."""
    random = np.random.default_rng(seed)
    longest = 6 * spec.inputs_per_output
    runs = np.exp(random.uniform(0, np.log(longest), count)).astype(int)
    return random.integers(0, len(spec.ratios), count).repeat(runs)[:count]


def assert_the_hardware_follows(spec, plan, target="generic"):
    count = 24 * spec.inputs_per_output + 480 // spec.outputs_per_input
    count += -count % spec.input.lanes
    x = noise(spec, count).reshape(count, spec.channels, -1)
    segments = [
        Segment(2 * x, mode, {"rate": moving_rates(spec, count, seed)})
        for seed, mode in enumerate((Mode.FREE, Mode.STALLED))
    ]
    simulate(plan, segments, target=target)


def stages_at(plan, setting):
    return plan._design.datapath.settings[setting].stages


WAYS = ["down", "up"]
WITH_ONE = {
    "one filter": {"factors": [3, 1], "structure": "fir"},
    "first in the list": {"factors": [1, 5, 3], "structure": "fir", "clocks": 3},
    "a cic": {"factors": [24, 1, 12, 20], "structure": "cic", "output": {"bits": 12, "gain": 0.3}},
    "slow stages": {"factors": [48, 1], "structure": "multistage", "clocks": 2},
    "a mixer": {"factors": [4, 1, 6], "structure": "mixer", "center": 5_100_000, "tunable": True},
    "channels": {"factors": [12, 8, 1], "structure": "cic", "channels": 3, "clocks": 3},
}
HALVED = {
    "every power": {"factors": [16, 8, 4, 2, 1]},
    "gaps, in any order": {
        "factors": [8, 32, 2],
        "attenuation": 70,
        "edges": (0.4, 0.6),
        "clocks": 2,
    },
    "a common factor": {"factors": [24, 12, 6], "clocks": 8, "ripple": 0.05},
    "a filter at 1": {"factors": [8, 4, 2, 1], "edges": (0.2, 0.4)},
    "a mixer": {"factors": [8, 4, 2, 1], "center": -7_000_000},
    "channels": {"factors": [8, 4, 2, 1], "channels": 3, "clocks": 3},
    "groups": {"factors": [8, 2, 4], "channels": 4, "clocks": 2, "lanes": 2},
    "lanes": {"factors": [32, 16, 8], "clocks": Fraction(1, 2), "lanes": 2},
}


def slow_but_for(cases, quick):
    return [pytest.param(name, marks=[pytest.mark.slow] * (name != quick)) for name in cases]


@pytest.mark.parametrize("way", WAYS)
@pytest.mark.parametrize("name", slow_but_for(WITH_ONE, "one filter"))
def test_a_factor_of_1_in_any_list(name, way):
    spec = job(way=way, **WITH_ONE[name])
    plan = spec.plan()
    assert stages_at(plan, spec.factors.index(1)) == ()
    assert_each_rate_meets_the_spec(spec, plan, with_error=spec.channels == 1)
    assert_the_hardware_follows(spec, plan)


@pytest.mark.parametrize("way", WAYS)
@pytest.mark.parametrize("name", slow_but_for(HALVED, "every power"))
def test_half_bands_that_are_switched_in(name, way):
    keys = dict(HALVED[name])
    if lanes := keys.pop("lanes", None):
        keys["output" if way == "up" else "input"] = {"bits": 12, "lanes": lanes}
        if "channels" in keys:
            keys["input"] = {"bits": 12, "lanes": lanes}
    spec = job(way=way, structure="multistage", minimize="multipliers", **keys)
    plan = spec.plan()
    counts = [len(stages_at(plan, setting)) for setting in np.argsort(spec.factors)]
    assert counts == sorted(set(counts)), "each greater factor has more stages"
    assert_each_rate_meets_the_spec(spec, plan, with_error=spec.channels == 1)
    assert_the_hardware_follows(spec, plan)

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


def moving_rates(spec, settings, count, seed):
    """Runs of every length: from one input, up to several outputs at the greatest factor."""
    random = np.random.default_rng(seed)
    longest = 6 * spec.inputs_per_output
    runs = np.exp(random.uniform(0, np.log(longest), count)).astype(int)
    return random.integers(0, settings, count).repeat(runs)[:count]


def assert_the_hardware_follows(spec, plan):
    settings = next(port.hi + 1 for port in plan._design.datapath.controls if port.name == "rate")
    count = 24 * spec.inputs_per_output + 480 // spec.outputs_per_input
    count += -count % spec.input.lanes
    x = noise(spec, count).reshape(count, spec.channels, -1)
    segments = [
        Segment(2 * x, mode, {"rate": moving_rates(spec, settings, count, seed)})
        for seed, mode in enumerate((Mode.FREE, Mode.STALLED))
    ]
    simulate(plan, segments)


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


@pytest.mark.parametrize("way", WAYS)
def test_at_1_the_samples_are_those_that_came(way):
    spec = job([4, 1], way, output={"bits": 10}, structure="fir")
    x = 2 * noise(spec, 50)
    assert np.array_equal(spec.plan().compute(x, rate=1), x)


@pytest.mark.slow
def test_half_bands_alone_win_where_every_rate_is_a_power_of_two():
    plan = job([8, 1, 4, 2]).plan()
    lengths = [[np.count_nonzero(stage.taps) for stage in stages_at(plan, n)] for n in range(4)]
    assert lengths == [[5, 7, 9], [], [7, 9], [9]]
    assert plan.create().cost.multipliers == 0


@pytest.mark.slow
@pytest.mark.parametrize("key, rate", [("decimation", 400), ("interpolation", 100)])
def test_in_a_chain(key, rate, tmp_path):
    (tmp_path / "chain.toml").write_text(
        f"""kind = "chain"
        sample_rate = {rate}
        input = {{ bits = 10, complex = true }}
        [[stage]]
        kind = "filter"
        structure = "multistage"
        {key} = [4, 1, 2]
        response = {{ passband = 30, stopband = 70, ripple = 0.5, attenuation = 40 }}
        [[stage]]
        kind = "downconverter"
        center = [5, 9]
        response = {{ taps = [0.25, 0.5, 0.25] }}
        """
    )
    spec = rtl_gen.load(tmp_path / "chain.toml")
    plan = spec.plan()
    assert_the_hardware_follows(spec, plan)
    simulate(plan)

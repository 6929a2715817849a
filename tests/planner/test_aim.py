"""The share of a device, `minimize`, and the other trade-offs."""

import json
import re
from itertools import permutations
from pathlib import Path

import numpy as np
import pytest
from helpers import ROOT, simulate

import rtl_gen
from rtl_gen.emit.summary import Choice, stages
from rtl_gen.pipeline.circuit import Cost
from rtl_gen.planner.aim import Aim
from rtl_gen.planner.capacity import Capacity, usage
from rtl_gen.planner.cascades import cascades
from rtl_gen.spec.chips import chip_named

EDGES = {"passband": "1 MHz", "stopband": "2.5 MHz"}
LOWPASS = {"sample_rate": "10 MHz", "structure": "fir", "response": EDGES}
LONG = {"sample_rate": 1, "decimation": 100, "response": {"taps": np.hanning(100) / 50}}
ECP5 = Capacity.on(chip_named("lfe5u-25f"))
RECEIVER = """
kind = "downconverter"
sample_rate = "36 MHz"
center = "5 MHz"
tunable = true
decimation = 96
device = "ice40up5k"
input = { bits = 8 }
output = { bits = 12 }
response = { passband = "100 kHz", stopband = "200 kHz", attenuation = 50 }
"""


def cost(kind=rtl_gen.Filter, **keys):
    return kind(**keys).plan().create().cost


def test_the_share_is_the_largest_fraction_and_their_sum_breaks_ties():
    aim = Aim.of(rtl_gen.Filter(**LOWPASS, device="lfe5u-25f"))
    lean, heavy = (Cost(multipliers=7, luts=luts) for luts in (1000, 5000))
    balanced = Cost(multipliers=6, block_rams=13, luts=3000, registers=6000)
    assert ECP5.share(lean) == ECP5.share(heavy) == 7 / 28 and ECP5.copies(lean) == 4
    assert ECP5.share(balanced) == 6000 / 24288
    assert aim.rank(balanced) < aim.rank(lean) < aim.rank(heavy)


def test_no_other_count_of_multipliers_takes_less_of_the_device():
    keys = LOWPASS | {"device": "lfe5u-25f"}
    best, most = cost(**keys), cost(**keys, minimize="logic").multipliers
    shares = [
        ECP5.share(cost(**keys, minimize="logic", budget={"multipliers": count}))
        for count in range(most + 1)
    ]
    assert ECP5.share(best) <= min(shares) < shares[-1]


@pytest.mark.parametrize("device", [{}, {"device": "lfe5u-25f"}, {"device": "gw1nr-9c"}])
def test_each_aim_gives_the_least_of_its_own_resource_and_the_same_samples(device):
    names = ("logic", "multipliers", "block_rams")
    plans = {name: rtl_gen.Filter(**LONG, **device, minimize=name).plan() for name in names}
    used = {name: usage(plan.create().cost) for name, plan in plans.items()}
    assert used["multipliers"]["multipliers"] == used["block_rams"]["block_rams"] == 0
    assert all(used[name][name] < used["logic"][name] for name in names[1:])
    assert all(used["logic"]["logic"] < used[name]["logic"] for name in names[1:])
    x = np.arange(-300, 300) * 100
    assert len({plan.compute(x).tobytes() for plan in plans.values()}) == 1


def test_the_budget_goes_before_the_aim():
    free = cost(**LONG, minimize="multipliers")
    tight = cost(**LONG, minimize="multipliers", budget={"logic": usage(free)["logic"]})
    assert (free.multipliers, tight.multipliers) == (0, 1)


@pytest.mark.slow
def test_scarce_logic_brings_a_split_that_beats_all_of_the_usual_ones():
    spec = rtl_gen.load(ROOT / "designs/jobs/up5k_receiver.toml")
    usual = [design.datapath.details["stages"] for design in cascades(spec, "cic")]
    assert usual and spec.plan()._design.datapath.details["stages"] not in usual


@pytest.mark.slow
def test_the_stages_of_a_chain_share_out_its_multipliers():
    stage = {"kind": "filter", "structure": "fir", "response": EDGES}
    keys = {"sample_rate": 1e7, "stage": [stage, stage], "minimize": "logic"}
    plan = rtl_gen.Chain(**keys, budget={"multipliers": 12}).plan()
    assert 6 < plan.create().cost.multipliers <= 12 < cost(rtl_gen.Chain, **keys).multipliers
    simulate(plan)
    for each in stages(plan._design):
        (row,) = (row for row in Choice.of(each, "generic").rows if row[0] == "*")
        assert row[2] == each.cost("generic").multipliers


def test_a_resampler_in_stages_has_the_aim_too():
    keys = {
        "sample_rate": 48000,
        "output_rate": 44100,
        "clock": 12.288e6,
        "structure": "fir-farrow",
    }
    keys["response"] = {"passband": 15000, "stopband": 24000, "attenuation": 50}
    usual = cost(rtl_gen.Resampler, **keys)
    assert cost(rtl_gen.Resampler, **keys, minimize="multipliers").multipliers == 0
    assert usual.multipliers > 0


@pytest.mark.parametrize(
    "value, message",
    [("share", "minimize: a share is of one chip; add `device`"), ("luts", "minimize: .*logic")],
)
def test_refusals(value, message):
    with pytest.raises(rtl_gen.InputError, match=message):
        rtl_gen.Filter(**LOWPASS, minimize=value)


def test_a_refusal_gives_the_estimate_and_the_margin_apart_and_a_tight_fit_is_warned_of():
    def plan(logic):
        return rtl_gen.Filter(**LONG, minimize="logic", budget={"logic": logic}).plan()

    least = usage(plan(None).create().cost)["logic"]
    with pytest.raises(rtl_gen.InputError) as refusal:
        plan(least - 1)
    pattern = rf"about {least} logic cells \(with a margin of (\d+) on that estimate, \d+ more than"
    margin = int(re.search(pattern, str(refusal.value))[1])
    tight, roomy = (plan(least + spare)._design.warnings for spare in (margin - 1, margin))
    (warning,) = set(tight) - set(roomy)
    assert f"about {least} of the {least + margin - 1} logic cells" in warning


@pytest.mark.slow
def test_the_plan_shows_the_share_the_copies_and_trade_offs_that_nothing_beats(cli):
    Path("rx.toml").write_text(RECEIVER)
    found = json.loads(cli("plan", "rx.toml", "--json").out)
    rows = [found["resources"], *found["trade_offs"]]
    used = [(r["multipliers"], r["block_rams"], max(r["luts"], r["registers"])) for r in rows]
    shares = [max(np.divide(each, (8, 30, 5280))) for each in used]
    assert 2 <= len(rows) <= 5 and shares[0] == min(shares)
    assert [found["share"], *(each["share"] for each in rows[1:])] == pytest.approx(
        shares, abs=1e-4
    )
    assert found["copies"] == int(1 / shares[0])
    assert not any(all(np.less_equal(a, b)) for a, b in permutations(used, 2))
    said = cli("plan", "rx.toml").out
    assert re.search(rf"share +{shares[0]:.1%}, set by its .*; {found['copies']} cop", said)
    assert all(f"{share:.1%}" in said.partition("other trade-offs")[2] for share in shares[1:])

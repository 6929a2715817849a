"""Plans that fit a device and a budget, or say why not."""

import json
import re
import tomllib
from pathlib import Path

import numpy as np
import pytest
from helpers import noise, simulate

import rtl_gen

EDGES = {"passband": "1 MHz", "stopband": "2.5 MHz"}
LOWPASS = {"sample_rate": "10 MHz", "structure": "fir", "response": EDGES}
LONG = {"sample_rate": 1, "decimation": 100, "response": {"taps": np.hanning(100) / 50}}


def cost(**keys):
    return rtl_gen.Filter(**keys).plan().create().cost


@pytest.mark.parametrize("most", [0, 3])
def test_logic_stands_in_for_multipliers_and_the_samples_stay(most):
    free, tight = rtl_gen.Filter(**LOWPASS), rtl_gen.Filter(**LOWPASS, budget={"multipliers": most})
    assert tight.plan().create().cost.multipliers == most < free.plan().create().cost.multipliers
    x = noise(free, 200)
    assert np.array_equal(tight.plan().compute(x), free.plan().compute(x))
    simulate(tight.plan())


def test_logic_stands_in_for_block_ram():
    plan = rtl_gen.Filter(**LONG, budget={"block_rams": 0}).plan()
    assert plan.create().cost.block_rams == 0 < cost(**LONG).block_rams
    simulate(plan)


def test_block_ram_stands_in_for_logic():
    keys = LONG | {"decimation": 30, "response": {"taps": np.hanning(60) / 30}}
    free = cost(**keys)
    tight = cost(**keys, budget={"logic": round(1.1 * free.luts)})
    assert tight.luts < free.luts and tight.block_rams > free.block_rams


def test_a_slow_clock_has_fewer_pipeline_registers():
    plans = [rtl_gen.Filter(**LOWPASS, **keys).plan() for keys in ({}, {"device": "ECP5"})]
    deep, shallow = (plan.create(target="ecp5") for plan in plans)
    assert shallow.latency < deep.latency and shallow.cost.registers < deep.cost.registers
    assert np.array_equal(*(simulate(plan) for plan in plans))


def test_a_chain_shares_its_budget():
    stage = {"kind": "filter", "structure": "fir", "response": EDGES}
    plan = rtl_gen.Chain(sample_rate=1e7, stage=[stage, stage], budget={"multipliers": 12}).plan()
    assert plan.create().cost.multipliers == 12
    simulate(plan)


def test_a_product_that_is_slightly_too_wide_takes_one_multiplier():
    taps = {"response": {"taps": [11111, 23457, 9999], "taps_scale": 2**-16}, "sample_rate": 1}
    assert cost(**taps, input={"bits": 24}).multipliers == cost(**taps).multipliers == 3


@pytest.mark.slow
def test_where_nothing_fits_each_change_that_is_named_does():
    keys = LOWPASS | {"device": "ice40up5k", "response": EDGES | {"stopband": "1.3 MHz"}}
    with pytest.raises(rtl_gen.InputError, match=r"device: nothing fits.*more than") as refusal:
        rtl_gen.Filter(**keys).plan()
    changes = re.split(r", or with ", str(refusal.value).partition("it would fit with ")[2])
    assert len(changes) == 3
    for change in map(tomllib.loads, changes):
        response = keys["response"] | change.get("response", {})
        rtl_gen.Filter(**keys | change | {"response": response}).plan()


@pytest.mark.parametrize(
    "keys, message",
    [
        ({"device": "lfe5u-26f"}, "device: 'lfe5u-26f' is unknown; did you mean"),
        ({"device": "up5k", "clock": "60 MHz"}, 'clock: .* reaches 50 MHz.* device = "gw1nr-9c"'),
        ({"device": "up5k", "budget": {"multipliers": 9}}, "budget.multipliers: .* has only 8"),
        ({"budget": {"logic": 50}}, r"budget.logic: nothing fits.* budget.logic = \d+"),
    ],
)
def test_refusals(keys, message):
    with pytest.raises(rtl_gen.InputError, match=message):
        rtl_gen.Filter(**LOWPASS, **keys).plan()


SPEC = 'kind = "filter"\nsample_rate = "10 MHz"\nresponse = { passband = 1e6, stopband = 2e6 }\n'


def test_the_device_sets_the_target(cli):
    Path("lp.toml").write_text(SPEC + 'device = "gowin"')
    cli("generate", "lp.toml", "-o", ".")
    manifest = json.loads(Path("lp.json").read_text())
    assert (manifest["target"], manifest["device"]) == ("gowin", "gw1nr-9c")
    assert re.search(r"fits +gw1nr-9c: \d+ of 20 multipliers", cli("plan", "lp.toml").out)


def test_without_a_device_the_plan_says_what_cannot_work(cli):
    Path("lp.toml").write_text(SPEC)
    assert "DOES NOT FIT" in cli("plan", "lp.toml", "--target", "ice40").out
    assert "--device: is missing" in cli("synth", "lp.toml", status=2).err
    Path("lp.toml").write_text(SPEC + 'clock = "300 MHz"')
    assert "no device" in cli("plan", "lp.toml").err


def test_a_spec_with_a_device_needs_no_outside_tool(cli, monkeypatch):
    for variable in ("YOSYS", "VERILATOR", "IVERILOG"):
        monkeypatch.setenv(variable, "missing")
    Path("lp.toml").write_text(SPEC + 'device = "ecp5"')
    assert "(amaranth;" in cli("sim", "lp.toml").out
    assert "no routed figures" in cli("report", "lp.toml", "-o", "lp.html").err


def test_what_is_said_to_fit_a_gowin_is_placed_and_routed_on_it(cli):
    Path("lp.toml").write_text(SPEC.replace("10 MHz", "5 MHz") + 'clock = 4e7\ndevice = "gowin"')
    planned = json.loads(cli("plan", "lp.toml", "--json").out)["resources"]
    said = cli("synth", "lp.toml").out
    assert re.search(rf"multipliers +{planned['multipliers']} +20", said) and "is met" in said


@pytest.mark.parametrize("clock, is_near", [("100 MHz", False), ("160 MHz", True)])
def test_a_clock_near_the_devices_limit_is_warned_of(clock, is_near):
    spec = rtl_gen.Filter(sample_rate=clock, device="lfe5u-25f", response={"taps": [0.5, 0.25]})
    assert any("near the limit" in warning for warning in spec.warnings) == is_near

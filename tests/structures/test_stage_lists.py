"""Stages combine freely: in orders that no recipe has, and with one that is new."""

import re
import sys
from fractions import Fraction
from itertools import permutations
from types import ModuleType

import numpy as np
import pytest
from helpers import ROOT, model_error, simulate
from scipy import signal
from stage_bench import plan_of, ports

import rtl_gen
from rtl_gen.design.filter import Filter
from rtl_gen.numeric.phase import Tone
from rtl_gen.planner import recipes
from rtl_gen.stages.cic import Cic
from rtl_gen.stages.fir import Fir
from rtl_gen.stages.mixer import Mixer


def filters(interpolates):
    taps = signal.firwin(9, 0.4) * (2 if interpolates else 1)
    designed = Filter(factors=(2,), taps=(taps,), interpolates=interpolates, is_main=True)
    integers = Filter.of_integers("fir", 1, np.array([1, 2, 1]), 1 / 4, interpolates)
    return Cic(3, (3,), interpolates), Fir(designed), Fir(integers)


@pytest.mark.parametrize("order", permutations(range(3)))
@pytest.mark.parametrize("key", ["decimation", "interpolation"])
def test_filters_in_any_order(key, order):
    spec = ports(**{key: 6}, input={"bits": 10}, output={"bits": 12, "gain": 0.8})
    stages = filters(spec.interpolates)
    plan = plan_of(spec, *(stages[n] for n in order))
    assert model_error(spec, plan) <= 1
    simulate(plan)


@pytest.mark.parametrize("position", range(4))
def test_a_mixer_at_any_place(position):
    spec = ports(rtl_gen.Downconverter, center=100, decimation=6, input={"bits": 10})
    stages = list(filters(False))
    stages.insert(position, Mixer((Tone(Fraction(0), Fraction(3, 7)),), -1))
    assert simulate(plan_of(spec, *stages)).any()


@pytest.fixture
def average(monkeypatch):
    """The stage that the manual walks through, from the manual's own text."""
    walkthrough = (ROOT / "docs/architecture.md").read_text().partition("## Adding a stage")[2]
    module = ModuleType("rtl_gen.stages.average")
    module.__package__ = module.__name__
    monkeypatch.setitem(sys.modules, module.__name__, module)
    exec(re.search(r"```python\n(.*?)```", walkthrough, re.S)[1], vars(module))
    return module.Average


@pytest.mark.parametrize(
    "keys",
    [
        {"decimation": 2},
        {"decimation": 2, "channels": 3, "clock": 3600, "input": {"complex": True}},
        {"decimation": 2, "input": {"lanes": 4}},
        {"interpolation": 2},
    ],
)
def test_the_manuals_new_stage_takes_one_line_in_a_recipe(average, monkeypatch, keys):
    usual = recipes.in_signal_order
    monkeypatch.setattr(
        recipes, "in_signal_order", lambda spec, stages: usual(spec, [average(), *stages])
    )
    spec = ports(**keys, structure="fir", response={"taps": [0.3, 0.45, 0.3]})
    plan = spec.plan()
    assert plan.taps == pytest.approx(np.convolve([0.5, 0.5], [0.3, 0.45, 0.3]))
    assert spec.channels > 1 or model_error(spec, plan) <= 1
    simulate(plan)

"""A plan's work is bounded by counts, and a command shows its progress."""

import json
import subprocess
import threading
from pathlib import Path

import numpy as np
import pytest
from helpers import assert_each_rate_meets_the_spec

import rtl_gen
from benchmarks.corners import CORNERS
from rtl_gen.base import effort
from rtl_gen.cli import console, planning
from rtl_gen.design import equiripple, prototype, single
from rtl_gen.planner import candidates, choice
from rtl_gen.shell.shell import Shell

RECEIVER = """kind = "downconverter"
sample_rate = "64 MHz"
center = "21.4 MHz"
decimation = 16
response = { passband = "1.2 MHz", stopband = "2.8 MHz" }
"""


@pytest.fixture
def counted(monkeypatch):
    """Gives a list that grows by one with each call of a function."""

    def count(owner, name):
        calls, function = [], getattr(owner, name)

        def counting(*args, **keys):
            calls.append(name)
            return function(*args, **keys)

        monkeypatch.setattr(owner, name, counting)
        return calls

    return count


def test_only_an_attempt_is_cut_short():
    with effort.metered():
        assert effort.attempt(lambda: effort.spend(effort._ALLOWANCE) or "done") == "done"
        assert effort.attempt(lambda: effort.spend(1) or "done") is None
        effort.spend(effort._ALLOWANCE)
        assert effort.attempt(lambda: "done") is None
    assert effort.attempt(lambda: "done") == "done"


def test_a_very_narrow_filter_takes_a_few_exchanges_and_no_other_process(counted, capsys):
    exchanges, processes = counted(equiripple, "exchange"), counted(subprocess, "Popen")
    edges = {"passband": 1, "stopband": 30, "attenuation": 40, "ripple": 3}
    spec = rtl_gen.Filter(sample_rate=40e3, clock=1e8, structure="fir", response=edges)
    plan = spec.plan()
    assert 0 < len(exchanges) <= 12 and not processes and capsys.readouterr() == ("", "")
    f = np.fft.rfftfreq(1 << 20, 1 / 40e3)
    gain = 20 * np.log10(abs(np.fft.rfft(plan.taps, 1 << 20)) + 1e-30)
    assert np.ptp(gain[f <= 1]) <= 3 and gain[f >= 30].max() <= -40


@pytest.mark.parametrize("key, rate", [("decimation", 1000), ("interpolation", 200)])
def test_a_long_list_of_rates_is_searched_once(counted, monkeypatch, key, rate):
    keys = {key: [5, 6, 7, 9, 11], "response": {"passband": 61, "stopband": 101}}
    spec = rtl_gen.Filter(sample_rate=rate, structure="fir", **keys)
    monkeypatch.setattr(single, "_MOST_SEARCHED", 0)
    prototype.designed.cache_clear()
    searches = counted(prototype, "_shortest")
    plan = spec.plan()
    assert len(searches) == 1
    assert_each_rate_meets_the_spec(spec, plan)


def test_candidates_beyond_the_count_are_not_built_and_the_plan_says_so(cli, counted, monkeypatch):
    monkeypatch.setattr(candidates, "_BUILDING", 1)
    Path("a.toml").write_text(RECEIVER)
    builds = counted(Shell, "__init__")
    said = json.loads(cli("plan", "a.toml", "--json").out)
    assert len(builds) == 1 and "Of the structures that were costed" in said["reason"]
    assert sum("was not costed" in each.get("skipped", "") for each in said["candidates"]) >= 3


@pytest.mark.parametrize("line", ["", 'structure = "mixer"'])
def test_the_allowance_changes_the_advice_but_not_the_core(cli, monkeypatch, line):
    Path("a.toml").write_text(RECEIVER + line)
    cli("generate", "a.toml", "-o", ".")
    generated = json.loads(Path("a.json").read_text())
    monkeypatch.setattr(effort, "_ALLOWANCE", 0)
    assert "Not every change that might save was tried" in cli("plan", "a.toml").out
    assert generated.items() <= json.loads(cli("plan", "a.toml", "--json").out).items()


def test_a_refusal_plans_no_more_once_the_allowance_is_spent(cli, counted, monkeypatch):
    monkeypatch.setattr(effort, "_ALLOWANCE", 0)
    replans = counted(choice, "_least_cost")
    Path("a.toml").write_text(RECEIVER + 'structure = "mixer"\nbudget.logic = 100')
    assert "it would fit with budget.logic = " in cli("plan", "a.toml", status=2).err
    assert not replans


def test_a_cascade_too_long_to_work_out_is_refused():
    edges = {"passband": 750, "stopband": 751}
    with pytest.raises(rtl_gen.InputError, match="decimation: its stages would amount to"):
        rtl_gen.Filter(sample_rate=1e8, decimation=65536, response=edges).plan()


@pytest.mark.parametrize("command", ["plan --json", "generate -o ."])
def test_progress_goes_to_standard_error(cli, monkeypatch, command):
    shown, status = threading.Event(), console.Activity.status

    def slow_choice(spec):
        with effort.step("designing"):
            shown.clear()
            assert shown.wait(60) and (shown.clear() or shown.wait(60))
        return choice.choose(spec)

    monkeypatch.setattr(console.Activity, "status", lambda *args: (status(*args), shown.set()))
    monkeypatch.setattr(planning, "choose", slow_choice)
    Path("a.toml").write_text('kind = "filter"\nsample_rate = 1\nresponse.taps = [0.5, 0.25]')
    monkeypatch.setattr(console, "_QUIET_PLANNING", 0)
    monkeypatch.setattr(console, "_BETWEEN_STEPS", 0.01)
    threads = threading.active_count()
    said = cli(*command.split(), "a.toml")
    assert "planning: designing...\n" in said.err and "planning" not in said.out
    assert threading.active_count() == threads


@pytest.mark.slow
@pytest.mark.parametrize(
    "name, status, most_builds, most_exchanges",
    [
        ("1 kHz of 125 MHz, with no decimation", 0, 12, 32),
        ("256 tunable receivers", 0, 12, 40),
        ("32 receivers on too small a device", 2, 64, 64),
        ("64 rates with no common factor", 0, 2, 80),
    ],
)
def test_the_work_at_the_corners(cli, counted, name, status, most_builds, most_exchanges):
    builds, exchanges = counted(Shell, "__init__"), counted(equiripple, "exchange")
    Path("a.toml").write_text(CORNERS[name])
    with effort.metered() as meter:
        cli("plan", "a.toml", status=status)
    assert len(builds) <= most_builds and len(exchanges) <= most_exchanges
    assert meter.spent < 25 * effort.SECOND

"""--set, in each command that takes it."""

from pathlib import Path

import numpy as np
import pytest
from helpers import noise

import rtl_gen

RECEIVER = """
kind = "downconverter"
sample_rate = "12 MHz"
center = "1.01 MHz"
tunable = true
decimation = 3
controls = { frequency_bits = 64, phase_bits = 10, sync = true, gain_bits = 6 }
input = { bits = 8, lanes = LANES }
output = { bits = 8 }
response = { taps = [0.25, 0.5, 0.25] }
"""
CHANGES = ("gain=9@302", "phase=-100", "sync=1@40", "sync=0@42", f"frequency={2**64 - 2**59}@44")


def receiver(lanes):
    Path("rx.toml").write_text(RECEIVER.replace("LANES", str(lanes)))
    spec = rtl_gen.load("rx.toml")
    np.save("in.npy", x := noise(spec, 700))
    return spec, x


@pytest.mark.parametrize(
    "command, lanes",
    [
        (["model"], 1),
        pytest.param(["sim"], 2, marks=pytest.mark.slow),
        pytest.param(["stream", "--simulate"], 2, marks=pytest.mark.slow),
    ],
)
def test_a_port_changes_at_the_input_that_is_named(cli, command, lanes):
    spec, x = receiver(lanes)
    flags = [word for change in CHANGES for word in ("--set", change)]
    said = cli(*command, "rx.toml", "-i", "in.npy", "-o", "out.npy", *flags)
    number, first = np.arange(len(x)), round(spec.frequencies[0] * 2**64)
    wanted = spec.plan().compute(
        x,
        gain=np.where(number < 302, 32, 9),
        phase=924,
        sync=np.isin(number, [40, 41]),
        frequency=np.where(number < 44, first, -(2**59)),
    )
    assert np.array_equal(np.load("out.npy"), wanted) and "warning" not in said.err


def test_a_change_that_is_late_or_lost_gets_a_warning(cli):
    receiver(lanes=2)
    flags = "--set", "sync=1@41", "--set", "gain=3@700"
    said = cli("model", "rx.toml", "-i", "in.npy", "-o", "out.npy", *flags).err
    assert "first sampled at input 42" in said and "only 700 inputs" in said


@pytest.mark.parametrize(
    "flag, problem",
    [
        ("gain=1@", "is not valid"),
        ("gain=1@-2", "is not valid"),
        ("gain=64@600", "takes 0 to 63"),
        ("rate=1@600", "no such port"),
    ],
)
def test_a_bad_change_leaves_no_output(cli, flag, problem):
    receiver(lanes=1)
    said = cli("model", "rx.toml", "-i", "in.npy", "-o", "out.npy", "--set", flag, status=2)
    assert problem in said.err and not Path("out.npy").exists()

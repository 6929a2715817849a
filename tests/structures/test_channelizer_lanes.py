"""A channelizer that takes or gives several samples in each clock."""

from fractions import Fraction

import numpy as np
import pytest
from helpers import clocks_held_up, mix_then_filter, noise, rms_error, simulate
from scipy import signal

import rtl_gen
from rtl_gen.emit.stimulus import Segment
from rtl_gen.stages.channelizer import Grid

RATE = 9600
LONG = {"taps": signal.firwin(2048, 1 / 256)}


def bank(size, bins, decimation, lanes, is_complex=False, speed=1, **keys):
    """Its clock is `speed` times the rate of the input's beats."""
    usual = {
        "sample_rate": RATE,
        "clock": Fraction(RATE * keys.get("channels", 1), lanes) * speed,
        "center": [Fraction(RATE, size) * each for each in bins],
        "decimation": decimation,
        "input": {"bits": 8, "lanes": lanes, "complex": is_complex},
        "output": {"bits": 10},
        "response": {"taps": signal.firwin(2 * size + 1, 1 / size)},
    }
    return rtl_gen.Downconverter(**usual | keys, simultaneous=True, structure="channelizer")


BANKS = {
    "real": bank(32, range(16), 32, 4),
    "I/Q, from the lowest frequency": bank(32, range(-16, 16), 32, 4, True),
    "16 lanes": bank(64, range(64), 64, 16, True),
    "oversampled by 2": bank(64, range(32), 32, 4),
    "oversampled by 4/3": bank(32, range(32), 24, 2, True),
    "a decimation that the lanes do not divide": bank(64, range(32), 61, 8),
    "a decimation beyond the grid": bank(32, range(16), 72, 4),
    "6 lanes": bank(32, range(8), 37, 6),
    "an offset": bank(16, np.arange(8) + Fraction(3, 11), 16, 4),
    "an offset of half a channel": bank(32, np.arange(16) + Fraction(1, 2), 32, 2),
    "a part of the grid": bank(64, range(5, 29), 64, 8),
    "any order, with repeats": bank(32, [7, 0, 31, 7, 16, 3, 12, 9], 16, 8, True),
    "lanes only at the output": bank(32, range(32), 8, 1, True),
    "more lanes than points": bank(4, range(2), 16, 8),
    "two inputs, each in lanes": bank(32, range(16), 32, 8, channels=2),
    "three inputs in two groups": bank(16, range(8), 16, 3, speed=2, channels=3),
    "outputs that hold the input back": bank(32, range(20), 27, 4, speed=Fraction(3, 2)),
}


@pytest.mark.parametrize("name", BANKS)
def test_every_channel_is_that_of_the_equation(name):
    spec = BANKS[name]
    plan, x = spec.plan(), noise(spec, 40 * spec.factor)
    y, last = plan.compute(x), x if spec.channels == 1 else x[:, -1]
    for number, center in enumerate(spec.center, -spec.fanout):
        assert rms_error(spec, y[:, number], mix_then_filter(spec, plan.taps, last, center)) < 1


@pytest.mark.parametrize(
    "name", ["real", *(pytest.param(name, marks=pytest.mark.slow) for name in list(BANKS)[1:])]
)
def test_the_hardware_equals_the_model_and_keeps_up(name):
    spec = BANKS[name]
    plan = spec.plan()
    simulate(plan)
    assert clocks_held_up(spec, plan, 150) == 0


def test_a_real_input_takes_about_half_the_multipliers_of_a_complex_one():
    real = bank(256, range(128), 256, 8).plan().create().cost
    both = bank(256, range(256), 256, 8, True).plan().create().cost
    assert real.multipliers <= 0.6 * both.multipliers


def test_half_a_channel_of_offset_takes_no_mixer_for_a_real_input():
    plan = bank(256, np.arange(128) + Fraction(1, 2), 256, 8, response=LONG).plan()
    assert plan._design.datapath.details["fft"].startswith("512 real points")


@pytest.mark.slow
def test_tables_that_share_a_block_ram():
    spec = bank(1024, range(512), 1024, 4)
    simulate(spec.plan(), [Segment(noise(spec, 5 * 1024))])


@pytest.mark.slow
def test_a_few_dozen_centres_on_a_very_fine_grid_are_left_to_other_structures():
    spec = bank(4096, [1, *range(0, 3072, 128)], 64, 2, response={"taps": [0.5, 0.5]})
    assert spec.changed(structure="auto").plan().structure != "channelizer"


def test_a_real_input_may_have_a_grid_of_twice_the_most_channels():
    assert Grid.of(bank(8192, range(4096), 8192, 16)).size == 8192


def test_more_than_one_transform_a_clock_is_refused_with_the_clock_that_would_do():
    with pytest.raises(rtl_gen.InputError, match="one transform a clock.* 2.4 kHz or more"):
        bank(4, range(2), 4, 8).plan()
    assert bank(4, range(2), 4, 8, speed=2).plan().structure == "channelizer"


@pytest.mark.slow
def test_in_a_chain_with_a_control_that_passes_it():
    keys = {"center": {"first": 0, "spacing": 150, "count": 16}, "simultaneous": True}
    stages = [
        {"kind": "filter", "decimation": 2, "response": {"taps": [0.25, 0.5, 0.25]}},
        {"kind": "downconverter", "decimation": 30, "structure": "channelizer", **keys},
        {"kind": "downconverter", "center": 20, "tunable": True, "decimation": 2},
    ]
    stages[1]["response"] = {"taps": signal.firwin(64, 1 / 32)}
    stages[2]["response"] = {"taps": [0.5, 0.5]}
    ports = {"input": {"bits": 8, "lanes": 8}, "output": {"bits": 8}}
    simulate(rtl_gen.Chain(sample_rate=RATE, stage=stages, **ports).plan())

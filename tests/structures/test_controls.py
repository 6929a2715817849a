"""`phase`, `sync`, `gain` and `frequency_bits`, by the equation and in hardware."""

from fractions import Fraction
from functools import cache

import numpy as np
import pytest
from helpers import as_complex, noise, rms_error, saturated, simulate
from scipy import signal

from rtl_gen import Chain, Downconverter, Filter, InputError, Resampler, Upconverter
from rtl_gen.emit.ports import ports
from rtl_gen.emit.stimulus import Mode, Segment

RATE = 960_000
EDGES = {"passband": 20_000, "stopband": 90_000, "ripple": 0.5, "attenuation": 50}
ALL = {"phase_bits": 18, "sync": True, "gain_bits": 12, "max_gain": 4}
NARROW = {"input": {"bits": 12, "complex": True}, "output": {"bits": 12}, "response": EDGES}
DOWN = NARROW | {"sample_rate": RATE, "center": 123_457, "decimation": 8, "controls": ALL}
UP = NARROW | {"sample_rate": RATE // 8, "center": 123_457, "interpolation": 8, "controls": ALL}
IN_LANES = {"input": {"bits": 12, "lanes": 4}}
OUT_LANES = {"output": {"bits": 12, "lanes": 4}}
GRID = {"center": [k * RATE // 8 for k in (1, 5, 2)], "simultaneous": True}
BANK = GRID | {"structure": "channelizer"}
OFFSET = {"center": [1001 + k * RATE // 16 for k in range(7)]}
SAMPLED = {"response": None, "frequency_sampling": {"length": 32, "gains": [1, 0.4]}}


def tuned(bits):
    return {"tunable": True, "controls": ALL | {"frequency_bits": bits}}


QUICK = {
    "tuned": (Downconverter, DOWN | tuned(64) | {"structure": "mixer"}),
    "up": (Upconverter, UP | tuned(16)),
}
SLOW = {
    "fixed": (Downconverter, DOWN | {"structure": "cic"}),
    "table": (Downconverter, DOWN | {"center": ["fs/4", "fs/6"], "controls": {"sync": True}}),
    "cordic": (Downconverter, DOWN | tuned(40) | {"budget": {"multipliers": 0}}),
    "slow": (Downconverter, DOWN | tuned(48) | {"clock": 12 * RATE, "channels": 3}),
    "listed": (Downconverter, DOWN | {"center": [1001, -70_000], "structure": "derotating"}),
    "at once": (Downconverter, DOWN | GRID | tuned(33) | {"clock": 2 * RATE}),
    "at once, derotating": (Downconverter, DOWN | GRID | {"structure": "derotating"}),
    "lanes": (Downconverter, DOWN | IN_LANES | tuned(48) | {"structure": "multistage"}),
    "spare lanes": (Downconverter, DOWN | IN_LANES | {"clock": RATE, "structure": "mixer"}),
    "splitter": (Downconverter, DOWN | IN_LANES | tuned(64) | {"structure": "band-splitter"}),
    "fixed splitter": (Downconverter, DOWN | IN_LANES | {"structure": "band-splitter"}),
    "channelizer": (Downconverter, DOWN | BANK),
    "offset grid": (Downconverter, DOWN | BANK | OFFSET | {"channels": 2, "clock": 3 * RATE}),
    "grid in lanes": (Downconverter, DOWN | BANK | IN_LANES | {"controls": {"sync": True}}),
    "grid in batches": (Downconverter, DOWN | BANK | IN_LANES | {"decimation": 7}),
    "real grid": (Downconverter, DOWN | BANK | {"output": {"bits": 12, "complex": False}}),
    "resonators": (Downconverter, DOWN | SAMPLED | {"structure": "fsf-rotating"}),
    "up, derotating": (Upconverter, UP | {"structure": "derotating", "channels": 2}),
    "up, cic": (Upconverter, UP | {"interpolation": 48, "sample_rate": RATE // 8}),
    "up, lanes": (Upconverter, UP | OUT_LANES | {"structure": "multistage"}),
    "up, splitter": (Upconverter, UP | OUT_LANES | tuned(20) | {"structure": "band-splitter"}),
    "up, resonators": (Upconverter, UP | SAMPLED | {"structure": "fsf-rotating"}),
}
GAIN = NARROW | {"sample_rate": RATE, "controls": {"gain_bits": 10, "max_gain": 8}}
ONE_SIDE = {
    "channels": 2,
    "input": {"bits": 12, "lanes": 2},
    "output": {"bits": 12, "complex": False, "lanes": 2},
    "response": None,
    "frequency_sampling": {"length": 18, "gains": [1], "first": 1, "one_sided": True},
}
DECIMATOR = {"kind": "filter", "decimation": 3, "response": {"taps": [0.25, 0.5, 0.25]}}
INTERPOLATOR = {"kind": "filter", "interpolation": 3, "response": {"taps": [1, 1, 1]}}
MIXER = {"kind": "downconverter", "center": 10_007, "response": {"taps": [1]}}
CHAIN = {"sample_rate": RATE, "input": NARROW["input"], "output": {"bits": 12}, "controls": ALL}
OTHERS = {
    "filter": (Filter, GAIN | {"decimation": [8, 4]}),
    "one side, real": (Downconverter, DOWN | ONE_SIDE | {"structure": "fsf-rotating"}),
    "two gains": (Filter, GAIN | {"response": {"taps": [1, 2]}, "output": {"gain": 0.01}}),
    "resampler": (Resampler, GAIN | {"output_rate": 441_000, "structure": "farrow"}),
    "in stages": (Resampler, GAIN | {"output_rate": 200_001, "structure": "farrow-fir"}),
    "after a decimator": (Chain, CHAIN | {"stage": [DECIMATOR, MIXER]}),
    "after an interpolator": (Chain, CHAIN | {"stage": [INTERPOLATOR, MIXER, DECIMATOR]}),
}


def named(*tables):
    return [
        pytest.param(name, marks=() if name in QUICK else pytest.mark.slow)
        for table in tables
        for name in table
    ]


@cache
def planned(name):
    kind, keys = (QUICK | SLOW | OTHERS)[name]
    spec = kind(**keys)
    return spec, spec.plan()


def by_the_equation(spec, taps, x, center, phase, synced, gain):
    """As if the controls had always been so, with the oscillator at `phase` at input `synced`."""
    turn = spec.frequencies[center]
    if spec.tunable:
        whole = 2**spec.controls.frequency_bits
        turn = Fraction(round(turn * whole), whole)
    steps = (np.arange(len(x) * spec.up_factor) - synced * spec.up_factor).astype(object)
    carrier = np.exp(2j * np.pi * ((steps * turn % 1).astype(float) + phase))
    if spec.interpolates:
        y = carrier * signal.upfirdn(taps, np.r_[as_complex(x), 0], up=spec.factor)[: len(carrier)]
    else:
        y = signal.convolve(as_complex(x) * carrier.conj(), taps)[: len(x) : spec.factor]
    return saturated(spec, spec.scale * gain * y)


@pytest.mark.parametrize("name", named(QUICK, SLOW))
@pytest.mark.parametrize("gain_word", [1, 700, 4095])
def test_the_equation_holds_a_filter_length_after_the_controls_move(name, gain_word):
    spec, plan = planned(name)
    change, settled = 52, 52 + len(plan.taps) // spec.up_factor + 1
    x = noise(spec, settled + int(500 / spec.ratio))
    number = np.arange(len(x))
    phases = {port: 70_001 * (n + 1) % 2**18 for n, port in enumerate(spec.phase_ports)}
    moved = {port: np.where(number < change, 5, value) for port, value in phases.items()}
    gain = 1
    if spec.controls.gain_bits:
        moved["gain"], gain = np.where(number < change, 99, gain_word), gain_word / 1024
    y = plan.compute(x, sync=np.isin(number, [8, change]), **moved)
    # A band splitter's taps are stated for its first centre.
    center = 0 if plan.structure == "band-splitter" else spec.fanout - 1
    x, y = x[:, -1] if spec.channels > 1 else x, y[:, -1] if spec.sink.channels > 1 else y
    phase = list(phases.values())[center] / 2**18 if phases else 0
    wanted = by_the_equation(spec, plan.taps, x, center, phase, change, gain)
    first = int(settled * spec.ratio) + 1
    assert rms_error(spec, y[first:], wanted[first:]) <= spec.output.max_error


@pytest.mark.parametrize("name", named(QUICK, SLOW, OTHERS))
def test_the_hardware_is_the_model_with_every_control_moving(name):
    spec, plan = planned(name)
    random, count = np.random.default_rng(1), 48 if spec.interpolates else 240

    def segment(mode, pulses):
        controls = {
            port.name: random.integers(0, 1 << port.bits, count, port.dtype)
            for port in plan._design.datapath.controls
            if not port.is_held
        }
        if "sync" in controls:
            controls["sync"] = random.random(count) < pulses
        return Segment(noise(spec, count, mode), mode, controls)

    segments = [segment(Mode.JUNK, 0.3), segment(Mode.FREE, 0.05), segment(Mode.STALLED, 0.6)]
    y = simulate(plan, segments)
    assert len(np.unique(y)) > 10


@pytest.mark.slow
@pytest.mark.parametrize("name", ["filter", "resampler", "in stages"])
def test_a_gain_scales_the_output_and_keeps_to_the_error(name):
    spec, plan = planned(name)
    kind, keys = OTHERS[name]
    exact = kind(**keys | {"controls": {}, "output": {"bits": 20}, "structure": plan.structure})
    x = noise(spec, 6000) // 8
    ideal = as_complex(plan.compute(x * 4, gain=512)) / 16
    assert np.std(ideal) == pytest.approx(
        np.std(as_complex(exact.plan().compute(x))) / 256, rel=0.1
    )
    for word in (0, 77, 128, 1023):
        wanted = saturated(spec, ideal * word / 128)
        assert rms_error(spec, plan.compute(x, gain=word), wanted) <= spec.output.max_error


def test_two_cores_that_were_reset_apart_become_coherent():
    spec, plan = planned("tuned")
    x, lead, synced = noise(spec, 800), 168, 301
    sync = np.arange(len(x)) == synced
    early = plan.compute(x, sync=sync)[lead // 8 :]
    late = plan.compute(x[lead:], sync=sync[lead:])
    before, after = (synced - lead) // 8, (synced - lead + len(plan.taps)) // 8 + 1
    assert np.abs(early[before] - late[before]).max() > 10
    assert np.array_equal(early[after:], late[after:])


def test_a_pulse_sequence_repeats_exactly():
    spec, plan = planned("up")
    pulses = np.r_[noise(spec, 10), np.zeros((20, 2), int), noise(spec, 11), np.zeros((20, 2), int)]
    is_second = np.arange(len(pulses)) >= 30
    once = {
        "phase": is_second << 16,
        "gain": 1024 >> is_second,
        "sync": np.arange(len(pulses)) == 0,
    }
    controls = {port: np.tile(values, 3) for port, values in once.items()}
    segments = [Segment(np.tile(pulses, (3, 1)), Mode.STALLED, controls)]
    first, *others = np.split(simulate(plan, segments), 3)
    assert first.any() and all(np.array_equal(first, other) for other in others)
    free = np.split(plan.compute(segments[0].samples, **controls | {"sync": 0}), 3)
    assert not np.array_equal(free[0], free[1])


@pytest.mark.slow
def test_a_sync_reaches_a_later_stage_with_the_next_sample_that_is_kept():
    spec, plan = planned("after a decimator")
    x, number = np.full((60, 2), [1000, 0]), np.arange(60)
    for pulses in ([31], [31, 32], [33]):
        y = plan.compute(x, sync=np.isin(number, pulses))
        assert np.abs(y[11] - [1000, 0]).max() <= 1 < np.abs(y[10] - [1000, 0]).max()


def test_a_word_of_64_bits_may_be_given_with_either_sign():
    spec, plan = planned("tuned")
    x = noise(spec, 200)
    y = plan.compute(x, frequency=[2**64 - 2**58, 2**60] * 100)
    assert np.array_equal(y, plan.compute(x, frequency=[-(2**58), 2**60] * 100))
    with pytest.raises(InputError, match="the port takes"):
        plan.compute(x, frequency=2**64)


def test_the_new_ports_come_last():
    spec = Downconverter(**DOWN | GRID | tuned(20) | {"decimation": [8, 4], "structure": "mixer"})
    found = [(port.name, port.width) for port in ports(spec.plan()._design)[10:]]
    frequencies, phases = (
        [(f"{n}{k}", w) for k in range(3)] for n, w in [("frequency", 20), ("phase", 18)]
    )
    assert found == [*frequencies, ("rate", 1), *phases, ("sync", 1), ("gain", 12)]


@pytest.mark.parametrize(
    "kind, keys, message",
    [
        (Filter, GAIN | {"controls": {"sync": True}}, "controls.sync: does not apply to a filter"),
        (Downconverter, DOWN | {"controls": {"frequency_bits": 40}}, "add tunable = true"),
        (Downconverter, DOWN | tuned(65), "controls.frequency_bits: 65 is out of range"),
        (Filter, GAIN | {"controls": {"max_gain": 4}}, "only with gain_bits"),
        (Filter, GAIN | {"controls": {"gain_bits": 8, "max_gain": 6}}, "use 4 or 8"),
        (Filter, GAIN | {"controls": {"gain_bits": 2, "max_gain": 8}}, "no value for a gain of 1"),
        (Filter, GAIN | {"name": "gain"}, "one of the core's ports"),
        (Downconverter, DOWN | {"structure": "translating"}, "carrier in its coefficients"),
        (Chain, CHAIN | {"stage": [DECIMATOR]}, "no stage is a downconverter"),
        (Chain, CHAIN | {"stage": [MIXER, MIXER]}, "2 stages could take it"),
        (Chain, CHAIN | {"stage": [MIXER | {"controls": {"sync": True}}]}, "remove one"),
    ],
)
def test_a_control_that_cannot_be_had_is_refused(kind, keys, message):
    with pytest.raises(InputError, match=message):
        kind(**keys).plan()

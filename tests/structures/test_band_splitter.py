"""The band-splitting tree, by tones through the model: its taps change with its centre."""

from functools import cache

import numpy as np
import pytest
from helpers import as_complex, assert_each_rate_meets_the_spec, noise, simulate
from scipy import signal

import rtl_gen
from rtl_gen.emit.stimulus import Mode, Segment

TURN = 2**32
#: Any 24 MHz of a 2.4 GS/s converter.
RESPONSE = {"passband": "12 MHz", "stopband": "25.5 MHz", "ripple": 0.3, "attenuation": 55}
RATE, FACTOR, KEPT = 2.4e9, 64, 128
#: The stopband's gain; and what the noise of an 8-bit tone can add to a line, at 66 dB down.
STOPPED, NOISE = 10 ** (-55 / 20), 5e-4


@cache
def wide(way, is_complex):
    keys = {"center": "433.92 MHz", "tunable": True, "response": RESPONSE}
    fast = {"bits": 12, "lanes": 16, "complex": is_complex}
    if way == "down":
        ports = {"input": fast | {"bits": 8}, "output": {"bits": 12, "noise_figure": 1}}
        spec = rtl_gen.Downconverter(
            sample_rate=RATE, decimation=FACTOR, structure="band-splitter", **ports, **keys
        )
    else:
        ports = {"input": {"bits": 12, "complex": True}, "output": fast}
        spec = rtl_gen.Upconverter(
            sample_rate=RATE / FACTOR,
            interpolation=FACTOR,
            structure="band-splitter",
            **ports,
            **keys,
        )
    return spec, spec.plan()


def tuning_words(count):
    """Both sides of every edge between two bands, at every level; and others at random."""
    edges = np.arange(0, TURN, TURN // 64)
    others = np.random.default_rng(0).integers(0, TURN, count)
    return [*edges, *(edges - 1) % TURN, *others]


def tones(spec, turns, count, level):
    """One after another, each for so many samples. Dither spreads their rounding."""
    x = level * np.exp(2j * np.pi * np.outer(turns, np.arange(count))).ravel()
    x = np.rint(x + np.random.default_rng(0).uniform(-0.5, 0.5, (len(x), 2)) @ [1, 1j])
    return np.c_[x.real, x.imag].astype(int) if spec.input.complex else x.real.astype(int)


def strongest_line(y):
    window = signal.get_window("flattop", y.shape[-1])
    return abs(np.fft.fft(y * window)).max() / window.sum()


def in_one_line(frequency):
    """1; or 2, where the images of a real tone's two sidebands are too near to tell apart."""
    return 1 if abs((2 * FACTOR * frequency + 0.5) % 1 - 0.5) > 5 / KEPT else 2


def assert_within_the_ripple(gain):
    """Its size, and its angle by as much."""
    assert abs(gain - 1) <= 10 ** (RESPONSE["ripple"] / 2 / 20) - 1


@pytest.mark.slow
def test_a_receiver_keeps_its_mask_at_every_tuning_word():
    spec, plan = wide("down", False)
    random, span, level = np.random.default_rng(1), (40 + KEPT) * FACTOR, 120
    passband, stopband = 12e6 / RATE, 25.5e6 / RATE
    for word in tuning_words(200):
        center = word / TURN
        # What each level aliases onto the band, and what only the last filters stop.
        blockers = 0.5 ** np.arange(1, 6) + random.uniform(-stopband, stopband, 5)
        offsets = np.r_[passband, -passband, stopband, -stopband, blockers]
        y = plan.compute(tones(spec, center + offsets, span, level), frequency=word)
        y = as_complex(y).reshape(len(offsets), -1)[:, -KEPT:] / (level * spec.scale / 2)
        n = span - FACTOR * np.arange(KEPT, 0, -1)
        for number, (offset, own) in enumerate(zip(offsets, y)):
            mirror = (0.5 - 2 * center - offset) % 1 - 0.5
            if abs(mirror) < stopband:  # A real tone's other sideband belongs in the output.
                continue
            if abs(offset) == passband:
                turns = offset * (n - plan.delay) - center * number * span
                wanted = np.exp(2j * np.pi * turns)
                gain = np.vdot(wanted, own) / KEPT
                assert_within_the_ripple(gain)
                own = own - gain * wanted
            assert strongest_line(own) <= in_one_line(center + offset) * STOPPED + NOISE, (
                word,
                offset,
            )


@pytest.mark.slow
@pytest.mark.parametrize("is_complex", [True, False])
def test_a_transmitter_keeps_its_mask_at_every_tuning_word(is_complex):
    spec, plan = wide("up", is_complex)
    level, offset = 1800, 12e6 / RATE
    x, n = tones(spec, [offset * FACTOR], 40 + KEPT, level), np.arange(40, 40 + KEPT, 1 / FACTOR)
    for word in tuning_words(40):
        y = as_complex(plan.compute(x, frequency=word))[-len(n) :] / level
        turns = offset * FACTOR * (n - plan.delay) + word / TURN * FACTOR * n
        wanted = np.exp(2j * np.pi * turns)
        basis = np.c_[wanted] if is_complex else np.c_[wanted, wanted.conj()] / 2
        gains = np.linalg.lstsq(basis, y, rcond=None)[0]
        assert_within_the_ripple(gains[0])
        lines = 1 if is_complex else in_one_line(word / TURN + offset)
        assert strongest_line(y - basis @ gains) * (2 - is_complex) <= lines * STOPPED, word


def small(way, lanes, **keys):
    response = {"passband": 0.25e6, "stopband": 0.7e6, "ripple": 0.2, "attenuation": 50}
    keys = {"center": 3.1e6, "tunable": True, "response": response, **keys}
    keys.setdefault("structure", "band-splitter")
    ports = [{"bits": 10, "complex": True, "lanes": lanes}, {"bits": 12}]
    if way == "down":
        keys = {"decimation": 16, **keys}
        return rtl_gen.Downconverter(sample_rate=16e6, input=ports[0], output=ports[1], **keys)
    source = ports[1] | {"complex": True}
    return rtl_gen.Upconverter(
        sample_rate=1e6, interpolation=16, input=source, output=ports[0], **keys
    )


@pytest.mark.parametrize("way, lanes", [("down", 4), ("down", 3), ("down", 1), ("up", 4)])
def test_after_a_retune_the_phase_is_that_of_an_nco_that_ran_on(way, lanes):
    spec = small(way, lanes)
    plan, count, level = spec.plan(), 1920 // spec.up_factor, 400
    change = 23 * (lanes if way == "down" else 1)
    frequency = np.where(np.arange(count) < change, 0x1234_5678, 0xA0F0_1234)
    turns = np.cumsum(np.r_[0, frequency.repeat(spec.up_factor)[:-1]]) / TURN
    carrier = level * np.exp(2j * np.pi * turns)
    x, wanted = (carrier, level + 0j) if way == "down" else (np.full(count, level + 0j), carrier)
    x = np.rint(np.c_[x.real, x.imag]).astype(int)
    y = as_complex(plan.compute(x, frequency=frequency)) / spec.scale
    settled = int((change + len(plan.taps) / spec.up_factor) * spec.ratio) + 1
    assert abs(y / wanted - 1)[settled:].max() < 0.03


@pytest.mark.parametrize(
    "way, lanes, keys",
    [
        ("down", 4, {}),
        ("up", 4, {}),
        pytest.param("down", 6, {"device": "lfe5u-85f"}, marks=pytest.mark.slow),
        pytest.param("down", 1, {}, marks=pytest.mark.slow),
        pytest.param("down", 8, {"channels": 2}, marks=pytest.mark.slow),
        pytest.param("up", 8, {"channels": 2}, marks=pytest.mark.slow),
    ],
)
def test_the_hardware_is_the_model_while_it_is_retuned(way, lanes, keys):
    spec = small(way, lanes, **keys)
    plan, beats = spec.plan(), 2400 // spec.up_factor // spec.source.frames_per_beat
    words = np.random.default_rng(2).integers(0, TURN, beats)
    frequency = words[np.arange(beats) // 3].repeat(spec.source.frames_per_beat)
    x = 2 * noise(spec, len(frequency))
    simulate(plan, [Segment(x, Mode.STALLED, {"frequency": frequency})])


def test_at_its_own_centre_the_stated_taps_are_the_equation():
    spec = small("down", 4, tunable=False)
    assert_each_rate_meets_the_spec(spec, spec.plan())


@pytest.mark.slow
def test_it_is_chosen_where_each_lane_would_need_a_mixer():
    spec = wide("down", False)[0].changed(structure="auto")
    assert spec.plan().structure == "band-splitter"


@pytest.mark.parametrize(
    "keys, remedy",
    [
        ({"decimation": 15}, "a decimation that is even"),
        ({"response": {"taps": [1, 2, 1]}}, "give a passband and a stopband alone"),
        (
            {"decimation": 2, "response": {"passband": 2e6, "stopband": 4e6}},
            "keep the stopband to about 1.6 MHz",
        ),
    ],
)
def test_a_job_that_it_cannot_do_is_told_why(keys, remedy):
    with pytest.raises(rtl_gen.InputError, match=remedy):
        small("down", 4, **keys).plan()

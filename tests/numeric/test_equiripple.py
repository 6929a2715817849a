import numpy as np
import pytest
from scipy import signal

import rtl_gen
from rtl_gen.design.equiripple import remez, shortest
from rtl_gen.design.prototype import designed
from rtl_gen.design.shaped import shaped


def test_a_long_filter_is_equiripple():
    """A Kaiser window would need half as many taps again."""
    edges = {"passband": 1, "stopband": 2, "attenuation": 90}
    taps = designed(rtl_gen.Filter(sample_rate=1000, response=edges).bands, 3901, 1.0).taps
    f, gain = signal.freqz(taps, worN=1 << 17, fs=1000)
    assert len(taps) == 3901 and abs(gain[f >= 2]).max() < 10 ** (-90 / 20)


@pytest.mark.parametrize("length, weight", [(3, 1), (41, 1), (231, 1e5), (281, 1e-3)])
def test_the_shaped_exchange_finds_the_optimum(length, weight):
    def target(f):
        return (1 + 30 * f * f) * (f < 0.11), np.where(f < 0.11, 1, weight * (1 - f))

    taps, error = shaped(length, (0, 0.1), (0, 0.12), target)
    f = np.r_[np.linspace(0, 0.1, 4000), np.linspace(0.12, 0.5, 16000)]
    wanted, weights = target(f)
    gain = signal.freqz(taps, worN=f, fs=1)[1] * np.exp(1j * np.pi * f * (length - 1))
    found = (gain.real - wanted) * weights
    # By the alternation theorem, none is better if the error reaches its peak so often.
    signs = np.sign(found[abs(found) > 0.97 * error])
    assert abs(found).max() < 1.03 * error and np.count_nonzero(np.diff(signs)) >= length // 2 + 1


@pytest.mark.parametrize(
    "length, edges, gains, weights",
    [
        (1500, [0, 0.1, 0.102, 0.5], [1, 0], [1, 10]),
        (1201, [0, 0.2, 0.203, 0.5], [0, 1], [300, 1]),
        (1400, [0, 0.1, 0.103, 0.10301, 0.10601, 0.5], [0, 1, 0], [100, 1, 100]),
        # A passband far narrower than one ripple, and a stopband of 170 dB.
        (3001, [0, 8e-6, 3.2e-4, 0.5], [1, 0], [1, 17]),
        (1301, [0, 0.01, 0.016, 0.5], [1, 0], [1, 1e5]),
    ],
)
def test_the_exchange_finds_the_optimum_of_long_and_narrow_filters(length, edges, gains, weights):
    taps, errors = remez(length, edges, gains, weights), []
    for low, high, wanted, weight in zip(edges[::2], edges[1::2], gains, weights):
        points = 200 + round(200 * length * (high - low))
        f = np.linspace(low, high, points)
        gain = signal.zoom_fft(taps, [low, high], points, fs=1, endpoint=True)
        errors.append(((gain * np.exp(1j * np.pi * f * (length - 1))).real - wanted) * weight)
    error = np.concatenate(errors)
    signs = np.sign(error[abs(error) > 0.97 * abs(error).max()])
    assert np.count_nonzero(np.diff(signs)) >= (length + 1) // 2


@pytest.mark.parametrize("needed", [1, 3, 57, 199, 201])
@pytest.mark.parametrize("estimate, slope", [(1, 0.01), (60, 0.001), (150, 1), (500, 0.07)])
def test_the_search_finds_the_shortest_however_wrong_its_guesses(needed, estimate, slope):
    def trial(length):
        return np.ones(length), 10 ** min((needed - length) * slope, 30)

    found = shortest(trial, range(1, 200, 2), estimate, 0.05)
    assert found is None if needed > 199 else len(found) == needed


def test_a_shaped_bandpass_that_is_too_long_for_the_exchange_is_windowed():
    def target(f):
        is_passed = abs(f - 0.25) < 0.0502
        return (1 + f) * is_passed, np.where(is_passed, 1e3, 1e4)

    taps, error = shaped(12001, (0.2, 0.3), (0.1995, 0.3005), target)
    gain = abs(signal.freqz(taps, worN=[0.1995, 0.2, 0.25, 0.3, 0.3005], fs=1)[1])
    assert error <= 1 and gain == pytest.approx([0, 1.2, 1.25, 1.3, 0], abs=1e-3)

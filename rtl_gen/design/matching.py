"""The compensation filters that the Remez exchange cannot design: one that makes a cascade match
given taps in gain and in phase, and a one-sided bandpass."""

import numpy as np
from scipy import fft

from ..base.effort import spend
from ..numeric.mask import Levels, energy_center, in_series, tolerances
from .aliasing import Aliasing
from .compensation import (
    LEAST_GAIN,
    MOST_USED,
    Compensation,
    compensation_length,
    judged_by_edges,
)
from .equiripple import shortest
from .lawson import Limits, fitted

# Bins for each tap of the longest filter that is tried.
_DENSITY = 12
# The gain that a one-sided bandpass may have in its transition bands.
_OVERSHOOT = 1.2

#: Over the bins: a gain before the filter, the response wanted after it, and the error allowed.
_Condition = tuple[np.ndarray, np.ndarray | float, np.ndarray | float]


def one_sided(before: Aliasing) -> Compensation | None:
    f = _bins(before)
    conditions = [
        *_within_edges(before, f, np.ones(len(f))),
        (before.direct(f), 0, _OVERSHOOT),
        (_unwanted(before, f), 0, before.goal.stopped),
    ]
    found = _shortest(before, _limits(conditions), symmetry=1)
    return found and judged_by_edges(before, found[0])


def matching(before: Aliasing, up_factor: int) -> Compensation | None:
    """An interpolator's given taps have a gain of `up_factor`, which the result leaves out."""
    goal = before.goal
    given = before.goal.given
    f = _bins(before)
    assert given and given.given
    response = _given_response(before, f) / up_factor
    peak = given.given.peak / up_factor
    gain = given.passband_gain / up_factor if goal.edges else peak
    conditions: list[_Condition] = [
        (before.amplitude(f), response, goal.passed * peak),
        (_unwanted(before, f), 0, goal.stopped * gain),
    ]
    if goal.edges:
        conditions += _within_edges(before, f, gain * np.exp(1j * np.angle(response)))
    limits = _limits(conditions)
    if not (found := _shortest(before, limits, _symmetry(response))):
        return None
    taps, delay = found
    taps = taps if np.iscomplexobj(given.taps) else taps.real

    def judge(quantised: np.ndarray) -> Levels | None:
        """The limits are quick to try. The last word is with the filter that all stages make."""
        padding = (len(quantised) - len(taps)) // 2
        if limits.errors(quantised[padding:][: len(taps)], delay).max() * MOST_USED > 1:
            return None
        whole = in_series([(before.taps, goal.factor // before.rate), (quantised, 1)])
        levels, is_kept = given.judge(whole * up_factor)
        return levels if is_kept else None

    return Compensation(taps, judge)


def _lengths(before: Aliasing) -> range:
    return range(1, 2 * compensation_length(before.goal, before.rate) + 24, 2)


def _bins(before: Aliasing) -> np.ndarray:
    return before.zone.bins(1 << (_DENSITY * _lengths(before).stop).bit_length())


def _given_response(before: Aliasing, f: np.ndarray) -> np.ndarray:
    """Without its delay. At half the rate, a fraction of a sample would leave a jump in phase."""
    goal = before.goal
    assert goal.given
    size = len(f) * goal.factor // before.rate
    delay = energy_center(goal.given.taps)
    spend(size / 10)
    response = fft.fft(goal.given.taps, size)[np.rint(f / goal.factor * size).astype(int)]
    delay = round(delay) if goal.reaches_nyquist else delay
    return response * np.exp(2j * np.pi * f / goal.factor * delay)


def _symmetry(response: np.ndarray) -> int:
    """1 or −1 where the taps with this response equal their conjugate mirror image times that."""
    noise = 1e-8 * np.abs(response).max()
    # The sign of the response at the ends of the zone is ambiguous.
    inner = np.delete(response, [0, len(response) // 2])
    if np.abs(inner.imag).max() < noise:
        return 1
    return -1 if np.abs(inner.real).max() < noise else 0


def _unwanted(before: Aliasing, f: np.ndarray) -> np.ndarray:
    """The gain of aliases, by the frequency that they fall on."""
    is_outside = (np.abs(f) < before.goal.band[0]) | (np.abs(f) > before.goal.band[1])
    return np.maximum(before.aliased(f), LEAST_GAIN * is_outside)


def _within_edges(before: Aliasing, f: np.ndarray, flat: np.ndarray) -> list[_Condition]:
    """The spec's ripple and attenuation, about a passband with the response `flat`."""
    goal, edges = before.goal, before.goal.edges
    assert edges
    cycles = (f if edges.one_sided else np.abs(f)) / goal.factor
    # Each band takes in the bin beyond its edge.
    step = before.rate / len(f) / goal.factor
    low, high = map(float, edges.passband)
    is_passed = (cycles > low - step) & (cycles < high + step)
    is_stopped = (cycles < edges.stops[0] + step) | (cycles > edges.stops[1] - step)
    (passed, stopped), gain = tolerances(edges), np.abs(flat)
    return [
        (before.amplitude(f) * is_passed, flat * is_passed, passed * gain),
        (before.direct(f) * is_stopped, 0, stopped * gain),
    ]


def _limits(conditions: list[_Condition]) -> Limits:
    """With part of each tolerance kept for quantisation."""
    gains = [gain / (MOST_USED * allowed) for gain, _, allowed in conditions]
    wanted = [response / (MOST_USED * allowed) for _, response, allowed in conditions]
    return Limits(np.array(gains), np.array(np.broadcast_arrays(*wanted)))


def _shortest(before: Aliasing, limits: Limits, symmetry: int) -> tuple[np.ndarray, int] | None:
    """Complex taps, and their delay."""
    # The energy of each tap of an endless filter, which tells where to put a short one.
    endless = (limits.gains * limits.wanted).sum(axis=0) / (limits.gains**2).sum(axis=0)
    energy = np.abs(fft.ifft(endless)) ** 2

    def delay_for(length: int) -> int:
        if symmetry:
            return length // 2
        around = np.roll(energy, length - 1)[: 2 * length - 1]
        return length - 1 - int(np.convolve(around, np.ones(length), "valid").argmax())

    def trial(length: int) -> tuple[np.ndarray, float]:
        taps, excess = fitted(limits, length, delay_for(length))
        return (taps + symmetry * taps[::-1].conj()) / 2 if symmetry else taps, excess

    goal, rate = before.goal, before.rate
    taps = shortest(trial, _lengths(before), compensation_length(goal, rate), goal.gap / rate)
    return None if taps is None else (taps, delay_for(len(taps)))

"""The prototype h, and the shortest linear-phase one that meets a spec's band edges."""

import math
from collections.abc import Callable
from dataclasses import dataclass, replace
from fractions import Fraction
from functools import lru_cache

import numpy as np
from scipy import signal

from ..base.errors import InputError, Unsuitable
from ..numeric.given_mask import GivenMask
from ..numeric.mask import (
    LONGEST_REMEZ,
    Levels,
    estimated_length,
    excess,
    measure,
    tolerances,
    transition,
)
from ..numeric.phase import phasors
from ..numeric.widths import fewest_bits, top_bit
from ..spec import limits
from ..spec.bands import Bands
from .equiripple import remez, shortest

# Part of the tolerance is kept for quantisation.
_DESIGN_EXCESS = 0.985
_SNAPPED_EXCESS = 0.993
# Beyond this length, other forms than the plain one of odd length are not searched.
_LONGEST_TO_VARY = 1500


@dataclass(frozen=True, eq=False)
class Prototype:
    taps: np.ndarray
    #: The edges that the taps must still meet after quantisation, relative to `passband_gain`.
    bands: Bands | None = None
    passband_gain: float = 1.0
    #: The bands that the user's own taps show, which they must keep too.
    given: GivenMask | None = None
    #: Where the taps are integers that fit a multiplier: those, and what one of them is.
    integers: np.ndarray | None = None
    unit: float = 1.0
    notes: tuple[str, ...] = ()
    #: In samples, where it is not the centre of the taps' energy.
    delay: float | None = None

    @property
    def stopband(self) -> float | None:
        """The gain of the deepest stopband, as a fraction of the passband's."""
        found = [tolerances(self.bands)[1]] if self.bands else []
        if self.given and self.given.allowed_deviation:
            found.append(self.given.allowed_deviation)
        elif self.given and self.given.deepest:
            found.append(self.given.deepest / self.given.peak)
        return min(found, default=None)

    def judge(self, effective: np.ndarray) -> tuple[Levels, bool]:
        """The worst levels of these quantised versions of the taps, and whether they will do."""
        levels, kept = self.given.judge(effective) if self.given else (None, True)
        if bands := self.bands:
            reached = levels.tolerance if levels else None
            levels = replace(measure(effective / self.passband_gain, bands), tolerance=reached)
            kept = kept and levels.excess(bands.ripple, bands.attenuation) <= 1
        assert levels
        return levels, kept


@lru_cache(maxsize=16)
def designed(bands: Bands, length: int | None, gain: float) -> Prototype:
    taps = _one_sided(bands, length) if bands.one_sided else _real(bands, length)
    return snapped(taps, bands, gain)


def snapped(taps: np.ndarray, bands: Bands, gain: float) -> Prototype:
    """On the coarsest grid that will do, so that the prototype is itself exact in fixed point."""
    allowed = max(_SNAPPED_EXCESS, (1 + excess(taps, bands)) / 2)

    def attempt(bits: int) -> np.ndarray | None:
        rounded = np.rint(taps * gain * 2.0**bits) / 2.0**bits / gain
        return rounded if excess(rounded, bands) <= allowed else None

    return Prototype(fewest_bits(attempt, top_bit(taps * gain) + 14)[0], bands)


def _real(bands: Bands, length: int | None) -> np.ndarray:
    return _of_length(bands, length) if length else _shortest(bands)


def _one_sided(bands: Bands, length: int | None) -> np.ndarray:
    """A lowpass, moved up to the passband about its middle tap."""
    (low, high), below, above = bands.passband, bands.stop_below, bands.stop_above
    assert below is not None and above
    middle, half = (low + high) / 2, (high - low) / 2
    stopband = min(middle - below, above - middle)
    taps = _real(
        Bands((Fraction(0), half), None, stopband, bands.ripple, bands.attenuation), length
    )
    return taps * phasors(-middle * Fraction(len(taps) - 1, 2), middle, len(taps))


def _of_length(bands: Bands, length: int) -> np.ndarray:
    if length % 2 == 0 and bands.stop_above is None:
        raise InputError(
            f"a highpass of even length has no gain at half the sample rate; use {length + 1}",
            key="response.length",
        )
    halfband = half_band(bands, length)
    if halfband is not None and excess(halfband, bands) <= _DESIGN_EXCESS:
        return halfband
    taps = of_bands(bands, length)
    if excess(taps, bands) < 0.999:
        return taps
    # Far more taps than needed can defeat the exchange; zeros at both ends then fill the length.
    enough = _search(bands, of_bands, 1 + (length + 1) % 2, 2)
    if len(enough) <= length:
        return np.pad(enough, (length - len(enough)) // 2)
    levels = measure(taps, bands)
    raise Unsuitable(
        f"{length} taps give only {levels.attenuation:.1f} dB with {levels.ripple:.3g} dB of "
        f"ripple; use {len(enough)} taps, or remove the key",
        key="response.length",
    )


def _shortest(bands: Bands) -> np.ndarray:
    found = [_search(bands, of_bands, 1, 2)]
    if bands.stop_above is not None and len(found[0]) <= _LONGEST_TO_VARY:
        found.append(_search(bands, of_bands, 2, 2, near=len(found[0]) - 1))
    if half_band(bands, 3) is not None and len(found[0]) <= _LONGEST_TO_VARY:
        found.append(_search(bands, half_band, 3, 4))
    return min(found, key=np.count_nonzero)


def _search(
    bands: Bands,
    design: Callable[[Bands, int], np.ndarray | None],
    first: int,
    stride: int,
    near: int | None = None,
) -> np.ndarray:
    """The shortest design that works among lengths first, first + stride and so on."""
    estimate = near or estimated_length(bands, windowed=True)
    most = min(limits.TAPS, 4 * estimate + 64)

    def trial(length: int) -> tuple[np.ndarray | None, float]:
        taps = design(bands, length)
        return taps, math.inf if taps is None else excess(taps, bands) / _DESIGN_EXCESS

    lengths = range(first, most + 1, stride)
    found = shortest(trial, lengths, estimate, transition(bands)) if estimate <= most else None
    if found is None:
        raise Unsuitable(
            f"no filter of up to {most} taps meets these edges (the limit is {limits.TAPS}); "
            "widen the gap between passband and stopband, or ask for less attenuation",
            key="response.stopband",
        )
    return found


def of_bands(bands: Bands, length: int) -> np.ndarray:
    """Equiripple where the exchange converges, and otherwise windowed."""
    passed, stopped = tolerances(bands)
    low, high = map(float, bands.passband)
    # Unequal transitions make an equiripple filter overshoot in the wider one.
    gap = transition(bands)
    edges, gains, cutoffs = [low, high], [1], []
    if bands.stop_below:
        edges = [0, low - gap, *edges]
        gains = [0, 1]
        cutoffs = [low - gap / 2]
    if bands.stop_above:
        edges = [*edges, min(high + gap, 0.5), 0.5]
        gains = [*gains, 0]
        cutoffs.append(high + gap / 2)
    window = ("kaiser", signal.kaiser_beta(signal.kaiser_atten(length, 2 * gap)))
    designs = [signal.firwin(length, cutoffs, window=window, pass_zero=low == 0, scale=False, fs=1)]
    if 2 < length <= LONGEST_REMEZ:
        weights = [1 if gain else passed / stopped for gain in gains]
        designs.append(remez(length, edges, gains, weights))
    best = designs[0] if len(designs) == 1 else min(designs, key=lambda h: excess(h, bands))
    return (best + best[::-1]) / 2


def half_band(bands: Bands, length: int) -> np.ndarray | None:
    """Edges that mirror each other about fs/4 allow every other tap to be zero."""
    low, high = bands.passband
    if (
        length % 4 != 3
        or length > 2 * LONGEST_REMEZ
        or low
        or bands.stop_above != Fraction(1, 2) - high
    ):
        return None
    half = (length + 1) // 2
    odd = np.array([0.5, 0.5]) if half == 2 else remez(half, [0, 2 * float(high)], [1], [1])
    taps = np.zeros(length)
    taps[::2], taps[length // 2] = (odd + odd[::-1]) / 4, 0.5
    return taps

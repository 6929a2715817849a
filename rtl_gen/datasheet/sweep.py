"""Measures a response by sending tones through the bit-true model.

Coefficient sets and resamplers vary with time, so an impulse would not show their response.
"""

import math
from dataclasses import dataclass
from fractions import Fraction

import numpy as np
from scipy import signal

from ..numeric.mask import Levels, decibels
from ..numeric.phase import tuning_word
from ..spec import DownconverterSpec, MixingSpec, MultirateSpec, ResamplerSpec, Spec
from ..structures.design import Design
from .probe import Probe, amplitudes, stages_of


@dataclass(frozen=True)
class Mask:
    """Frequencies at the input, in Hz."""

    passband: tuple[float, float]
    stop_below: float
    stop_above: float
    ripple: float
    attenuation: float

    def moved(self, by: float) -> "Mask":
        band = self.passband[0] + by, self.passband[1] + by
        return Mask(band, self.stop_below + by, self.stop_above + by, self.ripple, self.attenuation)


@dataclass(frozen=True, eq=False)
class Sweep:
    frequency: np.ndarray
    #: With the passband's nominal gain and the stated delay taken out.
    gain: np.ndarray
    #: Where each tone lands at the output, in Hz; and the strongest other line, there and in dB.
    landing: np.ndarray
    spur_frequency: np.ndarray
    spur: np.ndarray
    passed: np.ndarray
    #: In the stopband or, where there is no mask, beyond the output's Nyquist frequency.
    stopped: np.ndarray
    mask: Mask | None
    #: Frequencies at the output, less how far the stages move the passband; and in dB, the most
    #: that any passband tone puts at each, beside itself.
    offset: np.ndarray
    beside: np.ndarray

    @property
    def image_rejection(self) -> float:
        """In dB, of whatever passband tones put into the stopband."""
        assert self.mask
        is_even = self.frequency[0] >= 0
        f = np.abs(self.offset) if is_even else self.offset
        # The window spreads an image just outside the stopband over its edge.
        spread = 5 * (self.offset[1] - self.offset[0])
        stopped = (f <= self.mask.stop_below - spread) | (f >= self.mask.stop_above + spread)
        return -float(self.beside[stopped].max(initial=-300))

    @property
    def levels(self) -> Levels:
        return Levels.of(np.abs(self.gain[self.passed]), np.abs(self.gain[self.stopped]))


def _mask(spec: Spec) -> Mask | None:
    if isinstance(spec, ResamplerSpec):
        edges, center = spec.response, abs(float(spec.center[0]))
        passband = float(edges.passband)
        stopband = float(edges.stopband)
        below = center - stopband if center else -math.inf
        band = max(center - passband, 0), center + passband
        return Mask(band, below, center + stopband, edges.ripple, edges.attenuation)
    if not isinstance(spec, MultirateSpec) or not (bands := spec.bands):
        return None
    rate = float(spec.fast_rate)
    levels = (bands.ripple, bands.attenuation)
    low, high = (float(edge) * rate for edge in bands.passband)
    below = -math.inf if bands.stop_below is None else float(bands.stop_below) * rate
    above = float(bands.stop_above or math.inf) * rate
    if isinstance(spec, MixingSpec):
        center = 0 if spec.interpolates else float(spec.center[0])
        return Mask((center - high, center + high), center - above, center + above, *levels)
    return Mask((low, high), below, above, *levels)


def _band(design: Design, span: tuple[float, float]) -> tuple[float, float]:
    """Where to look closely: the passband, or failing that the main lobe."""
    masks = [_mask(stage) for stage in stages_of(design.spec)]
    if first := masks[0]:
        middle = sum(first.passband) / 2
        bound = min(mask.passband[1] - mask.passband[0] * (mask is first) for mask in masks if mask)
        if len(masks) == 1 or not first.passband[0]:
            return first.passband[0], first.passband[0] + bound
        half = min(bound, first.passband[1] - middle)
        return middle - half, middle + half
    taps, rate = design.taps, float(design.spec.fast_rate)
    if taps is None:
        return span
    f = np.linspace(*span, 16 * len(taps) + 256)
    offset = float(design.spec.center[0]) if isinstance(design.spec, DownconverterSpec) else 0
    level = np.abs(
        signal.zoom_fft(taps, [f[0] - offset, f[-1] - offset], len(f), fs=rate, endpoint=True)
    )
    return float(f[level > 0.7 * level.max()].min()), float(f[level > 0.7 * level.max()].max())


def _carrier(spec: MixingSpec) -> Fraction:
    """A tuning word misses the centre by a little, and that drift would pass for a spur."""
    center, rate = spec.center[0], spec.fast_rate
    bits = spec.controls.frequency_bits
    return rate * tuning_word(center / rate, bits) / 2**bits if spec.tunable else center


def _shift(spec: Spec, middle: float) -> float:
    """How far the stages move the band whose middle is at this input frequency."""
    place = middle
    for stage in stages_of(spec):
        rate = float(stage.sample_rate)
        if isinstance(stage, MixingSpec):
            place += stage.sense * float(_carrier(stage))
        elif isinstance(stage, ResamplerSpec) and stage.center[0]:
            place += rate * round((abs(float(stage.center[0])) - place) / rate)
        if stage is not stages_of(spec)[-1]:
            place = math.remainder(place, float(stage.out_rate))
    return place - middle


def _frequencies(design: Design, tones: int) -> tuple[np.ndarray, tuple[float, float]]:
    first = stages_of(design.spec)[0]
    top = float(first.fast_rate) / 2
    has_complex_taps = design.taps is not None and np.iscomplexobj(design.taps)
    is_lopsided = has_complex_taps or first.out_complex and not first.input.complex
    span = (-top if is_lopsided else 0.0), top
    if isinstance(first, MixingSpec):
        middle = 0 if first.interpolates else float(first.center[0])
        span = middle - top, middle + top
    (low, high), mask = _band(design, span), _mask(first)
    # The first lobes of the stopband are the highest, so they are sampled most finely.
    near = max(high - low, 5 * float(first.sample_rate) / (2 * design.delay + 1)) * 2
    edges = [mask.stop_below, mask.stop_above] if mask else []
    f = np.r_[
        np.linspace(low, high, tones // 5),
        np.linspace(max(low - near, span[0]), min(high + near, span[1]), tones // 2),
        np.linspace(*span, tones // 3),
        # For a logarithmic axis.
        np.geomspace(near, span[1] - high, tones // 4) + high if span[1] - high > 20 * near else [],
        edges,
    ]
    return np.unique(f[(f >= span[0]) & (f <= span[1])]), (low, high)


def sweep(design: Design) -> Sweep:
    probe = Probe.of(design)
    mask = _mask(design.spec)
    rate = float(design.spec.out_rate)
    f, band = _frequencies(design, probe.affordable_tones)
    shift = _shift(design.spec, sum(band) / 2)
    passed = (f >= band[0]) & (f <= band[1])
    stopped = (np.abs(f + shift) > rate / 2) & ~passed
    if mask:
        stopped = (f <= mask.stop_below) | (f >= mask.stop_above)

    def folded(frequency: np.ndarray) -> np.ndarray:
        return (frequency + rate / 2) % rate - rate / 2

    bins = np.fft.fftfreq(probe.outputs, 1 / rate)
    random = np.random.default_rng(1)
    gains, spurs, beside = [], [], np.zeros(probe.outputs)
    for tone, amplitude, is_passed in zip(f, amplitudes(design, stopped & bool(mask)), passed):
        gain, rest = probe.measure(tone, amplitude, shift, random)
        gains.append(gain)
        spurs.append((bins[rest.argmax()], rest.max()))
        beside = np.maximum(beside, rest * is_passed)
    (places, strengths), offset = np.transpose(spurs), folded(bins - shift)
    return Sweep(
        frequency=f,
        gain=np.array(gains),
        landing=folded(f + shift),
        spur_frequency=places,
        spur=decibels(strengths),
        passed=passed,
        stopped=stopped,
        mask=mask,
        offset=np.sort(offset),
        beside=decibels(beside)[np.argsort(offset)],
    )

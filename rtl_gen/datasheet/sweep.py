"""Measures a response by sending tones through the bit-true model.

Coefficient sets and resamplers vary with time, so an impulse would not show their response.
"""

import math
from dataclasses import dataclass

import numpy as np
from scipy import signal

from ..numeric.mask import Levels, decibels, peak_gain
from ..spec import DownconverterSpec, MixingSpec, MultirateSpec, ResamplerSpec, Spec
from ..spec.chain import ChainSpec
from ..structures.design import Design

_SAMPLES, _TONES, _OUTPUTS = 40_000_000, 320, 128
# From one image to the next, at least. The window is ten wide.
_BINS_AN_IMAGE = 64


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


def _stages(spec: Spec) -> tuple[Spec, ...]:
    return spec.stages if isinstance(spec, ChainSpec) else (spec,)


def _mask(spec: Spec) -> Mask | None:
    if isinstance(spec, ResamplerSpec):
        edges, center = spec.response, abs(float(spec.center[0]))
        passband, stopband = float(edges.passband), float(edges.stopband)
        below = center - stopband if center else -math.inf
        band = max(center - passband, 0), center + passband
        return Mask(band, below, center + stopband, edges.ripple, edges.attenuation)
    if not isinstance(spec, MultirateSpec) or not (bands := spec.bands):
        return None
    rate, levels = float(spec.fast_rate), (bands.ripple, bands.attenuation)
    low, high = (float(edge) * rate for edge in bands.passband)
    below = -math.inf if bands.stop_below is None else float(bands.stop_below) * rate
    above = float(bands.stop_above or math.inf) * rate
    if isinstance(spec, MixingSpec):
        center = 0 if spec.raises else float(spec.center[0])
        return Mask((center - high, center + high), center - above, center + above, *levels)
    return Mask((low, high), below, above, *levels)


def _band(design: Design, span: tuple[float, float]) -> tuple[float, float]:
    """Where to look closely: the passband, or failing that the main lobe."""
    masks = [_mask(stage) for stage in _stages(design.spec)]
    if first := masks[0]:
        middle = sum(first.passband) / 2
        reach = min(mask.passband[1] - mask.passband[0] * (mask is first) for mask in masks if mask)
        if len(masks) == 1 or not first.passband[0]:
            return first.passband[0], first.passband[0] + reach
        half = min(reach, first.passband[1] - middle)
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


def _shift(spec: Spec, middle: float) -> float:
    """How far the stages move the band whose middle is at this input frequency."""
    place = middle
    for stage in _stages(spec):
        rate = float(stage.sample_rate)
        if isinstance(stage, MixingSpec):
            place += stage.sense * float(stage.center[0])
        elif isinstance(stage, ResamplerSpec) and stage.center[0]:
            place += rate * round((abs(float(stage.center[0])) - place) / rate)
        if stage is not _stages(spec)[-1]:
            place = math.remainder(place, float(stage.out_rate))
    return place - middle


def _frequencies(design: Design, tones: int) -> tuple[np.ndarray, tuple[float, float]]:
    first = _stages(design.spec)[0]
    top = float(first.fast_rate) / 2
    has_complex_taps = design.taps is not None and np.iscomplexobj(design.taps)
    is_lopsided = has_complex_taps or first.out_complex and not first.input.complex
    span = (-top if is_lopsided else 0.0), top
    if isinstance(first, MixingSpec):
        middle = 0 if first.raises else float(first.center[0])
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
    spec, rate, ratio = design.spec, float(design.spec.sample_rate), float(design.spec.ratio)
    settle = math.ceil(2 * design.delay) + 2 if design.taps is None else len(design.taps)
    settle = settle if design.taps is None else -(-settle // spec.ratio.numerator)
    # Short words are noisy, and take longer to measure.
    longer = 2 ** np.clip(15 - min(spec.input.bits, spec.output.bits), 0, 4)
    outputs = _OUTPUTS * max(min(spec.outputs_per_input, 32), int(longer))
    outputs = max(outputs, _BINS_AN_IMAGE * spec.outputs_per_input)
    count = settle + math.ceil(outputs / ratio) + 2
    work = count * max(ratio, 1) * (4 if design.datapath.has_every_center else spec.fanout)
    f, band = _frequencies(design, int(np.clip(_SAMPLES / work / 2, 30, _TONES)))
    shift, window = _shift(spec, sum(band) / 2), signal.get_window("flattop", outputs)
    scale = math.prod(stage.scale for stage in _stages(spec))
    loudest = abs(scale) * (1 if design.taps is None else peak_gain(design.taps) / max(ratio, 1))
    scale /= 2 ** sum(map(_mixes_by_cosine, _stages(spec)))
    scale *= 1 + _is_quadrature_mixed(spec)
    scale *= design.datapath.passband_gain
    passed, mask = (f >= band[0]) & (f <= band[1]), _mask(spec)
    stopped = (np.abs(f + shift) > rate * ratio / 2) & ~passed
    if mask:
        stopped = (f <= mask.stop_below) | (f >= mask.stop_above)
    # A tone that is known to be stopped can be louder, which lifts what is left out of the noise.
    louder = np.where(stopped & bool(mask and spec.ratio <= 1), 8, 1)
    # Images are best seen beside a strong tone. But a bandpass resampler lets two of them through.
    is_bandpass = any(isinstance(each, ResamplerSpec) and each.center[0] for each in _stages(spec))
    louder = np.maximum(louder, 1 + (ratio >= 2 and not is_bandpass))
    most = 0.45 * 2 ** (spec.output.bits - 1) / loudest * louder
    levels = np.minimum(0.9 * spec.source.highest, most)
    first = math.ceil(settle * ratio)
    when = (first + np.arange(outputs)) / ratio
    gains, spurs, beside, random = [], [], np.zeros(outputs), np.random.default_rng(1)
    for tone, level, is_passed in zip(f, levels, passed):
        unit = np.exp(2j * np.pi * tone / rate * np.arange(count))
        x = _port_values(spec, level * unit, random)
        if spec.input.bits == 1:  # The modulator's own gain is off by more than a fine ripple.
            weights = np.interp(np.arange(count), when - design.delay, window, 0, 0)
            level = np.sum((2 * x - 1) @ [1, 1j] * unit.conj() * weights) / weights.sum()
        y = _response(design, x)[first : first + outputs] / (level * scale)
        center = -shift if isinstance(spec, DownconverterSpec) else 0
        wanted = np.exp(
            2j * np.pi * ((tone + shift) * when - (tone - center) * design.delay) / rate
        )
        gains.append(np.sum(y * wanted.conj() * window) / window.sum())
        y = y - gains[-1] * wanted
        if spec.raises and _mixes_by_cosine(spec) and not spec.input.complex:
            twin = np.exp(2j * np.pi * (tone - shift) * when / rate)
            y -= twin * np.sum(y * twin.conj() * window) / window.sum()
        rest = np.abs(np.fft.fft(y * window)) / window.sum()
        beside = np.maximum(beside, rest * is_passed)
        spurs.append((np.fft.fftfreq(outputs, 1 / rate / ratio)[rest.argmax()], rest.max()))
    landing = (f + shift + rate * ratio / 2) % (rate * ratio) - rate * ratio / 2
    places, strengths = np.transpose(spurs)
    offset = ((np.arange(outputs) / outputs - shift / rate / ratio + 0.5) % 1 - 0.5) * rate * ratio
    held = np.sort(offset), decibels(beside)[np.argsort(offset)]
    return Sweep(
        f, np.array(gains), landing, places, decibels(strengths), passed, stopped, mask, *held
    )


def _mixes_by_cosine(spec: Spec) -> bool:
    """Which shares a tone between two frequencies."""
    return isinstance(spec, MixingSpec) and not spec.out_complex


def _is_quadrature_mixed(spec: Spec) -> bool:
    """Whether the output is the real part of an I/Q signal that has been moved up."""
    last = _stages(spec)[-1]
    return last.raises and _mixes_by_cosine(last) and all(s.input.complex for s in _stages(spec))


def _port_values(spec: Spec, tone: np.ndarray, random: np.random.Generator) -> np.ndarray:
    """Dither turns the input's rounding from lines into noise, which averages out."""
    wanted, dither = np.c_[tone.real, tone.imag], random.random((len(tone), 2))
    if spec.input.bits > 1:
        return np.floor(wanted + dither)
    # A first-order sigma-delta modulator.
    ones = np.floor(np.cumsum((wanted + 1) / 2, axis=0) + dither / 32)
    return np.diff(ones, axis=0, prepend=0)


def _response(design: Design, x: np.ndarray) -> np.ndarray:
    """To a complex tone. A real input takes its cosine and its sine in turn; and so does a real
    output of an up-converter, whose mirror image could otherwise be taken for a spur."""
    inputs = [x] if design.spec.input.complex else list(x.T)
    if _is_quadrature_mixed(design.spec):
        lowest, highest = design.spec.source.lowest, design.spec.source.highest
        inputs.append(np.c_[x[:, 1], (1 if lowest == 0 else 0) - x[:, 0]].clip(lowest, highest))
    runs = map(design.first_channel, inputs)
    first, *second = (y @ [1, 1j] if y.ndim == 2 else y for y in runs)
    return first + 1j * second[0] if second else first

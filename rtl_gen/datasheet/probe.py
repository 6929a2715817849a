"""One tone at a time, through the bit-true model."""

import math
from dataclasses import dataclass

import numpy as np
from scipy import signal

from ..numeric.mask import peak_gain
from ..spec import DownconverterSpec, MixingSpec, ResamplerSpec, Spec
from ..spec.chain import ChainSpec
from ..structures.design import Design

_SAMPLES, _TONES, _OUTPUTS = 40_000_000, 320, 128
# From one image to the next, at least. The window is ten wide.
_BINS_AN_IMAGE = 64


def stages_of(spec: Spec) -> tuple[Spec, ...]:
    return spec.stages if isinstance(spec, ChainSpec) else (spec,)


@dataclass(frozen=True, eq=False)
class Probe:
    """Sends one tone at a time through the model."""

    design: Design
    #: Outputs that are measured, after so many inputs in which the core settles.
    outputs: int
    settle: int

    @classmethod
    def of(cls, design: Design) -> "Probe":
        spec, settle = design.spec, math.ceil(2 * design.delay) + 2
        if design.taps is not None:
            settle = math.ceil(len(design.taps) / spec.ratio.numerator)
        # Short words are noisy, and take longer to measure.
        longer = 2 ** np.clip(15 - min(spec.input.bits, spec.output.bits), 0, 4)
        outputs = _OUTPUTS * max(min(spec.outputs_per_input, 32), int(longer))
        return cls(design, max(outputs, _BINS_AN_IMAGE * spec.outputs_per_input), settle)

    @property
    def inputs(self) -> int:
        return self.settle + math.ceil(self.outputs / self.design.spec.ratio) + 2

    @property
    def affordable_tones(self) -> int:
        spec = self.design.spec
        centers = 4 if self.design.datapath.has_every_center else spec.fanout
        work = self.inputs * max(float(spec.ratio), 1) * centers
        return int(np.clip(_SAMPLES / work / 2, 30, _TONES))

    def measure(
        self, tone: float, amplitude: float, shift: float, random: np.random.Generator
    ) -> tuple[complex, np.ndarray]:
        """The tone's gain, and the spectrum of all else that comes out."""
        design, spec = self.design, self.design.spec
        rate = float(spec.sample_rate)
        first = math.ceil(self.settle * spec.ratio)
        when = (first + np.arange(self.outputs)) / float(spec.ratio)
        window = signal.get_window("flattop", self.outputs)
        window /= window.sum()

        unit = np.exp(2j * np.pi * tone / rate * np.arange(self.inputs))
        x = _port_values(spec, amplitude * unit, random)
        if spec.input.bits == 1:  # The modulator's own gain is off by more than a fine ripple.
            weights = np.interp(np.arange(self.inputs), when - design.delay, window, 0, 0)
            amplitude = np.sum((2 * x - 1) @ [1, 1j] * unit.conj() * weights) / weights.sum()
        y = _response(design, x)[first : first + self.outputs] / (amplitude * _nominal_gain(design))

        center = -shift if isinstance(spec, DownconverterSpec) else 0
        turns = ((tone + shift) * when - (tone - center) * design.delay) / rate
        wanted = np.exp(2j * np.pi * turns)
        gain = np.sum(y * wanted.conj() * window)
        y = y - gain * wanted
        if spec.interpolates and _mixes_by_cosine(spec) and not spec.input.complex:
            twin = np.exp(2j * np.pi * (tone - shift) * when / rate)
            y -= twin * np.sum(y * twin.conj() * window)
        return gain, np.abs(np.fft.fft(y * window))


def _nominal_gain(design: Design) -> float:
    """In the passband, from input LSB to output LSB."""
    stages = stages_of(design.spec)
    gain = math.prod(stage.scale / (1 + _mixes_by_cosine(stage)) for stage in stages)
    return gain * (1 + _is_quadrature_mixed(design.spec)) * design.datapath.passband_gain


def amplitudes(design: Design, known_stopped: np.ndarray) -> np.ndarray:
    """Of each tone: as loud as may be, without saturating the output."""
    spec, stages = design.spec, stages_of(design.spec)
    loudest = abs(math.prod(stage.scale for stage in stages))
    if design.taps is not None:
        loudest *= peak_gain(design.taps) / max(float(spec.ratio), 1)
    # A tone that is known to be stopped can be louder, which lifts what is left out of the noise.
    louder = np.where(known_stopped & (spec.ratio <= 1), 8, 1)
    # Images are best seen beside a strong tone. But a bandpass resampler lets two of them through.
    is_bandpass = any(isinstance(each, ResamplerSpec) and each.center[0] for each in stages)
    louder = np.maximum(louder, 1 + (spec.ratio >= 2 and not is_bandpass))
    most = 0.45 * 2 ** (spec.output.bits - 1) / loudest * louder
    return np.minimum(0.9 * spec.source.highest, most)


def _mixes_by_cosine(spec: Spec) -> bool:
    """Which shares a tone between two frequencies."""
    return isinstance(spec, MixingSpec) and not spec.out_complex


def _is_quadrature_mixed(spec: Spec) -> bool:
    """Whether the output is the real part of an I/Q signal that has been moved up."""
    last = stages_of(spec)[-1]
    return (
        last.interpolates
        and _mixes_by_cosine(last)
        and all(s.input.complex for s in stages_of(spec))
    )


def _port_values(spec: Spec, tone: np.ndarray, random: np.random.Generator) -> np.ndarray:
    """Dither turns the input's rounding from lines into noise, which averages out."""
    wanted = np.c_[tone.real, tone.imag]
    dither = random.random((len(tone), 2))
    if spec.input.bits > 1:
        return np.floor(wanted + dither).astype(np.int64)
    # A first-order sigma-delta modulator.
    ones = np.floor(np.cumsum((wanted + 1) / 2, axis=0) + dither / 32)
    return np.diff(ones, axis=0, prepend=0).astype(np.int64)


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

"""The response that `fsf-rotating` has with its quantised tables."""

import math
from dataclasses import replace
from typing import TypeVar

import numpy as np
from scipy import fft

from ...base.effort import spend
from ...design.samples import Samples
from ...numeric.mask import peak_gain
from ...spec import FilterSpec
from .rotating_model import wave_values
from .rotating_sizes import RotatingSizes
from .sliding_sizes import SlidingSizes

_Path = TypeVar("_Path", RotatingSizes, SlidingSizes)


def with_response(spec: FilterSpec, samples: Samples, sizes: _Path) -> _Path:
    integers = _mean_taps(sizes) if isinstance(sizes, RotatingSizes) else _sliding_taps(sizes)
    taps = integers / 2.0**sizes.shift / spec.scale
    details = samples.details(peak_gain(taps - samples.taps)) | dict(sizes.details)
    return replace(sizes, levels=samples.response(taps), details=details)


def _mean_taps(sizes: RotatingSizes) -> np.ndarray:
    """At sample n, tap k is Σ output[n]·input[n − k]. A tone meets the mean of that over n."""
    size = fft.next_fast_len(2 * sizes.length, real=True)
    spectra = np.zeros((2, size // 2 + 1), complex)
    for accumulator in sizes.accumulators:
        spend(size / 8)
        wave = wave_values(sizes.side, accumulator.inputs[0]).astype(float)
        two_periods = fft.rfft(np.r_[-wave if sizes.alternating else wave, wave], size)
        for spectrum, output in zip(spectra, accumulator.outputs):
            output_spectrum = fft.rfft(wave_values(sizes.side, output).astype(float), size)
            spectrum += two_periods * output_spectrum.conj()
    real, imag = fft.irfft(spectra, size)[:, sizes.length : 0 : -1]
    return (real + 1j * imag) / sizes.length / 2.0**sizes.state_shift


def _sliding_taps(sizes: SlidingSizes) -> np.ndarray:
    """For input m, tap k is Σ output[mL + k]·input[m]. A tone meets the mean of that over m."""
    factor, period = sizes.interpolation, sizes.outputs.period
    m = np.arange(period // math.gcd(period, factor))
    taps = np.zeros(period, complex)
    for accumulator in sizes.accumulators:
        stuffed = np.zeros(period)
        stuffed[m * factor % period] = wave_values(sizes.inputs, accumulator.inputs[0])[
            m % sizes.inputs.period
        ]
        for unit, output in zip((1, 1j), accumulator.outputs):
            spectrum = fft.fft(wave_values(sizes.outputs, output).astype(float))
            taps += unit * fft.ifft(spectrum * fft.fft(stuffed).conj()).real / len(m)
    rest = [1, 1j][: sizes.rest.shape[1]] @ sizes.rest[0, :, 0].astype(float)
    summed = np.resize(taps, sizes.window * factor) / 2.0**sizes.term_shift
    return np.r_[summed, rest * 2.0**sizes.rest_lift]

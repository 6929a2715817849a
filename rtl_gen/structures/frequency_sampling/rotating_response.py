"""The response that `fsf-rotating` has with its quantised tables."""

import math
from dataclasses import replace
from typing import TypeVar

import numpy as np
from scipy import fft

from ...base.effort import spend
from ...numeric.mask import peak_gain
from ...spec import FilterSpec
from .rotating_datapath import RotatingDatapath
from .rotating_model import wave_values
from .samples import Samples
from .sliding_datapath import SlidingDatapath

_Path = TypeVar("_Path", RotatingDatapath, SlidingDatapath)


def with_response(spec: FilterSpec, samples: Samples, path: _Path) -> _Path:
    whole = _mean_taps(path) if isinstance(path, RotatingDatapath) else _sliding_taps(path)
    taps = whole / 2.0**path.shift / spec.scale
    details = samples.details(peak_gain(taps - samples.taps)) | dict(path.details)
    return replace(path, levels=samples.response(taps), details=details)


def _mean_taps(path: RotatingDatapath) -> np.ndarray:
    """At sample n, tap k is Σ output[n]·input[n − k]. A tone meets the mean of that over n."""
    size = fft.next_fast_len(2 * path.length, real=True)
    spectra = np.zeros((2, size // 2 + 1), complex)
    for accumulator in path.accumulators:
        spend(size / 8)
        wave = wave_values(path.side, accumulator.inputs[0]).astype(float)
        two_periods = fft.rfft(np.r_[-wave if path.alternating else wave, wave], size)
        for spectrum, output in zip(spectra, accumulator.outputs):
            turning = fft.rfft(wave_values(path.side, output).astype(float), size)
            spectrum += two_periods * turning.conj()
    real, imag = fft.irfft(spectra, size)[:, path.length : 0 : -1]
    return (real + 1j * imag) / path.length / 2.0**path.state_shift


def _sliding_taps(path: SlidingDatapath) -> np.ndarray:
    """For input m, tap k is Σ output[mL + k]·input[m]. A tone meets the mean of that over m."""
    factor, period = path.interpolation, path.outputs.period
    m = np.arange(period // math.gcd(period, factor))
    taps = np.zeros(period, complex)
    for accumulator in path.accumulators:
        stuffed = np.zeros(period)
        stuffed[m * factor % period] = wave_values(path.inputs, accumulator.inputs[0])[
            m % path.inputs.period
        ]
        for turn, output in zip((1, 1j), accumulator.outputs):
            spectrum = fft.fft(wave_values(path.outputs, output).astype(float))
            taps += turn * fft.ifft(spectrum * fft.fft(stuffed).conj()).real / len(m)
    rest = [1, 1j][: path.rest.shape[1]] @ path.rest[0, :, 0].astype(float)
    summed = np.resize(taps, path.window * factor) / 2.0**path.term_shift
    return np.r_[summed, rest * 2.0**path.rest_lift]

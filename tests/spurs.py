"""The lines that rounding leaves in a core's output, with the signals that gather its error."""

import math

import numpy as np
from scipy import signal

from rtl_gen.datasheet.error import ideal

# Periods, in samples at the lower rate. The shorter, the fewer lines share the error.
PERIODS = (3, 4, 5, 8, 16, 24)
KEPT = 240


def _passband(design):
    """The gain of a passband tone, and its frequency in cycles an input sample."""
    spec = design.spec
    if spec.kind == "resampler":
        return 1.0, float(spec.center[0] / spec.sample_rate)
    f, gain = signal.freqz(design.taps, worN=4096, whole=True, fs=1)
    top = 0 if spec.bands and spec.bands.is_lowpass else abs(gain).argmax()
    center = spec.frequencies[0] if spec.kind == "downconverter" else 0
    return abs(gain[top]) / spec.up_factor, float(f[top] * spec.up_factor + center)


def _frequencies(design, random):
    """A constant, and tones and blockers that repeat within a few samples at either rate."""
    slow, (_, center) = min(float(design.spec.ratio), 1), _passband(design)
    yield 0
    for period in PERIODS:
        yield random.choice([-1, 1]) / period
        yield center + slow * random.choice([-1, 1, period + 1]) / period
        yield slow * round(center / slow * period) / period
    yield center + slow * 0.1137


def worst_spur(design, seed=0):
    """The strongest line that the core adds to the equation's output, and leaves where that has
    next to none. It is in dB below the largest tone that passes without saturating."""
    spec, random = design.spec, np.random.default_rng(seed)
    gain = _passband(design)[0] * abs(spec.scale)
    is_split = not spec.input.complex and (spec.kind.endswith("converter") or spec.out_complex)
    amplitude = min(spec.source.full_scale - 1, spec.sink.full_scale / gain)
    carrier = amplitude * gain / (1 + is_split)
    settling = math.ceil(2 * design.delay) + 4
    settling += 0 if design.taps is None else len(design.taps) // spec.up_factor
    n = np.arange(settling + math.ceil(KEPT / min(spec.ratio, 1)))
    worst = 0
    for f in _frequencies(design, random):
        x = amplitude * random.uniform(0.2, 0.7) * np.exp(2j * np.pi * (f * n + random.random()))
        parts = np.rint(np.c_[x.real, x.imag]).astype(int)
        x = parts @ [1, 1j] if spec.input.complex else parts[:, 0]
        y = design.first_channel(parts if spec.input.complex else x)
        wanted = ideal(design, x)
        y, wanted = (y @ [1, 1j], wanted) if spec.out_complex else (y, wanted.real)
        if max(abs(wanted.real).max(), abs(wanted.imag).max()) >= spec.sink.full_scale:
            continue
        count = math.floor(KEPT * max(spec.ratio, 1))
        there, meant, added = (_lines(each[-count:]) for each in (y, wanted, y - wanted))
        worst = max(worst, np.minimum(there, added)[meant < there / 4].max(initial=0))
    return -20 * np.log10(worst / carrier + 1e-30)


def _lines(y):
    """Amplitudes. A real signal's are split between two sides, but for those at 0 Hz and fs/2."""
    window = signal.get_window(("kaiser", 20), len(y))
    lines = abs(np.fft.fft(y * window, 2 * len(y))) / window.sum()
    if np.isrealobj(y):
        f = abs(np.fft.fftfreq(len(lines))) * len(y)
        lines *= 1 + (np.minimum(f, len(y) / 2 - f) > 4)
    return lines

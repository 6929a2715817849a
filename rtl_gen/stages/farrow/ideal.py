"""A resampler's defining equation, in floating point: what `max_error` is measured against."""

import math
from collections.abc import Mapping
from fractions import Fraction

import numpy as np

from ...spec import ResamplerSpec
from .sizes import FarrowSizes
from .timing import DELAY_BITS, Timing


def _step(timing: Timing) -> Fraction:
    if timing.port and timing.is_tuned:
        return Fraction(timing.port.default, 1 << timing.step_fraction_bits)
    return timing.step


def exact_taps(
    spec: ResamplerSpec, sizes: FarrowSizes, count: int, channel: int = 0
) -> tuple[np.ndarray, np.ndarray]:
    """For the first samples of the fast side: the sample of the slow side that each begins at, and
    its taps. The kernel is the quantised one, and every control is at its default."""
    return _taps_of(spec, sizes, np.arange(count), _step(sizes.timing), channel)


def impulse_response(
    spec: ResamplerSpec, sizes: FarrowSizes, held: Mapping[str, int]
) -> tuple[np.ndarray, Fraction]:
    """With its ports at these values: the kernel at the fast side's rate, as the slow side's first
    sample meets it; and the outputs for each input."""
    timing = sizes.timing
    step = Fraction(held["step"], 1 << timing.step_fraction_bits) if "step" in held else timing.step
    lags = np.arange(math.ceil(sizes.ideal.shape[-1] / step))
    delay = held.get("delay", 0) / 2**DELAY_BITS
    numbers = -lags if timing.decimates else lags
    periods, taps = _taps_of(spec, sizes, numbers, step, held.get("channel", 0), delay)
    return taps[lags, np.abs(periods)], step if timing.decimates else 1 / step


def _taps_of(
    spec: ResamplerSpec,
    sizes: FarrowSizes,
    numbers: np.ndarray,
    step: Fraction,
    channel: int,
    delay: float = 0,
) -> tuple[np.ndarray, np.ndarray]:
    kernel = sizes.ideal[channel]
    timing = sizes.timing
    _, degrees, segments = kernel.shape
    times = numbers.astype(object) * step.numerator
    periods = -(-times // step.denominator) if timing.decimates else times // step.denominator
    fraction = np.abs((times - periods * step.denominator) / step.denominator).astype(float)
    # The kernel's centre has to lie at the stated delay.
    lead = segments / 2 - timing.delay(segments) * float(timing.step if timing.decimates else 1)
    u = 2 * (fraction + lead - delay) - 1
    waves = np.array([1 + 0 * u, 0 * u])
    if modulator := sizes.modulator:
        slow = spec.out_rate if timing.decimates else spec.sample_rate
        waves = modulator.ideal.values(abs(spec.center[channel]) / slow, u)
    taps = np.einsum("wl,lm,wmn->ln", waves, u[:, None] ** np.arange(degrees), kernel)
    return periods.astype(int), taps * float(step if timing.decimates else 1)


def resampled(
    spec: ResamplerSpec, sizes: FarrowSizes, x: np.ndarray, channel: int = 0
) -> np.ndarray:
    decimates = sizes.timing.decimates
    step = _step(sizes.timing)
    segments = sizes.ideal.shape[-1]
    count = math.ceil(len(x) * step if decimates else len(x) / step)
    periods, taps = exact_taps(spec, sizes, len(x) if decimates else count, channel)
    if not decimates:
        past = np.r_[x, np.zeros(segments)][periods[:, None] - np.arange(segments)]
        return spec.scale * np.sum(taps * past, axis=1)
    y = np.zeros(count + segments + 1, complex)
    np.add.at(y, periods[:, None] + np.arange(segments), taps * x[:, None])
    return spec.scale * y[:count]

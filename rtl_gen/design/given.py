"""The prototype that a spec asks for: by its taps, shape, edges or frequency samples."""

from dataclasses import replace

import numpy as np

from ..base.errors import InputError, Unsuitable
from ..numeric.given_mask import GivenMask
from ..numeric.mask import energy_center, estimated_length, measure, peak_gain
from ..spec import MultirateSpec, limits
from ..spec.bands import Bands
from .load import check_load
from .prototype import Prototype, designed
from .pulses import root_raised_cosine
from .samples import frequency_samples

# Of an ECP5's or a Gowin's multiplier. An iCE40 has 16, but no target may change the samples.
_MULTIPLIER_BITS = 18


def prototype_of(spec: MultirateSpec) -> Prototype:
    if spec.response is None:
        return _from_samples(spec)
    if spec.response.taps:
        return _from_taps(spec)
    if spec.response.shape:
        return _from_shape(spec)
    assert spec.bands
    length = spec.response.length or estimated_length(spec.bands)
    check_load(spec, min(length, limits.TAPS) / 4 / spec.factor / spec.clock_ratio)
    return designed_for(spec, spec.response.length)


def designed_for(spec: MultirateSpec, length: int | None) -> Prototype:
    """With a gain of L, so that a tone keeps its amplitude."""
    unit = designed(spec.bands, length, spec.output.gain * spec.up_factor)
    return replace(unit, taps=unit.taps * spec.up_factor, passband_gain=spec.up_factor)


def _from_samples(spec: MultirateSpec) -> Prototype:
    table = spec.frequency_sampling
    samples = frequency_samples(spec)
    assert table and isinstance(samples.mask, GivenMask)
    if table.pipeline:
        raise Unsuitable(
            'has no loop to pipeline; remove the key, or use "fsf-coupled"',
            key="frequency_sampling.pipeline",
        )
    damped = samples.taps * table.damping ** np.arange(samples.length)
    return Prototype(damped, given=samples.mask, delay=energy_center(samples.taps))


def _from_taps(spec: MultirateSpec) -> Prototype:
    assert spec.response and spec.response.taps
    values = np.array(spec.response.taps)
    unit = spec.response.taps_scale
    if not 1e-30 < np.abs(values).max() * abs(unit or 1) < 1e30:
        raise InputError("the taps are out of range; scale them nearer to 1", key="response.taps")
    is_whole, notes = np.all(values == np.rint(values)), []
    if unit is None and is_whole and np.abs(values).max() > 1:
        peak = peak_gain(values) / spec.up_factor
        notes.append(
            f"The integer taps were divided by {peak:.8g}, for a peak gain of {spec.up_factor}."
        )
        taps, unit = values / peak, 1 / peak
    else:
        taps = _without_float_noise(values * (unit or 1))
    top = 1 << _MULTIPLIER_BITS - 1
    parts = np.r_[values.real, values.imag]
    fits = is_whole and -top <= parts.min() and parts.max() < top
    return replace(
        _given(spec, taps), integers=values if fits else None, unit=unit or 1, notes=tuple(notes)
    )


def _from_shape(spec: MultirateSpec) -> Prototype:
    response, rate = spec.response, spec.fast_rate
    assert response and response.symbol_rate and response.rolloff is not None
    each = float(rate / response.symbol_rate)
    taps = root_raised_cosine(response.shape_length(rate), each, response.rolloff)
    return _given(spec, _without_float_noise(taps * spec.up_factor))


def _given(spec: MultirateSpec, taps: np.ndarray) -> Prototype:
    gain = _checked_gain(taps, spec.bands) if spec.bands else spec.up_factor
    assert spec.response
    mask = GivenMask.of(taps, spec.most_attenuation, spec.response.tolerance)
    return Prototype(taps, spec.bands, gain, mask)


def _without_float_noise(taps: np.ndarray) -> np.ndarray:
    """Design tools leave zeros and mirrored taps off by a rounding error or two."""
    noise = 1e-14 * np.abs(taps).max()
    taps = np.where(np.abs(taps) < noise, 0, taps)
    for mirrored in (taps[::-1].conj(), -taps[::-1].conj()):
        if np.abs(taps - mirrored).max() < noise:
            return (taps + mirrored) / 2
    return taps


def _checked_gain(taps: np.ndarray, bands: Bands) -> float:
    """The middle of the passband's gain, once the taps are known to meet the edges."""
    levels = measure(taps, bands)
    middle = (levels.lowest + levels.highest) / 2
    remedy = "change it or the edges, or give other taps"
    if levels.ripple > bands.ripple:
        raise InputError(
            f"the given taps have {levels.ripple:.4g} dB of ripple, not {bands.ripple:g}; {remedy}",
            key="response.ripple",
        )
    if (reached := levels.attenuation + middle) < bands.attenuation:
        raise InputError(
            f"the given taps reach {reached:.2f} dB, not {bands.attenuation:g}; {remedy}",
            key="response.attenuation",
        )
    return 10 ** (middle / 20)

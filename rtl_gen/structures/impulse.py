"""A core's impulse response with its control ports held: the h of its equation, at those settings.

Like h, it has any mixing taken out, and `output.gain`. It does include the `gain` port.
"""

import math
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from fractions import Fraction

import numpy as np
from scipy import fft, signal

from ..base.errors import InputError
from ..design.band_splitter import steered_taps
from ..numeric.boxcars import unit_taps
from ..spec import MixingSpec, MultirateSpec, ResamplerSpec
from ..stages.farrow import ideal
from ..stages.steering import Steering
from .datapath import Datapath, Setting
from .design import Design
from .golden import control_values

_LONGEST_OF_A_CHAIN = 1 << 23

_Held = Mapping[str, int]


@dataclass(frozen=True, eq=False)
class Impulse:
    taps: np.ndarray
    #: Of the taps, in Hz: the highest in the core.
    rate: Fraction


@dataclass(frozen=True, eq=False)
class _Section:
    #: At the higher of its two rates.
    taps: np.ndarray
    ratio: Fraction
    #: What its mixer adds to each frequency, in cycles a sample at that rate; if it has one.
    shift: Fraction | None = None
    mixes_first: bool = False

    @property
    def rise(self) -> Fraction:
        """From its input's rate to that of its taps."""
        return max(self.ratio, Fraction(1))


def impulse_response(design: Design, settings: _Held) -> Impulse:
    ports = design.datapath.controls
    values = control_values(ports, settings, 1)
    held = {port.name: int(port.in_force(values[port.name])[0]) for port in ports}
    sections, rate = list(_sections(design.datapath, held)), design.spec.sample_rate_at(held)
    if len(sections) > 1:
        return _in_series(sections, rate)
    return Impulse(sections[0].taps, rate * sections[0].rise)


def _sections(path: Datapath, held: _Held) -> Iterator[_Section]:
    for section, ports in zip(path.sections, path.ports):
        yield from _sections(section.datapath, {name: held[port] for name, port in ports.items()})
    if path.sections:
        return
    if isinstance(path.spec, ResamplerSpec):
        own = _Section(*ideal.impulse_response(path.spec, path.stages[0].sizes, held))
    else:
        own = _of_filters(path, held)
    gains = [held[port.name] / port.default for port in path.controls if port.name == "gain"]
    yield replace(own, taps=own.taps * math.prod(gains))


def _of_filters(path: Datapath, held: _Held) -> _Section:
    spec = path.spec
    assert isinstance(spec, MultirateSpec)
    ratio = spec.ratio_at(held)
    factor = int(max(ratio, 1 / ratio))
    center = _center(spec, held) if isinstance(spec, MixingSpec) else None
    taps = _taps(path, spec, factor, center)
    if center is None:
        return _Section(taps, ratio)
    return _Section(taps, ratio, center if spec.interpolates else -center, not spec.interpolates)


def _taps(path: Datapath, spec: MultirateSpec, factor: int, center: Fraction | None) -> np.ndarray:
    """The settings have only a few of a range's factors."""
    if path.by_factor:
        return path.by_factor.taps(factor)
    for gain_at in filter(None, (each.report.gain_at for each in path.stages)):
        assert spec.cic_order
        gain = gain_at(factor) * (factor if spec.interpolates else 1)
        return gain * unit_taps(spec.cic_order, factor)
    setting = path.settings[spec.factors.index(factor)]
    return (setting if center is None else _steered(path, setting, center)).taps(spec.interpolates)


def _center(spec: MixingSpec, held: _Held) -> Fraction:
    """In cycles a sample. Of simultaneous ones, the first."""
    if not spec.tunable:
        return spec.center[held.get("channel", 0)] / spec.fast_rate
    word = held["frequency0" if spec.is_simultaneous else "frequency"]
    turns = Fraction(word, 1 << spec.controls.frequency_bits)
    return turns - round(turns)


def _steered(path: Datapath, setting: Setting, center: Fraction) -> Setting:
    """A band splitter's half-bands are not centred on the band, so their part of h moves."""
    way = -1 if path.spec.interpolates else 1
    stages, stated = [each.stage for each in path.stages[::way]], list(setting.stages[::way])
    half_bands = [after for first, after in zip(stages, stages[1:]) if isinstance(first, Steering)]
    for level, half_band in enumerate(half_bands[:-1]):
        taps = steered_taps(half_band.responses[0].taps, level, center)
        stated[level] = replace(stated[level], taps=taps)
    return replace(setting, stages=tuple(stated[::way]))


def _in_series(sections: Sequence[_Section], in_rate: Fraction) -> Impulse:
    """By the product of their spectra, as their rates need not divide each other. 0 Hz is that of
    the converter with the lowest rate, so the filters beyond its mixer are moved by its centre."""
    rates, offsets, origins = [], [], []
    rate, offset = in_rate, Fraction(0)
    for section in sections:
        rates.append(rate * section.rise)
        shift = (section.shift or 0) * rates[-1]
        offsets.append(offset + shift if section.mixes_first else offset)
        if section.shift is not None:
            origins.append((min(rate, rate * section.ratio), offsets[-1]))
        rate, offset = rate * section.ratio, offset + shift
    origin, top = min(origins, default=(0, 0))[1], max(rates)
    length = 1 + math.ceil(sum((len(s.taps) - 1) * top / own for s, own in zip(sections, rates)))
    if length > _LONGEST_OF_A_CHAIN:
        raise InputError(
            f"the stages amount to {length} taps, and the limit is {_LONGEST_OF_A_CHAIN}; "
            "`generate` writes each stage's own",
            key="stage",
        )
    spectrum = np.full(length, complex(top / in_rate))
    for section, own, moved in zip(sections, rates, offsets):
        first = float((moved - origin - top * (length // 2) / length) / own % 1)
        gains = signal.zoom_fft(section.taps, [first, first + float(top / own)], length, fs=1)
        spectrum *= gains / float(section.rise)
    taps = fft.ifft(fft.ifftshift(spectrum))
    is_real = set(offsets) == {origin} and all(np.isrealobj(each.taps) for each in sections)
    return Impulse(taps.real if is_real else taps, top)

"""The model's arithmetic error, against the defining equation in floating point."""

from fractions import Fraction
from functools import reduce

import numpy as np
from scipy import signal

from ..numeric.phase import phasors
from ..spec import MixingSpec, ResamplerSpec
from ..spec.chain import ChainSpec
from ..stages.farrow.ideal import resampled
from ..stages.farrow.sizes import FarrowSizes
from ..structures.design import Design


def errors(design: Design) -> np.ndarray | None:
    """In output LSB, for half-scale white noise. None for a chain, which has no one equation;
    and where the taps are only an average."""
    spec, by_factor = design.spec, design.datapath.by_factor
    if (
        isinstance(spec, ChainSpec)
        or by_factor
        and max(spec.ratio, 1 / spec.ratio) % by_factor.invariant_at
    ):
        return None
    count = int(np.clip(max(4000 / float(spec.ratio), 6 * design.delay), 16, 400_000))
    values = np.random.RandomState(1).randint(*spec.source.half_scale(), (count, 2), np.int64)
    x = spec.source.amplitudes(values) @ [1, 1j]
    wanted = ideal(design, x if spec.input.complex else x.real)
    top = spec.sink.full_scale
    parts = np.c_[wanted.real, wanted.imag][:, : spec.sink.parts].clip(-top, top - 1)
    y = design.first_channel(values if spec.input.complex else values[:, 0])
    return (y.reshape(parts.shape) - parts).ravel()


def ideal(design: Design, x: np.ndarray, channel: int = 0) -> np.ndarray:
    """Unsaturated, and with the other controls at their defaults."""
    spec, path = design.spec, design.datapath
    if path.sections:
        return reduce(lambda y, stage: ideal(stage, y), path.sections, x)
    if isinstance(spec, ResamplerSpec) and isinstance(path.stages[0].sizes, FarrowSizes):
        return resampled(spec, path.stages[0].sizes, x, channel)
    frequency = spec.frequencies[channel] if isinstance(spec, MixingSpec) else Fraction(0)
    for port in (port for port in path.controls if port.name.startswith("frequency")):
        frequency = Fraction(port.default, 1 << port.bits)
    assert design.taps is not None
    up, down = spec.ratio.as_integer_ratio()
    carrier = phasors(Fraction(0), frequency, len(x) * up)
    stuffed = np.kron(x if spec.interpolates else x * carrier[::up].conj(), np.arange(up) == 0)
    y = spec.scale * signal.fftconvolve(stuffed, design.taps)[: len(stuffed) : down]
    return y * carrier if spec.interpolates else y

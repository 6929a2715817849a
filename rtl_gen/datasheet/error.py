"""The model's arithmetic error, against the defining equation in floating point."""

from fractions import Fraction
from functools import reduce

import numpy as np
from scipy import signal

from ..numeric.oscillator import phasors
from ..planner.chain.datapath import ChainDatapath
from ..spec import MixingSpec, ResamplerSpec
from ..spec.chain import ChainSpec
from ..structures.design import Design
from ..structures.farrow.datapath import FarrowDatapath
from ..structures.farrow.ideal import resampled


def errors(design: Design) -> np.ndarray | None:
    """In output LSB, for half-scale white noise. None for a chain, which has no one equation."""
    spec = design.spec
    if isinstance(spec, ChainSpec):
        return None
    count = int(np.clip(max(4000 / float(spec.ratio), 6 * design.delay), 16, 400_000))
    values = np.random.RandomState(1).randint(*spec.source.half_scale(), (count, 2), np.int64)
    x = spec.source.amplitudes(values) @ [1, 1j]
    wanted, top = ideal(design, x if spec.input.complex else x.real), spec.sink.full_scale
    parts = np.c_[wanted.real, wanted.imag][:, : spec.sink.parts].clip(-top, top - 1)
    y = design.first_channel(values if spec.input.complex else values[:, 0])
    return (y.reshape(parts.shape) - parts).ravel()


def ideal(design: Design, x: np.ndarray, channel: int = 0) -> np.ndarray:
    """Unsaturated, and with the other controls at their defaults."""
    spec, path = design.spec, design.datapath
    if isinstance(path, ChainDatapath):
        return reduce(lambda y, stage: ideal(stage, y), path.stages, x)
    if isinstance(spec, ResamplerSpec) and isinstance(path, FarrowDatapath):
        return resampled(spec, path, x, channel)
    turn = spec.turns[channel] if isinstance(spec, MixingSpec) else Fraction(0)
    for port in (port for port in path.controls if port.wraps):
        turn = Fraction(port.default, 1 << port.bits)
    assert design.taps is not None
    up, down = spec.ratio.as_integer_ratio()
    carrier = phasors(Fraction(0), turn, len(x) * up)
    stuffed = np.kron(x if spec.raises else x * carrier[::up].conj(), np.arange(up) == 0)
    y = spec.scale * signal.fftconvolve(stuffed, design.taps)[: len(stuffed) : down]
    return y * carrier if spec.raises else y

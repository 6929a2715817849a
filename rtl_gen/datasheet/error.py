"""The model's arithmetic error, against the defining equation in floating point."""

from fractions import Fraction

import numpy as np
from scipy import signal

from ..farrow.ideal import resampled
from ..farrow.plan import FarrowPlan
from ..numeric.oscillator import phasors
from ..plan import Plan
from ..spec import DownconverterSpec, ResamplerSpec


def errors(plan: Plan) -> np.ndarray | None:
    """In output LSB, for half-scale white noise. None for a chain, which has no one equation."""
    spec, datapath, half = plan._spec, plan._datapath, 1 << plan._spec.input.bits - 2
    count = int(np.clip(max(4000 / float(spec.ratio), 6 * plan.delay), 16, 400_000))
    x = np.random.RandomState(1).randint(-half, half, (count, 2), np.int64) @ [1, 1j]
    x = x if spec.input.complex else x.real
    if isinstance(spec, ResamplerSpec) and isinstance(datapath, FarrowPlan):
        ideal = resampled(spec, datapath, x)
    elif plan.taps is None:
        return None
    else:
        turn = spec.turns[0] if isinstance(spec, DownconverterSpec) else Fraction(0)
        for port in (port for port in datapath.controls if port.wraps):
            turn = Fraction(port.default, 1 << port.bits)
        mixed = x * phasors(Fraction(0), -turn, count)
        ideal = spec.scale * signal.fftconvolve(mixed, plan.taps)[: count : spec.inputs_per_output]
    top = 1 << spec.output.bits - 1
    parts = np.c_[ideal.real, ideal.imag][:, : 1 + spec.out_complex].clip(-top, top - 1)
    return (plan.compute(x).reshape(parts.shape) - parts).ravel()

"""Farrow resamplers, made bandpass by polynomial modulators.

Time is in periods of the slow side. The kernel has N segments of degree M, h(n + μ) = Σ c[m, n]·uᵐ
with u = 2μ − 1, and a bandpass kernel is h(t)·2cos(2πf₀(t − N/2)).
"""

from ...spec import ResamplerSpec
from ..structure import Structure, in_shell
from .datapath import FarrowDatapath, farrow
from .error import with_error
from .model import farrow_model
from .rtl import build


def _structure(name: str) -> Structure[ResamplerSpec, FarrowDatapath]:
    def datapath(spec: ResamplerSpec) -> FarrowDatapath:
        return with_error(spec, farrow(spec, name))

    return Structure(name, datapath, farrow_model, in_shell(build))


RESAMPLERS = (
    _structure("farrow"),
    _structure("farrow-integer"),
    _structure("farrow-half"),
    _structure("farrow-quarter"),
    _structure("farrow-two-bank"),
    _structure("farrow-per-segment"),
)

"""Frequency sampling filters: a comb, and one resonator for each bin that is not zero."""

import math

from ...spec import FilterSpec
from ..design import Design
from ..structure import Offer, Structure, in_shell
from . import recursive_rtl, rotating_rtl, sliding_rtl
from .recursive_datapath import RecursiveDatapath, recursive
from .recursive_model import recursive_model
from .rotating_datapath import RotatingDatapath, rotating
from .rotating_model import RotatingModel, SlidingModel
from .rotating_response import with_response
from .samples import check_lanes, frequency_samples
from .sliding_datapath import SlidingDatapath, sliding


def _rotating(spec: FilterSpec) -> RotatingDatapath:
    check_lanes(spec, spec.factor)
    samples = frequency_samples(spec)
    return with_response(spec, samples, rotating(spec, samples))


def _sliding(spec: FilterSpec) -> SlidingDatapath:
    check_lanes(spec, spec.factor)
    samples = frequency_samples(spec)
    return with_response(spec, samples, sliding(spec, samples))


class _Rotating:
    """Its two directions have datapaths of their own."""

    name = "fsf-rotating"
    _down = Structure(name, _rotating, RotatingModel, in_shell(rotating_rtl.build))
    _up = Structure(name, _sliding, SlidingModel, in_shell(sliding_rtl.build))

    def design(self, spec: FilterSpec) -> Design:
        return self._up.design(spec) if spec.raises else self._down.design(spec)


def _recursive(name: str, coupled: bool) -> Structure[FilterSpec, RecursiveDatapath]:
    def datapath(spec: FilterSpec) -> RecursiveDatapath:
        table = spec.frequency_sampling
        check_lanes(spec, math.gcd(spec.factor, table and table.pipeline or 0))
        return recursive(spec, frequency_samples(spec), coupled)

    return Structure(name, datapath, recursive_model, in_shell(recursive_rtl.build))


FILTERS: tuple[Offer[FilterSpec], ...] = (
    _Rotating(),
    _recursive("fsf-coupled", coupled=True),
    _recursive("fsf-direct", coupled=False),
)

"""Rounding: to the output's format, with saturation; or between two stages."""

import math
from dataclasses import replace

from ...numeric.error_budget import ErrorBudget
from ...shell.flow import Flow
from ..place import Place
from ..report import Report
from ..stage import Sized, Stage
from ..stream import Stream
from . import hardware
from .model import RequantiseModel
from .sizes import RequantiseSizes


class _Requantise(Stage[RequantiseSizes]):
    def model(self, sizes: RequantiseSizes) -> RequantiseModel:
        return RequantiseModel(sizes)

    def build(self, sizes: RequantiseSizes, flow: Flow) -> Flow:
        return hardware.build(sizes, flow)


class Output(_Requantise):
    """The last of every list. The gain that is left for it is a power of two."""

    def sized(self, stream: Stream, place: Place) -> Sized[RequantiseSizes]:
        spec = place.spec
        shift = stream.fraction_bits - round(math.log2(place.gain[0]))
        if shift > 0:
            place.add_noise(ErrorBudget.of(spec, place.limits.allowed[0]).output)
        full_scale = spec.sink.full_scale
        stream = replace(stream, parts=min(stream.parts, spec.sink.parts))
        magnitude = full_scale * math.sqrt(stream.parts)
        output = replace(stream, fraction_bits=0, bound=full_scale, magnitude=magnitude)
        sizes = RequantiseSizes(shift, spec.output.rounding, spec.output.bits, spec.sink.parts)
        return Sized(self, sizes, output, Report())


class Round(_Requantise):
    """After a stage that gives every bit of its sums, where another follows."""

    def sized(self, stream: Stream, place: Place) -> Sized[RequantiseSizes]:
        output = place.rounded(stream)
        sizes = RequantiseSizes(stream.fraction_bits - output.fraction_bits)
        return Sized(self, sizes, output, Report())

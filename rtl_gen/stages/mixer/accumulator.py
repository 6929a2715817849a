"""An NCO's phase accumulator as a stage of its own, where filters stand between the higher rate
and the mixer. It passes the samples on as they are, with the mixer's `angle` beside them."""

import math
from dataclasses import dataclass, replace

from ...numeric.integers import signed_digits
from ...numeric.phase import Tone
from ...shell.flow import Flow
from ..place import Place
from ..report import Report
from ..stage import Sized, Stage
from ..stream import Stream
from . import phase_hardware
from .phase_model import AccumulatorModel
from .phase_sizes import ANGLE_BITS, AccumulatorSizes

# Of what a mixer's NCO may be off by, for the bits that the angle lacks.
_TRUNCATION = 1 / 4


@dataclass(frozen=True)
class Accumulator(Stage[AccumulatorSizes]):
    #: The sign that the `frequency` port counts with.
    sense: int
    #: In samples at the higher rate: from one of the mixer's to the next, and the delay of the
    #: filters between.
    factor: int
    delay: int
    #: At the higher rate, with that delay in them; or none, where the `frequency` port tunes it.
    tones: tuple[Tone, ...] = ()

    rounds = False

    def sized(self, stream: Stream, place: Place) -> Sized[AccumulatorSizes]:
        is_before_filters = not place.spec.interpolates
        sizes = AccumulatorSizes(
            tones=self.tones,
            sense=self.sense,
            stride=1 if is_before_filters else self.factor,
            kept=self.factor if is_before_filters else 1,
            lead=-self.delay if is_before_filters else self.delay,
            bits=ANGLE_BITS,
            frequency_bits=place.spec.controls.frequency_bits,
        )
        level = place.input_levels(in_band=True).max() * math.sqrt(place.spec.source.parts)
        radians = _TRUNCATION * min(place.noise / level, place.limits.stopband)
        truncations = 2 if self.tones else 1 + len(signed_digits(self.delay))
        bits = math.ceil(math.log2(math.pi * truncations / radians))
        return Sized(self, replace(sizes, bits=min(bits, ANGLE_BITS)), stream, Report())

    def model(self, sizes: AccumulatorSizes) -> AccumulatorModel:
        return AccumulatorModel(sizes)

    def build(self, sizes: AccumulatorSizes, flow: Flow) -> Flow:
        return phase_hardware.with_angles(sizes, flow)

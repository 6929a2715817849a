"""A rotation by quarter turns, which the centre steers: a coarse mixer of swaps and signs.

A band-splitting tree has one before each of its half-band filters.
"""

from dataclasses import dataclass, replace
from fractions import Fraction

import numpy as np

from ...shell.flow import Flow
from ..place import Place
from ..report import Report
from ..stage import Sized, Stage
from ..stream import Stream
from . import hardware
from .model import SteeringModel
from .sizes import SteeringSizes


@dataclass(frozen=True, eq=False)
class Steering(Stage[SteeringSizes]):
    """y[n] = x[n]·j^quadrants[n, column], where n goes round the rows."""

    quadrants: np.ndarray
    #: The column is the centre's next bits, after so many from the top.
    skipped_bits: int
    #: Each centre, in cycles a sample at the core's higher rate; or none, where a port tunes it.
    frequencies: tuple[Fraction, ...]
    #: Where they are simultaneous.
    centers: int = 1

    is_complex = True
    rounds = False

    def sized(self, stream: Stream, place: Place) -> Sized[SteeringSizes]:
        columns = self.quadrants.shape[1]
        output = replace(
            stream,
            parts=2 if place.needs_q else 1,
            channels=place.spec.channels * self.centers,
            envelope=None,
        )
        sizes = SteeringSizes(
            quadrants=self.quadrants,
            skipped_bits=self.skipped_bits,
            frequency_bits=place.spec.controls.frequency_bits,
            columns=tuple(
                int(each * (columns << self.skipped_bits) % columns) for each in self.frequencies
            ),
            parts=output.parts,
            centers=self.centers,
            fans_out=output.channels > stream.channels,
            name=f"steering{place.number + 1}",
        )
        return Sized(self, sizes, output, Report())

    def model(self, sizes: SteeringSizes) -> SteeringModel:
        return SteeringModel(sizes)

    def build(self, sizes: SteeringSizes, flow: Flow) -> Flow:
        return hardware.build(sizes, flow)

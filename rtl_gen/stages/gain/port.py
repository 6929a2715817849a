"""A product with the `gain` port."""

from collections.abc import Sequence
from dataclasses import dataclass

from ...shell.flow import Flow
from ..place import Place
from ..report import Report
from ..stage import Sized, Stage
from ..stream import Stream
from . import hardware
from .model import GainPortModel
from .sizes import GainPortSizes


@dataclass(frozen=True)
class GainPort(Stage[GainPortSizes]):
    """The other stages are sized for its largest gain, at which their errors are the largest."""

    bits: int
    #: A power of two, which the port all but reaches.
    most: int

    @property
    def gains(self) -> Sequence[float]:
        return [self.most]

    def sized(self, stream: Stream, place: Place) -> Sized[GainPortSizes]:
        unit = (1 << self.bits) // self.most
        exact = stream.amplified((1 << self.bits) - 1, unit.bit_length() - 1)
        output = place.rounded(exact)
        sizes = GainPortSizes(exact.fraction_bits - output.fraction_bits, output.bound)
        return Sized(self, sizes, output, Report())

    def model(self, sizes: GainPortSizes) -> GainPortModel:
        return GainPortModel(sizes)

    def build(self, sizes: GainPortSizes, flow: Flow) -> Flow:
        return hardware.by_port(sizes, flow)

"""A polyphase channelizer: every centre on a grid of fs/M at once, from one filter and one FFT.

With ω = ω₀ + 2πk/M, and u[r] the sum of h[mD − n]·x[n]·exp(−jω₀n) over the n that are r modulo M,
channel k's output m is Σ u[r]·exp(−j2πkr/M). That is the down-converter's own sum, reordered.
"""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cached_property

from ...design.filter import Filter
from ...shell.flow import Flow
from ...spec import DownconverterSpec
from ..chunk import Model
from ..place import Place
from ..response import Response
from ..stage import Sized, Stage
from ..stream import Stream
from . import hardware
from .grid import Grid
from .layout import Layout
from .model import ChannelizerModel
from .sizes import ChannelizerSizes, channelizer, twiddle_stages

__all__ = ["Channelizer", "Grid"]


@dataclass(frozen=True, eq=False)
class Channelizer(Stage[ChannelizerSizes]):
    """Any offset of its grid has been mixed away before it. It gives every bit of its bins."""

    spec: DownconverterSpec
    grid: Grid
    ideal: Filter

    name = "channelizer"
    gives_every_center = True
    is_complex = True
    rounds = False
    takes_up_gain = True

    @cached_property
    def responses(self) -> Sequence[Response]:
        return [Response(*self.ideal.at(0))]

    @cached_property
    def _layout(self) -> Layout:
        is_real = not (self.spec.source.complex or self.grid.offset)
        return Layout.of(self.spec, self.grid.size, is_real)

    @property
    def stopband(self) -> float | None:
        return self.ideal.stopband

    @property
    def sources(self) -> int:
        """The weights and the sums, and each twiddle with its rounding."""
        return 2 + 2 * twiddle_stages(self.grid.size, self._layout.interleave)

    def sized(self, stream: Stream, place: Place) -> Sized[ChannelizerSizes]:
        sizes = channelizer(self.spec, self.grid, self._layout, self.ideal, stream, place)
        place.add_noise(sizes.error)
        output = replace(
            stream.resampled((sizes.decimation,), interpolates=False),
            fraction_bits=sizes.shift,
            parts=sizes.out_parts,
            bound=sizes.bound,
            magnitude=sizes.bound,
            channels=self.spec.sink.channels,
        )
        return Sized(self, sizes, output, sizes)

    def model(self, sizes: ChannelizerSizes) -> Model:
        return ChannelizerModel(sizes)

    def build(self, sizes: ChannelizerSizes, flow: Flow) -> Flow:
        return hardware.build(sizes, flow)

    def least_clocks(self, sizes: ChannelizerSizes) -> int:
        return sizes.clocks

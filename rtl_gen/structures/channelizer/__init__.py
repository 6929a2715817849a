"""A polyphase channelizer: every centre on a grid of fs/M at once, from one filter and one FFT.

With ω = ω₀ + 2πk/M, and u[r] the sum of h[mD − n]·x[n]·exp(−jω₀n) over the n that are r modulo M,
channel k's output m is Σ u[r]·exp(−j2πkr/M). That is the down-converter's own sum, reordered.
"""

from collections.abc import Iterator
from functools import partial

from ...spec import DownconverterSpec
from ..cascade.mixer import mixers_for
from ..datapath import check_load
from ..design import Design
from ..structure import in_shell
from .datapath import channelizer
from .grid import Grid
from .model import ChannelizerModel
from .rtl import build

NAME = "channelizer"


def designs(spec: DownconverterSpec) -> Iterator[Design]:
    """One for each kind of mixer, where the grid has an offset."""
    grid = Grid.of(spec)
    for mixer in mixers_for(grid.offset_spec(spec)) if grid.offset else ["none"]:
        path = channelizer(spec, grid, mixer)
        check_load(spec, path.load)
        model, hardware = partial(ChannelizerModel, path), partial(in_shell(build), spec, path)
        yield Design(spec, NAME, path, model, hardware, spec.output.max_error)

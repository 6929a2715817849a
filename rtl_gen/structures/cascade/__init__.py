"""Decimators in stages: [mixer] → [CIC] → half-bands and other short filters → a last filter.

The planner chooses the split. A cascade of one filter serves for a list of rates that has none.
"""

from collections.abc import Iterator
from functools import partial

from ...pipeline.cells import Style
from ...spec import MultirateSpec
from ..design import Design
from ..structure import check_load, in_shell
from .datapath import cascade
from .mixer import mixers_for
from .model import CascadeModel
from .rtl import build
from .stages import Filters

# So small a product, such as an oscillator's correction, is not worth a multiplier.
_STYLE = Style(small_product=130)


def designs(structure: str, spec: MultirateSpec, filters: Filters) -> Iterator[Design]:
    """One for each kind of mixer."""
    for mixer in mixers_for(spec):
        path = cascade(spec, filters, mixer)
        check_load(path.load)
        model, hardware = partial(CascadeModel, path), partial(in_shell(build), spec, path)
        yield Design(spec, structure, path, model, hardware, path.allowed, _STYLE)

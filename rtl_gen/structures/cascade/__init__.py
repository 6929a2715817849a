"""Decimators in stages: [mixer] → [CIC] → half-bands and other short filters → a last filter.

An interpolator is the same, the other way round. The planner chooses the split.
 A cascade of one filter serves for a list of rates that has none.
"""

from collections.abc import Callable, Iterator
from functools import partial
from typing import TypeVar

from ...pipeline.cells import Style
from ...pipeline.wire import Wire
from ...shell.intake import Intake
from ...spec import MultirateSpec
from ..datapath import Arithmetic, check_load
from ..design import Design
from ..structure import in_shell
from . import raising_rtl, rtl
from .datapath import CascadeDatapath, cascade
from .mixer import mixers_for
from .model import CascadeModel
from .raising_datapath import RaisingDatapath, raising_cascade
from .raising_model import RaisingModel
from .stages import Filters

# So small a product, such as an oscillator's correction, is not worth a multiplier.
_STYLE = Style(small_product=130)
_Path = TypeVar("_Path", CascadeDatapath, RaisingDatapath)


def designs(structure: str, spec: MultirateSpec, filters: Filters) -> Iterator[Design]:
    """One for each kind of mixer."""
    for mixer in mixers_for(spec):
        if mixer == "late" and not (filters.order or filters.early):
            continue
        if spec.raises:
            path = raising_cascade(spec, filters, mixer)
            yield _design(structure, spec, path, RaisingModel, raising_rtl.build)
        else:
            yield _design(structure, spec, cascade(spec, filters, mixer), CascadeModel, rtl.build)


def _design(
    structure: str,
    spec: MultirateSpec,
    path: _Path,
    model: Callable[[_Path], Arithmetic],
    build: Callable[[_Path, Intake], list[Wire]],
) -> Design:
    check_load(spec, path.load)
    hardware = partial(in_shell(build), spec, path)
    return Design(spec, structure, path, partial(model, path), hardware, path.allowed, _STYLE)

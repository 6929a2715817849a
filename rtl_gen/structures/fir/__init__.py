"""Coefficient-set FIR filters: `translating`, `derotating`, `mixer` and plain `fir`."""

from collections.abc import Callable
from typing import TypeVar

from ...spec import MultirateSpec
from ..structure import Structure, in_shell
from .datapath import FirDatapath, derotating, fir, mixer, translating
from .given import prototype_of
from .model import FirModel
from .prototype import Prototype
from .rtl import build

S = TypeVar("S", bound=MultirateSpec)


def _structure(
    name: str, datapath: Callable[[S, Prototype], FirDatapath]
) -> Structure[S, FirDatapath]:
    def from_spec(spec: S) -> FirDatapath:
        return datapath(spec, prototype_of(spec))

    return Structure(name, from_spec, FirModel, in_shell(build))


FILTER = _structure("fir", fir)
CONVERTERS = (
    _structure("translating", translating),
    _structure("derotating", derotating),
    _structure("mixer", mixer),
)

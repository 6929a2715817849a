# amaranth: UnusedElaboratable=no
"""What a family gives for each of its structures."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import partial
from typing import Generic, Protocol, TypeVar

from ..pipeline.cells import Cells
from ..pipeline.wire import Wire
from ..shell.core import Core
from ..shell.intake import Intake
from ..shell.shell import Shell
from ..spec import Spec
from .datapath import Arithmetic, Datapath, check_load
from .design import Design

S = TypeVar("S", bound=Spec)
D = TypeVar("D", bound=Datapath)
Taken = TypeVar("Taken", bound=Spec, contravariant=True)


class Offer(Protocol[Taken]):
    """A structure as the planner sees it, whatever the type of its datapath."""

    @property
    def name(self) -> str: ...

    def design(self, spec: Taken) -> Design:
        """Raises `Unsuitable` where the structure cannot do the job."""


@dataclass(frozen=True)
class Structure(Generic[S, D]):
    """The datapath is all that the model and the hardware share."""

    name: str
    datapath: Callable[[S], D]
    model: Callable[[D], Arithmetic]
    hardware: Callable[[S, D, Cells, int], Core]

    def design(self, spec: S) -> Design:
        path = self.datapath(spec)
        check_load(spec, path.load)
        model, hardware = partial(self.model, path), partial(self.hardware, spec, path)
        return Design(spec, self.name, path, model, hardware, spec.output.max_error)


def in_shell(build: Callable[[D, Intake], list[Wire]]) -> Callable[[Spec, D, Cells, int], Core]:
    """The hardware of one free-running datapath."""

    def hardware(spec: Spec, path: D, cells: Cells, carried: int) -> Core:
        return Shell(spec, partial(build, path), path.shift, path.controls, cells, carried)

    return hardware

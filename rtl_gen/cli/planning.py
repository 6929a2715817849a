"""What the commands that plan a spec share."""

from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

from ..base.errors import blaming
from ..planner.advice import oversize
from ..planner.choice import choose
from ..spec import Spec
from ..structures.design import Design
from .console import planning_progress, warn


def planned(spec: Spec, file: Path) -> Design:
    """Its design, once the user has been told of any warnings."""
    with planning(spec, file) as design:
        return design


@contextmanager
def planning(spec: Spec, file: Path) -> Iterator[Design]:
    """The same, for a command that has more to ask of the planner."""
    with planning_progress():
        with blaming(file):
            design = choose(spec)
        warnings = (*design.warnings, *oversize(design))
        yield design
    for warning in warnings:
        warn(warning)

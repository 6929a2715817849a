"""What the commands that plan a spec share."""

from pathlib import Path

from ..base.errors import blaming
from ..planner.advice import oversize
from ..planner.choice import choose
from ..spec import Spec
from ..structures.design import Design
from .console import warn


def planned(spec: Spec, file: Path) -> Design:
    """Its design, once the user has been told of any warnings."""
    with blaming(file):
        design = choose(spec)
    for warning in (*design.warnings, *oversize(design)):
        warn(warning)
    return design

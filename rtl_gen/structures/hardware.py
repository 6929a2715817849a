# amaranth: UnusedElaboratable=no
"""One circuit for a datapath, with the sections of a chain side by side in it."""

from collections.abc import Iterator, Mapping
from fractions import Fraction

from ..pipeline.cells import Cells, Style
from ..shell.core import Core
from ..shell.flow import Flow
from ..shell.input_register import InputRegister
from ..shell.shell import Heading, Section, Shell
from ..spec import Spec
from ..spec.units import hertz_text
from ..stages.stage import unswitched
from .datapath import Datapath

# A section goes on from the last without a FIFO, unless that would leave it fewer clocks for each
# sample than this part of what its own rate allows.
_ENOUGH_CLOCKS = 0.9


def core_of(spec: Spec, path: Datapath, cells: Cells) -> Core:
    sections: list[Section] = []
    before, clocks = None, Fraction(0)
    for leaf, headings, style, ports in _leaves(path, (), cells.style):
        follows = before is not None and _may_follow(before, leaf, clocks)
        clocks = (clocks if follows else leaf.spec.clock_ratio) / max(leaf.spec.ratios)
        sections.append(_section(leaf, headings, style, ports, follows))
        before = leaf
    return Shell(spec, path.controls, sections, cells)


_Leaf = tuple[Datapath, tuple[Heading, ...], Style, Mapping[str, str]]


def _leaves(path: Datapath, headings: tuple[Heading, ...], style: Style) -> Iterator[_Leaf]:
    """Each list of stages: with the boxes that it is in, and `path`'s names for its controls."""
    if not path.sections:
        yield path, headings, style, {port.name: port.name for port in path.controls}
    for number, (section, ports) in enumerate(zip(path.sections, path.ports), 1):
        detail = f"{section.structure}, to {hertz_text(section.spec.out_rate)}"
        heading = Heading(f"stage{number}", section.spec.equation, detail)
        # Each has its own style, unless the chain as a whole has had to trade resources.
        own = section.style.pipelined_as(style) if style == Style().pipelined_as(style) else style
        for leaf, inner, leaf_style, names in _leaves(section.datapath, (*headings, heading), own):
            yield leaf, inner, leaf_style, {name: ports[port] for name, port in names.items()}


def _least_clocks(path: Datapath) -> int | None:
    """For each input. None where it needs a FIFO at one of its ends."""
    spec = path.spec
    each = [sized.stage.least_clocks(sized.sizes) for sized in path.stages]
    if spec.interpolates or spec.has_lanes or spec.fanout > 1 or None in each:
        return None
    return max(filter(None, each))


def _may_follow(before: Datapath, path: Datapath, clocks: Fraction) -> bool:
    """Whether it can take the outputs of the one before as they come, so many clocks apart."""
    least = _least_clocks(path)
    if least is None or _least_clocks(before) is None:
        return False
    # A Farrow's outputs are not evenly spaced, so some come sooner than its rate says.
    if least > 1 and (path.spec.channels > 1 or before.by_factor):
        return False
    return clocks >= max(least, _ENOUGH_CLOCKS * path.spec.clock_ratio)


def _section(
    path: Datapath,
    headings: tuple[Heading, ...],
    style: Style,
    ports: Mapping[str, str],
    follows: bool,
) -> Section:
    spec, stages = path.spec, path.stages

    def taken(input_register: InputRegister) -> Flow:
        if stages[0].stage.least_clocks(stages[0].sizes) is None:
            return Flow.waiting(input_register)
        if not spec.interpolates:
            return Flow.taken(input_register, spec.clocks_per_sample)
        factors = [step for each in stages for step in each.stage.interpolations(each.sizes)]
        return Flow.interpolating(input_register, factors, spec.clocks_per_sample)

    products = (each.stage.serial_products(each.sizes) for each in unswitched(stages))
    return Section(
        spec=spec,
        controls={ports[control.name]: control for control in path.controls},
        taken=None if follows else taken,
        steps=[each.build for each in stages],
        serial_products=list(filter(None, products)),
        style=style,
        headings=headings,
    )

"""Leaves out whatever no output depends on.

Blocks build for the general case, and cannot know which of their results a later one will use.
"""

from collections.abc import Iterable, Iterator
from dataclasses import replace

from ...pipeline.box import Box, Cell, Remark, Statement
from .scope import usage


def pruned(top: Box, outputs: Iterable[int]) -> Box:
    """A copy with only the statements that these signals, given by their ids, depend on."""
    top = _with_pruned_cells(top)
    drivers: dict[int, list[tuple[Statement, list[int]]]] = {}
    for statement in _statements(top):
        used = usage(statement)
        for key in used.driven:
            drivers.setdefault(key, []).append((statement, list(used.read)))
    live, waiting = set(), list(outputs)
    while waiting:
        for statement, read in drivers.pop(waiting.pop(), ()):
            live.add(id(statement))
            waiting += read
    return _only(top, live)


def _statements(top: Box) -> Iterator[Statement]:
    return (each for box in top.nested for each in box.statements if not isinstance(each, Box))


def _with_pruned_cells(box: Box) -> Box:
    statements = list(box.statements)
    for place, each in enumerate(statements):
        if isinstance(each, Box):
            statements[place] = _with_pruned_cells(each)
        elif isinstance(each, Cell):
            inside = pruned(each.box, [id(each.result)])
            read = usage(inside).read
            inputs = tuple(net for net in each.inputs if id(net.signal) in read)
            statements[place] = replace(each, box=inside, inputs=inputs)
    return replace(box, statements=statements)


def _only(box: Box, live: set[int]) -> Box:
    kept: list[Statement] = []
    for each in box.statements:
        if isinstance(each, Box):
            inner = _only(each, live)
            if not all(isinstance(statement, Remark) for statement in inner.statements):
                kept.append(inner)
        elif isinstance(each, Remark) or id(each) in live:
            kept.append(each)
    return replace(box, statements=kept)

"""Puts the steps of a datapath into the boxes of its block diagram."""

from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from dataclasses import replace
from fractions import Fraction
from typing import TypeVar

from .box import Box
from .circuit import Circuit
from .wire import Wire, latest

T = TypeVar("T")


def part_names(name: str, count: int) -> list[str]:
    """Of a signal that is real, or I and Q."""
    return [f"{name}_{part}" for part in "iq"] if count == 2 else [name] * count


def lane_names(name: str, count: int) -> list[str]:
    return [f"{name}_lane{number}" for number in range(count)] if count > 1 else [name]


class Results:
    """Names what leaves a box, which makes its ports, their valid bits and its comment."""

    def __init__(self, circuit: Circuit, box: Box, inputs: Sequence[Wire]) -> None:
        varying = [wire for wire in inputs if not wire.is_constant]
        self._circuit, self._box = circuit, box
        self._start = latest(varying) if varying else None

    def gives(self, name: str, wire: Wire) -> Wire:
        if wire.is_constant:
            return wire
        self._box.results.append(net := self._circuit.net(name, wire.value))
        wire.line.leaves(net, wire.time)
        if self._start is not None:
            self._box.latency = max(self._box.latency or 0, wire.time - self._start)
        return replace(wire, value=net)

    def each_part(self, step: Callable[[T], Wire], parts: Sequence[T]) -> list[Wire]:
        """Does the same to I and to Q, with names that tell them apart."""
        made = []
        for suffix, part in zip(part_names("", len(parts)), parts):
            self._box.suffix = suffix
            made.append(step(part))
        self._box.suffix = ""
        return made

    def gives_parts(self, name: str, parts: Sequence[Wire]) -> list[Wire]:
        return list(map(self.gives, part_names(name, len(parts)), parts))

    def gives_lanes(self, name: str, x: Sequence[Sequence[Wire]]) -> list[list[Wire]]:
        return list(map(self.gives_parts, lane_names(name, len(x)), x))

    def each_lane(self, step: Callable[[T], Wire], x: Sequence[Sequence[T]]) -> list[list[Wire]]:
        return [self.each_part(step, lane) for lane in x]


@contextmanager
def box(
    name: str,
    equation: str,
    inputs: Sequence[Wire] | Circuit,
    detail: str = "",
    up: Fraction | int = 1,
    down: int = 1,
) -> Iterator[Results]:
    """Whatever is built meanwhile goes into the box. One with no inputs takes the circuit."""
    circuit, wires = (inputs, ()) if isinstance(inputs, Circuit) else (inputs[0].circuit, inputs)
    with circuit.inside(circuit.box_named(name, equation, detail)) as made:
        made.change = Fraction(up, down)
        yield Results(circuit, made, wires)

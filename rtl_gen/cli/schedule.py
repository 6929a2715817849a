"""--set: the value that each control port is given, and from which input on."""

from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass

import numpy as np

from ..base.errors import InputError
from ..base.ports import Control
from ..structures.golden import control_values


@dataclass(frozen=True)
class Change:
    port: str
    value: int
    #: The number of the first input that has it, from 0. With channels, that of the frame.
    start: int

    @classmethod
    def parsed(cls, text: str) -> "Change":
        port, _, rest = text.partition("=")
        value, has_start, start = rest.partition("@")
        try:
            change = cls(port.strip(), int(value, 0), int(start) if has_start else 0)
        except ValueError:
            change = None
        if change is None or change.start < 0:
            raise InputError(
                f"{text!r} is not valid; give a port and a whole number, as in channel=1, or with "
                "the input to begin at, as in channel=1@1000",
                key="--set",
            )
        return change

    def __str__(self) -> str:
        return f"{self.port}={self.value}@{self.start}"


class Schedule:
    """Until its first change, a port has its default. Of two changes at one input, the later flag
    holds."""

    def __init__(self, flags: Sequence[str]) -> None:
        self.changes = sorted(map(Change.parsed, flags), key=lambda change: change.start)

    def at(self, number: int) -> dict[str, int]:
        """The ports that have been set by this input."""
        return {change.port: change.value for change in self.changes if change.start <= number}

    def check(self, ports: tuple[Control, ...]) -> None:
        """So that no long run ends at a bad one."""
        for change in self.changes:
            control_values(ports, {change.port: change.value}, 1)

    def warnings(self, inputs: int, per_beat: int) -> Iterator[str]:
        for change in self.changes:
            if change.start and change.start >= inputs:
                yield f"--set {change} has no effect, as there are only {inputs} inputs"
            elif late := -change.start % per_beat:
                yield (
                    f"--set {change} is first sampled at input {change.start + late}, as the ports "
                    f"are sampled once for each beat of {per_beat} inputs"
                )

    def pieces(self, chunks: Iterable[np.ndarray]) -> Iterator[tuple[np.ndarray, dict[str, int]]]:
        """The same samples, cut wherever a port changes, each piece with its settings."""
        starts, done = sorted({change.start for change in self.changes}), 0
        for chunk in chunks:
            cuts = [start - done for start in starts if done < start < done + len(chunk)]
            for piece in np.split(chunk, cuts):
                yield piece, self.at(done)
                done += len(piece)

"""Picks an engine, and holds its outputs to the model's."""

from collections.abc import Iterable, Iterator

import numpy as np

from ..base.errors import CheckFailed
from ..base.tools import IVERILOG
from ..emit.stimulus import Vectors
from ..shell.core import Core
from ..structures.design import Design
from . import amaranth, icarus, verilator
from .engine import ENDLESS, Engine, Subject, work

ENGINES: dict[str, Engine] = {
    "amaranth": amaranth.run,
    "icarus": icarus.run,
    "verilator": verilator.run,
}
# The work that Amaranth's simulator gets through in about the time of a build.
_SHORT_RUN = 40_000_000


def has_verilog_engine() -> bool:
    return verilator.available() or bool(IVERILOG.find())


def default_engine(design: Design, core: Core, target: str, inputs: int, netlist: bool) -> str:
    is_short = work(design, core, inputs) < _SHORT_RUN
    if netlist:  # Gates are slow to compile, and only Icarus would see an X.
        suits_icarus = is_short and IVERILOG.find()
        return "icarus" if suits_icarus or not verilator.available() else "verilator"
    if target == "generic" and is_short:
        return "amaranth"
    if verilator.available():
        return "verilator"
    return "icarus" if IVERILOG.find() or target != "generic" else "amaranth"


def checked(engine: Engine, subject: Subject, vectors: Iterable[Vectors]) -> Iterator[np.ndarray]:
    """The hardware's samples, less any that only fill beats. Raises CheckFailed at a wrong one."""
    sink, done, padding = subject.design.spec.sink, 0, 0
    pending: list[np.ndarray] = [np.zeros(0, sink.word_type)]

    def noted() -> Iterator[Vectors]:
        nonlocal padding
        for chunk in vectors:
            pending.append(chunk.expected)
            padding += chunk.padding
            yield chunk

    for words in engine(subject, noted()):
        expected = pending[0] if len(pending) == 1 else np.concatenate(pending)
        pending[:] = [expected[len(words) :]]
        if len(wrong := np.flatnonzero(words[: len(expected)] != expected[: len(words)])):
            got, wanted = (sink.unpack(w[wrong[:1]]).squeeze().tolist() for w in (words, expected))
            raise CheckFailed(f"output {done + wrong[0]} is {got}, but the model gives {wanted}")
        if len(words) > len(expected):
            raise CheckFailed(ENDLESS)
        done += len(words)
        to_come = sum(map(len, pending)) * sink.lanes
        yield sink.unpack(words)[: max(0, len(words) * sink.lanes + to_come - padding)]
    if missing := sum(map(len, pending)):
        raise CheckFailed(f"the hardware gave {done} outputs, but the model {done + missing}")

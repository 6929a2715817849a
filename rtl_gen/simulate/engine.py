"""What every engine is given, and what it gives back."""

import math
from collections.abc import Callable, Iterable, Iterator, Mapping
from dataclasses import dataclass
from pathlib import Path

import numpy as np

from ..emit.stimulus import Vectors
from ..emit.verilog import sources
from ..shell.core import Core
from ..structures.design import Design


@dataclass(frozen=True)
class Subject:
    design: Design
    core: Core
    target: str
    #: Where to write waveforms, if anywhere.
    vcd: Path | None
    #: Told what the engine is doing, when that takes a while.
    status: Callable[[str], None]
    #: Verilog to run in place of the core's own, by file name.
    netlist: Mapping[str, str] | None = None
    #: Told how many inputs have had their time, by an engine whose outputs may be slow to come.
    progress: Callable[[float], None] = lambda _: None
    #: How many inputs there will be, where that is known.
    inputs: float = math.inf

    def sources(self) -> Mapping[str, str]:
        return self.netlist or sources(self.design, self.core, self.target)


def work(design: Design, core: Core, inputs: float) -> float:
    """Clocks times register bits: any engine's time goes roughly with it."""
    spec = design.spec
    clocks = inputs * spec.channels * spec.clocks_per_sample
    return clocks * spec.outputs_per_input * (core.cost.registers + 1000)


#: Plays the vectors, and yields `m_axis_tdata` words in any chunks. It raises CheckFailed where
#: the core breaks the handshake.
Engine = Callable[[Subject, Iterable[Vectors]], Iterator[np.ndarray]]

HUNG = "the core has stopped taking input"
CHANGED = "a stalled output changed"
MISNUMBERED = "m_axis_tuser or m_axis_tlast is not that of the channel"
ENDLESS = "more outputs than the model gives"

"""What every engine is given, and what it gives back."""

from collections.abc import Callable, Iterable, Iterator
from dataclasses import dataclass
from pathlib import Path

import numpy as np

from ..blocks.core import Core
from ..emit.stimulus import Vectors
from ..plan import Plan


@dataclass(frozen=True)
class Subject:
    plan: Plan
    core: Core
    target: str
    #: Where to write waveforms, if anywhere.
    vcd: Path | None
    #: Told what the engine is doing, when that takes a while.
    status: Callable[[str], None]


#: Plays the vectors, and yields `m_axis_tdata` words in any chunks. It raises CheckFailed where
#: the core breaks the handshake.
Engine = Callable[[Subject, Iterable[Vectors]], Iterator[np.ndarray]]

HUNG = "the core has stopped taking input"
CHANGED = "a stalled output changed"
ENDLESS = "more outputs than the model gives"

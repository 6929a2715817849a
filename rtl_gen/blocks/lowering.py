"""A decimating filter bank for any number of lanes.

With P lanes and a factor of D, the outputs come in groups of P/gcd(P, D), each group once its last
input is there. To the filter bank they are so many more outputs, with their taps further back.
"""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from functools import partial

import numpy as np

from ..numeric.integers import by_lane
from ..pipeline.counting import decimated
from ..pipeline.lanes import Lanes, beat_before, flat, in_lanes, line_of
from ..pipeline.timeline import Timeline
from ..pipeline.trial import trial_area
from ..pipeline.wire import Wire
from .counters import cycle_index
from .filter_bank import filter_bank

# Shifts and adds are not worth a trial for more coefficients than this, in each clock and lane.
_MOST_IN_ADDERS = 300


@dataclass(frozen=True)
class Lowering:
    factor: int
    in_lanes: int
    outputs: Timeline
    #: For each of the output's lanes, how many samples before the newest its own is.
    backs: tuple[int, ...]

    @classmethod
    def of(
        cls, line: Timeline, lanes: int, factor: int, name: str = "kept", least: int = 0
    ) -> "Lowering":
        common = math.gcd(lanes, factor)
        last = (lanes // common - 1) * factor // lanes
        outputs = decimated(line, factor // common, name, least, first=last)
        backs = ((last + 1) * lanes - 1 - lane * factor for lane in range(lanes // common))
        return cls(factor, lanes, outputs, tuple(backs))

    def beside(self, control: Wire) -> list[Wire]:
        """For each of the output's lanes, the value that came with its own input."""
        past = [control.at(max(control.time, self.outputs.origin))]
        for _ in range(self.backs[0] // self.in_lanes):
            past.append(beat_before(past[-1]))
        kept = {age: past[age].on(self.outputs) for age in {b // self.in_lanes for b in self.backs}}
        return [kept[back // self.in_lanes] for back in self.backs]

    def filtered(
        self,
        kernel: np.ndarray,
        x: Lanes,
        periods: Sequence[int] = (1,),
        channel: Wire | None = None,
    ) -> Lanes:
        """The sets go round in these `periods`, of which `channel` picks one."""
        places, beats = by_lane(periods, len(self.backs))
        channels = self.beside(channel) if channel else [None] * len(self.backs)
        y: list[Wire] = []
        for own in dict.fromkeys(channels):
            lanes = [lane for lane, each in enumerate(channels) if each is own]
            rows = np.concatenate([self._rows(kernel[places[:, n]], n) for n in lanes], axis=1)
            chosen = cycle_index(self.outputs, beats, own)
            y += filter_bank(rows, flat(x), self.outputs, chosen, self._suits_adders(rows, x))
        return in_lanes(y, kernel.shape[1])

    def _rows(self, kernel: np.ndarray, lane: int) -> np.ndarray:
        back = self.backs[lane]
        return np.pad(kernel, [(0, 0)] * 3 + [(back, self.backs[0] - back)])

    def _suits_adders(self, rows: np.ndarray, x: Lanes) -> bool:
        """A coefficient that a lane never changes is a constant."""
        load = np.count_nonzero(rows) / len(self.backs) * max(1, self.outputs.spacing / 4)
        is_allowed = self.outputs.circuit.cells.style.multiplierless and self.in_lanes > 1
        if len(rows) > 1 or load > _MOST_IN_ADDERS or not is_allowed:
            return False

        def build(multiplierless: bool, wires: list[Wire]) -> None:
            outputs = Lowering.of(line_of([wires]), self.in_lanes, self.factor).outputs
            filter_bank(rows, wires, outputs, None, multiplierless)

        return trial_area(partial(build, True), flat(x)) < trial_area(
            partial(build, False), flat(x)
        )

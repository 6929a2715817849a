"""Which samples a decimator keeps, for any number of lanes, and for a factor that can change.

With P lanes and a factor of D, the outputs come in beats of P/gcd(P, D), each beat once its last
input is there.
"""

import math
from collections.abc import Sequence
from dataclasses import dataclass

from .counters import switched
from .counting import decimated
from .lanes import beat_before
from .timeline import Timeline
from .wire import Wire


@dataclass(frozen=True)
class Decimation:
    in_lanes: int
    outputs: Timeline
    #: For each of the output's lanes, how many samples before the newest its own is.
    ages: tuple[int, ...]
    #: The input's beats for each of the output's; 0 if that can change.
    beats: int
    #: The inputs at which the factor has changed.
    changes: Timeline | None = None

    @classmethod
    def fixed(
        cls, line: Timeline, lanes: int, factor: int, name: str = "kept", least: int = 0
    ) -> "Decimation":
        """The outputs may be known to be at `least` so many clocks apart."""
        common = math.gcd(lanes, factor)
        out_lanes = lanes // common
        last_beat = (out_lanes - 1) * factor // lanes
        outputs = decimated(line, factor // common, name, least, first=last_beat)
        newest = (last_beat + 1) * lanes - 1
        ages = tuple(newest - lane * factor for lane in range(out_lanes))
        return cls(lanes, outputs, ages, factor // common)

    @classmethod
    def by_rate(cls, rate: Wire, factors: Sequence[int], is_range: bool) -> "Decimation":
        """Of one lane. `rate` is an index into the factors or, for a range, the `factor` port."""
        outputs, changes = switched(rate, factors, is_range)
        return cls(1, outputs, (0,), 0, changes)

    def beside(self, control: Sequence[Wire]) -> list[Wire]:
        """For each of the output's lanes, the value that came with its own input. `control` has a
        wire for each of the input's lanes, or one for all."""
        past: dict[Wire, list[Wire]] = {}
        kept: dict[tuple[Wire, int], Wire] = {}
        found = []
        for age in self.ages:
            beats, from_the_last = divmod(age, self.in_lanes)
            wire = control[-1 - from_the_last % len(control)]
            if wire not in past:
                past[wire] = [wire.at(max(wire.time, self.outputs.origin))]
            while len(past[wire]) <= beats:
                past[wire].append(beat_before(past[wire][-1]))
            if (wire, beats) not in kept:
                kept[wire, beats] = past[wire][beats].on(self.outputs)
            found.append(kept[wire, beats])
        return found

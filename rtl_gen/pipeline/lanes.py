"""Several consecutive samples in each of a timeline's, and changes in how many."""

from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass, replace
from itertools import chain

from ..base.ports import fewest_lanes
from .burst import repeat_number, repeated
from .counting import decimated
from .timeline import Timeline
from .wire import Wire, aligned, latest, select

#: By lane, the earliest first, and then by part. All are on one timeline.
Lanes = list[list[Wire]]


def flat(x: Lanes) -> list[Wire]:
    return list(chain(*x))


def in_lanes(wires: Sequence[Wire], parts: int) -> Lanes:
    return [list(wires[start : start + parts]) for start in range(0, len(wires), parts)]


def transposed(x: Iterable[Sequence[Wire]]) -> Lanes:
    """From by lane and then by part to by part and then by lane, or back."""
    return list(map(list, zip(*x)))


def each_wire(step: Callable[[Wire], Wire], x: Lanes) -> Lanes:
    return [list(map(step, lane)) for lane in x]


def line_of(x: Lanes) -> Timeline:
    return x[0][0].line


@dataclass(frozen=True)
class Narrowing:
    """From each beat to several beats of fewer lanes."""

    lanes: int
    #: Which of those beats is passing.
    beat: Wire

    @classmethod
    def of(cls, wires: Sequence[Wire], had: int, lanes: int, name: str) -> "Narrowing | None":
        """For these wires, which `had` more lanes. With no `lanes`, as few as there is time for."""
        line = wires[0].line
        lanes = lanes or fewest_lanes(had, line.spacing)[0]
        if (beats := had // lanes) == 1:
            return None
        line.circuit.remark(f"From {had} lanes to {beats} beats of {lanes}.")
        time = max(latest(wires), line.origin + 1)
        faster = repeated(line, beats, time, name)
        return cls(lanes, repeat_number(faster, beats, time + 1, "beat"))

    @property
    def line(self) -> Timeline:
        return self.beat.line

    def __call__(self, x: Lanes) -> Lanes:
        standing = each_wire(lambda wire: wire.standing(self.line, self.beat.time), x)
        by_beat = (standing[lane :: self.lanes] for lane in range(self.lanes))
        return [[select(self.beat, parts) for parts in zip(*beats)] for beats in by_beat]


def narrowed(x: Lanes, lanes: int = 0, name: str = "narrowed") -> Lanes:
    narrowing = Narrowing.of(flat(x), len(x), lanes, name)
    return narrowing(x) if narrowing else x


def widened(x: Lanes, beats: int, least: int = 0) -> Lanes:
    """So many beats side by side. They may be known to take at `least` so many clocks."""
    if beats == 1:
        return x
    line = line_of(x)
    line.circuit.remark(f"{beats} beats are gathered into one.")
    kept = decimated(line, beats, "gathered", least, first=beats - 1)
    recent = [aligned(flat(x), kept.origin)]
    for _ in range(beats - 1):
        recent.append(list(map(beat_before, recent[-1])))
    return in_lanes([wire.on(kept) for beat in reversed(recent) for wire in beat], len(x[0]))


def beat_before(x: Wire) -> Wire:
    """The value that it had for the sample before, or 0 after a reset."""
    if x.is_constant:
        return x
    enable, clear = x.line.strobe(x.time), x.circuit.flushing
    value = x.circuit.register(f"{x.stem}_before", x.value, enable=enable, clear=clear)
    return replace(x, value=value, lo=min(x.lo, 0), hi=max(x.hi, 0), hold=1, depth=0)

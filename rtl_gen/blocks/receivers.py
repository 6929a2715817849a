"""Several centres at once. Where there are too few clocks for all to take turns on one set of
hardware, they go in groups; and the groups join as soon as a lower rate lets them."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from ..pipeline.channels import by_channel, held, in_turn
from ..pipeline.timeline import Timeline
from ..pipeline.wire import Wire, latest, select


@dataclass(frozen=True)
class Group:
    """Its signal has each of these centres in turn, for each of the input's channels in turn."""

    centers: range
    x: list[Wire]


def _shares(centers: int, channels: int, frames: Timeline) -> list[range]:
    """As few groups as will do, of nearly one size."""
    count = -(-centers // (frames.spacing // channels))
    return [range(centers * n // count, centers * (n + 1) // count) for n in range(count)]


def fanned_out(x: list[Wire], centers: int) -> list[Group]:
    """The same samples for every centre."""
    frames, channels = x[0].line.frames, x[0].line.channels
    lines = {n: in_turn(frames, channels * n) for n in map(len, _shares(centers, channels, frames))}
    copies = {size: x if size == 1 else held(x, line) for size, line in lines.items()}
    return [Group(each, copies[len(each)]) for each in _shares(centers, channels, frames)]


def regrouped(groups: Sequence[Group]) -> list[Group]:
    """Into fewer, if their frames now leave the time."""
    line = groups[0].x[0].line
    channels = line.channels // len(groups[0].centers)
    shares = _shares(groups[-1].centers.stop, channels, line.frames)
    if len(shares) >= len(groups):
        return list(groups)
    line.circuit.remark(f"From {len(groups)} groups of centres to {len(shares)}.")
    return [_gathered(groups, each, in_turn(line.frames, channels * len(each))) for each in shares]


def _gathered(groups: Sequence[Group], centers: range, line: Timeline) -> Group:
    channel, place = np.divmod(np.arange(line.channels), len(centers))
    center = centers.start + place
    sources = [each for each in groups if set(each.centers) & set(centers)]
    time = max(latest(each.x) for each in sources) + 1

    def offered(group: Group) -> list[Wire]:
        within = (center - group.centers.start).clip(0, len(group.centers) - 1)
        return held(group.x, line, time, channel * len(group.centers) + within)

    each = list(map(offered, sources))
    which = np.searchsorted([source.centers.stop for source in sources], center, "right")
    chosen = by_channel(which, line, max(map(latest, each)), "group")
    return Group(centers, [select(chosen, parts) for parts in zip(*each)])

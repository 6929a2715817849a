"""Channels in groups, each on hardware of its own, where there are too few clocks for all to be
time-multiplexed on one set. The groups merge as soon as a lower rate lets them."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from .channels import by_channel, held, interleaved
from .lanes import Lanes, line_of
from .timeline import Timeline
from .wire import Wire, latest, select


@dataclass(frozen=True)
class Group:
    #: The numbers of its channels, in the order of their slots. With lanes there is only one.
    channels: tuple[int, ...]
    lanes: Lanes

    @property
    def line(self) -> Timeline:
        return line_of(self.lanes)

    @property
    def parts(self) -> list[Wire]:
        """Of a group with one lane."""
        (parts,) = self.lanes
        return parts


def _split(count: int, most: int) -> list[range]:
    """Into as few runs as will do, of nearly one size."""
    runs = -(-count // most)
    return [range(count * n // runs, count * (n + 1) // runs) for n in range(runs)]


def fanned_out(group: Group, centers: int) -> list[Group]:
    """The same samples for every centre. Centre k of channel c becomes channel c·centers + k."""
    frames, count = group.line.frames, len(group.channels)
    runs = _split(centers, frames.spacing // count if len(group.lanes) == 1 else 1)
    copies = {1: group.lanes}
    for size in sorted({len(run) for run in runs} - {1}):
        copies[size] = [held(group.parts, interleaved(frames, count * size))]
    return [
        Group(tuple(c * centers + k for c in group.channels for k in run), copies[len(run)])
        for run in runs
    ]


def merged(groups: Sequence[Group]) -> list[Group]:
    """Into fewer, if their frames now leave the time."""
    frames = groups[0].line.frames
    runs = _split(sum(len(group.channels) for group in groups), frames.spacing)
    if len(runs) >= len(groups) or len(groups[0].lanes) > 1:
        return list(groups)
    frames.circuit.remark(f"From {len(groups)} groups of channels to {len(runs)}.")
    return [gathered_group(groups, run) for run in runs]


def gathered_group(groups: Sequence[Group], channels: Sequence[int]) -> Group:
    """These channels, from whichever groups have them."""
    line = interleaved(groups[0].line.frames, len(channels))
    sources = [each for each in groups if set(each.channels) & set(channels)]
    time = max(latest(each.parts) for each in sources) + 1
    source_numbers, offered = np.zeros(len(channels), int), []
    for number, source in enumerate(sources):
        slots = {channel: slot for slot, channel in enumerate(source.channels)}
        is_here = np.isin(channels, source.channels)
        source_numbers[is_here] = number
        # In the other sources' slots, it reads the nearest of its own, which costs no more wait.
        own = [slots[channel] for channel in channels if channel in slots]
        index = np.array(own)[(np.cumsum(is_here) - 1).clip(0)]
        offered.append(held(source.parts, line, time, index))
    chosen = by_channel(source_numbers, line, max(map(latest, offered)), "group")
    return Group(tuple(channels), [[select(chosen, parts) for parts in zip(*offered)]])

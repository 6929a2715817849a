"""Channels in groups, each on hardware of its own, where there are too few clocks for all to be
time-multiplexed on one set. The groups merge as soon as a lower rate lets them, and split only
when a higher one makes them. All are on one timeline of frames, and have as many lanes."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from fractions import Fraction

import numpy as np

from .channels import by_channel, held, interleaved
from .diagram import Results
from .lanes import Lanes, each_wire, flat, line_of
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


def wires_of(groups: Sequence[Group]) -> list[Wire]:
    return [wire for group in groups for wire in flat(group.lanes)]


def given(groups: Sequence[Group], results: Results, name: str) -> list[Group]:
    """As the results of a box."""
    return [replace(group, lanes=results.gives_lanes(name, group.lanes)) for group in groups]


def runs_of(count: int, most: int) -> list[range]:
    """Into as few runs as will do, of nearly one size."""
    runs = -(-count // most)
    return [range(count * n // runs, count * (n + 1) // runs) for n in range(runs)]


def fanned_out(group: Group, centers: int) -> list[Group]:
    """The same samples for every centre. Centre k of channel c becomes channel c·centers + k."""
    frames, count = group.line.frames, len(group.channels)
    runs = runs_of(centers, frames.spacing // count if len(group.lanes) == 1 else 1)
    copies = {1: group.lanes}
    for size in sorted({len(run) for run in runs} - {1}):
        copies[size] = [held(group.parts, interleaved(frames, count * size))]
    return [
        Group(tuple(c * centers + k for c in group.channels for k in run), copies[len(run)])
        for run in runs
    ]


def regrouped(groups: Sequence[Group], interpolation: int | Fraction = 1) -> list[Group]:
    """In as few groups as their frames leave the time for, once the rate is so much higher."""
    frames = groups[0].line.frames
    most = max(frames.spacing // interpolation, 1)
    runs = runs_of(sum(len(group.channels) for group in groups), most)
    fit = all(len(group.channels) <= most for group in groups)
    if fit and len(groups) <= len(runs) or len(groups[0].lanes) > 1:
        return list(groups)
    frames.circuit.remark(f"From {len(groups)} groups of channels to {len(runs)}.")
    return side_by_side(groups) if most == 1 else [gathered_group(groups, run) for run in runs]


def side_by_side(groups: Sequence[Group]) -> list[Group]:
    """A group for each channel, in their order. Each is as much later as its slot was."""

    def alone(group: Group, slot: int) -> Lanes:
        frames = group.line.frames
        later = slot * group.line.spacing

        def in_slot(wire: Wire) -> Wire:
            if wire.is_constant:
                return Wire.constant(frames, wire.lo)
            return replace(wire, line=frames, time=wire.time + later, hold=1)

        return each_wire(in_slot, group.lanes) if len(group.channels) > 1 else group.lanes

    apart = (
        Group((channel,), alone(group, slot))
        for group in groups
        for slot, channel in enumerate(group.channels)
    )
    return sorted(apart, key=lambda group: group.channels)


def on_frames(group: Group, frames: Timeline) -> Group:
    """From frames of its own, onto these, which come in the same clocks."""
    line = interleaved(frames, len(group.channels), group.line.spacing)

    def moved(wire: Wire) -> Wire:
        return replace(wire.at(max(wire.time, line.origin)), line=line)

    return replace(group, lanes=each_wire(moved, group.lanes))


def grouped_like(groups: Sequence[Group], others: Sequence[Group]) -> list[Group]:
    """With the channels of the others, and their strides."""
    if all(len(other.channels) == 1 for other in others):
        apart = {group.channels: group for group in side_by_side(groups)}
        return [apart[other.channels] for other in others]

    def like(other: Group) -> Group:
        for group in groups:
            is_in_step = len(group.channels) == 1 or group.line.spacing == other.line.spacing
            if group.channels == other.channels and is_in_step:
                return group
        return gathered_group(groups, other.channels, other.line.spacing)

    return list(map(like, others))


def gathered_group(groups: Sequence[Group], channels: Sequence[int], stride: int = 0) -> Group:
    """These channels, from whichever groups have them."""
    line = interleaved(groups[0].line.frames, len(channels), stride)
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

"""Which centre the samples of a lane are for, and the control ports of that centre."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from ..pipeline.channels import by_channel
from ..pipeline.diagram import box
from ..pipeline.groups import Group
from ..pipeline.timeline import Timeline
from ..pipeline.wire import Wire, select
from .flow import Flow


def copied_for(centers: int, flow: Flow) -> Flow:
    """With a channel for each simultaneous centre."""
    with box("copies", f"Each sample is copied for {centers} centres.", flow.wires) as results:
        flow = flow.fanned_out(centers)
        is_multiplexed = any(len(g.channels) > flow.input_register.channels for g in flow.groups)
        return flow.given(results, "copy") if is_multiplexed else flow


@dataclass(frozen=True, eq=False)
class Tuning:
    """Of one lane of a group. The control ports' wires may be on a slower timeline."""

    flow: Flow
    #: The numbers of the group's simultaneous centres, and which of those each of its slots has.
    centers: list[int]
    by_slot: np.ndarray
    lane: int
    lanes: int

    @classmethod
    def of_lanes(cls, flow: Flow, group: Group, centers: int) -> list["Tuning"]:
        """Where the core has so many simultaneous centres."""
        own, by_slot = np.unique(np.array(group.channels) % centers, return_inverse=True)
        lanes = len(group.lanes)
        return [cls(flow, own.tolist(), by_slot, lane, lanes) for lane in range(lanes)]

    def ports(self, name: str) -> list[Wire]:
        """The control of this name for each of its centres; or none, if the core lacks it."""
        names = [name, *(f"{name}{center}" for center in self.centers)]
        return [each[self.lane % len(each)] for each in map(self.flow.lane_controls, names) if each]

    def index(self, line: Timeline, time: int) -> Wire | None:
        """Into its centres, or into the list that `channel` picks from; at about this time."""
        if self.by_slot.any():
            return by_channel(self.by_slot, line, time, "center")
        channel = self.ports("channel")
        return channel[0].standing(line, time) if channel else None

    def chosen(self, by_center: Sequence[Wire], time: int) -> Wire:
        index = self.index(by_center[0].line, time)
        return by_center[0] if index is None else select(index, by_center)

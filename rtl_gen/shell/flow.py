"""A stream in hardware: its wires, the control ports that travel beside it, and its pacing."""

from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from functools import cache

from ..pipeline.decimation import Decimation
from ..pipeline.diagram import Results
from ..pipeline.groups import Group, fanned_out, given, on_frames, regrouped, wires_of
from ..pipeline.lanes import Lanes, Narrowing, flat, in_lanes
from ..pipeline.timeline import Timeline
from ..pipeline.wire import Wire
from .input_register import InputRegister
from .interpolation import Interpolation
from .subdivision import Subdivision

#: By its name at the input register, a control's wire for each lane, or one for all lanes. Each
#: is built only if a stage asks for it.
_Controls = Callable[[str], list[Wire]]


def _sampled(input_register: InputRegister) -> _Controls:
    return lambda name: [input_register.controls[name]]


@dataclass(frozen=True)
class Flow:
    input_register: InputRegister
    #: Empty before a stage that takes its inputs from the input register itself.
    groups: Sequence[Group]
    controls: _Controls
    #: For each control port of the stages' own spec, its name at the input register.
    ports: Mapping[str, str] = field(default_factory=dict)
    #: The part of that spec's first decimation that is still to come.
    decimation_left: int = 1
    interpolation: Interpolation | None = None
    #: Within one of its stages, for the interpolators that make that up.
    subdivision: Subdivision | None = None

    @classmethod
    def waiting(cls, input_register: InputRegister) -> "Flow":
        return cls(input_register, (), _sampled(input_register))

    @classmethod
    def taken(cls, input_register: InputRegister, clocks: int) -> "Flow":
        """With so many clocks for each sample of a channel."""
        return cls.waiting(input_register).with_groups(input_register.groups(clocks))

    @classmethod
    def interpolating(
        cls, input_register: InputRegister, factors: list[tuple[int, ...]], clocks: int
    ) -> "Flow":
        """For stages with these factors, and so many clocks for each output of a channel."""
        interpolation = Interpolation(input_register, factors, clocks)
        flow = cls.waiting(input_register).with_groups(interpolation.inputs)
        return replace(flow, interpolation=interpolation)

    @property
    def frames(self) -> Timeline:
        return self.groups[0].line.frames

    @property
    def lanes(self) -> Lanes:
        """Where there is one group."""
        (group,) = self.groups
        return group.lanes

    @property
    def wires(self) -> list[Wire]:
        return wires_of(self.groups)

    def control(self, port: str) -> Wire | None:
        """Of the first lane, if the spec has that port."""
        return self.controls(self.ports[port])[0] if port in self.ports else None

    def lane_controls(self, port: str) -> list[Wire]:
        """One for each lane, one for all, or none if the spec has no such port."""
        return self.controls(self.ports[port]) if port in self.ports else []

    def with_control(self, port: str, wires: list[Wire]) -> "Flow":
        """For one that a stage has worked out, and that goes on beside the samples as a port's."""
        key = f"derived {port}"
        return replace(
            self,
            ports={**self.ports, port: key},
            controls=lambda name: wires if name == key else self.controls(name),
        )

    def without_control(self, port: str) -> "Flow":
        """For one that has done its work, so that no FIFO further on has to carry it."""
        del self.input_register.controls[self.ports[port]]
        return replace(self, ports={name: key for name, key in self.ports.items() if name != port})

    def with_groups(self, groups: Iterable[Group]) -> "Flow":
        return replace(self, groups=list(groups))

    def with_lanes(self, lanes: Lanes) -> "Flow":
        """As one group of all the channels."""
        return self.with_groups([Group(tuple(range(lanes[0][0].line.channels)), lanes)])

    def each_group(self, step: Callable[[Lanes], Lanes]) -> "Flow":
        return self.with_groups(replace(group, lanes=step(group.lanes)) for group in self.groups)

    def each_alone(self, build: Callable[["Flow"], "Flow"]) -> "Flow":
        """For a decimator that knows of one group only: a copy of it for each."""
        first, *others = (build(self.with_groups([group])) for group in self.groups)
        built = [first.groups[0], *(on_frames(each.groups[0], first.frames) for each in others)]
        return first.with_groups(
            replace(new, channels=old.channels) for new, old in zip(built, self.groups)
        )

    def each_part(self, results: Results, step: Callable[[Wire], Wire]) -> "Flow":
        return self.each_group(lambda lanes: results.each_lane(step, lanes))

    def given(self, results: Results, name: str) -> "Flow":
        """As the results of a box."""
        return self.with_groups(given(self.groups, results, name))

    def fanned_out(self, centers: int) -> "Flow":
        return self.with_groups(new for old in self.groups for new in fanned_out(old, centers))

    def decimation(self, factors: tuple[int, ...], name: str) -> Decimation:
        """By one factor, by one for each setting of `rate`, or by `factor` if there is that."""
        if len(factors) > 1:
            is_range = "factor" in self.ports
            (setting, *_) = self.lane_controls("factor" if is_range else "rate")
            return Decimation.by_rate(setting, factors, is_range)
        least = self.input_register.out_spacing if factors[0] == self.decimation_left else 0
        return Decimation.fixed(self.frames, len(self.groups[0].lanes), factors[0], name, least)

    def decimated(self, decimation: Decimation, factor: int) -> "Flow":
        """With the controls beside the outputs, for a stage that has put those in its groups."""
        return replace(
            self._moved(decimation.beside), decimation_left=self.decimation_left // factor
        )

    def decimated_to(self, frames: Timeline) -> "Flow":
        """The same, for a stage that does all of the decimation on timelines of its own."""
        return self.decimated_by(lambda control: control.on(frames))

    def decimated_by(self, beside: Callable[[Wire], Wire]) -> "Flow":
        """The same, for one that has its own way to bring a control beside its outputs."""
        return replace(self._moved(lambda wires: [beside(wires[0])]), decimation_left=1)

    def interpolated(self, name: str, unit: int = 0) -> tuple["Flow", Callable[[int], Timeline]]:
        """The input of the next interpolator; and its outputs' frames, from when it wants them.
        With a `unit`, an input brings the core's factor over that many, which need not be whole."""
        assert self.interpolation
        if self.subdivision:
            groups, outputs_from = self.subdivision.stage(self.groups, name)
        else:
            groups, outputs_from = self.interpolation.stage(self.groups, name, unit)
        return self.with_groups(groups), outputs_from

    def narrowed(self, name: str) -> "Flow":
        """In as few lanes as there is time for."""
        if not (narrowing := Narrowing.of(self.wires, len(self.groups[0].lanes), 0, name)):
            return self

        def beside(wires: list[Wire]) -> list[Wire]:
            if len(set(wires)) == 1:
                return [wires[0].on(narrowing.line)]
            return flat(narrowing(in_lanes(wires, 1)))

        return self.each_group(narrowing)._moved(beside)

    def merged(self) -> "Flow":
        """In as few groups as there is time for."""
        return self.with_groups(regrouped(self.groups))

    def _moved(self, step: Callable[[list[Wire]], list[Wire]]) -> "Flow":
        return replace(self, controls=cache(lambda name: step(self.controls(name))))

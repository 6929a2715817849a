"""What a stage is: first a step of a recipe, in floating point, and then its integers."""

from abc import ABC, abstractmethod
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from typing import Any, ClassVar, Generic, Self, TypeVar

from ..shell.flow import Flow
from .chunk import Model
from .place import Place
from .report import Report
from .response import WIRE, Response
from .stream import Stream

S = TypeVar("S")


@dataclass(frozen=True, eq=False)
class Sized(Generic[S]):
    """A stage with every integer and width fixed."""

    stage: "Stage[S]"
    #: All that its model and its hardware share.
    sizes: S
    output: Stream
    report: Report
    #: Of a switch: its stages, and the settings of the core's rate at which they are in.
    inner: Sequence["Sized[Any]"] = ()
    inner_settings: Sequence[int] = ()

    def model(self) -> Model:
        return self.stage.model(self.sizes)

    def build(self, flow: Flow) -> Flow:
        return self.stage.build(self.sizes, flow)


class Stage(ABC, Generic[S]):
    """The defaults are those of a stage that neither filters nor changes the rate."""

    #: Whether it gives a column for each simultaneous centre, rather than the one selected.
    gives_every_center: ClassVar[bool] = False
    #: Whether it has to be the first of its list.
    is_first: ClassVar[bool] = False

    @property
    def name(self) -> str:
        """Of a filter, among the manifest's stages."""
        return ""

    @property
    def responses(self) -> Sequence[Response]:
        """What it does ideally: one for all settings of the core's rate, or one for each."""
        return (WIRE,)

    @property
    def filters(self) -> int:
        """How many of the core's it is."""
        return int(self.responses[0] is not WIRE)

    @property
    def stopband(self) -> float | None:
        """The deepest that it answers for, as a fraction of the passband. No spur may pass that."""
        return None

    @property
    def is_complex(self) -> bool:
        """Whether Q goes into I, so that even a real output needs both."""
        return False

    @property
    def sources(self) -> int:
        """How many shares of the error it takes, beyond that for rounding its output."""
        return 0

    @property
    def rounds(self) -> bool:
        """Whether it rounds its output with `Place.rounded`."""
        return True

    @property
    def takes_up_gain(self) -> bool:
        """Whether it can apply any gain, and so `output.gain` and what the others leave over."""
        return False

    @property
    def gains(self) -> Sequence[float]:
        """Of its integers, beyond its response: one for all settings, or one for each."""
        return (1.0,)

    def settled(self, place: Place) -> Self:
        """With any choice made that its gain depends on. The gains of `place` are not known yet."""
        return self

    @abstractmethod
    def sized(self, stream: Stream, place: Place) -> Sized[S]:
        """Adds its errors to `place`. Raises `Unsuitable` where it cannot do the job."""

    @abstractmethod
    def model(self, sizes: S) -> Model: ...

    @abstractmethod
    def build(self, sizes: S, flow: Flow) -> Flow:
        """Its hardware."""

    def interpolations(self, sizes: S) -> list[tuple[int, ...]]:
        """The factors of each step that it takes with `Flow.interpolated`."""
        return []

    def serial_products(self, sizes: S) -> int:
        """For each output, where it may put them on a multiplier that it shares with others."""
        return 0

    def beats(self, sizes: S) -> tuple[int, int]:
        """Where no period says when its outputs leave: they go so many at a time, once so many
        more are due."""
        return 1, 0

    def least_clocks(self, sizes: S) -> int | None:
        """For each input of a channel, where its hardware does not adapt to what it gets. None
        if it takes its inputs from the FIFO itself, when it is ready for them."""
        return 1


Stages = Sequence[Stage[Any]]


def unswitched(stages: Sequence[Sized[Any]]) -> list[Sized[Any]]:
    """With the stages of each switch in its place."""
    return [own for each in stages for own in (unswitched(each.inner) or [each])]


def in_force(stages: Sequence[Sized[Any]], setting: int) -> Iterator[tuple[Sized[Any], int]]:
    """Of those, the ones that are in at a setting, each with its own number for that."""
    for each in stages:
        if not each.inner:
            yield each, setting
        elif setting in each.inner_settings:
            yield from in_force(each.inner, each.inner_settings.index(setting))

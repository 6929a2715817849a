"""A routed design as cells and wires with delays in ns, and the slowest path among them."""

from collections import defaultdict
from collections.abc import Mapping
from dataclasses import dataclass, field
from graphlib import CycleError, TopologicalSorter
from typing import NamedTuple

from ...base.errors import CheckFailed


class Pin(NamedTuple):
    cell: str
    port: str


@dataclass
class Wire:
    driver: Pin
    sink: Pin
    ns: float


@dataclass
class Cell:
    type: str
    #: As nextpnr writes them. Numbers are strings of bits.
    parameters: Mapping[str, str] = field(default_factory=dict)
    #: The site on the chip.
    place: str = ""
    #: The ports that are connected, without the clocks.
    inputs: list[str] = field(default_factory=list)
    outputs: list[str] = field(default_factory=list)
    #: Combinational delays, by input and output.
    through: dict[tuple[str, str], float] = field(default_factory=dict)
    setup: dict[str, float] = field(default_factory=dict)
    clock_to_out: dict[str, float] = field(default_factory=dict)
    is_multiplier: bool = False

    def number(self, parameter: str) -> int:
        """A parameter that is not given is 0."""
        return int(self.parameters.get(parameter, "0"), 2)


@dataclass(frozen=True)
class CriticalPath:
    ns: float
    #: The cells at its two ends.
    ends: tuple[str, str]
    #: Whether it enters and leaves a multiplier within the one clock.
    crosses_multiplier: bool

    @property
    def mhz(self) -> float:
        return 1e3 / self.ns


@dataclass
class TimingGraph:
    cells: dict[str, Cell]
    wires: list[Wire]
    #: For each net, nextpnr's list of the routing switches that it takes.
    routes: list[str] = field(default_factory=list)

    def critical_path(self) -> CriticalPath:
        """The slowest path from a register to a register. All are taken to share one clock."""
        arrival, previous = self._arrivals()
        ns, end = max(
            (arrival[Pin(name, port)] + setup, Pin(name, port))
            for name, cell in self.cells.items()
            for port, setup in cell.setup.items()
            if Pin(name, port) in arrival
        )
        start, crosses_multiplier = end, False
        while before := previous.get(start):
            crosses_multiplier |= before.cell == start.cell and self.cells[start.cell].is_multiplier
            start = before
        return CriticalPath(ns, (start.cell, end.cell), crosses_multiplier)

    def _arrivals(self) -> tuple[dict[Pin, float], dict[Pin, Pin]]:
        """When each pin that a register reaches has settled, and the pin that it waits for."""
        arrival: dict[Pin, float] = {}
        sources: dict[Pin, dict[Pin, float]] = defaultdict(dict)
        for wire in self.wires:
            sources[wire.sink][wire.driver] = wire.ns
        for name, cell in self.cells.items():
            arrival |= {Pin(name, port): ns for port, ns in cell.clock_to_out.items()}
            for (entry, leaving), ns in cell.through.items():
                sources[Pin(name, leaving)][Pin(name, entry)] = ns
        try:
            in_order = list(TopologicalSorter(sources).static_order())
        except CycleError as error:
            raise CheckFailed(
                f"no clock can be stated: a loop through {error.args[1][0].cell} has no register "
                "with known timing; use the device's own --target"
            ) from None
        previous: dict[Pin, Pin] = {}
        for pin in in_order:
            for source, ns in sources.get(pin, {}).items():
                if source in arrival and arrival[source] + ns > arrival.get(pin, -1):
                    arrival[pin], previous[pin] = arrival[source] + ns, source
        return arrival, previous

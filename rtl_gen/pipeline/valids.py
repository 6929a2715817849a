"""A timeline's valid bit, handed from box to box beside the samples.

While a datapath is built, boxes only ask for strobes and say when their results are ready. Once all
of that is known, each box gets a chain of its own, which starts from the valid of the box before.
"""

import re
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, field
from os.path import commonprefix
from typing import NamedTuple

from amaranth import Signal, Value, signed

from .box import Box, Net, Timed
from .circuit import Circuit

# Beyond this many clocks a countdown is smaller than a chain of registers.
_LONGEST_CHAIN = 24
# A strobe from inside another box is a further port, which has to save this many registers.
_PORT_WORTH = 4


@dataclass(eq=False)
class _Section:
    """One box's part of the chain. All of its tables are by time."""

    box: Box
    strobes: dict[int, Signal] = field(default_factory=dict)
    #: The names of what the box gives.
    results: dict[int, list[str]] = field(default_factory=dict)
    #: Where each strobe is delayed from.
    sources: dict[int, "_Source"] = field(default_factory=dict)
    #: The strobes that later boxes take.
    outputs: dict[int, Signal] = field(default_factory=dict)

    @property
    def end(self) -> int:
        return max(self.results or self.strobes)

    def valid_name(self, time: int) -> str:
        """After what its results' names have in common, if that tells it from the box's others."""
        stems = [_stem(names) for names in self.results.values()]
        stem = _stem(self.results[time])
        return f"{stem if stems.count(stem) == 1 else self.results[time][-1]}_valid"


def _stem(names: Sequence[str]) -> str:
    """Of x_i and x_q, it is x. Where there is none, the first names are left out."""
    if len(names) == 1:
        return names[0]
    return re.sub(r"_$|(_lane|_)?\d*$", "", commonprefix(names), count=1) or _stem(names[1:])


class _Source(NamedTuple):
    section: _Section
    time: int


@dataclass(frozen=True)
class Derived:
    """A valid bit that a counter makes from another. It works alike at any time from the origin
    on, so it is built in the first box that needs it, and as late as it can be."""

    parent: "ValidChain"
    #: Drives the signal as the strobe at this time, from the parent's of one clock before.
    drive: Callable[[Signal, int], None]


class ValidChain:
    def __init__(
        self, circuit: Circuit, first: Value | Derived, origin: int, spacing: int, name: str
    ) -> None:
        """`first` is the strobe at `origin`, in the box that is being built; or how to make it."""
        self._circuit, self._origin, self._spacing, self._name = circuit, origin, spacing, name
        self._sections: dict[Box, _Section] = {}
        self._first, self._home = first, circuit.box
        if not isinstance(first, Derived):
            self._section(circuit.box).strobes[origin] = first
        circuit.valid_chains.append(self._build)

    def strobe(self, time: int) -> Signal:
        assert time >= self._origin
        return self._strobe(self._section(self._circuit.box), time)

    def offer(self, result: Signal, time: int) -> None:
        """The box that is being built has a result at this time."""
        section = self._section(self._circuit.box)
        time = max(time, self._origin)
        section.results.setdefault(time, []).append(result.name)
        section.box.timed.append(Timed(result, self, self._name, time))

    def _section(self, box: Box) -> _Section:
        if box not in self._sections:
            self._sections[box] = _Section(box)
        return self._sections[box]

    def _strobe(self, section: _Section, time: int) -> Signal:
        if time not in section.strobes:
            section.strobes[time] = self._bit(section, f"{self._name}_valid_{time}")
        return section.strobes[time]

    def _bit(self, section: _Section, name: str) -> Signal:
        return self._circuit.named(section.box.unique(name), 1)

    def _in_order(self, boxes: Sequence[Box]) -> list[_Section]:
        return [self._sections[box] for box in boxes if box in self._sections]

    def _build(self, boxes: Sequence[Box]) -> None:
        """The boxes are in the order that a sample meets them."""
        sections = self._in_order(boxes)
        assert len(sections) == len(self._sections), "a box with strobes is not in the circuit"
        if not any(section.strobes for section in sections):
            return
        if isinstance(self._first, Derived):
            self._derive(self._first, boxes)
        sections.sort(key=lambda section: section.box is not self._home)
        # A box's sources are more for the boxes before it to make, so the last goes first.
        for place in reversed(range(len(sections))):
            self._choose_sources(sections[place], sections[:place])
        for section in sections:
            with self._circuit.inside(section.box):
                self._connect(section)

    def _derive(self, derived: Derived, boxes: Sequence[Box]) -> None:
        sections = self._in_order(boxes)
        home = sections[0]
        needed = min(min([*section.strobes, *section.results]) for section in sections)
        so_far = derived.parent._in_order(boxes[: boxes.index(home.box) + 1])
        parents_end = max((section.end for section in so_far), default=0)
        self._home, self._origin = home.box, max(self._origin, min(needed, parents_end + 1))
        with self._circuit.inside(home.box):
            derived.drive(self._strobe(home, self._origin), self._origin)

    def _choose_sources(self, section: _Section, earlier: Sequence[_Section]) -> None:
        previous = None
        for time in sorted(section.strobes):
            options = list(_options(earlier, time))
            if previous is not None:
                options.insert(0, (time - previous, _Source(section, previous)))
            previous = time
            if not options:
                continue  # It is the first strobe of all.
            _, source = min(options, key=lambda option: option[0])
            section.sources[time] = source
            self._strobe(*source)

    def _connect(self, section: _Section) -> None:
        if section.sources:
            self._circuit.remark(f"The valid bit of the series `{self._name}`, at each time used.")
        for time, source in section.sources.items():
            is_own = source.section is section
            start = section.strobes[source.time] if is_own else self._output(source)
            self._delay(section, start, source.time, time)

    def _output(self, source: _Source) -> Signal:
        """A strobe as it leaves its box."""
        section, time = source
        if time not in section.outputs:
            output = self._bit(section, self._output_name(section, time))
            with self._circuit.inside(section.box):
                self._circuit.assign(output, section.strobes[time])
            section.outputs[time] = output
            section.box.timed.append(Timed(output, self, self._name, time, is_valid=True))
        return section.outputs[time]

    def _output_name(self, section: _Section, time: int) -> str:
        """After the box's next result, or else after the box and the series."""
        ready = min((each for each in section.results if each >= time), default=None)
        if ready is None:
            return f"{section.box.name}_{self._name}_valid"
        lead = f"_early{ready - time}" if ready > time else ""
        return section.valid_name(ready) + lead

    def _delay(self, section: _Section, strobe: Value, time: int, until: int) -> None:
        circuit = self._circuit
        if time == until:
            # Another name for a port, which a reader should meet before its uses.
            section.box.statements.insert(0, Net(section.strobes[until], strobe))
        while time < until:
            gap = min(until - time, self._spacing)
            if gap <= _LONGEST_CHAIN:
                gap, due = 1, strobe
            else:
                due = countdown(circuit, strobe, gap - 1)
            time += gap
            strobe = self._strobe(section, time)
            circuit.drive(strobe, due, clear=circuit.flushing)


def _options(earlier: Sequence[_Section], time: int) -> Iterator[tuple[int, _Source]]:
    """Strobes of other boxes to make the one at `time` from, each with its cost in registers.
    Of equals, the first is best."""
    for section in reversed(earlier):
        for ready in section.results:
            if ready <= time:
                yield time - ready, _Source(section, ready)
    for section in earlier:
        if section.results or section.strobes and min(section.strobes) <= time:
            tapped = min(time, section.end)
            yield time - tapped + _PORT_WORTH, _Source(section, tapped)


def countdown(circuit: Circuit, start: Value, clocks: int) -> Value:
    """High for one clock, `clocks` after `start`. Starts are more than that far apart."""
    left = circuit.signal("countdown", signed(clocks.bit_length() + 1), init=clocks - 2)
    running = circuit.signal("running", 1)
    circuit.drive(left, left - 1, clear=~running)
    circuit.drive(running, start | running & ~left[-1], clear=circuit.flushing)
    prices = circuit.prices
    circuit.charge(prices.counter(len(left)), prices.gates(3))
    return running & left[-1]

"""Which signals pass through each module's ports, and what every signal is called there."""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass, field

from amaranth import Signal, Value

from ...pipeline.box import Box, Cell, Net, Primitive, Register, Statement, Timed, Words
from ...pipeline.values import operands
from ...spec.names import KEYWORDS

#: Signals cannot be hashed, so they go by their ids. The order is that of first use.
Signals = dict[int, Signal]


@dataclass
class Usage:
    """Of a box and all that is inside it."""

    driven: Signals = field(default_factory=dict)
    read: Signals = field(default_factory=dict)
    clocked: bool = False
    reset: bool = False

    def take(self, inner: "Usage") -> None:
        self.driven |= inner.driven
        self.read |= inner.read
        self.clocked, self.reset = self.clocked or inner.clocked, self.reset or inner.reset


def usage(statement: Statement) -> Usage:
    if isinstance(statement, Box):
        whole = Usage()
        for each in statement.statements:
            whole.take(usage(each))
        return whole
    if isinstance(statement, Net):
        return Usage(_signals(statement.signal), _signals(statement.value))
    if isinstance(statement, Register):
        read = _signals(statement.value, statement.enable, statement.clear)
        return Usage(_signals(statement.signal), read, True, not statement.signal.reset_less)
    if isinstance(statement, Words):
        write = vars(statement.write).values() if statement.write else ()
        read = _signals(statement.address, statement.enable, *write)
        return Usage(_signals(statement.data), read, clocked=True)
    if isinstance(statement, Primitive):
        driven = _signals(*statement.outputs.values())
        read = _signals(*statement.inputs.values())
        return Usage(driven, read, clocked=bool(statement.clocks))
    if isinstance(statement, Cell):
        read = _signals(*(net.value for net in statement.inputs))
        return Usage(_signals(statement.output), read, usage(statement.box).clocked)
    return Usage()


def _signals(*values: Value | None) -> Signals:
    found: Signals = {}
    seen = set()
    waiting = [value for value in reversed(values) if isinstance(value, Value)]
    while waiting:
        if id(value := waiting.pop()) not in seen:
            seen.add(id(value))
            waiting += reversed(operands(value))
            if isinstance(value, Signal):
                found[id(value)] = value
    return found


class Scope:
    """One module. A signal keeps its name inside the box that drives it."""

    def __init__(
        self, box: Box, inputs: Mapping[str, Signal], outputs: Signals, timed: Mapping[int, Timed]
    ) -> None:
        """`timed` has the results and valid bits of the whole core, by their ids."""
        self.timed = timed
        self.box, self.usage = box, usage(box)
        self.inputs = {id(signal): signal for signal in inputs.values()}
        self.outputs, self.ports = outputs, self.inputs | outputs
        self._inner = {id(inner): usage(inner) for inner in box.boxes}
        self._registers = {
            id(each.signal if isinstance(each, Register) else each.data)
            for each in box.statements
            if isinstance(each, Register | Words)
        }
        self._own = Usage()
        for each in box.statements:
            if not isinstance(each, Box):
                self._own.take(usage(each))
        self._taken = {"clk", "rst", *(inner.name for inner in box.boxes)}
        self._taken |= {each.name for each in box.statements if isinstance(each, Cell)}
        self._names = {id(signal): self.unique(name) for name, signal in inputs.items()}
        self._names |= {key: self.unique(signal.name) for key, signal in outputs.items()}
        self._taken.add(box.name)  # Lint objects to a signal with its own instance's name.
        for key, signal in self._own.driven.items():
            if key not in outputs:
                self._names[key] = self.unique(signal.name)
        for inner in box.boxes:
            for signal in self._outputs_of(inner).values():
                if id(signal) not in self._names:
                    self._names[id(signal)] = self.unique(self._outside_name(signal, inner))

    def unique(self, stem: str) -> str:
        name = next(n for n in _numbered(stem) if n not in self._taken and n not in KEYWORDS)
        self._taken.add(name)
        return name

    def name(self, signal: Signal) -> str:
        return self._names[id(signal)]

    def kind(self, signal: Signal) -> str:
        return "reg" if id(signal) in self._registers else "wire"

    def of(self, inner: Box) -> "Scope":
        used = self._inner[id(inner)]
        wanted = [key for key in used.read if key not in used.driven]
        wanted.sort(key=self._port_order)
        inputs = {self._names[key]: used.read[key] for key in wanted}
        outputs = self._outputs_of(inner)
        outputs = {key: outputs[key] for key in sorted(outputs, key=self._port_order)}
        return Scope(inner, inputs, outputs, self.timed)

    def _port_order(self, key: int) -> tuple[bool, bool, int]:
        """Samples come first, then their valid bits in the order of time, and then the rest."""
        if timed := self.timed.get(key):
            return False, timed.is_valid, timed.time * timed.is_valid
        return True, False, 0

    def _outputs_of(self, inner: Box) -> Signals:
        others = (used.read for key, used in self._inner.items() if key != id(inner))
        wanted = set(self.outputs).union(self._own.read, *others)
        return {key: s for key, s in self._inner[id(inner)].driven.items() if key in wanted}

    def _outside_name(self, signal: Signal, inner: Box) -> str:
        """A box's results are named for the outside. Anything else says where it comes from."""
        is_result = (
            not inner.results
            or id(signal) in self.timed
            or any(signal is result for result in inner.results)
        )
        plain = is_result and signal.name not in self._taken
        return signal.name if plain else f"{inner.name}_{signal.name}"


def _numbered(stem: str) -> Iterator[str]:
    yield stem
    yield from (f"{stem}_{number}" for number in range(2, 1 << 30))

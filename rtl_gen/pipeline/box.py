# amaranth: UnusedElaboratable=no
"""The boxes of a block diagram, and what is in them. Each becomes a module: in Amaranth here, and
in Verilog in `emit`."""

from collections import Counter
from collections.abc import Mapping
from dataclasses import dataclass, field
from fractions import Fraction

from amaranth import ClockSignal, Instance, Module, Mux, Signal, Value
from amaranth.lib.memory import Memory


@dataclass(frozen=True, eq=False)
class Net:
    signal: Signal
    value: Value


@dataclass(frozen=True, eq=False)
class Register:
    """`clear` returns it to its initial value, enabled or not."""

    signal: Signal
    value: Value
    enable: Value | None = None
    clear: Value | None = None
    #: Whether synthesis has to keep it apart from any twin.
    unmerged: bool = False


@dataclass(frozen=True, eq=False)
class WritePort:
    address: Value
    data: Value
    enable: Value


@dataclass(frozen=True, eq=False)
class Words:
    """A memory for synthesis to infer. `data` follows `address` by one enabled clock."""

    name: str
    data: Signal
    address: Value
    enable: Value | None
    contents: tuple[int, ...]
    write: WritePort | None
    attributes: Mapping[str, str | int]

    @property
    def depth(self) -> int:
        return 1 << len(self.address)


@dataclass(frozen=True, eq=False)
class Primitive:
    """A vendor's cell."""

    type: str
    name: str
    parameters: Mapping[str, str | int | Value]
    clocks: tuple[str, ...]
    inputs: Mapping[str, Value]
    outputs: Mapping[str, Value]


@dataclass(frozen=True)
class Remark:
    """Says what the statements after it are for."""

    text: str


@dataclass(frozen=True, eq=False)
class Timed:
    """A result or a valid bit that leaves a box, and the clock that it belongs to."""

    signal: Signal
    #: Times can be compared within one series of samples.
    series: object
    series_name: str
    time: int
    is_valid: bool = False


@dataclass(eq=False)
class Box:
    name: str
    equation: str = ""
    #: For the block diagram.
    detail: str = ""
    #: Its output's rate over its input's, at the first of any list of rates.
    change: Fraction = Fraction(1)
    statements: list["Statement"] = field(default_factory=list)
    #: What it makes for the boxes after it, and the most clocks that any of those takes.
    results: list[Signal] = field(default_factory=list)
    latency: int | None = None
    timed: list[Timed] = field(default_factory=list)
    #: Ends the names of new signals, while one part of a complex sample is being worked on.
    suffix: str = ""
    _names: Counter[str] = field(default_factory=Counter)

    @property
    def boxes(self) -> list["Box"]:
        return [each for each in self.statements if isinstance(each, Box)]

    @property
    def nested(self) -> list["Box"]:
        """All that are inside it, at any depth, and itself. Each comes after its own boxes."""
        return [*(each for inner in self.boxes for each in inner.nested), self]

    @property
    def bits(self) -> int | None:
        """Of its widest result, but for the control ports that the input register passes on."""
        widths = (len(each) for each in self.results if not each.name.startswith("sampled_"))
        return max(widths, default=None)

    def unique(self, stem: str) -> str:
        self._names[stem] += 1
        return stem if self._names[stem] == 1 else self.unique(f"{stem}_{self._names[stem]}")


@dataclass(frozen=True, eq=False)
class Cell:
    """A multiplier or a memory. It has ports of its own, so that equal ones are one module."""

    name: str
    box: Box
    #: Each sets a signal of the cell's to a value from outside.
    inputs: tuple[Net, ...]
    #: The cell's own signal, and the one outside that has its value.
    result: Signal
    output: Signal


Statement = Net | Register | Words | Primitive | Remark | Box | Cell


def module(box: Box) -> Module:
    m = Module()
    for each in box.statements:
        if isinstance(each, Net):
            m.d.comb += each.signal.eq(each.value)
        elif isinstance(each, Register):
            m.d.sync += each.signal.eq(_next_value(each))
        elif isinstance(each, Words):
            _add_memory(m, each)
        elif isinstance(each, Primitive):
            m.submodules[each.name] = _instance(each)
        elif isinstance(each, Box):
            m.submodules[each.name] = module(each)
        elif isinstance(each, Cell):
            m.submodules[each.name] = module(each.box)
            m.d.comb += [net.signal.eq(net.value) for net in each.inputs]
            m.d.comb += each.output.eq(each.result)
    return m


def _next_value(register: Register) -> Value:
    value = register.value
    if register.enable is not None:
        value = Mux(register.enable, value, register.signal)
    return value if register.clear is None else Mux(register.clear, register.signal.init, value)


def _add_memory(m: Module, words: Words) -> None:
    width = len(words.data)
    init = [word % (1 << width) for word in words.contents]
    memory = Memory(shape=width, depth=words.depth, init=init, attrs=dict(words.attributes))
    m.submodules[words.name] = memory
    read = memory.read_port()
    m.d.comb += [read.addr.eq(words.address), words.data.eq(read.data)]
    m.d.comb += read.en.eq(1 if words.enable is None else words.enable)
    if source := words.write:
        write = memory.write_port()
        m.d.comb += [
            write.addr.eq(source.address),
            write.data.eq(source.data),
            write.en.eq(source.enable),
        ]


def _instance(cell: Primitive) -> Instance:
    return Instance(
        cell.type,
        *(("p", name, value) for name, value in cell.parameters.items()),
        *(("i", pin, ClockSignal()) for pin in cell.clocks),
        *(("i", pin, value) for pin, value in cell.inputs.items()),
        *(("o", pin, value) for pin, value in cell.outputs.items()),
    )

"""The boxes under construction, and the running count of what they cost."""

import re
from collections.abc import Callable, Hashable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass, replace
from operator import add, sub
from typing import Any, TypeVar

from amaranth import Shape, Signal, Value

from ..base.effort import spend
from .box import Box, Cell, Net, Register, Remark, Statement
from .cells import Cells, Prices, Style
from .sketch import sketched_signal
from .values import is_wiring, wiring_key

T = TypeVar("T")

# With all the expressions that go into it.
_SIGNAL_PRICE = 45
_A_COPY = re.compile(r"_d\d+$")
_FLUSH = (
    "After a reset, `flushing` is high until zeros have been flushed through the datapath, whose "
    "registers have no reset of their own."
)


@dataclass
class Cost:
    """Multipliers and block RAMs are the target's own, counted; LUTs are an estimate."""

    multipliers: int = 0
    block_rams: int = 0
    rom_bits: int = 0
    luts: float = 0
    registers: int = 0
    #: How many registers the target has for each of what `luts` counts.
    registers_per_lut: int = 1

    @property
    def amounts(self) -> dict[str, Any]:
        return {name: each for name, each in vars(self).items() if name != "registers_per_lut"}

    @property
    def register_sites(self) -> float:
        """The logic that the registers alone would fill."""
        return self.registers / self.registers_per_lut

    def __add__(self, other: "Cost") -> "Cost":
        return self._with(add, other)

    def __sub__(self, other: "Cost") -> "Cost":
        return self._with(sub, other)

    def _with(self, operator: Callable[[Any, Any], Any], other: "Cost") -> "Cost":
        result = Cost(*map(operator, self.amounts.values(), other.amounts.values()))
        result.registers_per_lut = max(self.registers_per_lut, other.registers_per_lut)
        return result


class Circuit:
    """Data registers have no reset. Instead `flushing` stays high after a reset until every block
    has emptied itself, and each block says how long it needs with `flush_for`."""

    def __init__(self, cells: Cells) -> None:
        self.cells, self.cost = cells, Cost(registers_per_lut=cells.prices.registers_per_lut)
        self.root = self.box = self._section = Box("core")
        #: Makes `flushing`. It also pays for whatever is built between the other boxes.
        self.flush = Box("flush", _FLUSH)
        self.flushing = Signal(init=1, name="flushing")
        self.flush_time = 4
        #: Work that has to wait until the whole datapath is known.
        self.deferred: list[Callable[[], None]] = []
        #: Each builds a timeline's valid bits, from the boxes in signal order.
        self.valid_chains: list[Callable[[list[Box]], None]] = []
        self._built: dict[Hashable, Any] = {}
        self._nets: dict[int, Value] = {}
        #: What each box of the diagram has added to `cost`, with the cells inside it.
        self.costs = {self.flush: Cost()}
        self._payer, self._billed = self.flush, Cost()

    @property
    def prices(self) -> Prices:
        return self.cells.prices

    def charge(self, *luts: float) -> None:
        """For logic, at the target's `prices`. Registers and cells are counted as they are made."""
        self.cost.luts += sum(luts)

    def may_multiply(self, count: int = 1) -> bool:
        """Whether the style allows so many more DSP blocks."""
        most = self.cells.style.most_multipliers
        return most is None or self.cost.multipliers + count <= most

    def sketch(self) -> "Circuit":
        """An empty one of the same cells, to try something in and then throw away."""
        return Circuit(self.cells.sketched())

    def finish(self) -> Box:
        for work in self.deferred:
            work()
        boxes = self.root.nested
        for build in reversed(self.valid_chains):  # A timeline asks for strobes of older ones.
            build(boxes)
        self.root.statements.append(self.flush)
        return self.root

    def final_costs(self) -> dict[Box, Cost]:
        """Puts `cost`, and each box's part of it, in the unit that the target counts logic in."""
        self.costs[self._payer] += self.cost - self._billed
        for each in (self.cost, *self.costs.values()):
            each.luts = self.prices.logic(each.luts, each.registers)
        scale = self.cost.luts / sum(each.luts for each in self.costs.values())
        return {box: replace(each, luts=each.luts * scale) for box, each in self.costs.items()}

    def once(self, key: Hashable, build: Callable[[], T]) -> T:
        """Shares whatever `build` makes among all who ask with the same key."""
        if key not in self._built:
            self._built[key] = build()
        return self._built[key]

    def flush_for(self, clocks: int) -> None:
        self.flush_time = max(self.flush_time, clocks)

    @contextmanager
    def inside(self, box: Box) -> Iterator[Box]:
        outer, payer, self.box = self.box, self._payer, box
        self._bill(box if box in self.costs else payer)
        try:
            yield box
        finally:
            self.box = outer
            self._bill(payer)

    def _bill(self, next_payer: Box) -> None:
        if next_payer is not self._payer:
            self.costs[self._payer] += self.cost - self._billed
            self._payer, self._billed = next_payer, Cost(**vars(self.cost))

    @contextmanager
    def styled(self, style: Style) -> Iterator[None]:
        usual, self.cells = self.cells, self.cells.styled(style)
        try:
            yield
        finally:
            self.cells = usual

    def box_named(self, name: str, equation: str, detail: str = "") -> Box:
        """A box of the diagram. Asking again gives the same one, to add to."""

        def build() -> Box:
            box = Box(self._section.unique(name), equation, detail)
            self._section.statements.append(box)
            self.costs[box] = Cost()
            return box

        return self.once(("box", self._section, name), build)

    @contextmanager
    def section(self, name: str, equation: str, detail: str) -> Iterator[None]:
        """The boxes that are named meanwhile go inside one of this name."""
        outer = self._section
        self._section = self.box_named(name, equation, detail)
        try:
            with self.inside(self._section):
                yield
        finally:
            self._section = outer

    def add(self, statement: Statement) -> None:
        self.box.statements.append(statement)

    def remark(self, text: str) -> None:
        self.add(Remark(text))

    def signal(self, name: str, shape: Shape | int, init: int = 0) -> Signal:
        spend(_SIGNAL_PRICE)
        if f"{self.box.suffix}_" not in f"{name}_" and not _A_COPY.search(name):
            name += self.box.suffix
        return self.named(self.box.unique(name), shape, init)

    def named(self, name: str, shape: Shape | int, init: int = 0) -> Signal:
        """A signal of just this name, whichever part of a sample is being worked on."""
        if self.cells.is_sketch:
            return sketched_signal(shape, name, init)
        return Signal(shape, name=name, init=init, reset_less=True)

    def assign(self, signal: Signal, value: Value) -> None:
        self.add(Net(Value.cast(signal), Value.cast(value)))

    def net(self, name: str, value: Value, shape: Shape | int | None = None) -> Signal:
        net = self.signal(name, value.shape() if shape is None else shape)
        self.assign(net, value)
        self._nets[id(net)] = value
        return net

    def source(self, value: Value) -> Hashable:
        """The same for all names of one wire."""
        return wiring_key(value, self._nets)

    def drive(
        self,
        register: Signal,
        value: Value,
        enable: Value = None,
        clear: Value = None,
        unmerged: bool = False,
    ) -> None:
        """`clear` returns the register to its initial value, enabled or not."""
        self.add(Register(register, value := Value.cast(value), enable, clear, unmerged))
        if self.prices.lone_register and is_wiring(value):
            self.charge(self.prices.lone_register * min(len(register), len(value)))
        self.cost.registers += len(register)

    def register(
        self,
        name: str,
        value: Value,
        shape: Shape | int | None = None,
        enable: Value = None,
        clear: Value = None,
    ) -> Signal:
        """A box has only one that merely delays a given wire, as synthesis would merge them."""
        kept = value.shape() if shape is None else Shape.cast(shape)

        def build() -> Signal:
            register = self.signal(name, kept)
            self.drive(register, value, enable, clear)
            return register

        if enable is None and clear is None and is_wiring(value):
            return self.once(("delayed", self.box, self.source(value), kept), build)
        return build()

    def delay(self, name: str, value: Value, clocks: int) -> Value:
        registers = self.cost.registers
        for clock in range(clocks):
            value = self.register(f"{name}_d{clock + 1}", value)
        self.shifts(len(value), since=registers)
        return value

    def shifts(self, width: int, since: int) -> None:
        """Says that the registers which were made `since` there were so many are one row of words,
        of which only the last is read."""
        length = (self.cost.registers - since) // max(width, 1)
        if luts := self.prices.shift_register(length):
            self.cost.registers -= width * length
            self.charge(width * luts)

    def cell(
        self,
        kind: str,
        equation: str,
        result: str,
        build: Callable[..., Value],
        **inputs: Value,
    ) -> Signal:
        """A module of its own. `build` takes the inputs by name, and returns the result."""
        with self.inside(Box(kind, equation)) as box:
            nets = tuple(Net(self.signal(name, v.shape()), v) for name, v in inputs.items())
            made = build(**{name: net.signal for name, net in zip(inputs, nets)})
            own = self.net("result", made)
        output = self.signal(result, own.shape())
        self.add(Cell(self.box.unique(kind), box, nets, own, output))
        return output

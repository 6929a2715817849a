"""Sums of products as columns of DSP slices, each of which adds its product to the one before's."""

from collections.abc import Iterable
from dataclasses import dataclass, replace
from functools import cached_property

from amaranth import Const, Value

from .cells import CASCADE_SHIFT, SUM_BITS, Column, Slice
from .circuit import Circuit
from .timeline import Timeline
from .wire import Wire, fitted, shape_of

#: A slice's sum has to be smaller than this.
SUM_LIMIT = 1 << SUM_BITS - 1


def column_cell(circuit: Circuit, column: Column, name: str) -> Value:
    """A module with a port for each of the column's signals. The caller counts its slices."""
    ports: dict[int, tuple[str, Value]] = {}

    def noted(name: str, value: Value) -> Value:
        if not isinstance(value, Const):
            ports.setdefault(id(value), (name, value))
        return value

    def build(**own: Value) -> Value:
        def inside(_: str, value: Value) -> Value:
            return own[ports[id(value)][0]] if id(value) in ports else value

        return circuit.cells.column(circuit, column.rewired(inside))

    column.rewired(noted)
    kind = "column" if len(column.slices) > 1 else "multiply_add"
    return circuit.cell(kind, _equation(column), name, build, **dict(ports.values()))


def _equation(column: Column) -> str:
    product = "(d +- a) * b" if any(each.d is not None for each in column.slices) else "a * b"
    if column.restart is not None and len(column.slices) == 1:
        sums = "A sum" if column.interleave == 1 else f"{column.interleave} alternating sums"
        return f"{sums} of {product}, begun anew at each `restart`."
    if len(column.slices) == 1:
        return f"result = {'' if column.addend is None else 'addend +- '}{product}."
    text = f"{len(column.slices)} DSP slices. Each adds +-{product}, and hands the sum on"
    if column.restart is not None:
        return f"{text} at each `restart`."
    return text + (" with the next sample." if column.add is not None else " in the next clock.")


@dataclass(frozen=True, eq=False)
class Product:
    """sign · (d + fold·a) · b · 2^shift, for a slice that is yet to be built."""

    a: Wire
    b: Wire
    d: Wire | None = None
    fold: int = 1
    #: Of the factor that b is multiplied by, where a pre-adder makes it.
    ends: tuple[int, int] | None = None
    sign: int = 1
    shift: int = 0

    @cached_property
    def corners(self) -> list[int]:
        """With the sign, but not the shift."""
        ends = self.ends or (self.a.lo, self.a.hi)
        return [self.sign * x * y for x in ends for y in (self.b.lo, self.b.hi)]

    @property
    def _paths(self) -> list[tuple[Wire, int, int]]:
        """Each operand, with the fewest and the most registers between it and the slice's adder."""
        sides = [(self.a, 2, 3)] if self.d is None else [(self.a, 3, 3), (self.d, 3, 3)]
        return [each for each in (*sides, (self.b, 2, 3)) if not each[0].is_constant]

    @cached_property
    def time(self) -> int:
        """The earliest at which it can be at the slice's adder."""
        return max(wire.time + fewest for wire, fewest, _ in self._paths)

    def waiting_area(self, time: int) -> float:
        """Of the delays in the fabric, if it is to be at the adder only then."""
        return sum(_delay_area(wire, time - most - wire.time) for wire, _, most in self._paths)

    def as_slice(self, time: int, is_shifted: bool) -> Slice:
        def entering(wire: Wire) -> tuple[Value, int]:
            registers = 1 if wire.is_constant else min(time - 1 - wire.time, 2)
            return wire.at(time - 1 - registers).value, registers

        b, b_registers = entering(self.b)
        if self.d is None:
            (a, a_registers), d = entering(self.a), None
        else:
            a, a_registers, d = self.a.at(time - 3).value, 1, self.d.at(time - 3).value
        return Slice(a, b, d, self.fold, self.sign, a_registers, b_registers, None, is_shifted)


def _delay_area(wire: Wire, clocks: int) -> float:
    prices = wire.circuit.prices
    if luts := prices.shift_register(clocks):
        return wire.width * luts
    return prices.area(0, 0, 0, wire.width * max(clocks, 0))


@dataclass(frozen=True, eq=False)
class Cascade:
    """Products for one column. The first is at its adder at `start`, the next a clock later."""

    products: tuple[Product, ...]
    start: int
    #: Added to the first product, and of the same weight.
    addend: Wire | None = None

    @property
    def shift(self) -> int:
        return self.products[0].shift

    @property
    def end(self) -> int:
        """When its result is there."""
        return self.start + len(self.products)

    @property
    def _line(self) -> Timeline:
        return self.products[0].a.line

    @cached_property
    def _waiting_area(self) -> float:
        return sum(each.waiting_area(self.start + n) for n, each in enumerate(self.products))

    @property
    def _fits(self) -> bool:
        bound = max(self.addend.hi, -self.addend.lo) if self.addend else 0
        shift = self.shift
        for each in self.products:
            bound = (bound >> each.shift - shift) + 1 + max(map(abs, each.corners))
            shift = each.shift
            if bound >= SUM_LIMIT:
                return False
        return len(self.products) <= self._line.circuit.cells.longest_column

    @cached_property
    def _range(self) -> tuple[int, int]:
        lo, hi = (self.addend.lo, self.addend.hi) if self.addend else (0, 0)
        for each in self.products:
            lo += min(each.corners) << each.shift - self.shift
            hi += max(each.corners) << each.shift - self.shift
        return lo, hi

    def _gain_over(self, shorter: "Cascade") -> float:
        """It saves an adder in the fabric, but its operands may have to wait for their turn."""
        prices, bits = self._line.circuit.prices, shape_of(*self._range).width
        adder = prices.area(0, 0, prices.adder(bits), bits)
        return adder - self._waiting_area + shorter._waiting_area

    def with_product(self, product: Product) -> "Cascade | None":
        """One slice longer, if that can be and pays."""
        if product.shift - self.products[-1].shift not in (0, CASCADE_SHIFT):
            return None
        start = max(self.start, product.time - len(self.products))
        longer = Cascade((*self.products, product), start)
        # One that comes late can as well start a column, which takes this one's sum as its addend.
        if start > self.start and product.shift == self.shift:
            if longer._waiting_area > self._waiting_area:
                return None
        return longer if longer._fits and longer._gain_over(self) > 0 else None

    def with_addend(self, addend: Wire) -> "Cascade | None":
        """If that can be and pays."""
        start = self.start if addend.is_constant else max(self.start, addend.time + 1)
        added = Cascade(self.products, start, addend)
        return added if added._fits and added._gain_over(self) > 0 else None

    def negated(self) -> "Cascade":
        return replace(self, products=tuple(replace(p, sign=-p.sign) for p in self.products))

    def built(self, name: str) -> Wire:
        """Its sum, less the shift."""
        shifts = [each.shift for each in self.products]
        slices = tuple(
            each.as_slice(self.start + n, each.shift > shifts[max(n - 1, 0)])
            for n, each in enumerate(self.products)
        )
        addend = self.addend.at(self.start - 1).value if self.addend else None
        total = column_cell(self._line.circuit, Column(slices, addend), name)
        return Wire(fitted(total, shape_of(*self._range)), self._line, self.end, *self._range)


def cascades(products: Iterable[Product]) -> list[Cascade]:
    """In the order in which they start. Each product joins the column that it waits least for."""
    found: list[Cascade] = []
    for product in sorted(products, key=lambda each: (each.shift, each.time)):
        places = sorted(range(len(found)), key=lambda n: abs(found[n].end - product.time))
        options = ((place, found[place].with_product(product)) for place in places)
        place, longer = next((each for each in options if each[1]), (0, None))
        if longer:
            found[place] = longer
        else:
            found.append(Cascade((product,), product.time))
    return sorted(found, key=lambda each: each.start)

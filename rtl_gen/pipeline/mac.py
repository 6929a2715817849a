"""What a DSP slice does beside multiplying: its pre-adder, and sums that it accumulates."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property

from amaranth import Value, signed, unsigned

from ..numeric.integers import signed_bits, signed_digits
from .adders import Sum, Term
from .cells import Column, Slice
from .columns import SUM_LIMIT, Product, column_cell
from .sharing import has_free_slot, is_alone, shared
from .timeline import Timeline
from .wire import Wire, fitted, latest, shape_of

# The registers from a slice's inputs to its adder, by way of the pre-adder.
_BEFORE_ADDER = 3


@dataclass(frozen=True, eq=False)
class Pair:
    """first + fold·second, for a DSP slice's pre-adder. Its `total` is made only on demand."""

    first: Wire
    second: Wire
    fold: int
    lo: int
    hi: int
    name: str

    @property
    def line(self) -> Timeline:
        return self.first.line

    @property
    def time(self) -> int:
        return latest([self.first, self.second]) + 1

    @property
    def width(self) -> int:
        return signed_bits(self.lo, self.hi)

    @cached_property
    def total(self) -> Wire:
        terms = Term(self.first), Term(self.second, self.fold)
        return Sum(self.line, terms).total(max(self.hi, -self.lo), self.name)


def pre_added(terms: Sum, name: str, bound: int | None = None) -> Wire | Pair:
    """A sum that is only to be multiplied."""
    ordered = sorted(terms.terms, key=lambda term: -term.sign)
    is_plain = not terms.products and not any(t.shift or t.wire.is_constant for t in ordered)
    has_slices = terms.line.circuit.cells.has_slices
    if not (has_slices and is_plain and len(ordered) == 2 and ordered[0].sign > 0):
        return terms.total(bound, name)
    first, second, fold = ordered[0].wire, ordered[1].wire, ordered[1].sign
    lo, hi = sorted((fold * second.lo, fold * second.hi))
    lo, hi = lo + first.lo, hi + first.hi
    if bound is not None:
        lo, hi = max(lo, -bound), min(hi, bound)
    return Pair(first, second, fold, lo, hi, name)


def as_wire(x: Wire | Pair) -> Wire:
    return x.total if isinstance(x, Pair) else x


def suits_a_slice(a: Wire | Pair, b: Wire) -> bool:
    """Whether a product fits one, and is not better made of logic."""
    cells = b.circuit.cells
    if not cells.has_slices:
        return False
    if isinstance(a, Wire) and a.width < b.width:
        a, b = b, a
    constants = [each for each in (a, b) if isinstance(each, Wire) and each.is_constant]
    if len(constants) == 2 or any(len(signed_digits(each.lo)) <= 2 for each in constants):
        return False
    fits = a.width <= cells.wide_port_bits and b.width <= cells.multiplier_bits
    bits = sorted((a.width, len(b.value)))
    return fits and not cells.style.is_small(bits[1], bits[0], b.line.spacing == 1)


def slice_product(a: Wire | Pair, b: Wire) -> Product:
    if isinstance(a, Pair):
        return Product(a.second, b, a.first, a.fold, (a.lo, a.hi))
    return Product(a, b) if a.width >= b.width else Product(b, a)


def _operands(product: Product) -> list[Wire]:
    return [product.a, product.b, product.d or Wire.constant(product.a.line, 0)]


def _interleave_of_slice(product: Product, wanted: int) -> int:
    """Of the sums in the slice that a burst would get. All that filters share have the same."""
    if is_alone("dsp", _operands(product)):
        return wanted
    return product.a.circuit.once("interleave of shared slices", lambda: wanted)


def on_burst_slice(product: Product, adds: Wire, interleave: int, lo: int, hi: int) -> Wire:
    """(d + a)·b, plus the slice's own sum of `interleave` slots ago wherever `adds` is 1."""
    line, circuit = product.a.line, product.a.circuit
    interleave = _interleave_of_slice(product, max(interleave, 1))

    def build(a: Value, b: Value, d: Value, adds: Value) -> Value:
        circuit.cost.multipliers += 1
        restart = circuit.delay("restart", ~adds, _BEFORE_ADDER - 1)
        column = Column((Slice(a, b, d, b_registers=2),), restart=restart, interleave=interleave)
        return column_cell(circuit, column, "accumulated")

    wide, narrow = signed(circuit.cells.wide_port_bits), signed(circuit.cells.multiplier_bits)
    total, time = shared(
        "dsp", [*_operands(product), adds], [wide, narrow, wide, unsigned(1)], build
    )
    return Wire(fitted(total, shape_of(lo, hi)), line, time + _BEFORE_ADDER + 1, lo, hi)


def multiply_accumulate(
    x: Wire | Pair,
    y: Wire,
    restart: Callable[[int], Value],
    bound: int,
    interleave: int = 1,
) -> Wire | None:
    """Running sums of x·y inside one DSP slice, or None if that cannot be. `restart` takes the time
    of the first product, and is as for `accumulate`."""
    line, circuit = y.line, y.circuit
    if not (suits_a_slice(x, y) and bound < SUM_LIMIT and line.spacing == 1):
        return None
    product = slice_product(x, y)
    if not line.burst:
        if not circuit.may_multiply():
            return None
        circuit.cost.multipliers += 1
        slices = (product.as_slice(product.time, False),)
        column = Column(slices, restart=restart(product.time), interleave=interleave)
        total = fitted(column_cell(circuit, column, "accumulated"), shape_of(-bound, bound))
        return Wire(total, line, product.time + 1, -bound, bound)
    has_slot = circuit.may_multiply() or has_free_slot("dsp", _operands(product))
    if not has_slot or product.fold < 0 or _interleave_of_slice(product, interleave) != interleave:
        return None
    time = latest(_operands(product))
    adds = Wire(~restart(time + 1), line, time, 0, 1)
    return on_burst_slice(product, adds, interleave, -bound, bound)

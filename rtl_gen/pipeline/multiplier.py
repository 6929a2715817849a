"""Products of any width, from DSP blocks, shifts and adders."""

from collections.abc import Callable, Iterable, Sequence
from functools import partial

import numpy as np
from amaranth import Mux, Value, signed

from ..numeric.common_terms import Digit, adders_for
from ..numeric.horner import Horner
from ..numeric.integers import signed_digits, trailing_zeros
from .adders import Sum, Term, gathered, negate_if
from .cells import CASCADE_SHIFT
from .columns import Product
from .mac import Pair, as_wire, on_burst_slice, slice_product, suits_a_slice
from .memory import lookup
from .sharing import has_free_slot, shared
from .timeline import Timeline
from .wire import Wire, aligned, fitted, joined, latest, select, shape_of, stage

#: Reads a table as `lookup` does.
Lookup = Callable[[np.ndarray, Wire, int, str], Wire]


def is_trivial(coefficients: np.ndarray) -> bool:
    """Whether all are 0 or ± a power of two."""
    size = np.abs(coefficients)
    return not np.any(size & (size - 1))


def shift_add(x: Wire, number: int) -> Sum:
    return Sum(x.line, (Term(x, sign, shift) for sign, shift in signed_digits(number)))


def weighted_sum(xs: Sequence[Wire], numbers: Sequence[int]) -> Sum:
    """Σ xs·numbers from shifts and adds, with common terms shared."""
    adders = adders_for(tuple(numbers))
    values = [Term(x) for x in xs]
    line = xs[0].line

    def summed(digits: Iterable[Digit]) -> Sum:
        terms = ((values[number], sign, shift) for number, sign, shift in digits)
        return Sum(line, (Term(t.wire, t.sign * sign, t.shift + up) for t, sign, up in terms))

    for pair in adders.common:
        values.append(summed(pair).term(name="common"))
    return summed(adders.rest)


def multiply(a: Wire | Pair, b: Wire | Pair | int) -> Sum:
    """a·b, exactly. Spare clocks on the operands' timeline let products share DSP blocks."""
    if isinstance(b, int):
        b = Wire.constant(a.line, b)
    elif isinstance(b, Pair):
        a, b = b, as_wire(a)
    if suits_a_slice(a, b) and _is_in_columns(a.line) and a.line.circuit.may_multiply():
        a.line.circuit.cost.multipliers += 1
        return Sum(a.line, products=[slice_product(a, b)])
    a = as_wire(a)
    for x, number in ((a, b), (b, a)):
        if number.is_constant:
            if x.is_constant or len(signed_digits(number.lo)) <= 2:
                return shift_add(x, number.lo)
            if zeros := trailing_zeros(number.lo):
                return multiply(x, number.lo >> zeros) << zeros
    if a.width < b.width:
        a, b = b, a
    cells = a.circuit.cells
    if cells.style.is_small(a.width, len(b.value), is_alone=a.line.spacing == 1):
        return _rows(a, b)
    if a.width > cells.wide_port_bits:
        return _in_limbs(a, b)
    if b.width > cells.multiplier_bits:
        return _in_limbs(b, a)
    product = _dsp(a, b)
    return Sum.of(product) if product else _rows(a, b)


def _in_limbs(a: Wire, b: Wire) -> Sum:
    """It is a that is cut in two."""
    cells = a.circuit.cells
    port_bits = cells.port_beside(b.width)
    # The low limb is unsigned, so it has one bit less room.
    low = min(a.width - port_bits, port_bits - 1)
    is_spare = a.line.spacing == 1 and low <= cells.style.spare_bits
    if not is_spare and _is_in_columns(a.line):
        low = max(low, CASCADE_SHIFT)
    upper, rest = multiply(a >> low, b) << low, a.low(low)
    return upper + (_rows(b, rest) if is_spare else multiply(rest, b))


def _is_in_columns(line: Timeline) -> bool:
    """Whether each product has a slice to itself."""
    return line.circuit.cells.has_slices and line.spacing == 1 and not line.burst


def _rows(a: Wire, b: Wire) -> Sum:
    if b.is_constant or a.is_constant:
        return shift_add(a, b.lo) if b.is_constant else shift_add(b, a.lo)
    rows, lo, hi = [], min(a.lo, 0), max(a.hi, 0)
    # A register's own clear makes a row, where there is a register.
    has_register = 1 + max(wire.depth for wire in aligned([a, b])) >= a.circuit.cells.style.levels
    luts = a.circuit.prices.gates(1 if has_register else a.width)
    for place in range(len(b.value)):
        bit = (b >> place).low(1)
        row = stage("row", lambda x, on: Mux(on, x, 0), a, bit, lo=lo, hi=hi, luts=luts)
        rows.append(Term(row, -1 if b.lo < 0 and place == len(b.value) - 1 else 1, place))
    return Sum(a.line, rows)


def _dsp(a: Wire, b: Wire) -> Wire | None:
    """None if it would take a DSP block more than the style allows."""
    line = a.line
    cells = a.circuit.cells
    start = latest([a, b])

    def build(x: Value, y: Value) -> Value:
        line.circuit.cost.multipliers += 1
        registers = [line.has_register(start + n) for n in range(cells.multiplier_latency)]
        equation = f"result = a * b, {sum(registers)} clocks later."
        multiplier = partial(cells.multiplier, line.circuit, registers=registers)
        return line.circuit.cell("multiplier", equation, "product", multiplier, a=x, b=y)

    is_multiplexed = line.spacing > 1 or line.burst
    if not (line.circuit.may_multiply() or is_multiplexed and has_free_slot("dsp", [a, b])):
        return None
    corners = [x * y for x in (a.lo, a.hi) for y in (b.lo, b.hi)]
    lo, hi = min(corners), max(corners)
    if line.burst and cells.has_slices:
        return on_burst_slice(Product(a, b), Wire.constant(line, 0), 0, lo, hi)
    if is_multiplexed:
        ports = signed(cells.wide_port_bits), signed(cells.multiplier_bits)
        product, time = shared("dsp", [a, b], ports, build)
    else:
        a, b = aligned([a, b])
        product = build(*(fitted(w.value, signed(w.width)) for w in (a, b)))
        time = a.time
    return Wire(fitted(product, shape_of(lo, hi)), line, time + cells.multiplier_latency, lo, hi)


def scale(
    x: Wire | Pair,
    table: np.ndarray,
    index: Wire,
    name: str = "coefficient",
    read: Lookup = lookup,
) -> Sum:
    """x·table[index]. A table of zeros and signed powers of two needs no multiplier."""
    if index.is_constant:
        return multiply(x, int(table[index.lo]))
    if np.all(table == table[0]) or x.lo == x.hi == 0:
        return multiply(x, int(table[0]))
    if not is_trivial(table):
        return multiply(x, read(table, index, x.time, name))
    x = as_wire(x)
    sizes, which = np.unique(np.abs(table), return_inverse=True)
    shifts = [int(size).bit_length() - 1 for size in sizes]
    least = min(shift for shift in shifts if shift >= 0)
    choices = [x << shift - least if shift >= 0 else Wire.constant(x.line, 0) for shift in shifts]
    picked = select(lookup(which, index, x.time, f"{name}_size"), choices)
    if table.min() < 0 < table.max():
        picked = negate_if(
            lookup((table < 0).astype(int), index, picked.time, f"{name}_sign"), picked
        )
    return Sum(x.line, [Term(picked, 1 if table.max() > 0 else -1, least)])


def rotated(
    x: Sequence[Wire], table: np.ndarray, index: Wire, name: str, read: Lookup = lookup
) -> list[Sum]:
    """x·(table[0, index] + j·table[1, index]), as I and Q."""
    cos, sin = (partial(scale, table=row, index=index, name=name, read=read) for row in table)
    return [cos(x[0]) - sin(x[1]), sin(x[0]) + cos(x[1])]


def dot(xs: Sequence[Wire], ys: Sequence[Wire | int]) -> Sum:
    return gathered(xs[0].line, map(multiply, xs, ys))


def plus_product(
    term: Callable[[int], Wire],
    product: Sum,
    sign: int,
    dropped: int,
    bound: int | None = None,
    name: str = "sum",
) -> Wire:
    """term + sign·(product >> dropped): a step of Horner's rule. `term` is told when it is due."""
    if not product.products or dropped <= 0:
        cut = product.total() >> dropped
        return Sum(product.line, [Term(term(cut.time)), Term(cut, sign)]).total(bound, name)
    # A slice drops the bits after its adder. To subtract, the term needs ones in those bits.
    filling = Wire.constant(product.line, (1 << dropped) - 1 if sign < 0 else 0)
    raised = joined(term(product.products[0].time - 1), filling, dropped)
    total = ((product if sign > 0 else -product) + raised).total(name=name) >> dropped
    return total if bound is None else total.within(-bound, bound)


def horner(sizes: Horner, coefficient: Callable[[int, int], Wire], x: Wire) -> Wire:
    """Σ coefficient(m)·(−x)ᵐ. `coefficient` is told when its value will be needed."""
    value = coefficient(len(sizes.bounds) - 1, x.time)
    # Subtracting a product with one bit more, and dropping that bit, rounds it with no more adders.
    extra = int(sizes.rounding == "half_up")

    def raised(m: int, time: int) -> Wire:
        return coefficient(m, time) << extra

    for m in reversed(range(len(sizes.bounds) - 1)):
        x.circuit.remark(f"Horner's rule, down to the term of degree {m}.")
        fraction_bits = sizes.step_bits[m + 1]
        now = x.at(latest([x, value]))
        product = multiply(value, now >> sizes.fraction_bits - fraction_bits)
        term = partial(raised, m)
        bound = sizes.bounds[m] << extra
        value = (
            plus_product(term, product, -1, fraction_bits - extra, bound, f"partial_{m}") >> extra
        )
    return value

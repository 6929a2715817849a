"""Products of any width, from DSP blocks, shifts and adders."""

from collections.abc import Callable, Iterable, Sequence
from functools import partial

import numpy as np
from amaranth import Mux, Value, signed

from ..numeric.common_terms import Digit, adders_for
from ..numeric.horner import Horner
from ..numeric.integers import signed_digits
from .adders import Sum, Term, gathered, negate_if
from .memory import lookup
from .sharing import has_free_slot, shared
from .wire import Wire, aligned, fitted, latest, select, shape_of, stage

# An operand of up to this many bits is cheaper as rows of adders than on a DSP block.
_THIN = 3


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


def multiply(a: Wire, b: Wire | int) -> Sum:
    """a·b, exactly. Spare clocks on the operands' timeline let products share DSP blocks."""
    if isinstance(b, int):
        b = Wire.constant(a.line, b)
    for x, number in ((a, b), (b, a)):
        if number.is_constant:
            if x.is_constant or len(signed_digits(number.lo)) <= 2:
                return shift_add(x, number.lo)
            if zeros := (number.lo & -number.lo).bit_length() - 1:
                return multiply(x, number.lo >> zeros) << zeros
    if a.width < b.width:
        a, b = b, a
    cells, alone = a.circuit.cells, a.line.spacing == 1
    if len(b.value) <= _THIN or alone and a.width * len(b.value) <= cells.style.small_product:
        return _rows(a, b)
    port_bits = cells.multiplier_bits
    if a.width <= port_bits:
        product = _dsp(a, b)
        return Sum.of(product) if product else _rows(a, b)
    # The low limb is unsigned, so it has one bit less room.
    low = min(a.width - port_bits, port_bits - 1)
    upper, rest = multiply(a >> low, b) << low, a.low(low)
    return upper + (
        _rows(b, rest) if alone and low <= cells.style.spare_bits else multiply(rest, b)
    )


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
    most = cells.style.most_multipliers
    may_build = most is None or line.circuit.cost.multipliers < most

    def build(x: Value, y: Value) -> Value:
        line.circuit.cost.multipliers += 1
        registers = [line.has_register(start + n) for n in range(cells.multiplier_latency)]
        equation = f"result = a * b, {sum(registers)} clocks later."
        multiplier = partial(cells.multiplier, line.circuit, registers=registers)
        return line.circuit.cell("multiplier", equation, "product", multiplier, a=x, b=y)

    is_multiplexed = line.spacing > 1 or line.burst
    if not (may_build or is_multiplexed and has_free_slot("dsp", [a, b])):
        return None
    if is_multiplexed:
        product, time = shared("dsp", [a, b], [signed(cells.multiplier_bits)] * 2, build)
    else:
        a, b = aligned([a, b])
        product = build(*(fitted(w.value, signed(w.width)) for w in (a, b)))
        time = a.time
    corners = [x * y for x in (a.lo, a.hi) for y in (b.lo, b.hi)]
    lo, hi = min(corners), max(corners)
    return Wire(fitted(product, shape_of(lo, hi)), line, time + cells.multiplier_latency, lo, hi)


def scale(
    x: Wire,
    table: np.ndarray,
    index: Wire,
    name: str = "coefficient",
    read: Callable[[np.ndarray, Wire, int, str], Wire] = lookup,
) -> Sum:
    """x·table[index]. A table of zeros and signed powers of two needs no multiplier."""
    if index.is_constant:
        return multiply(x, int(table[index.lo]))
    if np.all(table == table[0]) or x.is_constant and not x.lo:
        return multiply(x, int(table[0]))
    if not is_trivial(table):
        return multiply(x, read(table, index, x.time, name))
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


def rotated(x: Sequence[Wire], table: np.ndarray, index: Wire, name: str) -> list[Sum]:
    """x·(table[0, index] + j·table[1, index]), as I and Q."""
    cos, sin = (partial(scale, table=row, index=index, name=name) for row in table)
    return [cos(x[0]) - sin(x[1]), sin(x[0]) + cos(x[1])]


def dot(xs: Sequence[Wire], ys: Sequence[Wire | int]) -> Sum:
    return gathered(xs[0].line, map(multiply, xs, ys))


def horner(sizes: Horner, coefficient: Callable[[int, int], Wire], x: Wire) -> Wire:
    """Σ coefficient(m)·(−x)ᵐ. `coefficient` is told when its value will be needed."""
    value = coefficient(len(sizes.bounds) - 1, x.time)
    # Subtracting a product with one bit more, and dropping that bit, rounds it with no more adders.
    extra = int(sizes.rounding == "half_up")
    for m in reversed(range(len(sizes.bounds) - 1)):
        x.circuit.remark(f"Horner's rule, down to the term of degree {m}.")
        fraction_bits = sizes.step_bits[m + 1]
        now = x.at(latest([x, value]))
        product = (
            multiply(value, now >> sizes.fraction_bits - fraction_bits).total()
            >> fraction_bits - extra
        )
        difference = (Sum.of(coefficient(m, product.time)) << extra) - product
        value = difference.total(sizes.bounds[m] << extra, f"partial_{m}") >> extra
    return value

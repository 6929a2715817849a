"""Adder trees and accumulators."""

import heapq
from collections.abc import Callable, Iterable
from dataclasses import dataclass, replace
from functools import partial
from itertools import count

from amaranth import Cat, Const, Mux, Value, unsigned

from ..numeric.integers import trailing_zeros
from .circuit import Circuit
from .columns import SUM_LIMIT, Cascade, Product, cascades
from .delays import own_channel
from .three_input import three_input_sum, three_inputs_pay
from .timeline import Timeline
from .wire import Wire, aligned, fitted, shape_of, stage

# An accumulator's own loop is local, so its carry chain may be this much longer than others.
_CARRY_SLACK = 6
# The way to a flag's many inverters, and through them, takes as long as so many bits of a carry.
_INVERTER_DELAY = 16


@dataclass(frozen=True)
class Term:
    """sign · wire · 2^shift"""

    wire: Wire
    sign: int = 1
    shift: int = 0

    @property
    def bound(self) -> int:
        return max(self.wire.hi, -self.wire.lo) << self.shift


class Sum:
    """Terms yet to be added, so that signs and shifts are free and one tree serves all.

    Its `products` are for DSP slices that add as well. They are built when it is added up, which
    may be done only once.
    """

    def __init__(
        self, line: Timeline, terms: Iterable[Term] = (), products: Iterable[Product] = ()
    ) -> None:
        self.line = line
        self.terms = [term for term in terms if term.bound]
        self.products = list(products)

    @classmethod
    def of(cls, wire: Wire) -> "Sum":
        return cls(wire.line, [Term(wire)])

    def __add__(self, other: "Sum | Wire | int") -> "Sum":
        return gathered(self.line, [self, self._as_sum(other)])

    def __sub__(self, other: "Sum | Wire | int") -> "Sum":
        return self + -self._as_sum(other)

    def __neg__(self) -> "Sum":
        return self._scaled(-1, 0)

    def __lshift__(self, bits: int) -> "Sum":
        return self._scaled(1, bits)

    def _scaled(self, sign: int, bits: int) -> "Sum":
        terms = (Term(t.wire, t.sign * sign, t.shift + bits) for t in self.terms)
        products = (replace(p, sign=p.sign * sign, shift=p.shift + bits) for p in self.products)
        return Sum(self.line, terms, products)

    def _as_sum(self, other: "Sum | Wire | int") -> "Sum":
        if isinstance(other, int):
            other = Wire.constant(self.line, other)
        return Sum.of(other) if isinstance(other, Wire) else other

    def term(self, bound: int | None = None, name: str = "sum") -> Term:
        """Adds up the terms, earliest and smallest first, but leaves the last sign and shift."""
        offset = sum(t.sign * t.wire.lo << t.shift for t in self.terms if t.wire.is_constant)
        terms = [term for term in self.terms if not term.wire.is_constant]
        if offset or not (terms or self.products):
            terms.append(Term(Wire.constant(self.line, offset)))
        for cascade in cascades(self.products):
            terms = _with_column(terms, cascade, name)
        heap = [(term.wire.time, term.bound, order, term) for order, term in enumerate(terms)]
        heapq.heapify(heap)
        orders = count(len(terms))
        while len(heap) > 1:
            a, b = heapq.heappop(heap)[-1], heapq.heappop(heap)[-1]
            if heap and three_inputs_pay([a, b, heap[0][-1]]):
                c = heapq.heappop(heap)[-1]
                term = Term(*three_input_sum([a, b, c], None if heap else bound, name))
            else:
                term = _add(a, b, None if heap else bound, name)
            heapq.heappush(heap, (term.wire.time, term.bound, next(orders), term))
        return heap[0][-1]

    def total(self, bound: int | None = None, name: str = "sum") -> Wire:
        """The sum as one wire. `bound` is a bound on its magnitude, where analysis has one."""
        term = self.term(bound, name)
        wire = term.wire
        if term.sign < 0:
            luts = wire.circuit.prices.adder(wire.width)
            wire = stage("negated", lambda x: -x, wire, lo=-wire.hi, hi=-wire.lo, luts=luts)
        wire <<= term.shift
        return wire if bound is None else wire.within(-bound, bound)


def gathered(line: Timeline, sums: Iterable[Sum]) -> Sum:
    total = Sum(line)
    for each in sums:
        total.terms += each.terms
        total.products += each.products
    return total


def _with_column(terms: list[Term], cascade: Cascade, name: str) -> list[Term]:
    """The terms, and the column's sum. That takes in one of them if it can: of those that are there
    in time the latest, and otherwise the earliest."""

    def preference(term: Term) -> tuple[bool, int]:
        return term.wire.time >= cascade.start, abs(cascade.start - term.wire.time)

    for term in sorted((t for t in terms if t.shift >= cascade.shift), key=preference):
        signed = cascade if term.sign > 0 else cascade.negated()
        if added := signed.with_addend(term.wire << term.shift - cascade.shift):
            others = [each for each in terms if each is not term]
            return [*others, Term(added.built(name), term.sign, cascade.shift)]
    return [*terms, Term(cascade.built(name), 1, cascade.shift)]


def _add(a: Term, b: Term, bound: int | None, name: str) -> Term:
    if (a.sign, a.shift) < (b.sign, b.shift) if a.sign != b.sign else a.shift > b.shift:
        a, b = b, a
    subtract, shift = a.sign != b.sign, min(a.shift, b.shift)
    x, y = a.wire, b.wire
    x_up, y_up = a.shift - shift, b.shift - shift
    lo = (x.lo << x_up) + ((-y.hi if subtract else y.lo) << y_up)
    hi = (x.hi << x_up) + ((-y.lo if subtract else y.hi) << y_up)
    if bound is not None:
        lo = max(lo, -(bound >> shift))
        hi = min(hi, bound >> shift)
    if y.is_constant and not x_up:  # A constant's low zeros need no adding either.
        y_up = trailing_zeros(y.lo << y_up)
        y = Wire.constant(y.line, (y.lo << b.shift - shift) >> y_up)
    # Bits of x that lie below y pass by the carry chain.
    below = min(y_up, len(x.value) - 1)

    def logic(x: Value, y: Value) -> Value:
        upper = x.shift_left(x_up - below)
        y = y.shift_left(y_up - below)
        result = upper - y if subtract else upper + y
        if not below:
            return result
        joined = Cat(x[:below], result)
        return joined.as_signed() if result.shape().signed else joined

    chain = max(0, shape_of(lo, hi).width - below)
    if chain > x.circuit.cells.longest_carry:
        return Term(_add_in_steps(x << x_up, y << y_up, subtract, below, lo, hi), a.sign, shift)
    prices = x.circuit.prices
    luts = prices.adder(chain) + prices.inverters(len(y.value) * (subtract and not y.is_constant))
    return Term(stage(name, logic, x, y, lo=lo, hi=hi, luts=luts), a.sign, shift)


def carry_steps(low: int, high: int, longest: int) -> list[slice]:
    """Bits low to high, in as few equal pieces as one clock's carry chain can take."""
    count = -(-(high - low) // longest)
    cuts = [low + (high - low) * n // count for n in range(count + 1)]
    return [slice(a, b) for a, b in zip(cuts, cuts[1:])]


def add_with_carry(a: Value, b: Value, carry: Value) -> Value:
    """As one carry chain: the carry enters as a lowest bit of both operands."""
    return (Cat(carry, a) + Cat(carry, b))[1:]


def _add_in_steps(x: Wire, y: Wire, subtract: bool, below: int, lo: int, hi: int) -> Wire:
    """A sum too wide for one clock, lowest bits first."""
    line, shape, (x, y) = x.line, shape_of(lo, hi), aligned([x, y])
    a, b = (fitted(wire.value, unsigned(shape.width)) for wire in (x, y))
    b = ~b if subtract else b
    carry = Const(int(subtract), 1)
    time = x.time
    for bits in carry_steps(below, shape.width, line.circuit.cells.longest_carry):
        part = add_with_carry(a[bits], b[bits], carry)
        merged = Cat(a[: bits.start], part[:-1], a[bits.stop :])
        a, rest, carry = (
            line.clocked(name, value, value.shape(), time)
            for name, value in (("sum", merged), ("addend", b[bits.stop :]), ("carry", part[-1]))
        )
        b, time = Cat(Const(0, bits.stop), rest), time + 1
        line.circuit.charge(line.circuit.prices.adder(len(part)))
    return Wire(fitted(a, shape), line, time, lo, hi, min(x.hold, y.hold))


def add_or_subtract(
    name: str, a: Wire, b: Wire, minus: Wire, carry: Wire | None = None, bound: int | None = None
) -> Wire:
    """a − (b + carry) where `minus` is 1, and otherwise a + (b + carry), in one carry chain."""
    circuit, carry = a.circuit, carry or Wire.constant(a.line, 0)
    signs = {1 - 2 * minus.lo, 1 - 2 * minus.hi}
    changes = [sign * end for sign in signs for end in (b.lo + carry.lo, b.hi + carry.hi)]
    lo, hi = a.lo + min(changes), a.hi + max(changes)
    if bound is not None:
        lo, hi = max(lo, -bound), min(hi, bound)
    width = shape_of(lo, hi).width
    logic: Callable[..., Value]
    if isinstance(b.value, Const) and isinstance(carry.value, Const):
        logic, chain, gates = _with_either_constant, width, 1
    elif minus.is_constant:
        logic, chain, gates = _in_plain_logic, width + 1, 0
    elif circuit.cells.inverts_in_chain:
        logic, chain, gates = partial(_in_carry_cells, circuit, width), width, not carry.is_constant
    else:
        logic, chain, gates = _in_plain_logic, width + 1, len(b.value) + (not carry.is_constant)
    luts = circuit.prices.adder(chain) + circuit.prices.second_gates(gates)
    return stage(name, logic, a, b, carry, minus, lo=lo, hi=hi, luts=luts)


def _with_either_constant(a: Value, b: Const, carry: Const, minus: Value) -> Value:
    return a + Mux(minus, -b.value - carry.value, b.value + carry.value)


def _in_plain_logic(a: Value, b: Value, carry: Value, minus: Value) -> Value:
    """The carry enters as a lowest bit. To invert both it and b is to negate their sum."""
    addend = Cat(carry, b).as_signed() if b.shape().signed else Cat(carry, b)
    if not isinstance(minus, Const):
        addend ^= Mux(minus, -1, 0)
    elif minus.value:
        return (a.shift_left(1) - addend).shift_right(1)
    return ((a.shift_left(1) | 1) + addend).shift_right(1)


def _in_carry_cells(
    circuit: Circuit, width: int, a: Value, b: Value, carry: Value, minus: Value
) -> Value:
    def build(a: Value, b: Value, carry: Value, minus: Value) -> Value:
        return circuit.cells.carry_chain(circuit, a, b, minus, circuit.net("carry0", carry ^ minus))

    equation = "result = a - (b + carry) if minus, or else a + (b + carry)."
    a, b = (fitted(each, unsigned(width)) for each in (a, b))
    return circuit.cell("add_subtract", equation, "sum", build, a=a, b=b, carry=carry, minus=minus)


def negate_if(flag: Wire, x: Wire) -> Wire:
    if flag.is_constant:
        return (-Sum.of(x)).total() if flag.lo else x
    if x.width <= x.circuit.cells.longest_carry - _INVERTER_DELAY:
        return add_or_subtract("with_sign", Wire.constant(flag.line, 0), x, flag)
    bound = max(x.hi, -x.lo)
    luts = x.circuit.prices.gates(x.width)
    flipped = stage(
        "flipped", lambda f, v: Mux(f, -1, 0) ^ v, flag, x, lo=-bound - 1, hi=bound, luts=luts
    )
    return (Sum.of(flipped) + flag).total(bound)


def accumulate(
    x: Wire,
    restart: Value,
    terms: int,
    bound: int,
    gaps: bool = False,
    interleave: int = 1,
    rests: bool = False,
) -> Wire:
    """A running sum of up to so many terms. Without `gaps`, they come in consecutive clocks; and
    as many sums as `interleave` may then alternate. With gaps, each channel has a sum of its own.

    `restart` is high in the clock before a sum's first term. The total leaves through a second
    register, so that restarting is a plain synchronous clear with no multiplexer before the adder.
    One that `rests` for a clock between two sums is cleared in that clock, and needs no second.
    """
    circuit, shape = x.circuit, shape_of(-bound, bound)
    if not gaps and interleave == 1 and _is_worth_a_slice(circuit, bound):
        return _accumulated_in_slice(x, restart, bound)
    low = circuit.cells.longest_carry - terms.bit_length() - 1
    if shape.width > circuit.cells.longest_carry + _CARRY_SLACK and low < len(x.value):
        # Too wide for one clock: the two halves are summed apart, and joined afterwards.
        timing = gaps, interleave, rests
        upper = accumulate(x >> low, restart, terms, (bound >> low) + terms + 1, *timing)
        lower = accumulate(x.low(low), restart, terms, terms << low, *timing)
        return ((Sum.of(upper) << low) + lower).total(bound)
    running = circuit.signal("accumulator", shape)
    so_far = own_channel(x.line, running, x.time, "accumulator") if gaps else running
    total = circuit.net("running_sum", so_far + x.value, shape)
    accumulated = running if rests and interleave == 1 else circuit.register("accumulated", total)
    following = (
        total if interleave == 1 else circuit.delay("accumulated", accumulated, interleave - 2)
    )
    circuit.drive(running, following, x.line.strobe(x.time) if gaps else None, restart)
    circuit.charge(circuit.prices.adder(shape.width))
    return Wire(accumulated, x.line, x.time + 1, -bound, bound)


def _is_worth_a_slice(circuit: Circuit, bound: int) -> bool:
    """An accumulator is, only where DSP blocks are idle."""
    if not (circuit.cells.has_slices and circuit.may_multiply() and bound < SUM_LIMIT):
        return False
    prices, bits = circuit.prices, shape_of(-bound, bound).width
    worth = prices.multiplier * circuit.cells.style.multiplier_worth
    return worth < prices.area(0, 0, prices.adder(bits), 2 * bits)


def _accumulated_in_slice(x: Wire, restart: Value, bound: int) -> Wire:
    circuit = x.circuit
    circuit.cost.multipliers += 1
    total = circuit.cell(
        "accumulator",
        "result = the sum of x from the last `restart` on, 2 clocks later.",
        "accumulated",
        partial(circuit.cells.accumulator, circuit),
        x=x.value,
        restart=circuit.delay("restart", restart, 1),
    )
    return Wire(fitted(total, shape_of(-bound, bound)), x.line, x.time + 2, -bound, bound)

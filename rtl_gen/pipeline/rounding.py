"""Rounding and saturation."""

from collections.abc import Callable, Hashable
from dataclasses import replace

from amaranth import Cat, Mux, Value, signed

from .adders import Sum
from .wire import Wire, fitted, shape_of, stage

# With no more bits than this to take off, one LUT has all the inputs for a bit of the result.
_SATURATED_AT_ONCE = 2


def round_off(x: Wire, shift: int, mode: str = "even") -> Wire:
    """x / 2^shift: ties to even, ties upwards (`half_up`), or always down (`truncate`)."""
    if shift <= 0 or mode == "truncate":
        return x.rescaled(shift)
    if x.is_constant:
        tie = mode == "even" and x.lo % (2 << shift) == 1 << shift - 1
        return Wire.constant(x.line, (x.lo + (1 << shift - 1) >> shift) - tie)
    lo, hi = x.lo >> shift, x.hi + (1 << shift - 1) >> shift
    prices, bits = x.circuit.prices, shape_of(lo, hi).width
    tie_luts = prices.gates(1) + prices.reduction(shift) if mode == "even" else 0
    if bits > x.circuit.cells.longest_carry:
        up = (x >> shift - 1).low(1)
        if mode == "even":
            low = x.low(shift + 1)
            up = stage("round_up", _is_past_half_or_odd, low, lo=0, hi=1, luts=tie_luts)
        return (Sum.of(x >> shift) + up).total(max(-lo, hi), "rounded")

    def nearest(value: Value) -> Value:
        """A tie changes only the lowest bit, so the carry chain need not wait to know of one."""
        value = fitted(value, signed(max(x.width, shift + 2)))
        below, half, odd = value[: shift - 1], value[shift - 1], value[shift]
        half_up = value.shift_right(shift) + half
        if mode == "half_up":
            return half_up
        lowest = Mux(half, ~odd & below.any() if len(below) else 0, odd)
        return Cat(lowest, half_up[1:]).as_signed()

    return _shared("rounded", (shift, mode), nearest, x, lo, hi, prices.adder(bits) + tie_luts)


def rounded_total(
    terms: Sum, shift: int, mode: str = "even", bound: int | None = None, name: str = "sum"
) -> Wire:
    """`round_off` of a sum. A column of DSP slices can start from the half, to save an adder."""
    if not terms.products or terms.terms or shift <= 0 or mode == "truncate":
        return round_off(terms.total(bound, name), shift, mode)
    half = 1 << shift - 1
    raised = (terms + half).total(None if bound is None else bound + half, name)
    if mode == "half_up":
        return raised >> shift

    def to_even(value: Value) -> Value:
        """A tie has left the low bits all 0."""
        value = fitted(value, signed(max(raised.width, shift + 2)))
        return Cat(value[shift] & value[:shift].any(), value[shift + 1 :]).as_signed()

    luts = raised.circuit.prices.reduction(shift + 1)
    return stage(
        "rounded", to_even, raised, lo=raised.lo >> shift & ~1, hi=raised.hi >> shift, luts=luts
    )


def _shared(
    name: str,
    how: Hashable,
    logic: Callable[[Value], Value],
    x: Wire,
    lo: int,
    hi: int,
    luts: float,
) -> Wire:
    """A stage. Samples that come on one wire in different clocks all go through the same one."""
    circuit, line = x.circuit, x.line
    source = circuit.source(x.value), x.lo, x.hi, x.depth
    first, y = circuit.once(
        (name, how, source, circuit.box, line, line.has_register(x.time)),
        lambda: (x, stage(name, logic, x, lo=lo, hi=hi, luts=luts)),
    )
    if x is first or y.is_constant:
        return y
    return replace(y, time=y.time + x.time - first.time, hold=x.hold)


def _is_past_half_or_odd(bits: Value) -> Value:
    return bits[-2] & (bits[:-2].any() | bits[-1])


def saturate(x: Wire, bits: int) -> Wire:
    """x held to the range of a signed number of this width."""
    if x.width <= bits:
        return x
    top = 1 << bits - 1

    def overflows(value: Value) -> Value:
        upper = value[bits - 1 :]
        return upper.any() & ~upper.all()

    def flagged(value: Value) -> Value:
        """With one bit for all those above, which differs from the sign's if it overflows."""
        return Cat(value[: bits - 1], value[-1] ^ overflows(value), value[-1]).as_signed()

    def held(value: Value) -> Value:
        limit = Cat((~value[-1]).replicate(bits - 1), value[-1])
        return Mux(overflows(value), limit, value[:bits])

    prices, x = x.circuit.prices, replace(x, value=fitted(x.value, signed(x.width)))
    if x.width > bits + _SATURATED_AT_ONCE:
        luts = prices.gates(1) + prices.all_equal(x.width - bits)
        x = _shared("flagged", bits, flagged, x, -2 * top, 2 * top - 1, luts)
    return _shared("saturated", bits, held, x, -top, top - 1, prices.multiplexer(bits))

"""Rounding and saturation."""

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
    if mode == "half_up":
        return (Sum.of(x >> shift) + (x >> shift - 1).low(1)).total(max(-lo, hi), "rounded")
    prices, bits = x.circuit.prices, shape_of(lo, hi).width
    tie_luts = prices.gates(1) + prices.reduction(shift)
    if bits > x.circuit.cells.longest_carry:
        up = stage("round_up", _is_past_half_or_odd, x.low(shift + 1), lo=0, hi=1, luts=tie_luts)
        return (Sum.of(x >> shift) + up).total(max(-lo, hi), "rounded")

    def to_even(value: Value) -> Value:
        """As half up, but for the lowest bit. So the carry chain need not wait to know of a tie."""
        value = fitted(value, signed(max(x.width, shift + 2)))
        below, half, odd = value[: shift - 1], value[shift - 1], value[shift]
        lowest = Mux(half, ~odd & below.any() if len(below) else 0, odd)
        return Cat(lowest, value.shift_right(shift + 1) + (odd & half)).as_signed()

    return stage("rounded", to_even, x, lo=lo, hi=hi, luts=prices.adder(bits - 1) + tie_luts)


def _is_past_half_or_odd(bits: Value) -> Value:
    return bits[-2] & (bits[:-2].any() | bits[-1])


def saturate(x: Wire, bits: int) -> Wire:
    """x held to the range of a signed number of this width."""
    if x.width <= bits:
        return x
    top = 1 << bits - 1

    def overflows(value: Value) -> Value:
        upper = fitted(value, signed(x.width))[bits - 1 :]
        return upper.any() & ~upper.all()

    def held(value: Value, over: Value | None = None) -> Value:
        value = fitted(value, signed(x.width))
        limit = Cat((~value[-1]).replicate(bits - 1), value[-1])
        return Mux(overflows(value) if over is None else over, limit, value[:bits])

    prices, inputs = x.circuit.prices, [x]
    if x.width > bits + _SATURATED_AT_ONCE:
        luts = prices.gates(1) + prices.all_equal(x.width - bits)
        inputs.append(stage("overflow", overflows, x, lo=0, hi=1, luts=luts))
    return stage("saturated", held, *inputs, lo=-top, hi=top - 1, luts=prices.multiplexer(bits))

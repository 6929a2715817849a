"""Rounding and saturation."""

from amaranth import Cat, Mux, Value, signed

from .adders import Sum
from .wire import Wire, fitted, stage


def round_off(x: Wire, shift: int, mode: str = "even") -> Wire:
    """x / 2^shift: ties to even, ties upwards (`half_up`), or always down (`truncate`)."""
    if shift <= 0 or mode == "truncate":
        return x.rescaled(shift)
    if x.is_constant:
        tie = mode == "even" and x.lo % (2 << shift) == 1 << shift - 1
        return Wire.constant(x.line, (x.lo + (1 << shift - 1) >> shift) - tie)
    if mode == "half_up":
        up = (x >> shift - 1).low(1)
    else:

        def past_half_or_odd(bits: Value) -> Value:
            return bits[-2] & (bits[:-2].any() | bits[-1])

        prices = x.circuit.prices
        luts = prices.gates(1) + prices.reduction(shift)
        up = stage("round_up", past_half_or_odd, x.low(shift + 1), lo=0, hi=1, luts=luts)
    bound = max(-(x.lo >> shift), x.hi + (1 << shift - 1) >> shift)
    return (Sum.of(x >> shift) + up).total(bound, "rounded")


def saturate(x: Wire, bits: int) -> Wire:
    """x held to the range of a signed number of this width."""
    if x.width <= bits:
        return x
    top = 1 << bits - 1

    def overflows(value: Value) -> Value:
        upper = fitted(value, signed(x.width))[bits - 1 :]
        return upper.any() & ~upper.all()

    def held(over: Value, value: Value) -> Value:
        value = fitted(value, signed(x.width))
        return Mux(over, Cat((~value[-1]).replicate(bits - 1), value[-1]), value[:bits])

    prices = x.circuit.prices
    luts = prices.gates(1) + prices.all_equal(x.width - bits)
    over = stage("overflow", overflows, x, lo=0, hi=1, luts=luts)
    return stage("saturated", held, over, x, lo=-top, hi=top - 1, luts=prices.multiplexer(bits))

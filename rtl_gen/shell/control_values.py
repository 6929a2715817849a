"""From whatever is on a control port to the value that it acts as."""

from amaranth import Mux, Value

from ..base.ports import Control
from ..pipeline.adders import Sum
from ..pipeline.wire import Wire, shape_of, stage


def in_force(wire: Wire, control: Control) -> Wire:
    """The hardware of `Control.in_force`."""
    limited = _limited(wire, control)
    if control.step == 1:
        return limited
    is_binary = control.step.bit_count() == 1
    if is_binary and control.lo % control.step == 0:
        bits = control.step.bit_length() - 1
        return limited >> bits << bits
    above = (Sum.of(limited) - control.lo).total(name="above_least")
    member = Sum.of(limited) - _remainder(above, control.step)
    return member.total(name=f"stepped_{control.name}").within(control.lo, control.hi)


def _remainder(x: Wire, divisor: int) -> Wire:
    """By long division, unless it is the low bits."""
    if divisor.bit_count() == 1:
        return x.low(divisor.bit_length() - 1)
    for shift in reversed(range((x.hi // divisor).bit_length())):
        x = _less_if_it_fits(x, divisor << shift)
    return x


def _less_if_it_fits(x: Wire, amount: int) -> Wire:
    """For an x of less than twice the amount."""

    def logic(value: Value) -> Value:
        return Mux(value >= amount, value - amount, value)

    prices, bits = x.circuit.prices, amount.bit_length()
    luts = prices.comparator(bits) + prices.adder(bits)
    return stage("remainder", logic, x, lo=0, hi=amount - 1, luts=luts, ends_clock=True)


def _limited(wire: Wire, control: Control) -> Wire:
    lo, hi = control.lo, control.hi
    if (wire.lo, wire.hi) == (lo, hi):
        return wire
    prices, bits = wire.circuit.prices, shape_of(lo, hi).width
    luts = prices.comparator(bits)
    over = stage("over", lambda v: v > hi, wire, lo=0, hi=int(wire.hi > hi), luts=luts)
    under = stage("under", lambda v: v < lo, wire, lo=0, hi=int(wire.lo < lo), luts=luts)

    def held(value: Value, over: Value, under: Value) -> Value:
        return Mux(over, hi, Mux(under, lo, value))

    luts = prices.gates(bits)
    return stage(f"limited_{control.name}", held, wire, over, under, lo=lo, hi=hi, luts=luts)

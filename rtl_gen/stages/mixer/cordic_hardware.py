"""Rotates samples by a phase, with shifts and adders alone."""

import math
from collections.abc import Sequence
from functools import partial

from amaranth import Cat, Mux, Value

from ...pipeline.adders import negate_if
from ...pipeline.wire import Wire, select, shape_of, stage
from .cordic import Cordic


def turned(x: Sequence[Wire], phase: Wire, sizes: Cordic) -> list[Wire]:
    """x · exp(j·phase) · sizes.gain, as I and Q."""
    circuit, top = phase.circuit, sizes.phase_bits - 3
    bound = sizes.bound(math.hypot(*(max(part.hi, -part.lo) for part in x)))
    circuit.remark("Whole quadrants, which leaves up to 45 degrees either way.")
    i, q = (part << sizes.fraction_bits for part in _by_quadrants(x, (phase >> top).low(3)))
    left = phase.wrapped(top + 1)
    for number, angle in enumerate(sizes.angles, 1):
        circuit.remark(f"Rotates by atan(2^-{number}), in the direction of what is left.")
        backwards = (left >> left.width - 1).low(1)
        i, q = (
            _stepped(f"i{number}", i, q >> number - 1, backwards, 0, bound),
            _stepped(f"q{number}", q, i >> number - 1, backwards, 1, bound),
        )
        if number < sizes.iterations:
            left = _lessened(f"left{number}", left, angle)
    return [i, q]


def _by_quadrants(x: Sequence[Wire], octant: Wire) -> list[Wire]:
    """x·j^n, where n is the quadrant boundary that lies nearest."""

    def flag(name: str, *quadrants: int) -> Wire:
        octants = [n for n in range(8) if (n + 1) // 2 % 4 in quadrants]
        luts = octant.circuit.prices.gates(1)
        return stage(name, partial(_is_among, octants), octant, lo=0, hi=1, luts=luts)

    i, q = (*x, Wire.constant(octant.line, 0))[:2]
    swap = flag("swap", 1, 3)
    return [
        negate_if(flag("negate_i", 1, 2), select(swap, [i, q])),
        negate_if(flag("negate_q", 2, 3), select(swap, [q, i])),
    ]


def _is_among(numbers: Sequence[int], value: Value) -> Value:
    return Cat(value == number for number in numbers).any()


def _stepped(name: str, a: Wire, twice: Wire, flag: Wire, minus: int, bound: int) -> Wire:
    """a ± twice/2, with a minus where `flag` is `minus`. The half enters as the adder's carry."""

    def logic(a: Value, twice: Value, flag: Value) -> Value:
        inverted = Mux(flag, -1, 0) if minus else Mux(flag, 0, -1)
        return ((a.shift_left(1) | 1) + (twice ^ inverted)).shift_right(1)

    prices = a.circuit.prices
    luts = prices.adder(shape_of(-bound, bound).width + 1) + prices.gates(twice.width)
    return stage(name, logic, a, twice, flag, lo=-bound, hi=bound, luts=luts)


def _lessened(name: str, left: Wire, angle: int) -> Wire:
    lo = min(-angle, left.lo + angle)
    hi = max(left.hi - angle, angle - 1)

    def logic(left: Value) -> Value:
        return left + Mux(left[-1], angle, -angle)

    prices = left.circuit.prices
    luts = prices.adder(shape_of(lo, hi).width) + prices.gates(1)
    return stage(name, logic, left, lo=lo, hi=hi, luts=luts)

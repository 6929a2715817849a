"""Rotates samples by a phase, with shifts and adders alone."""

import math
from collections.abc import Sequence
from dataclasses import replace
from functools import partial

from ...blocks.quadrants import QUADRANTS, swapped_and_negated
from ...pipeline.adders import add_or_subtract
from ...pipeline.wire import Wire, aligned
from .cordic import Cordic
from .rotation_hardware import finely_rotated, inverted, is_among

# For each octant, the quadrant boundary that lies nearest.
_NEAREST = [QUADRANTS[(octant + 1) // 2 % 4] for octant in range(8)]
# The first iteration leaves a real x at (2 + j)·x/2, or at its mirror image in the phase's octant.
_OCTANTS = ("+i +q", "+q +i", "-q +i", "-i +q", "-i -q", "-q -i", "+q -i", "+i -q")


def turned(x: Sequence[Wire], phase: Wire, sizes: Cordic, parts: int) -> list[Wire]:
    """x · exp(j·phase) · the gain: I and, if it is wanted, Q.

    Low bits that are still 0 are left off the words, which grow as the iterations fill them.
    """
    circuit, top = phase.circuit, sizes.phase_bits - 3
    bound = sizes.bound(math.hypot(*(max(part.hi, -part.lo) for part in x)))
    octant, left = (phase >> top).low(3), phase.wrapped(top + 1)
    skips_first = len(x) == 1 and not sizes.dropped(1)
    if skips_first:
        circuit.remark("The nearest of eight directions, each atan(1/2) from an axis.")
        real = aligned(x, octant.time + 1)[0]
        i, q = swapped_and_negated([real << 1, real], partial(is_among, octant), _OCTANTS)
    else:
        circuit.remark("Whole quadrants, which leaves up to 45 degrees either way.")
        i, q = swapped_and_negated(
            [*x, Wire.constant(phase.line, 0)][:2], partial(is_among, octant), _NEAREST
        )
    for number, angle in enumerate(sizes.angles.steps, 1):
        backwards = (left >> left.width - 1).low(1)
        if number > 1 or not skips_first:
            circuit.remark(f"Rotates by atan(2^-{number}), in the direction of what is left.")
            i, q = _iteration(number, i, q, backwards, sizes, bound)
        step, most = Wire.constant(left.line, -angle), max(angle, -left.lo - angle)
        left = add_or_subtract(f"left{number}", left, step, backwards, bound=most)
    zeros = sizes.zeros(sizes.angles.iterations)
    coarse = [i << zeros, q << zeros]
    return finely_rotated(coarse, left, sizes.phase_bits, sizes.angles.fine, bound, parts)


def _iteration(
    number: int, i: Wire, q: Wire, backwards: Wire, sizes: Cordic, bound: int
) -> list[Wire]:
    i, q, backwards = aligned([i, q, backwards])
    dropped = sizes.dropped(number)

    def stepped(name: str, a: Wire, b: Wire, minus: Wire) -> Wire:
        up = _rounds_up(b, dropped, to_even=dropped <= sizes.even_bits) if dropped else None
        most = bound >> sizes.zeros(number)
        return add_or_subtract(name, a << number - dropped, b >> dropped, minus, up, most)

    i.circuit.charge(i.circuit.prices.gates(i.circuit.cells.inverts_in_chain))
    return [
        stepped(f"i{number}", i, q, inverted(backwards)),
        stepped(f"q{number}", q, i, backwards),
    ]


def _rounds_up(x: Wire, dropped: int, to_even: bool) -> Wire:
    """What to add to x >> dropped. It is ready in the same clock."""
    if not to_even:
        return (x >> dropped - 1).low(1)
    bits = x.low(dropped + 1).value
    x.circuit.charge(math.ceil(x.circuit.prices.reduction(dropped)))
    return replace(x, value=bits[-2] & (bits[:-2].any() | bits[-1]), lo=0, hi=1)

"""The hardware of `fsf-direct` and `fsf-coupled`."""

from functools import partial

from ..blocks.adders import Sum
from ..blocks.counters import decimated
from ..blocks.delay_line import history
from ..blocks.feedback import recursion
from ..blocks.filter_bank import filter_bank
from ..blocks.intake import Intake
from ..blocks.multiplier import dot, multiply
from ..blocks.rounding import round_off
from ..blocks.wire import Wire
from .recursive_plan import Loop, RecursivePlan


def build(plan: RecursivePlan, intake: Intake) -> list[Wire]:
    """x → 1 ∓ rᴺz⁻ᴺ → polyphase numerators, ↓ → z⁻ᴰ loops → Σ → y"""
    x, _ = intake.samples(plan.clocks)
    line = decimated(x[0].line, plan.inner_decimation)
    u = filter_bank(plan.numerators, [_comb(plan, part) for part in x], line)
    y = [Sum(line)] * plan.out_parts
    for loop in plan.loops:
        inputs = [round_off(u[row], plan.numerator_shift) for row in loop.rows]
        feedback = partial(_feedback, loop, plan.feedback_bits)
        states = recursion(inputs, feedback, len(loop.feedback), plan.lag, loop.reach)
        for state, part in zip(states, loop.outputs):
            if part is not None:
                y[part] += state
    outputs = decimated(line, plan.outer_decimation)
    return [part.total().on(outputs) for part in y]


def _comb(plan: RecursivePlan, x: Wire) -> Wire:
    past = history(x, [0, plan.length])
    combed = multiply(past[plan.length], plan.comb) + (Sum.of(past[0]) << plan.comb_bits)
    return round_off(combed.total(), plan.comb_shift)


def _feedback(loop: Loop, bits: int, past: list[list[Wire]]) -> list[Wire]:
    """With one bit below the state's LSB, for the loop to round with."""
    old = [wire for states in past for wire in states]
    # No stable loop has coefficients that sum to more than 3 in size.
    kept = (4 * loop.reach + 8) << bits
    sums = (dot(old, row.ravel().tolist()) for row in loop.feedback.transpose(1, 0, 2))
    return [each.total(kept) >> bits - 1 for each in sums]

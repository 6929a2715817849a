"""The hardware of `fsf-direct` and `fsf-coupled`."""

from functools import partial

import numpy as np

from ...blocks.delay_line import now_and_then
from ...blocks.feedback import recursion
from ...blocks.interpolator import interpolator
from ...blocks.lowering import Lowering
from ...numeric.integers import diagonal, width
from ...pipeline.adders import Sum
from ...pipeline.channels import in_step
from ...pipeline.counting import decimated
from ...pipeline.diagram import box
from ...pipeline.lanes import Lanes, flat, line_of
from ...pipeline.multiplier import dot, multiply
from ...pipeline.rounding import round_off
from ...pipeline.wire import Wire
from ...shell.intake import Intake
from ...shell.rises import Rises
from .loops import Loop
from .recursive_datapath import RecursiveDatapath


def build(path: RecursiveDatapath, intake: Intake) -> list[Wire]:
    return (_interpolating if path.raises else _decimating)(path, intake)


def _decimating(path: RecursiveDatapath, intake: Intake) -> list[Wire]:
    """x → 1 ∓ rᴺz⁻ᴺ → polyphase numerators, ↓ → z⁻ᴰ loops → Σ → y"""
    x, _ = intake.lanes(path.clocks)
    lowering = Lowering.of(line_of(x), len(x), path.inner_factor)
    line, u = lowering.outputs, _numerators(path, _comb(path, x), lowering)
    y = [Sum(u[0].line)] * path.out_parts
    for number, loop in enumerate(path.loops):
        for state, part in zip(_loop(path, number, [u[row] for row in loop.rows]), loop.ends):
            if part is not None:
                y[part] += state
    outputs = in_step(u[0].line, decimated(line, path.outer_factor, "output"))
    states = [term.wire for part in y for term in part.terms] or u
    detail = f"down by {path.outer_factor}" * (path.outer_factor > 1)
    with box("sum", "Adds the loops' states.", states, detail, down=path.outer_factor) as results:
        return results.gives_parts("total", [part.total().on(outputs) for part in y])


def _interpolating(path: RecursiveDatapath, intake: Intake) -> list[Wire]:
    """x → [↑] → z⁻ᴰ loops → polyphase numerators, ↑ → Σ → 1 ∓ rᴺz⁻ᴺ → y"""
    rises = Rises(intake, [(path.outer_factor,), (path.inner_factor,)], path.clocks)
    x, outputs_from = rises.stage(rises.lanes()[0], "stuffed")
    if (factor := path.outer_factor) > 1:
        with box("zeros", f"stuffed is x, and then {factor - 1} zeros.", x, up=factor) as results:
            kernel = diagonal(np.ones((1, 1), int), len(x))
            x = results.gives_parts("stuffed", interpolator(kernel, (factor,), x, outputs_from))
    states, nothing = [], Wire.constant(x[0].line, 0)
    for number, loop in enumerate(path.loops):
        drives = [nothing if end is None else x[end] << path.guard for end in loop.ends]
        states += _loop(path, number, drives)
    states, outputs_from = rises.stage(states, "output")
    equation = f"ringing = the sum of a short FIR filter of each state, / 2^{path.numerator_shift}."
    detail = f"taps of {width(path.numerators)} bits, up by {path.inner_factor}"

    def finish(total: Wire) -> Wire:
        return round_off(total, path.numerator_shift).within(-path.reaches[0], path.reaches[0])

    with box("numerators", equation, states, detail, up=path.inner_factor) as results:
        y = interpolator(path.numerators, (path.inner_factor,), states, outputs_from, None, finish)
        ringing = results.gives_parts("ringing", y)
    return _comb(path, [ringing], path.reaches[1])[0]


def _comb(path: RecursiveDatapath, x: Lanes, reach: int | None = None) -> Lanes:
    equation = (
        f"combed[n] = (u[n] * 2^{path.comb_bits} + u[n - {path.length}] * {path.comb}) "
        f"/ 2^{path.comb_shift}, where u is its input."
    )

    def combed(now: Wire, then: Wire) -> Wire:
        total = multiply(then, path.comb) + (Sum.of(now) << path.comb_bits)
        return round_off(total.total(reach), path.comb_shift)

    with box("comb", equation, flat(x), f"{path.length} samples") as results:
        lanes = [list(map(combed, *pair)) for pair in zip(*now_and_then(x, path.length))]
        return results.gives_lanes("combed", lanes)


def _numerators(path: RecursiveDatapath, combed: Lanes, lowering: Lowering) -> list[Wire]:
    equation = f"drive = a short FIR filter of combed for each loop, / 2^{path.numerator_shift}."
    detail = f"taps of {width(path.numerators)} bits, down by {path.inner_factor}"
    with box("numerators", equation, flat(combed), detail, down=path.inner_factor) as results:
        (rows,) = lowering.filtered(path.numerators, combed)
        rows[0].circuit.remark("The results.")
        rounded = [round_off(row, path.numerator_shift) for row in rows]
        return [results.gives(f"drive{n}", row) for n, row in enumerate(rounded)]


def _loop(path: RecursiveDatapath, number: int, inputs: list[Wire]) -> list[Wire]:
    loop, lag = path.loops[number], path.lag
    equation = (
        f"state[n] = drive[n] + sum over k of a[k] * state[n - {lag}*k] / 2^{path.feedback_bits}."
        " The delay is made of the registers of the arithmetic."
    )
    assert path.poles is not None
    detail = f"{len(path.poles)} loops of delay {lag * path.inner_factor}"
    with box("loops", equation, inputs, detail) as results:
        feedback = partial(_feedback, loop, path.feedback_bits)
        states = recursion(inputs, feedback, len(loop.feedback), lag, loop.reach, f"state{number}")
        return results.gives_parts(f"loop{number}", states)


def _feedback(loop: Loop, bits: int, past: list[list[Wire]]) -> list[Wire]:
    """With one bit below the state's LSB, for the loop to round with."""
    old = [wire for states in past for wire in states]
    # No stable loop has coefficients that sum to more than 3 in size.
    kept = (4 * loop.reach + 8) << bits
    sums = (dot(old, row.ravel().tolist()) for row in loop.feedback.transpose(1, 0, 2))
    return [each.total(kept) >> bits - 1 for each in sums]

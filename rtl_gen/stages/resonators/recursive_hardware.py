"""The hardware of `fsf-direct` and `fsf-coupled`."""

from functools import partial

import numpy as np

from ...blocks.decimator import decimator
from ...blocks.delay_line import now_and_then
from ...blocks.interpolator import interpolator
from ...numeric.integers import diagonal, width
from ...pipeline.adders import Sum
from ...pipeline.channels import in_step
from ...pipeline.counting import decimated
from ...pipeline.decimation import Decimation
from ...pipeline.diagram import box
from ...pipeline.lanes import Lanes, flat, line_of
from ...pipeline.multiplier import dot, multiply
from ...pipeline.rounding import round_off
from ...pipeline.wire import Wire
from ...shell.flow import Flow
from .feedback_hardware import recursion
from .loops import Loop
from .recursive_sizes import RecursiveSizes


def build(sizes: RecursiveSizes, flow: Flow) -> Flow:
    if sizes.interpolates:
        return _interpolating(sizes, flow)
    y = _decimating(sizes, flow.lanes)
    return flow.with_lanes([y]).decimated_to(y[0].line.frames)


def _decimating(sizes: RecursiveSizes, x: Lanes) -> list[Wire]:
    """x → 1 ∓ rᴺz⁻ᴺ → polyphase numerators, ↓ → z⁻ᴰ loops → Σ → y"""
    decimation = Decimation.fixed(line_of(x), len(x), sizes.inner_factor)
    line = decimation.outputs
    u = _numerators(sizes, _comb(sizes, x), decimation)
    y = [Sum(u[0].line)] * sizes.out_parts
    for number, loop in enumerate(sizes.loops):
        for state, part in zip(_loop(sizes, number, [u[row] for row in loop.rows]), loop.ends):
            if part is not None:
                y[part] += state
    outputs = in_step(u[0].line, decimated(line, sizes.outer_factor, "output"))
    states = [term.wire for part in y for term in part.terms] or u
    detail = f"down by {sizes.outer_factor}" if sizes.outer_factor > 1 else ""
    with box("sum", "Adds the loops' states.", states, detail, down=sizes.outer_factor) as results:
        return results.gives_parts("total", [part.total().on(outputs) for part in y])


def _interpolating(sizes: RecursiveSizes, flow: Flow) -> Flow:
    """x → [↑] → z⁻ᴰ loops → polyphase numerators, ↑ → Σ → 1 ∓ rᴺz⁻ᴺ → y"""
    flow, outputs_from = flow.interpolated("stuffed")
    (x,) = flow.lanes
    if (factor := sizes.outer_factor) > 1:
        with box("zeros", f"stuffed is x, and then {factor - 1} zeros.", x, up=factor) as results:
            kernel = diagonal(np.ones((1, 1), int), len(x))
            x = results.gives_parts("stuffed", interpolator(kernel, (factor,), x, outputs_from))
    states, nothing = [], Wire.constant(x[0].line, 0)
    for number, loop in enumerate(sizes.loops):
        drives = [nothing if end is None else x[end] << sizes.guard for end in loop.ends]
        states += _loop(sizes, number, drives)
    flow, outputs_from = flow.with_lanes([states]).interpolated("output")
    (states,) = flow.lanes
    equation = (
        f"ringing = the sum of a short FIR filter of each state, / 2^{sizes.numerator_shift}."
    )
    detail = f"taps of {width(sizes.numerators)} bits, up by {sizes.inner_factor}"

    def finish(total: Wire) -> Wire:
        return round_off(total, sizes.numerator_shift).within(-sizes.bounds[0], sizes.bounds[0])

    with box("numerators", equation, states, detail, up=sizes.inner_factor) as results:
        y = interpolator(
            sizes.numerators, (sizes.inner_factor,), states, outputs_from, None, finish
        )
        ringing = results.gives_parts("ringing", y)
    return flow.with_lanes(_comb(sizes, [ringing], sizes.bounds[1]))


def _comb(sizes: RecursiveSizes, x: Lanes, bound: int | None = None) -> Lanes:
    equation = (
        f"combed[n] = (u[n] * 2^{sizes.comb_bits} + u[n - {sizes.length}] * {sizes.comb}) "
        f"/ 2^{sizes.comb_shift}, where u is its input."
    )

    def combed(now: Wire, then: Wire) -> Wire:
        total = multiply(then, sizes.comb) + (Sum.of(now) << sizes.comb_bits)
        return round_off(total.total(bound), sizes.comb_shift)

    with box("comb", equation, flat(x), f"{sizes.length} samples") as results:
        lanes = [list(map(combed, *pair)) for pair in zip(*now_and_then(x, sizes.length))]
        return results.gives_lanes("combed", lanes)


def _numerators(sizes: RecursiveSizes, combed: Lanes, decimation: Decimation) -> list[Wire]:
    equation = f"drive = a short FIR filter of combed for each loop, / 2^{sizes.numerator_shift}."
    detail = f"taps of {width(sizes.numerators)} bits, down by {sizes.inner_factor}"
    with box("numerators", equation, flat(combed), detail, down=sizes.inner_factor) as results:
        (rows,) = decimator(sizes.numerators, combed, decimation, may_be_adders=len(combed) > 1)
        rows[0].circuit.remark("The results.")
        rounded = [round_off(row, sizes.numerator_shift) for row in rows]
        return [results.gives(f"drive{n}", row) for n, row in enumerate(rounded)]


def _loop(sizes: RecursiveSizes, number: int, inputs: list[Wire]) -> list[Wire]:
    loop, lag = sizes.loops[number], sizes.lag
    equation = (
        f"state[n] = drive[n] + sum over k of a[k] * state[n - {lag}*k] / 2^{sizes.feedback_bits}."
        " The delay is made of the registers of the arithmetic."
    )
    assert sizes.poles is not None
    detail = f"{len(sizes.poles)} loops of delay {lag * sizes.inner_factor}"
    with box("loops", equation, inputs, detail) as results:
        feedback = partial(_feedback, loop, sizes.feedback_bits)
        states = recursion(inputs, feedback, len(loop.feedback), lag, loop.bound, f"state{number}")
        return results.gives_parts(f"loop{number}", states)


def _feedback(loop: Loop, bits: int, past: list[list[Wire]]) -> list[Wire]:
    """With one bit below the state's LSB, for the loop to round with."""
    old = [wire for states in past for wire in states]
    # No stable loop has coefficients that sum to more than 3 in size.
    kept = (4 * loop.bound + 8) << bits
    sums = (dot(old, row.ravel().tolist()) for row in loop.feedback.transpose(1, 0, 2))
    return [each.total(kept) >> bits - 1 for each in sums]

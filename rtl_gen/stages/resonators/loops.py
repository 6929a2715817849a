"""A resonator's integers, as loops of real numbers with their rows of the numerators."""

from dataclasses import dataclass
from functools import partial

import numpy as np

from ...numeric.integers import quantise, real_matrix
from .resonators import Resonator


@dataclass(frozen=True, eq=False)
class Loop:
    """s[n] = u[n] + Σ feedback[k]·s[n − (k + 1)·lag], where s has one or two parts."""

    #: Its places among all of the states: the rows of the numerators' kernel that give u or, in the
    #: transposed form, the columns that take s.
    rows: range
    #: By k, part of the new state, and part of the old.
    feedback: np.ndarray
    #: For each part of the state: the part of the output that it is added to or, in the transposed
    #: form, the part of the input that is its u; if any.
    ends: tuple[int | None, ...]
    #: No state can exceed this, for any input.
    bound: int


def stacked(rows: list[np.ndarray]) -> np.ndarray:
    kernel = np.zeros((1, len(rows), len(rows[0]), max(row.shape[1] for row in rows)), np.int64)
    for number, row in enumerate(rows):
        kernel[0, number, :, : row.shape[1]] = row
    return kernel


def real_loops(
    section: Resonator,
    one_sided: bool,
    in_parts: int,
    rows: list[np.ndarray],
    bits: list[int],
    bound: int,
) -> list[Loop]:
    """The real loops that make up one resonator. Their numerators are appended to `rows`."""
    numerator, feedback = _matrices(section, bits)
    coupled = np.iscomplexobj(section.feedback)
    loop = partial(_loop, feedback, bound, rows)
    if one_sided:
        inputs = numerator[:, :in_parts]
        return [loop(inputs, (0, 1))] if coupled else [loop(inputs[[o]], (o,)) for o in (0, 1)]
    # A real filter treats I and Q apart, and keeps the real part of each one's state.
    apart = [numerator[: 1 + coupled, :1] * row[:, None] for row in np.eye(in_parts, dtype=int)]
    return [loop(inputs, (part, None)[: 1 + coupled]) for part, inputs in enumerate(apart)]


def transposed_loops(
    section: Resonator,
    one_sided: bool,
    in_parts: int,
    columns: list[np.ndarray],
    bits: list[int],
    bound: int,
) -> list[Loop]:
    """The same, with each state's numerator by output part."""
    numerator, feedback = _matrices(section, bits)
    coupled = np.iscomplexobj(section.feedback)
    loop = partial(_loop, feedback, bound, columns)
    by_state = numerator.swapaxes(0, 1)
    if one_sided and coupled:
        return [loop(by_state, (0, 1 if in_parts == 2 else None))]
    if one_sided:
        return [loop(by_state[[part]], (part,)) for part in range(in_parts)]
    apart = [by_state[: 1 + coupled, :1] * row[:, None] for row in np.eye(in_parts, dtype=int)]
    return [loop(outputs, (part, None)[: 1 + coupled]) for part, outputs in enumerate(apart)]


def _matrices(section: Resonator, bits: list[int]) -> tuple[np.ndarray, np.ndarray]:
    """The numerator by output part, input part and lag; and the feedback as a `Loop` has it."""
    numerator, feedback = (
        real_matrix(quantise(values.real, size), quantise(values.imag, size))
        for values, size in ((section.numerator, bits[1]), (section.feedback, bits[2]))
    )
    return numerator, feedback.transpose(2, 0, 1)


def _loop(
    feedback: np.ndarray,
    bound: int,
    rows: list[np.ndarray],
    own: np.ndarray,
    ends: tuple[int | None, ...],
) -> Loop:
    rows.extend(own)
    size = len(ends)
    return Loop(range(len(rows) - size, len(rows)), feedback[:, :size, :size], ends, bound)

"""Reads a one-bit stream from a file that holds it as any two levels."""

from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from ..base.errors import InputError
from .recording import Recording

_REMEDY = "save one bit a sample, as 0 and 1, and unpack any that are packed into bytes or words"


def as_bits(recording: Recording) -> Recording:
    """With values of 0 and 1. The whole file sets the threshold, so every chunk has the same."""
    threshold, doubt = _threshold(recording, _levels(recording))

    def read() -> Iterator[np.ndarray]:
        return ((chunk > threshold).astype(np.int64) for chunk in recording.frames())

    warnings = (*recording.warnings, f"{recording.path} {doubt}") if doubt else recording.warnings
    return replace(recording, read=read, warnings=warnings)


def _levels(recording: Recording) -> list[float]:
    """The values that occur, in rising order. Of more than two, it gives three: the lowest, the
    highest and one between them."""
    levels: set[float] = set()
    for chunk in recording.frames():
        low, high = chunk.min(), chunk.max()
        between = chunk[(chunk > low) & (chunk < high)][:1]
        found = sorted(levels | {float(level) for level in (low, high, *between)})
        levels = {*found[:2], found[-1]}
        if len(levels) > 2 and found[0] <= 0 < found[-1]:
            break  # Nothing later in the file can change how it is read.
    return sorted(levels)


def _threshold(recording: Recording, levels: list[float]) -> tuple[float, str | None]:
    """The level above which a value is a 1, and a warning if the file leaves that in doubt."""
    low, high = levels[0], levels[-1]
    stored_low = recording.coding.stored(low)
    stored_high = recording.coding.stored(high)
    crosses_zero = low <= 0 < high
    if len(levels) > 2:
        if not crosses_zero:
            raise InputError(
                f"has more than two levels, from {stored_low:.10g} to {stored_high:.10g}, but the "
                f"spec's input is one bit; {_REMEDY}"
            )
        return 0, (
            "has more than two levels, but the spec's input is one bit, so each value above "
            f"{recording.coding.zero:.10g} is read as 1; if that is not meant, {_REMEDY}"
        )
    if len(levels) == 2:
        if crosses_zero or stored_low == 0:
            return low, None
        return low, f"has two levels: {stored_low:.10g} is read as 0, and {stored_high:.10g} as 1"
    if stored_high == 1:
        return -np.inf, None
    if stored_high == 0:
        return np.inf, None
    return 0, f"has only the level {stored_high:.10g}, which is read as {int(high > 0)}"

"""One FIR stage of a cascade, built in whichever way suits its pace."""

import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass

import numpy as np

from ..numeric.area import MULTIPLIER_AREA, REGISTER_AREA
from ..numeric.integers import signed_digits
from ..pipeline.timeline import Timeline
from ..pipeline.wire import Wire, latest
from .filter_bank import filter_bank
from .schedule import products
from .serial_filter import may_serialise, serial_filter, ways_to_serialise

# Clocks between two bursts that share a multiplier.
_BETWEEN = 16


@dataclass
class Pace:
    """Stages share a multiplier if all are done before the first of them has its next output."""

    stages_left: int
    deadline: int | None = None

    def share(self, now: int, outputs: Timeline) -> int:
        """The clocks that the next stage may take. The last is by far the longest."""
        if self.deadline is None or self.deadline <= now:
            self.deadline = now + outputs.spacing
        left = self.deadline - now - _BETWEEN * (self.stages_left - 1)
        return min(left // (1 if self.stages_left == 1 else 4), outputs.spacing)


def decimator(
    kernel: np.ndarray,
    x: Sequence[Wire],
    outputs: Timeline,
    chosen_set: Wire | None,
    finish: Callable[[Wire], Wire],
    pace: Pace,
) -> list[Wire]:
    """finish(y) for each of the outputs that `filter_bank` would give."""
    clocks = outputs.spacing // x[0].line.channels
    is_plain = len(kernel) == 1 and _area_in_adders(kernel, x) < _area_on_multipliers(
        kernel, clocks
    )
    turns = None
    if not is_plain and may_serialise(kernel, x, clocks):
        hoped = pace.share(latest(x), outputs) if clocks == outputs.spacing else clocks
        turns = next(ways_to_serialise(kernel, x, clocks, hoped), None)
    pace.stages_left -= 1
    if turns is None:
        return list(map(finish, filter_bank(kernel, x, outputs, chosen_set, is_plain)))
    return serial_filter(turns, x, outputs, chosen_set, finish)


def _area_in_adders(kernel: np.ndarray, x: Sequence[Wire]) -> float:
    bits = max(part.width for part in x)
    each = [product for output in range(kernel.shape[1]) for product in products(kernel[:, output])]
    adders = sum(len(signed_digits(int(p.coefficients[0]))) + abs(p.fold) for p in each)
    luts, registers = (
        adders * (bits + 4),
        (1.5 * adders + kernel.shape[3] * len(x) * min(x[0].line.channels, 10)) * (bits + 2),
    )
    return x[0].circuit.cells.logic(luts, int(registers)) + registers * REGISTER_AREA


def _area_on_multipliers(kernel: np.ndarray, clocks: int) -> float:
    """With their windows and accumulators. A slow stage may well share its multiplier."""
    load = np.count_nonzero(kernel.any(axis=0)) / 2 / clocks
    return (MULTIPLIER_AREA + 400) * (math.ceil(load) if load > 1 / 8 else 0.5)

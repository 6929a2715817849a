"""The forms in which a FIR filter's products can be made, and the choice among them.

All give the same samples. Each one that could win is built in a circuit that is thrown away, and
the smallest is built for good.
"""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, replace
from functools import partial
from typing import TypeVar

import numpy as np

from ..pipeline.multiplier import is_trivial
from ..pipeline.timeline import Timeline
from ..pipeline.trial import trial_area
from ..pipeline.wire import Wire
from .filter_bank import bounds_of, filter_bank
from .rounded_products import rounded_products
from .serial_filter import may_serialise, multiplexings, serial_filter
from .systolic import systolic
from .transposed import transposed

# Shifts and adds are worth a trial for so many coefficients in a lane at up to so many clocks for
# each output, and for fewer with more clocks; but always for a filter as short as a half-band.
_MOST_IN_ADDERS, _FEW_CLOCKS, _ALWAYS_TRIED = 400, 8, 32
# Logic is estimated where blocks are counted, so adders have to win by the estimate's margin.
_ADDERS_HANDICAP = 1.15
# A window of fewer slots is always smaller in registers.
_FEWEST_IN_RAM = 4

T = TypeVar("T")
Finish = Callable[[Wire], Wire]


@dataclass(frozen=True)
class Form:
    #: From x, the outputs' frames, the chosen set, and what is done to each sum.
    build: Callable[[Sequence[Wire], Timeline, Wire | None, Finish], list[Wire]]
    #: Whether its one multiplier is shared with other stages, and so costs it nothing.
    shares_multiplier: bool = False
    is_serial: bool = False
    is_multiplierless: bool = False

    @property
    def handicap(self) -> float:
        """Scales its area in the choice."""
        return _ADDERS_HANDICAP if self.is_multiplierless else 1


def forms(
    kernel: np.ndarray,
    x: Sequence[Wire],
    clocks: int,
    *,
    lanes: int = 1,
    time_slice: int = 0,
    may_be_adders: bool = False,
    beats: int = 0,
) -> Iterator[Form]:
    """Those that are worth a trial, where a beat of so many output `lanes` has so many `clocks`.

    To share a multiplier with other stages, a filter has to be done within its `time_slice`.
    To be transposed, it needs an output for every so many `beats`, and sets that go round in order.
    """
    if serial := _serial(kernel, x, clocks, time_slice):
        yield serial
    yield _parallel(kernel)
    cells = x[0].circuit.cells
    longest = cells.longest_register_window
    if _FEWEST_IN_RAM <= min(clocks, longest) and clocks <= 2 * longest:
        yield _parallel(kernel, windows_in_ram=True)
    if cells.has_slices:
        yield from _in_slices(kernel, x, clocks, lanes, beats)
    may_transpose = beats and _suits_transposing(kernel, x)
    if may_transpose and clocks == 1:
        yield _transposed(kernel, beats, multiplierless=False)
    if may_be_adders and _suits_adders(kernel, x, lanes, clocks):
        yield _parallel(kernel, multiplierless=True)
        if may_transpose:
            yield _transposed(kernel, beats, multiplierless=True)


def bank_forms(kernel: np.ndarray, x: Sequence[Wire], clocks: int) -> Iterator[Form]:
    """The same for several filters that keep the rate, and share their inputs or their sum."""
    yield _parallel(kernel)
    if clocks >= _FEWEST_IN_RAM:
        yield _parallel(kernel, windows_in_ram=True)
    if _suits_adders(kernel, x, 1, clocks):
        yield _parallel(kernel, multiplierless=True)


def _serial(kernel: np.ndarray, x: Sequence[Wire], clocks: int, time_slice: int) -> Form | None:
    """One multiplier and one RAM, if there is time for that."""
    if len(x) != kernel.shape[2] or not may_serialise(kernel, x, clocks):
        return None
    multiplexing = next(multiplexings(kernel, x, clocks, time_slice or clocks), None)
    if multiplexing is None:
        return None
    is_in_time = multiplexing.slots <= time_slice
    shares = is_in_time and multiplexing.parts == len(x)
    multiplexing = replace(multiplexing, pools_memory=is_in_time)
    return Form(partial(serial_filter, multiplexing), shares_multiplier=shares, is_serial=True)


def _parallel(
    kernel: np.ndarray,
    multiplierless: bool = False,
    windows_in_ram: bool = False,
    is_regular: bool = False,
) -> Form:
    """As many multipliers as the spare clocks leave need for; or shifts and adds alone."""

    def build(
        x: Sequence[Wire], outputs: Timeline, chosen_set: Wire | None, finish: Finish
    ) -> list[Wire]:
        y = filter_bank(
            kernel, x, outputs, chosen_set, multiplierless, 1, windows_in_ram, is_regular
        )
        return list(map(finish, y))

    return Form(build, is_multiplierless=multiplierless)


def _transposed(kernel: np.ndarray, beats: int, multiplierless: bool) -> Form:
    """A multiplier for each size of coefficient; or one block of shifts and adds for them all."""

    def build(
        x: Sequence[Wire], outputs: Timeline, chosen_set: Wire | None, finish: Finish
    ) -> list[Wire]:
        return list(map(finish, transposed(kernel, x, outputs, chosen_set, beats, multiplierless)))

    return Form(build, is_multiplierless=multiplierless)


def with_rounded_products(kernel: np.ndarray, dropped: int) -> Form:
    """Its samples are not those of the other forms, so it takes no part in the choice."""

    def build(x: Sequence[Wire], outputs: Timeline, _: Wire | None, finish: Finish) -> list[Wire]:
        return list(map(finish, rounded_products(kernel, x, outputs, dropped)))

    return Form(build, is_multiplierless=True)


def _in_slices(
    kernel: np.ndarray, x: Sequence[Wire], clocks: int, lanes: int, beats: int
) -> Iterator[Form]:
    """The forms that keep the fabric small beside DSP slices."""
    line = x[0].line
    if 1 < clocks < np.count_nonzero(kernel[0]):
        yield _parallel(kernel, windows_in_ram=True, is_regular=True)
    if line.channels == line.spacing == 1 and (beats == 1 or beats and len(kernel) == lanes == 1):
        yield _systolic(kernel, beats, all_in_slices=True)
        if beats == len(kernel) == 1 and any(map(is_trivial, kernel[kernel != 0])):
            yield _systolic(kernel, beats, all_in_slices=False)


def _systolic(kernel: np.ndarray, beats: int, all_in_slices: bool) -> Form:
    """A DSP slice for each pair of taps, and next to nothing beside them."""

    def build(
        x: Sequence[Wire], outputs: Timeline, chosen_set: Wire | None, finish: Finish
    ) -> list[Wire]:
        return list(map(finish, systolic(kernel, x, outputs, chosen_set, beats, all_in_slices)))

    return Form(build)


def _suits_transposing(kernel: np.ndarray, x: Sequence[Wire]) -> bool:
    """A step has one clock for its sum. With channels, it would hold a sum for each of them, and
    those are about twice as wide as the samples that the direct form holds."""
    bound = int(bounds_of(kernel, x).max())
    return x[0].line.channels == 1 and bound.bit_length() < x[0].circuit.cells.longest_carry


def _suits_adders(kernel: np.ndarray, x: Sequence[Wire], lanes: int, clocks: int) -> bool:
    """Only a coefficient that never changes is a constant."""
    most = max(_MOST_IN_ADDERS * lanes * min(1, _FEW_CLOCKS / clocks), _ALWAYS_TRIED)
    is_allowed = x[0].circuit.cells.style.multiplierless and len(kernel) == 1
    return is_allowed and int(np.count_nonzero(kernel)) <= most


def smallest(
    choices: Sequence[T],
    trial: Callable[[T, list[Wire]], object],
    wires: Sequence[Wire],
    shares_multiplier: Callable[[T], bool] = lambda _: False,
    handicap: Callable[[T], float] = lambda _: 1,
) -> T:
    """`trial` builds one choice from wires like these."""

    def area(choice: T) -> float:
        found = trial_area(partial(trial, choice), wires, shares_multiplier(choice))
        return found * handicap(choice)

    return min(choices, key=area) if len(choices) > 1 else choices[0]

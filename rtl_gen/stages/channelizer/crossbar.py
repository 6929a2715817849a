"""Multiplexers that follow a fixed schedule, which has an entry for each beat of a frame."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from amaranth import Cat, Const

from ...pipeline.channels import channel_number
from ...pipeline.lanes import Lanes, flat, line_of
from ...pipeline.memory import lookup
from ...pipeline.timeline import Timeline
from ...pipeline.wire import Wire, joined, latest, select
from .layout import bits_for

#: In a schedule, where the value is of no account.
ANY = -1
#: The most clocks from a timeline's origin until a schedule's entry is there.
LEAD = 4
# The ways of one clock's multiplexer.
_WAYS = 4


@dataclass(eq=False)
class _Multiplexer:
    lanes: tuple[int, ...]
    #: Which of those it passes on, in each beat.
    schedule: np.ndarray


def crossbar(x: Lanes, schedules: np.ndarray) -> Lanes:
    """For each schedule, the lane of x that it names in each beat."""
    if all(len(_named(schedule)) == 1 for schedule in schedules):
        return [x[schedule.max()] for schedule in schedules]
    level: list[_Multiplexer] = []
    onward = np.full_like(schedules, ANY)
    for schedule, following in zip(schedules, onward):
        lanes = _named(schedule)
        for first in range(0, len(lanes), _WAYS):
            own = lanes[first : first + _WAYS]
            is_own = np.isin(schedule, own)
            ways = np.where(is_own, np.searchsorted(own, schedule), ANY)
            following[is_own] = _shared(level, _Multiplexer(own, ways))
    choices = scheduled([each.schedule for each in level], line_of(x), latest(flat(x)), "way")
    chosen = [
        [select(choice, parts) for parts in zip(*(x[lane] for lane in each.lanes))]
        for each, choice in zip(level, choices)
    ]
    return crossbar(chosen, onward)


def _named(schedule: np.ndarray) -> tuple[int, ...]:
    return tuple(np.unique(schedule[schedule != ANY]).tolist())


def _shared(level: list[_Multiplexer], wanted: _Multiplexer) -> int:
    """The number of the first in the level that can do this one's work too. It may be a new one."""
    for number, each in enumerate(level):
        in_use = (each.schedule != ANY) & (wanted.schedule != ANY)
        if each.lanes == wanted.lanes and np.all((each.schedule == wanted.schedule)[in_use]):
            each.schedule = np.maximum(each.schedule, wanted.schedule)
            return number
    level.append(wanted)
    return len(level) - 1


def scheduled(
    schedules: Sequence[np.ndarray] | np.ndarray, line: Timeline, needed: int, name: str
) -> list[Wire]:
    """Each one's entry for the beat, in a register of its own, by the time that it is `needed`.

    Most of their bits are one another's or those of the beat's number, or their inverses. One ROM
    has the rest.
    """
    number_bits = bits_for(line.channels)
    columns = [np.arange(line.channels) >> bit & 1 for bit in range(number_bits)]
    found = [
        [_column(columns, schedule, bit) for bit in range(int(schedule.max()).bit_length())]
        for schedule in schedules
    ]
    word = channel_number(line, needed - (LEAD - 1 if columns[number_bits:] else 1))
    if rest := columns[number_bits:]:
        table = sum(column.astype(object) << bit for bit, column in enumerate(rest))
        word = joined(lookup(np.asarray(table), word, needed - 1, name), word, number_bits)

    def entry(schedule: np.ndarray, bits: list[tuple[int | None, int]]) -> Wire:
        if len(_named(schedule)) == 1:
            return Wire.constant(line, int(schedule.max()))
        value = Cat(
            Const(flip, 1)
            if column is None
            else ~word.value[column]
            if flip
            else word.value[column]
            for column, flip in bits
        )
        own = line.circuit.signal(name, len(bits))
        line.circuit.drive(own, value, unmerged=True)
        return Wire(own, line, word.time + 1, 0, (1 << len(bits)) - 1, word.hold)

    return list(map(entry, schedules, found))


def _column(columns: list[np.ndarray], schedule: np.ndarray, bit: int) -> tuple[int | None, int]:
    """Which column gives this bit, if it varies, and whether inverted. It may be a new one."""
    matters, wanted = schedule != ANY, schedule >> bit & 1
    for number, column in [(None, 0), *enumerate(columns)]:
        flips = (wanted ^ column)[matters]
        if flips.min() == flips.max():
            return number, int(flips[0])
    columns.append(wanted)
    return len(columns) - 1, 0

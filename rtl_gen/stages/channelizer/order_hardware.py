"""From the order in which an FFT gives its bins to that of any list, with lanes on both sides.

The bins wait in banks of RAM, each of which takes one and gives one in a clock. So no two that come
together, or that leave together, may share a bank. A crossbar on each side sees to that. For bins
in their natural order there are as many banks as lanes, and the crossbars are butterfly networks.
"""

from collections.abc import Sequence
from dataclasses import dataclass
from itertools import count

import numpy as np

from ...pipeline.channels import Crossing, channel_number, interleaved, stored
from ...pipeline.counters import counter
from ...pipeline.lanes import Lanes, each_wire, flat, line_of
from ...pipeline.storage import address_bits
from ...pipeline.timeline import Timeline
from ...pipeline.wire import Wire, aligned, joined, latest
from .crossbar import ANY, LEAD, crossbar, scheduled


@dataclass(frozen=True)
class Order:
    """By the output's beat and lane: in which of the input's beats and lanes its value comes."""

    beats: np.ndarray
    lanes: np.ndarray


@dataclass(frozen=True)
class Banks:
    #: By bank and the input's beat: the lane that it takes.
    taken: np.ndarray
    #: By bank and the output's beat: the input's beat whose value it gives.
    given: np.ndarray
    #: By the output's beat and lane: the bank that has its value.
    holding: np.ndarray


def reordered(x: Lanes, orders: Sequence[Order]) -> list[Lanes]:
    """Each frame of x in each of these orders, all on one timeline."""
    source, beats = line_of(x), len(orders[0].beats)
    stride = source.frames.spacing // beats
    leaving = np.arange(beats)[:, None] * stride
    skew = max(int(np.max(order.beats * source.spacing - leaving)) for order in orders)
    line = interleaved(source.frames, beats, time=latest(flat(x)) + skew - LEAD)
    if source.channels == 1:
        standing = each_wire(lambda wire: wire.on(line), x)
        return [crossbar(standing, order.lanes.T) for order in orders]
    return [_through_banks(x, order, line, skew) for order in orders]


def _through_banks(x: Lanes, order: Order, line: Timeline, skew: int) -> Lanes:
    source = line_of(x)
    banks = banked(order, source.channels)
    source.circuit.remark(f"The bins wait for their turn, in {len(banks.taken)} RAM(s).")
    dealt = crossbar(x, banks.taken)
    time = max(latest(flat(dealt)), source.origin + 1)
    beats = scheduled(banks.given, line, time + skew + 1, "place")
    read_time = max(latest(beats), time + skew + 1, line.origin + 1)
    overrun = Crossing(source, line, order.beats.min(axis=1)).overrun(read_time - time)

    def address(beat: Wire, time: int) -> Wire:
        """The frames take turns in a ring, which is as long as any bin may have to wait."""
        bits, beat_bits = address_bits(overrun), address_bits(source.channels)
        page = counter(beat.line, 1 << max(bits - beat_bits, 0), time)
        return joined(page, beat, beat_bits).low(bits).at(time)

    written = address(channel_number(source, time), time)
    kept = [
        stored(aligned(bank, time), written, address(beat, read_time))
        for bank, beat in zip(dealt, beats)
    ]
    return crossbar(kept, banks.holding.T)


def banked(order: Order, in_beats: int) -> Banks:
    """Each value goes into the first bank that is free both when it comes and when it leaves."""
    taken: list[list[int]] = []
    given: list[list[int]] = []
    holding = np.zeros_like(order.beats)
    for (leaves, out_lane), comes in np.ndenumerate(order.beats):
        lane = order.lanes[leaves, out_lane]
        for bank in count():
            if bank == len(taken):
                taken.append([ANY] * in_beats)
                given.append([ANY] * len(order.beats))
            if taken[bank][comes] in (ANY, lane) and given[bank][leaves] in (ANY, comes):
                break
        taken[bank][comes] = lane
        given[bank][leaves] = comes
        holding[leaves, out_lane] = bank
    return Banks(np.array(taken), np.array(given), holding)

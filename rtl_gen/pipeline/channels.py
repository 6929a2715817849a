"""Several signals, time-multiplexed on one timeline.

Each sample of a timeline of frames sets off one of each channel, at a fixed stride. So all that the
channels share is worked out on the frames, as for one signal; and channel c's sample comes c
strides after its frame's. A value goes from one stride to another by way of a small RAM.
"""

from collections.abc import Sequence
from itertools import accumulate

import numpy as np
from amaranth import Cat, Value

from .adders import Sum
from .burst import repeat_number, repeated
from .cells import Storage, WritePort
from .delays import write_address
from .memory import lookup
from .ram_delay import is_smaller_in_ram
from .storage import address_bits, ram
from .timeline import Timeline
from .wire import Wire, aligned, fitted, latest

# Clocks from a write address until the read address that follows from it; and how many more an
# index may take that is in a block RAM.
_ADDRESSING, _SHARED_ROM = 4, 3
# More samples than this wait in a RAM, whatever the style.
_MOST_IN_REGISTERS = 32


def interleaved(frames: Timeline, channels: int, stride: int = 0, time: int = 0) -> Timeline:
    """Evenly spaced, unless with a shorter `stride`."""
    stride = min(stride or frames.spacing, frames.spacing // channels)

    def build() -> Timeline:
        line = repeated(frames, channels, time, f"{frames.name}_channel", stride)
        line.channels = channels
        return line

    return frames if channels == 1 else frames.circuit.once((frames, channels, stride, time), build)


def in_step(line: Timeline, frames: Timeline) -> Timeline:
    """The samples of `line` that belong to these of its frames."""
    return line if frames is line.frames else interleaved(frames, line.channels, line.spacing)


def channel_number(line: Timeline, time: int) -> Wire:
    time = max(time, line.origin + 1)
    return line.circuit.once(
        (line, "channel", time), lambda: repeat_number(line, line.channels, time, "channel")
    )


def by_channel(table: np.ndarray, line: Timeline, needed: int, name: str) -> Wire:
    """table[channel], by the time that it is `needed` if that can be."""
    if np.array_equal(table, np.arange(line.channels)):
        return channel_number(line, needed)
    if np.all(table == table[0]):
        return Wire.constant(line, int(table[0]))
    return lookup(table, channel_number(line, needed - 2), needed, name)


class Crossing:
    """From one timeline's channels to another's, whose frames keep or repeat the first's."""

    def __init__(self, source: Timeline, line: Timeline, index: np.ndarray | None = None) -> None:
        """`index` says which channel each of `line`'s takes. By default they are shared out."""
        self.source = source
        self.line = line
        self._numbers = np.arange(line.channels)
        self._index = self._numbers * source.channels // line.channels if index is None else index
        #: How much later `line` has to be, for every channel to have come before it is wanted.
        self.skew = int(np.max(self._index * source.spacing - self._numbers * line.spacing).clip(0))

    def overrun(self, clocks: int) -> int:
        """The most samples that can have been written, from the wanted one on, where each frame's
        reads begin so many clocks after its writes."""
        source, frame = self.source, self.source.frames.spacing
        late = clocks + max(0, frame - self.line.frames.spacing) + self._numbers * self.line.spacing
        begun = np.minimum(source.channels, late % frame // source.spacing + 1)
        written = late // frame * source.channels + begun
        if self.line.frames.source is source.frames:  # It may be read again at any later time.
            written = written.clip(source.channels)
        return int(np.max(written - self._index))

    def address(self, pointer: Wire, time: int, words: int = 1) -> Wire:
        """For each of `line`'s samples, what `pointer` was for the channel that it takes. The
        pointer gains so many words a sample. The result is ready a few clocks after `time`."""
        if self.source.channels == 1:
            return pointer.on(self.line)
        first = pointer.on(self.source.frames)
        first = first.at(max(first.time, time)).on(self.line)
        steps = by_channel(self._index, self.line, first.time, "place") << words.bit_length() - 1
        return (Sum.of(first) + steps).total(name="own_address").low(len(pointer.value))


def held(
    x: Sequence[Wire], line: Timeline, needed: int = 0, index: np.ndarray | None = None
) -> list[Wire]:
    """For each sample of `line`, the latest of its own channel, or of the one that `index` names.

    A faster `line` may say when it has `needed` them.
    """
    source = x[0].line
    if source is line and index is None:
        return list(x)
    if source.channels == 1:
        return [wire.standing(line, needed) if needed else wire.on(line) for wire in x]
    if not (varying := [wire for wire in x if not wire.is_constant]):
        return [Wire.constant(line, wire.lo) for wire in x]
    crossing = Crossing(source, line, index)
    time = aligned(varying, source.origin + 1)[0].time
    read = max(time + crossing.skew + _ADDRESSING, needed - 2, line.origin + _ADDRESSING)
    bits = address_bits(crossing.overrun(read - time + _SHARED_ROM * (index is not None)))
    line.circuit.remark(f"Keeps {varying[0].stem} for each channel, until its slot.")
    newest = Wire(write_address(source, bits, time), source, time, 0, (1 << bits) - 1)
    address = crossing.address(newest, read - 3)
    return stored(x, newest, address.at(max(read, address.time)))


def stored(x: Sequence[Wire], written: Wire, read: Wire, name: str = "kept") -> list[Wire]:
    """Every sample of x goes into one RAM at the address `written`; and that is `read`."""
    varying = aligned([written, *(wire for wire in x if not wire.is_constant)])
    address, *words = varying
    port = WritePort(address.value, Cat(w.value for w in words), address.line.strobe(address.time))
    data, latency = ram(read.circuit, 1 << len(address.value), port, read.value, name)
    return [
        Wire.constant(read.line, wire.lo)
        if wire.is_constant
        else Wire(value, read.line, read.time + latency, wire.lo, wire.hi)
        for wire, value in zip(x, unpacked(data, x))
    ]


def unpacked(word: Value, wires: Sequence[Wire]) -> list[Value]:
    """From a word that has, end to end, those of the wires that are not constant."""
    sizes = [len(wire.value) * (not wire.is_constant) for wire in wires]
    return [
        fitted(word[end - size : end], wire.value.shape()) if size else wire.value
        for wire, size, end in zip(wires, sizes, accumulate(sizes))
    ]


def in_order(x: Sequence[Wire], line: Timeline, words: int) -> list[Wire]:
    """Each sample of x in turn, for each of `line`'s. No more than so many may be waiting."""
    if not (varying := [wire for wire in x if not wire.is_constant]):
        return [Wire.constant(line, wire.lo) for wire in x]
    bits, source = address_bits(words), x[0].line
    written = _count(source, bits, aligned(varying, source.origin)[0].time, "write_place")
    return stored(x, written, _count(line, bits, line.origin, "read_place"), "waiting")


def kept_until(x: Sequence[Wire], time: int) -> list[Wire]:
    """At that time. Where many samples are on their way at once, they all wait in one RAM."""
    line, circuit = x[0].line, x[0].circuit
    start = max(latest(x), line.origin)
    words = (time - start) // line.spacing
    width = sum(len(wire.value) for wire in x if not wire.is_constant)
    if not (width and (words > _MOST_IN_REGISTERS or is_smaller_in_ram(circuit, width, words))):
        return [wire.at(time) for wire in x]
    bits = address_bits(words + 2)
    read = time - circuit.cells.read_latency(Storage(1 << bits, width))
    written = _count(line, bits, start, "write_place")
    return stored(x, written, _count(line, bits, read, "read_place"), "waiting")


def _count(line: Timeline, bits: int, time: int, name: str) -> Wire:
    circuit = line.circuit
    count = line.circuit.signal(name, bits)
    circuit.drive(count, count + 1, line.strobe(time), circuit.flushing)
    circuit.charge(circuit.prices.counter(bits))
    return Wire(count, line, time, 0, (1 << bits) - 1)

"""The polyphase filter of a channelizer: the last window of samples, weighted, and summed modulo M.

Sample n is kept at the address n, as its row, n div M, and its place in that. For the sum r, the
newest sample has the row and the tap l that n − r gives; the others lie a row apart each. A unit
is a multiplier for each of I and Q, with a RAM for as many of those rows as it has clocks.

Each branch has units of its own. A bundle is the branches whose samples come in one beat, and are
read at one address: their RAMs are one, and so are their ROMs.
"""

import math
from collections.abc import Sequence
from dataclasses import replace
from functools import cached_property, partial
from itertools import chain, groupby

import numpy as np
from amaranth import Cat, Mux, Value

from ...pipeline.adders import Sum, accumulate, gathered
from ...pipeline.burst import Burst, repeat_number, repeated
from ...pipeline.cells import WritePort
from ...pipeline.channels import channel_number, interleaved, unpacked
from ...pipeline.counting import decimated
from ...pipeline.delays import FLUSH_MARGIN
from ...pipeline.groups import Group
from ...pipeline.lanes import Lanes, in_lanes
from ...pipeline.memory import lookup
from ...pipeline.multiplier import scale
from ...pipeline.rounding import round_off
from ...pipeline.storage import address_bits, ram
from ...pipeline.timeline import Timeline
from ...pipeline.wire import Wire, aligned, select
from .layout import bits_for
from .sizes import ChannelizerSizes
from .tables import SideBySide
from .writes import Write, address_of, as_it_was, multiples, write_for

# Clocks from a sample's writing until the first read, and from a read until it has been handed on;
# at most.
_LEAD = 16
# Clocks from a sample and its address until it can be read; and the most that a read takes.
_WRITING, _READING = 2, 2


class Weights:
    def __init__(self, sizes: ChannelizerSizes, groups: Sequence[Group]) -> None:
        self._sizes, self._groups, layout = sizes, groups, sizes.layout
        rows, self._size = sizes.weights.shape
        self._lanes = len(groups[0].lanes)
        channels = sum(len(group.channels) for group in groups)
        self._point_bits = bits_for(self._size // layout.branches)
        self._channel_bits = bits_for(channels)
        # A branch meets only the taps that differ from its own number by a multiple of this.
        self._step = math.gcd(layout.branches, sizes.decimation)
        inputs = groups[0].line.frames
        #: Has a sample for each batch of frames.
        self.kept = self._batches(inputs, layout.batch * channels * layout.clocks)
        spacing = self.kept.spacing // layout.batch
        self._units = -(-rows // (spacing // channels >> self._point_bits))
        self._slots = -(-rows // self._units)
        self._row_bits = address_bits(self._slots + self._rows_arriving(inputs, spacing))
        # A unit hands its oldest row on to the next, if every sample gets there, and in time.
        handing = self._slots + (_LEAD if groups[1:] else _READING + _WRITING)
        hands_on = sizes.decimation <= self._size and spacing > handing
        self._writes = self._inputs(1 if hands_on else self._units)
        time = self._last_written(spacing // channels)
        frames = self._frames = repeated(self.kept, layout.batch, time - 2, "frame")
        newest = multiples(frames, sizes.decimation, self._number_bits, time)
        transforms = repeated(frames, channels, newest.time, "transform")
        self._points = interleaved(transforms, 1 << self._point_bits, time=newest.time)
        self._newest = newest.on(transforms).on(self._points)
        self._channel = repeat_number(transforms, channels, 0, "channel").on(self._points)
        self._soonest_read = time + _WRITING
        self._burst = Burst(self._points, self._slots, max(self._newest.time, time) + 1)

    @property
    def _number_bits(self) -> int:
        return bits_for(self._size) + self._row_bits

    def _batches(self, inputs: Timeline, least: int) -> Timeline:
        """The beats that bring the last input of each batch."""
        batch, decimation = self._sizes.layout.batch, self._sizes.decimation
        first = (batch - 1) * decimation // self._lanes
        return decimated(inputs, batch * decimation // self._lanes, "kept", least, first)

    def beside(self, control: Wire) -> Wire:
        """For each frame of a batch, the value that came with its own newest input."""
        if (batch := self._sizes.layout.batch) == 1:
            return control.on(self.kept)
        each = []
        for newest in self._newest_beats:
            own = control.on(newest)
            until_the_last = replace(own.captured(own.time), line=self.kept, hold=1)
            each.append(until_the_last.standing(self._frames))
        return select(repeat_number(self._frames, batch, each[0].time, "frame"), each)

    @cached_property
    def _newest_beats(self) -> list[Timeline]:
        """For each frame of a batch, the beats that bring its newest input."""
        inputs, step = self._groups[0].line.frames, self._sizes.decimation
        samples = self._sizes.layout.batch * step
        firsts = (number // self._lanes for number in range(0, samples, step))
        return [decimated(inputs, samples // self._lanes, "newest", first=beat) for beat in firsts]

    def _rows_arriving(self, inputs: Timeline, spacing: int) -> int:
        """How many can come after a frame's newest sample, before its sums have all been read."""
        waited = (self._sizes.layout.batch - 1) * max(
            self._sizes.decimation, -(-spacing * self._lanes // inputs.spacing)
        )
        for_last_slot = inputs.spacing if self._groups[1:] else 0
        beats = (spacing + for_last_slot + 2 * _LEAD) // inputs.spacing + 1
        return -(-(waited + (beats + 1) * self._lanes - 1) // self._size)

    def _last_written(self, transform_clocks: int) -> int:
        """When the first transform may start, for each to find its channel's newest sample."""
        writes = (each for bundle in self._writes.values() for unit in bundle for each in unit)
        return max(write.address.time for write in writes) + max(
            slot * group.line.spacing - channel * transform_clocks
            for group in self._groups
            for slot, channel in enumerate(group.channels)
        )

    def _bundles(self) -> list[tuple[int, ...]]:
        """Lanes that are no power of two bring other branches together in each beat."""
        together = self._lanes if self._lanes.bit_count() == 1 else 1
        runs = groupby(
            range(self._sizes.layout.branches),
            lambda branch: (branch // together, -branch // self._step),
        )
        return [tuple(run) for _, run in runs]

    def _inputs(self, units: int) -> dict[tuple[int, ...], list[list[Write]]]:
        """By bundle, by unit for those that are not handed their samples, and by group."""
        write = partial(
            write_for, branches=self._sizes.layout.branches, number_bits=self._number_bits
        )
        reach = self._slots * self._size
        feeds = [
            as_it_was(group.lanes, range(0, units * reach, reach)) if units > 1 else [group.lanes]
            for group in self._groups
        ]
        return {
            bundle: [[write(bundle, x=x) for x in unit] for unit in zip(*feeds)]
            for bundle in self._bundles()
        }

    def sums(self) -> Lanes:
        """I and Q of each branch."""
        self._points.circuit.remark("The newest sample of each sum: its row, and its tap.")
        point = channel_number(self._points, self._newest.time)
        backs = aligned([self._back_by(point, bundle[0]) for bundle in self._writes])
        by_bundle = (
            self._bundle_sums(each, point, back) for each, back in zip(self._writes, backs)
        )
        return list(chain(*by_bundle))

    @property
    def _tap_bits(self) -> int:
        return bits_for(self._size // self._step)

    def _back_by(self, point: Wire, branch: int) -> Wire:
        """n − r, without the lowest bits, which are constant in each branch."""
        first = Sum.of(point) << bits_for(self._sizes.layout.branches // self._step)
        back = Sum.of(self._newest >> bits_for(self._step)) - first + -branch // self._step
        return back.total(name="newest").low(self._tap_bits + self._row_bits)

    def _bundle_sums(self, bundle: tuple[int, ...], point: Wire, back_by: Wire) -> Lanes:
        burst, line = self._burst, self._points
        row, tap = back_by >> self._tap_bits, burst.spread(back_by.low(self._tap_bits))
        earlier = (Sum.of(burst.spread(row)) - burst.slot).total(name="row")
        index = address_of([(burst.slot, bits_for(self._slots)), (tap, self._tap_bits)])
        place = address_of([(point, self._point_bits), (self._channel, self._channel_bits)])
        read = self._read_address(earlier, place, self._place_bits)
        onward = address_of(
            [((Sum.of(row) + 1).total(name="row"), self._row_bits), (place, self._place_bits)]
        )
        products = []
        samples: list[Wire] = []
        for unit in range(self._units):
            first_row = unit * self._slots
            line.circuit.remark(f"Rows {first_row} to {first_row + self._slots - 1}.")
            if unit >= len(self._writes[bundle]):
                samples = self._handed_on(samples, onward, read)
            elif len(writes := self._writes[bundle][unit]) == 1:
                samples = self._ram(writes[0], read)
            else:
                samples = self._of_own_group(writes, earlier, point)
            products.append(self._weighted(samples, unit, bundle, index))
        sums = [self._summed(gathered(burst.line, parts)) for parts in zip(*products)]
        by_branch = in_lanes(sums, len(sums) // len(bundle))
        return [[*parts, Wire.constant(line, 0)][:2] for parts in by_branch]

    @property
    def _place_bits(self) -> int:
        return self._point_bits + self._channel_bits

    def _read_address(self, row: Wire, place: Wire, place_bits: int) -> Wire:
        """Where adders take no clock, it could be ready before its sample is in the RAM."""
        read = address_of([(row, self._row_bits), (self._burst.spread(place), place_bits)])
        return read.at(max(read.time, self._soonest_read))

    def _of_own_group(self, writes: list[Write], row: Wire, point: Wire) -> list[Wire]:
        """Each group of the input's channels has its own RAM."""
        owners = sorted(
            (channel, number, slot)
            for number, group in enumerate(self._groups)
            for slot, channel in enumerate(group.channels)
        )
        _, numbers, slots = np.array(owners).T
        slot, offered = lookup(slots, self._channel, name="channel_slot"), []
        for write in writes:
            slot_bits = bits_for(write.address.line.channels)
            place = address_of([(point, self._point_bits), (slot, slot_bits)])
            read = self._read_address(row, place, self._point_bits + slot_bits)
            offered.append(self._ram(write, read))
        own = self._burst.spread(lookup(numbers, self._channel, name="group"))
        return [select(own, parts) for parts in zip(*offered)]

    def _handed_on(self, samples: list[Wire], onward: Wire, read: Wire) -> list[Wire]:
        """A row further on here is the same row, `slots` rows further back."""
        bits = address_bits(self._slots + 1) + self._place_bits
        address, *oldest = aligned(
            [onward.low(bits), *(self._burst.pick(p, self._slots - 1) for p in samples)]
        )
        return self._ram(Write(oldest, address, self._points.strobe(address.time)), read)

    def _ram(self, write: Write, read: Wire) -> list[Wire]:
        """While the core is being flushed, zeros are written to every address."""
        circuit, flushing = read.circuit, read.circuit.flushing
        x, bits = write.samples, len(write.address.value)
        circuit.flush_for((1 << self._row_bits + self._place_bits) + FLUSH_MARGIN)
        sweep = circuit.once((self, "sweep"), self._sweep)
        word = Cat(part.value for part in x if not part.is_constant)
        port = WritePort(
            circuit.register("write_address", Mux(flushing, sweep, write.address.value), bits),
            circuit.register("newest", word, clear=flushing),
            circuit.register("write", write.enable | flushing),
        )
        prices = circuit.prices
        circuit.charge(prices.multiplexer(bits), prices.gates(1))
        data, latency = ram(circuit, 1 << bits, port, read.low(bits).value, "sample")
        return [
            Wire.constant(read.line, 0)
            if part.is_constant
            else Wire(value, read.line, read.time + latency, min(part.lo, 0), max(part.hi, 0))
            for part, value in zip(x, unpacked(data, x))
        ]

    def _sweep(self) -> Value:
        circuit = self._points.circuit
        sweep = circuit.signal("sweep", self._row_bits + self._place_bits)
        circuit.drive(sweep, sweep + 1, circuit.flushing)
        circuit.charge(circuit.prices.counter(len(sweep)))
        return sweep

    def _weighted(
        self, samples: list[Wire], unit: int, bundle: tuple[int, ...], index: Wire
    ) -> list[Sum]:
        rows = np.pad(self._sizes.weights, [(0, self._slots), (0, 0)])
        rows = rows[unit * self._slots :][: self._slots]
        tables = [rows[:, -branch % self._step :: self._step].ravel() for branch in bundle]
        by_branch = in_lanes(samples, len(samples) // len(bundle))
        weighted = partial(scale, index=index, read=SideBySide(tables, index))
        return [weighted(x, table) for table, parts in zip(tables, by_branch) for x in parts]

    def _summed(self, products: Sum) -> Wire:
        most = self._sizes.sum_magnitude
        total = products.total(name="product_sum")
        if self._slots > 1 and not total.is_constant:
            restart = self._points.strobe(total.time - 1)
            total = accumulate(total, restart, self._slots, most << self._sizes.sum_shift)
        total = self._burst.pick(total, self._slots - 1)
        return round_off(total, self._sizes.sum_shift).within(-most, most)

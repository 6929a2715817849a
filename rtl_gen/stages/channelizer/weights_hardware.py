"""The polyphase filter of a channelizer: the last window of samples, weighted, and summed modulo M.

Sample n is kept at the address n, as its row, n div M, and its place in that. For the sum r, the
newest sample has the row and the tap l that n − r gives; the others lie a row apart each. A unit
is a multiplier for each of I and Q, with a RAM for as many of those rows as it has clocks.
"""

import math
from collections.abc import Sequence

import numpy as np
from amaranth import Cat, Mux, Value

from ...blocks.delay_line import history
from ...pipeline.adders import Sum, accumulate, gathered
from ...pipeline.burst import Burst, repeat_number, repeated
from ...pipeline.cells import WritePort
from ...pipeline.channels import channel_number, interleaved, unpacked
from ...pipeline.counters import counter
from ...pipeline.delays import FLUSH_MARGIN
from ...pipeline.multiplier import scale
from ...pipeline.rounding import round_off
from ...pipeline.storage import address_bits, ram
from ...pipeline.timeline import Timeline
from ...pipeline.wire import Wire, aligned, joined, latest
from .sizes import ChannelizerSizes

# Clocks from a sample's writing until the first read, and from a read until it has been handed on;
# at most.
_LEAD = 16
# Clocks from a sample and its address until it can be read.
_WRITING = 2


def _bits(count: int) -> int:
    return (count - 1).bit_length()


def _address(fields: Sequence[tuple[Wire, int]]) -> Wire:
    """From the highest field, each with its bits."""
    (address, bits), *rest = fields
    address = address.low(bits) if bits else Wire.constant(address.line, 0)
    for field, bits in rest:
        address = joined(address, field.low(bits), bits) if bits else address
    return address


class Weights:
    def __init__(self, sizes: ChannelizerSizes, x: list[Wire], kept: Timeline) -> None:
        self._sizes, line = sizes, x[0].line
        rows, self._size = sizes.weights.shape
        clocks = kept.spacing // line.channels // sizes.fft.size
        self._units = -(-rows // clocks)
        self._slots = -(-rows // self._units)
        # A unit hands its oldest row on to the next, if every sample gets there, and in time.
        self._hands_on = sizes.decimation <= self._size and kept.spacing >= _LEAD
        self._feeds = self._delayed(x)
        written = latest(self._feeds[0])
        arriving = (kept.spacing + 2 * _LEAD) // line.frames.spacing + 1
        self._row_bits = address_bits(self._slots + -(-arriving // self._size))
        self._number = counter(line.frames, self._size << self._row_bits, written)
        transforms = repeated(kept, line.channels, self._number.time, "transform")
        self._points = interleaved(transforms, sizes.fft.size, time=self._number.time)
        self._newest = self._number.on(kept).on(transforms).on(self._points)
        self._channel = repeat_number(transforms, line.channels, 0, "channel").on(self._points)
        self._burst = Burst(self._points, self._slots, self._newest.time + 1)

    def _delayed(self, x: list[Wire]) -> list[list[Wire]]:
        """The input of each unit that is not handed its samples."""
        if self._hands_on or self._units == 1:
            return [aligned(x, x[0].line.origin + 1)]
        lags = range(0, self._units * self._slots * self._size, self._slots * self._size)
        pasts = [history(part, lags) for part in aligned(x)]
        return [[past[lag] for past in pasts] for lag in lags]

    def sums(self, branch: int) -> list[Wire]:
        """I and Q."""
        sizes, burst, line = self._sizes, self._burst, self._points
        line.circuit.remark("The newest sample of each sum: its row, and its tap.")
        point = channel_number(line, self._newest.time)
        back = Sum.of(self._newest) - (Sum.of(point) << _bits(sizes.interleave)) - branch
        back_by = back.total(name="newest").low(_bits(self._size) + self._row_bits)
        row = back_by >> _bits(self._size)
        tap = back_by.low(_bits(self._size))
        place = _address([(point, _bits(sizes.fft.size)), (self._channel, self._channel_bits)])
        earlier = (Sum.of(burst.spread(row)) - burst.slot).total(name="row")
        read = _address([(earlier, self._row_bits), (burst.spread(place), self._place_bits)])
        # Where adders take no clock, the address could be ready before its sample is in the RAM.
        read = read.at(max(read.time, self._number.time + _WRITING))
        onward = _address(
            [((Sum.of(row) + 1).total(name="row"), self._row_bits), (place, self._place_bits)]
        )
        products, samples = [], []
        for unit in range(self._units):
            first = unit * self._slots
            line.circuit.remark(f"Rows {first} to {first + self._slots - 1}.")
            if unit < len(self._feeds):
                samples = self._from_input(self._feeds[unit], branch, read)
            else:
                samples = self._handed_on(samples, onward, read)
            table, index = self._coefficients(unit, branch, tap)
            products.append([scale(part, table, index) for part in samples])
        sums = [self._summed(gathered(burst.line, parts)) for parts in zip(*products)]
        return [*sums, Wire.constant(line, 0)][:2]

    @property
    def _channel_bits(self) -> int:
        return _bits(self._feeds[0][0].line.channels)

    @property
    def _place_bits(self) -> int:
        return _bits(self._sizes.fft.size) + self._channel_bits

    def _from_input(self, x: list[Wire], branch: int, read: Wire) -> list[Wire]:
        line = x[0].line
        interleave = self._sizes.interleave
        number = self._number.on(x[0].line)
        channel = channel_number(line, number.time)
        bits = self._row_bits + _bits(self._sizes.fft.size)
        address = _address([(number >> _bits(interleave), bits), (channel, self._channel_bits)])
        address, *x = aligned([address, *x])
        enable = line.strobe(address.time)
        if interleave > 1:
            enable &= number.at(address.time).value[: _bits(interleave)] == branch
        return self._ram(x, address, enable, read, len(address.value))

    def _handed_on(self, samples: list[Wire], onward: Wire, read: Wire) -> list[Wire]:
        """A row further on here is the same row, `slots` rows further back."""
        address, *oldest = aligned(
            [onward, *(self._burst.pick(p, self._slots - 1) for p in samples)]
        )
        bits = address_bits(self._slots + 1) + self._place_bits
        return self._ram(oldest, address, self._points.strobe(address.time), read, bits)

    def _ram(
        self, x: list[Wire], address: Wire, enable: Value, read: Wire, bits: int
    ) -> list[Wire]:
        """While the core is being flushed, zeros are written to every address."""
        circuit, flushing = read.circuit, read.circuit.flushing
        circuit.flush_for((self._size << self._row_bits + self._channel_bits) + FLUSH_MARGIN)
        sweep = circuit.once((self, "sweep"), self._sweep)
        word = Cat(part.value for part in x if not part.is_constant)
        port = WritePort(
            circuit.register("write_address", Mux(flushing, sweep, address.value), bits),
            circuit.register("newest", word, clear=flushing),
            circuit.register("write", enable | flushing),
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

    def _coefficients(self, unit: int, branch: int, tap: Wire) -> tuple[np.ndarray, Wire]:
        sizes, burst = self._sizes, self._burst
        rows = np.pad(sizes.weights, [(0, self._slots), (0, 0)])[unit * self._slots :][
            : self._slots
        ]
        # A branch meets only the taps that differ from its own number by a multiple of this.
        step = math.gcd(sizes.interleave, sizes.decimation)

        def index() -> Wire:
            fields = (
                (burst.slot, _bits(self._slots)),
                (burst.spread(tap >> _bits(step)), _bits(self._size // step)),
            )
            return _address(fields)

        return rows[:, -branch % step :: step].ravel(), tap.circuit.once((tap, "index"), index)

    def _summed(self, products: Sum) -> Wire:
        most = self._sizes.fft.magnitude
        total = products.total(name="product_sum")
        if self._slots > 1 and not total.is_constant:
            restart = self._points.strobe(total.time - 1)
            total = accumulate(total, restart, self._slots, most << self._sizes.sum_shift)
        total = self._burst.pick(total, self._slots - 1)
        return round_off(total, self._sizes.sum_shift).within(-most, most)

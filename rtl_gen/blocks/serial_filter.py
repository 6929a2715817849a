"""A slow FIR filter on one multiplier, with I, Q and the halves of wide samples in one RAM."""

import operator
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, replace
from functools import partial, reduce

import numpy as np
from amaranth import Cat, Mux, Value, unsigned

from ..numeric.integers import diagonal, signed_bits
from ..pipeline.adders import Sum, accumulate
from ..pipeline.burst import Burst
from ..pipeline.cells import Cells, WritePort
from ..pipeline.channels import Crossing, held, interleaved
from ..pipeline.delays import FLUSH_MARGIN
from ..pipeline.mac import Pair, multiply_accumulate, pre_added
from ..pipeline.memory import lookup
from ..pipeline.multiplier import is_trivial, multiply, scale, shift_add
from ..pipeline.shared_memory import MUX_LATENCY, Access, pooled_lookup, pooled_ram
from ..pipeline.storage import address_bits, ram
from ..pipeline.timeline import Timeline
from ..pipeline.wire import Wire, fitted, joined, shape_of, stage
from .schedule import doubled

# Clocks from the last write until the first read, at most.
_LEAD = 12
# A burst this short is not worth a RAM.
_FEWEST_SLOTS = 4


@dataclass(frozen=True, eq=False)
class Multiplexing:
    """In which order the products are made: tap by tap, and for each tap word by word."""

    #: By set and lag.
    taps: np.ndarray
    parts: int
    #: Whether mirrored samples are added first, which takes a second RAM.
    folds: bool
    #: With 2, a sample's low and high bits go through as words of their own.
    limbs: int
    #: Whether its buffer and its coefficients may share block RAMs with other filters'.
    pools_memory: bool = False

    @property
    def is_possible(self) -> bool:
        return self.slots > 1 and (not self.folds or np.array_equal(self.taps, self.taps[:, ::-1]))

    def fits(self, cells: Cells) -> bool:
        """Whether folding leaves the coefficients narrow enough for the multiplier."""
        table, extra_bits = self.coefficients
        bits = signed_bits(int(table.min()), int(table.max()))
        return not extra_bits or bits <= cells.port_beside(self.sample_port(cells))

    def sample_port(self, cells: Cells) -> int:
        """The bits that the multiplier has for a sample."""
        return cells.port_beside(signed_bits(int(self.taps.min()), int(self.taps.max())))

    @property
    def lags(self) -> np.ndarray:
        used = np.flatnonzero(self.taps.any(axis=0))
        return used[2 * used < self.taps.shape[1]] if self.folds else used

    @property
    def coefficients(self) -> tuple[np.ndarray, int]:
        """By set and tap; and the bits that each product has too many."""
        is_middle = self.folds & (2 * self.lags + 1 == self.taps.shape[1])
        return doubled(self.taps[:, self.lags], is_middle)

    @property
    def words(self) -> int:
        return self.parts * self.limbs

    @property
    def slots(self) -> int:
        return len(self.lags) * self.words


def multiplexings(
    kernel: np.ndarray, x: Sequence[Wire], clocks: int, hoped: int
) -> Iterator[Multiplexing]:
    """On one multiplier, or on one for each part; the smallest first. An output may take `clocks`,
    but to share its multiplier it should be done within `hoped`."""
    taps = kernel[:, 0, 0]
    cells = x[0].circuit.cells
    widest = max(part.width for part in x)
    between = x[0].line.frames.spacing // x[0].line.channels
    options = [
        (hoped, len(x), True),
        (clocks, len(x), True),
        (clocks, len(x), False),
        (clocks, 1, True),
        (clocks, 1, False),
    ]
    for most, parts, may_halve in options:
        for folds in (False, True):
            multiplexing = Multiplexing(taps, parts, folds, 1)
            if may_halve and widest + folds > multiplexing.sample_port(cells):
                multiplexing = replace(multiplexing, limbs=2)
            if (
                multiplexing.is_possible
                and multiplexing.slots <= most
                and multiplexing.words <= between
                and multiplexing.fits(cells)
            ):
                yield multiplexing


def may_serialise(kernel: np.ndarray, x: Sequence[Wire], clocks: int) -> bool:
    is_alike = np.array_equal(kernel, diagonal(kernel[:, 0, 0], len(x)))
    return is_alike and clocks >= _FEWEST_SLOTS and not any(part.is_constant for part in x)


def serial_filter(
    multiplexing: Multiplexing,
    x: Sequence[Wire],
    outputs: Timeline,
    chosen_set: Wire | None,
    finish: Callable[[Wire], Wire],
) -> list[Wire]:
    """finish(Σ taps[set, lag] · x[n − lag]) for each part. `outputs` has frames."""
    line = x[0].line
    if multiplexing.words > line.spacing:  # The channels come too close together to be written.
        x = held(x, interleaved(line.frames, line.channels))
    outputs = interleaved(outputs, line.channels)
    chosen_set = chosen_set and chosen_set.on(outputs)
    groups = (
        x[first : first + multiplexing.parts] for first in range(0, len(x), multiplexing.parts)
    )
    return [
        y
        for group in groups
        for y in _on_one_multiplier(multiplexing, group, outputs, chosen_set, finish)
    ]


def _on_one_multiplier(
    multiplexing: Multiplexing,
    x: Sequence[Wire],
    outputs: Timeline,
    chosen_set: Wire | None,
    finish: Callable[[Wire], Wire],
) -> list[Wire]:
    """These parts share one multiplier, and one `finish`."""
    circuit = outputs.circuit
    low_bits = multiplexing.sample_port(circuit.cells) - 1 - multiplexing.folds
    words = (
        list(x)
        if multiplexing.limbs == 1
        else [w for p in x for w in (p.low(low_bits), p >> low_bits)]
    )
    history = _History(words, multiplexing, outputs)
    circuit.remark(
        f"Each output takes {multiplexing.slots} slots: {multiplexing.words} for each tap in turn."
    )
    burst = Burst(outputs, multiplexing.slots, history.head.time + 1)
    if outputs.channels == 1:  # Otherwise a later stage's bursts need not fall on this one's.
        burst.line.burst = outputs, multiplexing.slots
    tap = burst.slot >> multiplexing.words.bit_length() - 1
    samples = history.read(burst, tap)

    circuit.remark("Each sample times its coefficient, summed in an accumulator for each word.")
    by_set, _ = multiplexing.coefficients
    table, index = _coefficients(by_set, burst, tap, chosen_set)
    gain = int(np.abs(multiplexing.taps).sum(axis=1).max())
    peak = max(max(w.hi, -w.lo) for w in words)
    total = _accumulated(multiplexing, samples, table, index, outputs, gain * peak)

    circuit.remark("The results, from the last slots.")
    if multiplexing.limbs == 2:
        slot_before = replace(total.at(total.time + 1), time=total.time)
        bound = gain * max(max(part.hi, -part.lo) for part in x)
        total = ((Sum.of(total) << low_bits) + slot_before).total(bound, "joined")
    result = finish(total)
    last = range(multiplexing.slots - multiplexing.words, multiplexing.slots)
    return [burst.pick(result, slot) for slot in last[multiplexing.limbs - 1 :: multiplexing.limbs]]


def _accumulated(
    multiplexing: Multiplexing,
    samples: Wire | Pair,
    table: np.ndarray,
    index: Wire,
    outputs: Timeline,
    bound: int,
) -> Wire:
    """The running sums of samples·table[index]: inside the DSP block, if it can."""
    _, extra_bits = multiplexing.coefficients
    read = pooled_lookup if multiplexing.pools_memory else lookup
    restart = partial(_restart, outputs, words=multiplexing.words)
    if outputs.circuit.cells.has_slices and not is_trivial(table) and np.ptp(table):
        time = samples.time - isinstance(samples, Pair)
        coefficients = read(table, index, time, "coefficient")
        interleave = multiplexing.words
        total = multiply_accumulate(samples, coefficients, restart, bound << extra_bits, interleave)
        if total:
            return total >> extra_bits
        terms = multiply(samples, coefficients)
    else:
        terms = scale(samples, table, index, read=read)
    products = terms.total(name="product") >> extra_bits
    return accumulate(
        products,
        restart(products.time),
        len(multiplexing.lags),
        bound,
        interleave=multiplexing.words,
        rests=multiplexing.slots < outputs.spacing,
    )


class _History:
    """A circular buffer of words, written one after another as they come."""

    def __init__(
        self, words: Sequence[Wire], multiplexing: Multiplexing, outputs: Timeline
    ) -> None:
        line, circuit = words[0].line, words[0].circuit
        # New samples keep arriving during the burst, and may not overwrite what is yet to be read.
        crossing = Crossing(line, outputs)
        self._step = line.channels
        samples = (multiplexing.taps.shape[1] - 1) * self._step + 1
        lead = _LEAD + 4 * (self._step > 1) + MUX_LATENCY * multiplexing.pools_memory
        samples += crossing.overrun(crossing.skew + multiplexing.slots + lead)
        self._multiplexing = multiplexing
        self._bits = address_bits(samples * multiplexing.words)
        self._lo = min(0, *(w.lo for w in words))
        self._hi = max(0, *(w.hi for w in words))
        circuit.remark(f"The input goes into a circular buffer of {1 << self._bits} words.")
        words = _one_after_another(words)
        strobes = [line.strobe(word.time) for word in words]
        gated = (Mux(strobe, word.value, 0) for strobe, word in zip(strobes, words))
        self._shape = shape_of(self._lo, self._hi)
        data = circuit.register("newest", reduce(operator.or_, gated), self._shape)
        write = circuit.register("write", reduce(operator.or_, strobes) | circuit.flushing)
        head = circuit.signal("write_address", self._bits)
        circuit.drive(head, head + 1, write)
        prices = circuit.prices
        if len(words) > 1:
            circuit.charge(prices.gated_or(len(data) * len(words)))
        circuit.charge(prices.counter(len(head)), prices.gates(3))
        circuit.flush_for((1 << self._bits) + FLUSH_MARGIN)
        self._port = WritePort(head, data, write)
        self._writes = Access(line, words[0].time + 1, words[-1].time + 1)
        #: Just past the newest sample's last word.
        past = Wire(head, line, words[-1].time + 2, 0, (1 << self._bits) - 1)
        self.head = crossing.address(past, past.time + crossing.skew, multiplexing.words)

    def read(self, burst: Burst, tap: Wire) -> Wire | Pair:
        """The word for each slot, with its mirror image added if the filter folds."""
        multiplexing = self._multiplexing
        head = burst.spread(self.head)
        bits = self._bits
        lags = multiplexing.lags * self._step
        if multiplexing.lags[-1] == len(lags) - 1:
            lag = shift_add(tap, self._step).total(name="lag").within(0, int(lags[-1]))
        else:
            lag = lookup(lags, tap, name="lag")
        # ~lag is −1 − lag, and the mirrored sample is at lag − length.
        near = self._word("sample", burst, head, lag, lambda lag: ~lag)
        if not multiplexing.folds:
            return near
        length = (multiplexing.taps.shape[1] - 1) * self._step + 1
        mirror = (Sum.of(lag) + -length % (1 << bits)).total(name="mirror")
        far = self._word("mirrored", burst, head, mirror, lambda place: place)
        return pre_added(Sum.of(near) + far, "folded")

    def _word(
        self, name: str, burst: Burst, head: Wire, lag: Wire, place: Callable[[Value], Value]
    ) -> Wire:
        bits = self._bits
        word_bits = self._multiplexing.words.bit_length() - 1

        def logic(head: Value, lag: Value, slot: Value) -> Value:
            return head + Cat(slot[:word_bits], place(fitted(lag, unsigned(bits))))

        word = burst.slot.low(word_bits) if word_bits else Wire.constant(burst.line, 0)
        luts = head.circuit.prices.adder(bits)
        address = stage(f"{name}_address", logic, head, lag, word, lo=0, hi=head.hi, luts=luts)
        if self._multiplexing.pools_memory:
            data, latency = pooled_ram(1 << bits, self._port, self._writes, address, name)
        else:
            data, latency = ram(head.circuit, 1 << bits, self._port, address.value, name)
        return Wire(data, burst.line, address.time + latency, self._lo, self._hi)


def _one_after_another(words: Sequence[Wire]) -> list[Wire]:
    """Each as soon as it is there, if that leaves all within one sample's time."""
    line = words[0].line
    times = [max(words[0].time, line.origin)]
    for word in words[1:]:
        times.append(max(word.time, times[-1] + 1))
    if times[-1] - times[0] >= line.spacing:
        times = list(range(times[-1], times[-1] + len(words)))
    return [word.at(time) for word, time in zip(words, times)]


def _coefficients(
    table: np.ndarray, burst: Burst, tap: Wire, chosen_set: Wire | None
) -> tuple[np.ndarray, Wire]:
    """The sets as one table, and its index."""
    if chosen_set is None or len(table) == 1:
        return table[0], tap
    bits = address_bits(table.shape[1])
    padded = np.pad(table, [(0, 0), (0, (1 << bits) - table.shape[1])])
    return padded.ravel(), joined(burst.spread(chosen_set), tap, bits)


def _restart(outputs: Timeline, time: int, words: int) -> Value:
    """High for a clock before each word's first product, the first of which comes at `time`."""
    before = (outputs.strobe(time - 2 + word) for word in range(words))
    return outputs.circuit.register("restart", reduce(operator.or_, before))

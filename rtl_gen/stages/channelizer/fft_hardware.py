"""A pipelined FFT with feedback delays, in any power of two of lanes. Its beats are a timeline's
channels, and each has consecutive points.

Points that are a beat or more apart meet in one lane, by way of a delay. Nearer ones meet across
the lanes. The arithmetic is the same however many there are.

The delays count clocks rather than samples, so a transform finishes without the next one's help.
"""

import operator
from collections.abc import Callable
from dataclasses import replace
from itertools import chain

import numpy as np
from amaranth import Cat, Mux, Value

from ...pipeline.adders import Sum
from ...pipeline.box import WritePort
from ...pipeline.burst import repeat_number
from ...pipeline.cells.generic import Storage
from ...pipeline.channels import interleaved, unpacked
from ...pipeline.diagram import part_names
from ...pipeline.lanes import Lanes, each_wire, flat, in_lanes, line_of
from ...pipeline.memory import lookup
from ...pipeline.multiplier import Lookup, multiply, rotated
from ...pipeline.rounding import round_off, rounded_total
from ...pipeline.storage import ram
from ...pipeline.wire import Wire, aligned, fitted, latest, select, shape_of, stage
from .fft import Fft, twiddled_blocks
from .layout import bits_for
from .tables import SideBySide

# Butterflies keep their first inputs in a RAM if there are this many, and this many clocks for each
# to get into it and out again.
_FEWEST_STORED, _RAM_ROUND = 4, 4


def fft(x: Lanes, sizes: Fft) -> Lanes:
    """Takes I and Q in their natural order, and gives the bins in bit-reversed order."""
    blocks, y = twiddled_blocks(sizes.size), x
    for number, (block, shift) in enumerate(zip(blocks, sizes.shifts)):
        y = _four_points(y, block, sizes.magnitude_after(number))
        y = _twiddled(y, sizes, block, shift, sizes.magnitude_after(number + 1))
    block = sizes.size >> 2 * len(blocks)
    most = sizes.magnitude_after(len(blocks))
    if block == 4:
        return _four_points(y, 4, most)
    return _butterflies(y, 1, most) if block == 2 else y


def _four_points(x: Lanes, block: int, most: int) -> Lanes:
    y = _butterflies(x, block // 2, most)
    line, quarter = line_of(y), block // 4
    line.circuit.remark(f"The last quarter of each {block} points is multiplied by -j.")
    if block <= len(y):
        terms = [
            [Sum.of(im), -Sum.of(re)] if lane // quarter % 4 == 3 else [Sum.of(re), Sum.of(im)]
            for lane, (re, im) in enumerate(y)
        ]
        return _across_lanes(terms, quarter, 2 * most)
    # A quarter is whole beats, or else the upper half of the lanes in every other beat.
    beats, lanes_left = divmod(quarter, len(y))
    beat = repeat_number(line, block // len(y), latest(flat(y)) - 1, "point") >> bits_for(
        beats or 1
    )
    luts = line.circuit.prices.gates(1)
    is_last = stage("last_quarter", lambda number: number.all(), beat, lo=0, hi=1, luts=luts)
    last_rotated = [
        [select(is_last, [re, im]), _either("rotated", is_last, im, 2 * most, operator.neg, re)]
        for re, im in y[lanes_left:]
    ]
    return _butterflies(y[:lanes_left] + last_rotated, quarter, 2 * most)


def _either(
    name: str, flag: Wire, usual: Wire, most: int, sum_of: Callable[..., Value], *terms: Wire
) -> Wire:
    """The sum where the flag is set. Choosing in the adder's own clock saves half the registers."""

    def logic(flag: Value, usual: Value, *terms: Value) -> Value:
        return Mux(flag, sum_of(*terms), usual)

    prices, bits = flag.circuit.prices, shape_of(-most, most).width
    luts = prices.adder(bits) + prices.multiplexer(bits)
    return stage(name, logic, flag, usual, *terms, lo=-most, hi=most, luts=luts)


def _twiddled(x: Lanes, sizes: Fft, block: int, shift: int, most: int) -> Lanes:
    line, table = line_of(x), sizes.table(block)
    line.circuit.remark(f"The twiddles of each {block} points, and then a division by 2^{shift}.")
    beat = repeat_number(line, max(block // len(x), 1), latest(flat(x)) - 4, "point")
    tables = [table[:, lane % block :: len(x)] for lane in range(len(x))]
    read = SideBySide([*chain(*tables)], beat) if len(x) > 1 else lookup

    def twiddled(parts: list[Wire], own: np.ndarray) -> list[Wire]:
        if np.all(own.T == [1 << sizes.twiddle_bits, 0]):
            return [round_off(part, shift - sizes.twiddle_bits) for part in parts]
        return [
            rounded_total(each, shift, name=name)
            for each, name in zip(_products(parts, own, beat, read), part_names("twiddled", 2))
        ]

    y = list(map(twiddled, in_lanes(aligned(flat(x)), 2), tables))
    return each_wire(lambda part: part.within(-most, most), y)


def _products(x: list[Wire], table: np.ndarray, index: Wire, read: Lookup) -> list[Sum]:
    """A constant twiddle at an odd multiple of 45° takes two products rather than four."""
    cos, sin = table[:, 0].tolist()
    if not index.is_constant or abs(cos) != abs(sin):
        return rotated(x, table, index, "twiddle", read)
    turned = rotated(x, table * np.sign(cos) // abs(cos), index, "twiddle")
    return [multiply(part.total(name="turned"), cos) for part in turned]


def _butterflies(x: Lanes, span: int, most: int) -> Lanes:
    """Of each 2·span points: the sums of those that are `span` apart, and then the differences."""
    line_of(x).circuit.remark(f"Butterflies across {span} points.")
    if span < len(x):
        return _across_lanes([list(map(Sum.of, lane)) for lane in x], span, most)
    return in_lanes(_across_beats(flat(x), span // len(x), most), 2)


def _across_lanes(x: list[list[Sum]], span: int, most: int) -> Lanes:
    def made(lane: int) -> list[Wire]:
        pairs = zip(x[lane & ~span], x[lane | span])
        return [(a - b if lane & span else a + b).total(2 * most, "butterfly") for a, b in pairs]

    return list(map(made, range(len(x))))


def _across_beats(x: list[Wire], span: int, most: int) -> list[Wire]:
    line = x[0].line
    form = (
        _through_ram
        if span >= _FEWEST_STORED and span * line.spacing >= _RAM_ROUND
        else _through_registers
    )
    varying = [part for part in x if not part.is_constant]
    made = form(aligned(varying, line.origin + 1), span, 2 * most) if varying else []
    line = made[0].line if made else line
    return [Wire.constant(line, 0) if part.is_constant else made.pop(0) for part in x]


def _through_registers(x: list[Wire], span: int, most: int) -> list[Wire]:
    """An output is made beside the input that comes `span` points after its own."""
    line, time = x[0].line, x[0].time
    wait = span * line.spacing
    is_sum = _first_half(repeat_number(line, 2 * span, time + wait, "point"), span)

    def made(part: Wire) -> Wire:
        earlier = part.at(time + wait)
        later = replace(part, time=time + wait)
        difference = (Sum.of(replace(earlier, time=time)) - part).total(most, "difference")
        return _either("butterfly", is_sum, difference, most, operator.add, earlier, later)

    return list(map(made, x))


def _first_half(place: Wire, span: int) -> Wire:
    half = place >> bits_for(span)
    return replace(half, value=~half.value)


def _through_ram(x: list[Wire], span: int, most: int) -> list[Wire]:
    """The RAM takes the first half's points. As each meets its partner, the difference takes its
    place, and leaves while the next first half comes in."""
    line, circuit, time = x[0].line, x[0].circuit, x[0].time
    wait, shape = span * line.spacing, shape_of(-most, most)
    latency = circuit.cells.read_latency(Storage(span, shape.width * len(x)))
    later = interleaved(line.frames, line.channels, line.spacing, time + wait - latency - 1)
    names = part_names("recalled", len(x))
    recalled = [Wire(circuit.signal(n, shape), later, time + wait, -most, most) for n in names]
    place = repeat_number(line, 2 * span, time, "point")
    kept = [
        _either(
            "kept",
            place >> bits_for(span),
            new,
            most,
            operator.sub,
            replace(old, line=line, time=time),
            new,
        )
        for old, new in zip(recalled, x)
    ]
    address, *kept = aligned([place.low(bits_for(span)), *kept])
    word = Cat(fitted(part.value, shape) for part in kept)
    leaving = repeat_number(later, 2 * span, time + wait - latency, "point")
    port = WritePort(address.value, word, line.strobe(address.time))
    data, _ = ram(circuit, span, port, leaving.low(bits_for(span)).value, "partner")
    for part, value in zip(recalled, unpacked(data, recalled)):
        circuit.assign(part.value, value)
    is_sum = _first_half(leaving, span)
    partners = [replace(p, line=later, time=time + wait) for p in x]
    return [
        _either("butterfly", is_sum, old, most, operator.add, old, new)
        for old, new in zip(recalled, partners)
    ]

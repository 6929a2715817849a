"""A pipelined FFT with a single sizes and feedback delays. Its points are a timeline's channels.

The delays count clocks rather than samples, so a transform finishes without the next one's help.
"""

import operator
from collections.abc import Callable, Sequence
from dataclasses import replace

from amaranth import Cat, Mux, Value

from ...pipeline.adders import Sum
from ...pipeline.box import WritePort
from ...pipeline.burst import repeat_number
from ...pipeline.cells.generic import Storage
from ...pipeline.channels import interleaved, unpacked
from ...pipeline.diagram import part_names
from ...pipeline.multiplier import rotated
from ...pipeline.rounding import rounded_total
from ...pipeline.storage import ram
from ...pipeline.wire import Wire, aligned, fitted, latest, select, shape_of, stage
from .fft import Fft, twiddled_blocks

# Butterflies keep their first inputs in a RAM if there are this many, and this many clocks for each
# to get into it and out again.
_FEWEST_STORED, _RAM_ROUND = 4, 4


def fft(x: Sequence[Wire], sizes: Fft) -> list[Wire]:
    """Takes I and Q in their natural order, and gives the bins in bit-reversed order."""
    blocks, y = twiddled_blocks(sizes.size), list(x)
    for number, (block, shift) in enumerate(zip(blocks, sizes.shifts)):
        y = _four_points(y, block, sizes.magnitude_after(number))
        y = _twiddled(y, sizes, block, shift, sizes.magnitude_after(number + 1))
    block = sizes.size >> 2 * len(blocks)
    most = sizes.magnitude_after(len(blocks))
    if block == 4:
        return _four_points(y, 4, most)
    return _butterflies(y, 1, most) if block == 2 else y


def _four_points(x: list[Wire], block: int, most: int) -> list[Wire]:
    re, im = _butterflies(x, block // 2, most)
    re.circuit.remark(f"The last quarter of each {block} points is multiplied by -j.")
    quarter = repeat_number(re.line, block, latest([re, im]) - 1, "point") >> _bits(block // 4)
    luts = re.circuit.prices.gates(1)
    is_last = stage("last_quarter", lambda number: number.all(), quarter, lo=0, hi=1, luts=luts)
    last_rotated = [
        select(is_last, [re, im]),
        _either("rotated", is_last, im, 2 * most, operator.neg, re),
    ]
    return _butterflies(last_rotated, block // 4, 2 * most)


def _either(
    name: str, flag: Wire, usual: Wire, most: int, sum_of: Callable[..., Value], *terms: Wire
) -> Wire:
    """The sum where the flag is set. Choosing in the adder's own clock saves half the registers."""

    def logic(flag: Value, usual: Value, *terms: Value) -> Value:
        return Mux(flag, sum_of(*terms), usual)

    prices, bits = flag.circuit.prices, shape_of(-most, most).width
    luts = prices.adder(bits) + prices.multiplexer(bits)
    return stage(name, logic, flag, usual, *terms, lo=-most, hi=most, luts=luts)


def _twiddled(x: list[Wire], sizes: Fft, block: int, shift: int, most: int) -> list[Wire]:
    x[0].circuit.remark(f"The twiddles of each {block} points, and then a division by 2^{shift}.")
    place = repeat_number(x[0].line, block, latest(x) - 4, "point")
    products = rotated(aligned(x), sizes.table(block), place, "twiddle")
    return [
        rounded_total(each, shift, name=name).within(-most, most)
        for each, name in zip(products, part_names("twiddled", 2))
    ]


def _bits(points: int) -> int:
    return points.bit_length() - 1


def _butterflies(x: list[Wire], span: int, most: int) -> list[Wire]:
    """Of each 2·span points: the sums of those that are `span` apart, and then the differences."""
    line = x[0].line
    line.circuit.remark(f"Butterflies across {span} points.")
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
    half = place >> _bits(span)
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
            place >> _bits(span),
            new,
            most,
            operator.sub,
            replace(old, line=line, time=time),
            new,
        )
        for old, new in zip(recalled, x)
    ]
    address, *kept = aligned([place.low(_bits(span)), *kept])
    word = Cat(fitted(part.value, shape) for part in kept)
    leaving = repeat_number(later, 2 * span, time + wait - latency, "point")
    port = WritePort(address.value, word, line.strobe(address.time))
    data, _ = ram(circuit, span, port, leaving.low(_bits(span)).value, "partner")
    for part, value in zip(recalled, unpacked(data, recalled)):
        circuit.assign(part.value, value)
    is_sum = _first_half(leaving, span)
    partners = [replace(p, line=later, time=time + wait) for p in x]
    return [
        _either("butterfly", is_sum, old, most, operator.add, old, new)
        for old, new in zip(recalled, partners)
    ]

"""A FIR filter of shifts and adds that keeps none of its products' lowest bits.

Mirrored samples are added. That sum times each signed digit of their tap is rounded by the carry
into an adder. So the adders of small digits are short, and none is wider than the result.
"""

import heapq
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from itertools import count

import numpy as np

from ..numeric.rounded_digits import rounded_digits
from ..pipeline.adders import Sum, Term, add_or_subtract
from ..pipeline.channels import in_step
from ..pipeline.timeline import Timeline
from ..pipeline.wire import Wire, latest, shape_of, stage
from .delay_line import Sample, history
from .filter_bank import bounds_of, places_of
from .schedule import Product, products


@dataclass(frozen=True)
class _Addend:
    """sign · (wire + carry)"""

    wire: Wire
    carry: Wire
    sign: int


def rounded_products(
    kernel: np.ndarray, x: Sequence[Wire], outputs: Timeline, dropped: int
) -> list[Wire]:
    """As `filter_bank`, of one set of symmetric taps, and about 2^dropped times smaller."""
    places, parts = places_of(kernel, len(x)), kernel.shape[2]
    outputs = in_step(x[0].line, outputs)
    rows = [products(row) for row in kernel.swapaxes(0, 1)]

    def sides(product: Product) -> list[Sample]:
        lags = [product.lag, product.mirror][: 1 + product.fold]
        return [Sample(int(places[product.part, lag]), lag * parts // len(x)) for lag in lags]

    past: dict[Sample, Wire] = {}
    for part in range(parts):
        past |= _past(x, [sides(each) for row in rows for each in row if each.part == part])

    def addends(product: Product) -> Iterator[_Addend]:
        samples = [past[side].on(outputs) for side in sides(product)]
        return _addends(samples, int(product.coefficients[0]), dropped)

    y = []
    for row, bound in zip(rows, bounds_of(kernel, x)):
        outputs.circuit.remark(f"Each signed digit's product, rounded to a step of 2^{dropped}.")
        terms = [addend for product in row for addend in addends(product)]
        y.append(_total(outputs, terms, (bound >> dropped) + len(terms)))
    return y


def _past(x: Sequence[Wire], operands: Sequence[Sequence[Sample]]) -> dict[Sample, Wire]:
    """Each wire waits before its delay line, so that all operands are ready in one clock. Just
    before a register takes a sample in, it has the one before."""
    leads = {sample.wire: len(samples) - 1 for samples in operands for sample in samples}
    time = max((x[number].time + lead for number, lead in leads.items()), default=0)
    found = {}
    for number, lead in leads.items():
        wire = found[Sample(number, 0)] = x[number].at(time - lead)
        lags = {each.lag for samples in operands for each in samples if each.wire == number} - {0}
        by_slots = {lag * wire.line.channels - 1: Sample(number, lag) for lag in lags}
        if wire.is_constant:
            found |= dict.fromkeys(by_slots.values(), wire)
        elif lags:
            for slots, tap in history(wire, by_slots, step=1).items():
                found[by_slots[slots]] = replace(tap, time=tap.time - 1, hold=1, depth=0)
    return found


def _addends(samples: Sequence[Wire], tap: int, dropped: int) -> Iterator[_Addend]:
    """Of one sample, or of two that are added first."""
    digits = rounded_digits(tap, dropped)
    unused = max(min(digit.shift for digit in digits) - 1, 0)
    operand = _folded(samples, unused)
    for digit in digits:
        shift = digit.shift - unused
        has_carry = digit.rounding == "half_up"
        carry = (operand >> shift - 1).low(1) if has_carry else Wire.constant(operand.line, 0)
        yield _Addend(operand.rescaled(shift), carry, digit.sign)


def _folded(samples: Sequence[Wire], unused: int) -> Wire:
    """Their sum, with no registers for its `unused` low bits."""
    varying = [each for each in samples if not each.is_constant]
    if len(varying) < 2 or not unused:
        return Sum(samples[0].line, map(Term, samples)).total(name="folded") >> unused
    lo, hi = sum(each.lo for each in samples), sum(each.hi for each in samples)
    luts = samples[0].circuit.prices.adder(shape_of(lo, hi).width)
    lo, hi = lo >> unused, hi >> unused
    return stage(
        "folded", lambda a, b: (a + b).shift_right(unused), *samples, lo=lo, hi=hi, luts=luts
    )


def _added(a: _Addend, b: _Addend, last_bound: int | None) -> _Addend:
    """With a's carry still to come. Only the last of a tree has a bound, and none follows it."""
    line, style = a.wire.line, a.wire.circuit.cells.style
    if last_bound is None and max(a.wire.width, b.wire.width) <= style.short_adder_bits:
        style = replace(style, levels=max(style.levels, 2))
    minus = Wire.constant(line, int(a.sign != b.sign))
    with line.circuit.styled(style):
        return replace(a, wire=add_or_subtract("sum", a.wire, b.wire, minus, b.carry, last_bound))


def _total(line: Timeline, addends: Sequence[_Addend], bound: int) -> Wire:
    """The earliest and narrowest first. Each adder takes the narrower addend's carry."""
    orders, heap = count(), list[tuple[int, int, int, _Addend]]()

    def push(addend: _Addend) -> None:
        size = max(addend.wire.hi, -addend.wire.lo)
        heapq.heappush(heap, (latest([addend.wire]), size, next(orders), addend))

    for addend in addends:
        if not (addend.wire.is_constant and addend.carry.is_constant):
            push(addend)
    while len(heap) > 1:
        b, a = heapq.heappop(heap)[-1], heapq.heappop(heap)[-1]
        if b.carry.is_constant:
            a, b = b, a
        push(_added(a, b, None if heap else bound + 1))
    if not heap:
        return Wire.constant(line, 0)
    last = heap[0][-1]
    return Sum(line, [Term(last.wire, last.sign), Term(last.carry, last.sign)]).total(bound)

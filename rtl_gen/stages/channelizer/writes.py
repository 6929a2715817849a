"""How the input's samples get into the weights' RAMs. Sample n is for branch n modulo their count,
and the rest of n is its address there."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, replace
from fractions import Fraction

import numpy as np
from amaranth import Value

from ...blocks.delay_line import history
from ...pipeline.adders import Sum
from ...pipeline.channels import channel_number
from ...pipeline.counters import counter, exact_phase
from ...pipeline.lanes import Lanes, flat, line_of
from ...pipeline.memory import lookup
from ...pipeline.timeline import Timeline
from ...pipeline.wire import Wire, aligned, joined, latest, select
from .layout import bits_for


@dataclass(frozen=True)
class Write:
    """Samples on their way into a RAM. The wires are all at one time."""

    samples: list[Wire]
    address: Wire
    enable: Value


def address_of(fields: Sequence[tuple[Wire, int]]) -> Wire:
    """From the highest field, each with its bits."""
    (address, bits), *rest = fields
    address = address.low(bits) if bits else Wire.constant(address.line, 0)
    for field, bits in rest:
        address = joined(address, field.low(bits), bits) if bits else address
    return address


def multiples(frames: Timeline, step: int, bits: int, time: int) -> Wire:
    """The frame's number times `step`, modulo 2^bits."""
    zeros = bits_for(math.gcd(step, 1 << bits))
    if zeros == bits or step == 1 << zeros:
        return counter(frames, 1 << bits - zeros, time) << zeros

    def build() -> Wire:
        return exact_phase(frames, Fraction(step, 1 << bits), bits - zeros, 0, time) << zeros

    return frames.circuit.once((frames, "multiples", step, bits, time), build)


def as_it_was(x: Lanes, lags: range) -> list[Lanes]:
    """The input so many samples before, for each lag."""
    places = [[divmod(lane - lag, len(x)) for lane in range(len(x))] for lag in lags]
    pasts = []
    for lane, parts in enumerate(x):
        own = [-beat for row in places for beat, source in row if source == lane]
        pasts.append([history(part, own) for part in aligned(parts)])
    return [[[past[-beat] for past in pasts[lane]] for beat, lane in row] for row in places]


def write_for(bundle: Sequence[int], branches: int, x: Lanes, number_bits: int) -> Write:
    """The samples of these branches, in the beats that have them. The RAM has room for
    2^number_bits samples of each channel, together with those of the other branches."""
    line, branch_bits = line_of(x), bits_for(branches)
    time = max(latest(flat(x)), line.origin + 1)
    number = multiples(line.frames, len(x), number_bits, time).on(line)
    if branches % len(x):
        samples, is_due, number = _from_any_lane(bundle[0], branches, x, number)
    else:
        samples = flat([x[branch % len(x)] for branch in bundle])
        is_due = Wire.constant(line, 1)
        if branches > len(x):
            beat = number.low(branch_bits) >> bits_for(len(x))
            is_due = replace(beat, value=beat.value == bundle[0] // len(x), lo=0, hi=1)
    channel = channel_number(line, number.time)
    address = address_of(
        [(number >> branch_bits, number_bits - branch_bits), (channel, bits_for(line.channels))]
    )
    address, is_due, *samples = aligned([address, is_due, *samples])
    strobe = line.strobe(address.time)
    return Write(samples, address, strobe if is_due.is_constant else strobe & is_due.value)


def _from_any_lane(
    branch: int, branches: int, x: Lanes, first: Wire
) -> tuple[list[Wire], Wire, Wire]:
    """Where the lanes are no power of two, and the first has this number: the branch's sample,
    whether the beat has one, and a number that has the same address as it."""
    first.circuit.remark(f"The lane, if any, whose sample is for branch {branch}.")
    first_branch = first.low(bits_for(branches))
    lanes = (branch - np.arange(branches)) % branches
    lane = lookup(lanes.clip(max=len(x) - 1), first_branch, name="lane")
    return (
        [select(lane, parts) for parts in zip(*x)],
        lookup((lanes < len(x)).astype(int), first_branch, name="is_due"),
        (Sum.of(first) + (branches - 1 - branch)).total(name="number"),
    )

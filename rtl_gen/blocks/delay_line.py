"""Past samples, and sums of them."""

from collections import defaultdict
from collections.abc import Iterable, Sequence
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from ..pipeline.adders import Sum
from ..pipeline.cells import WritePort
from ..pipeline.delays import FLUSH_MARGIN, delayed, soonest, write_address
from ..pipeline.lanes import Lanes
from ..pipeline.memory import lookup
from ..pipeline.storage import address_bits, ram
from ..pipeline.wire import Wire, shape_of


def history(x: Wire, lags: Iterable[int], step: int | None = None) -> dict[int, Wire]:
    """x[n − lag] for each lag, all at one time. Samples from before a reset read as 0.

    A lag of 1 is a `step` of the timeline: by default a frame, so each channel sees its own past.
    """
    line = x.line
    circuit = x.circuit
    wanted = sorted(set(lags))
    step = line.channels if step is None else step
    gaps = [(b - a) * step for a, b in zip([0, *wanted], wanted)]
    x = x.at(max(x.time, soonest(line, max(gaps))))
    circuit.remark(f"The past of {x.stem}, back to lag {wanted[-1] * step}.")
    circuit.flush_for(FLUSH_MARGIN)
    name = f"{x.stem}_lag"
    tap = circuit.register(f"{name}0", x.value, enable=line.strobe(x.time), clear=circuit.flushing)
    taps = {}
    for lag, gap in zip(wanted, gaps):
        tap = delayed(line, tap, gap, x.time, name, lag * step - gap)
        taps[lag] = replace(
            x, value=tap, time=x.time + 1, lo=min(x.lo, 0), hi=max(x.hi, 0), hold=line.spacing
        )
    return taps


class Sample(NamedTuple):
    """One of an input's wires, so many beats ago."""

    wire: int
    lag: int


def past_samples(x: Sequence[Wire], wanted: Iterable[Sample]) -> dict[Sample, Wire]:
    """A wire whose past is not wanted gets no register."""
    lags: dict[int, set[int]] = defaultdict(set)
    for sample in wanted:
        lags[sample.wire].add(sample.lag)
    return {
        Sample(wire, lag): tap
        for wire, own in lags.items()
        for lag, tap in (history(x[wire], own) if any(own) else {0: x[wire]}).items()
    }


def varying_delay(x: Wire, lags: np.ndarray, index: Wire, name: str) -> Wire:
    """x[n − lags[index]], from a circular buffer."""
    line, circuit = x.line, x.circuit
    lag = lookup(lags, index, x.time + 1, "lag")
    newest = history(x.at(max(x.time, lag.time - 1)), [0])[0]
    # The next sample may be written as this one is read.
    bits = address_bits(int(lags.max()) + 2)
    head = Wire(write_address(line, bits, newest.time), line, newest.time, 0, (1 << bits) - 1)
    address = circuit.once(
        ("read address", lag, newest.time), lambda: (Sum.of(head) - lag).total(name="read_address")
    )
    address = address.low(bits).at(max(address.time, newest.time + 1))
    port = WritePort(head.value, newest.value, line.advance(newest.time))
    data, latency = ram(circuit, 1 << bits, port, address.value, name)
    circuit.flush_for((1 << bits) + FLUSH_MARGIN)
    return Wire(data, line, address.time + latency, newest.lo, newest.hi)


def now_and_then(x: Lanes, lag: int, late: int = 0) -> tuple[Lanes, Lanes]:
    """x[n − late] and x[n − late − lag], for each lane's n."""
    count = len(x)
    # For each of those: how many beats before, and in which lane.
    places = [divmod(lane - back, count) for back in (late, late + lag) for lane in range(count)]
    lags = [[-beat for beat, own in places if own == lane] for lane in range(count)]
    pasts = [
        [dict.fromkeys(own, wire) if wire.is_constant else history(wire, own) for wire in lane]
        for lane, own in zip(x, lags)
    ]
    found = [[past[-beat] for past in pasts[lane]] for beat, lane in places]
    return found[:count], found[count:]


def integrate(x: Wire, interleave: int, bound: int, first: int = 0) -> Wire:
    """y[n] = y[n − interleave] + x[n], plus `first`: so many interleaved accumulators."""
    line, circuit = x.line, x.circuit
    x = x.at(max(x.time, soonest(line, interleave)))
    shape = shape_of(-bound, bound + first)
    if interleave == 1:
        total = circuit.signal("integral", shape, init=first)
        circuit.drive(total, total + x.value, line.strobe(x.time), circuit.flushing)
        circuit.charge(circuit.prices.adder(shape.width))
        return Wire(total, line, x.time + 1, -bound, bound + first, line.spacing)
    following = circuit.signal("integral", shape)
    past = history(Wire(following, line, x.time, -bound, bound + first), [0, interleave - 1], 1)
    circuit.assign(following, past[interleave - 1].value + x.value)
    circuit.charge(circuit.prices.adder(shape.width))
    return (Sum.of(past[0]) + first).total().within(-bound, bound + first)

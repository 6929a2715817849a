"""Past samples, and sums of them."""

from collections.abc import Iterable
from dataclasses import replace

from ..pipeline.adders import Sum
from ..pipeline.delays import FLUSH_MARGIN, delayed, soonest
from ..pipeline.lanes import Lanes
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

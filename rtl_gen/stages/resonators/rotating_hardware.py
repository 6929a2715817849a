"""The hardware of `fsf-rotating`."""

from collections.abc import Sequence
from contextlib import AbstractContextManager

import numpy as np

from ...blocks.delay_line import history, integrate, now_and_then
from ...numeric.integers import by_lane
from ...pipeline.adders import Sum, gathered, negate_if
from ...pipeline.burst import SpacedBurst
from ...pipeline.channels import held, in_step, interleaved
from ...pipeline.counters import counter
from ...pipeline.counting import decimated
from ...pipeline.diagram import Results, box
from ...pipeline.lanes import Lanes, flat, line_of
from ...pipeline.multiplier import scale, shift_add
from ...pipeline.timeline import Timeline
from ...pipeline.wire import Wire, latest, stage
from ...shell.flow import Flow
from .rotating_sizes import Accumulator, RotatingSizes
from .waves import Wave
from .waves_hardware import Waves


def build(sizes: RotatingSizes, flow: Flow) -> Flow:
    x = flow.lanes
    y = _with_lanes(sizes, x) if len(x) > 1 else _one_lane(sizes, x[0])
    return flow.with_lanes([y]).decimated_to(y[0].line.frames)


def _one_lane(sizes: RotatingSizes, x: list[Wire]) -> list[Wire]:
    """x → 1 − z⁻ᴺ → for each bin: × exp(−jωn) → Σₙ → ↓D → × H·exp(jωn) → Σ → y

    A group is the multipliers of one accumulator or, with spare clocks, of `slots` in turn.
    """
    line = x[0].line
    kept = decimated(x[0].line, sizes.decimation)
    # With slots, each output is worked out before it is kept or dropped.
    outputs = in_step(line, kept) if sizes.side.slots > 1 else interleaved(kept, line.channels)
    combed = _comb(sizes, x)
    with _accumulators(sizes, combed):
        burst = SpacedBurst(x[0].line, sizes.side.slots, latest(combed))
    waves = Waves(sizes.side, burst)
    width = len(sizes.accumulators[0].inputs)
    y = []
    starts = range(0, len(sizes.accumulators), sizes.side.slots)
    groups = [sizes.accumulators[start : start + sizes.side.slots] for start in starts]
    for copy in range(0, len(x), width):
        with _accumulators(sizes, combed) as results:
            spread = [burst.spread(part) for part in combed[copy : copy + width]]
            states = [results.gives("state", _integrated(sizes, g, spread, waves)) for g in groups]
        with _weights(sizes, states) as results:
            if sizes.side.slots == 1:
                states = held(states, outputs)
            for part in range(len(sizes.accumulators[0].outputs)):
                total = _weighted(sizes, groups, states, part, waves, outputs)
                y.append(results.gives("total", total))
    return y


def _with_lanes(sizes: RotatingSizes, x: Lanes) -> list[Wire]:
    """Each beat is made to end on the sample that an output belongs to, and goes into the
    accumulators as a whole. The tables take up the signs of Type 2."""
    line = line_of(x)
    count = len(x)
    period = sizes.length << sizes.alternating
    signs = np.where(np.arange(period) < sizes.length, 1, -1)
    places, (beats,) = by_lane([period], count)
    outputs = decimated(line, sizes.decimation // count)
    sign = 1 if sizes.alternating else -1
    equation = f"combed[n] = x[n] {'-+'[sizes.alternating]} x[n - {sizes.length}]."
    with box("comb", equation, flat(x), f"{sizes.length} samples") as results:
        pairs = (zip(*pair) for pair in zip(*now_and_then(x, sizes.length, count - 1)))
        combed = [[(shift_add(then, sign) + now).total() for now, then in lane] for lane in pairs]
        combed = results.gives_lanes("combed", combed)

    def times(wire: Wire, wave: Wave, back: int) -> Sum:
        table = (np.resize(np.array(wave), period) * signs)[(places[:, 0] - back) % period]
        index = counter(line, beats, (wire.time - 6) // 4 * 4)
        return scale(
            wire, table, line.circuit.once((index, wire.line), lambda: index.on(wire.line)), "wave"
        )

    def state(each: Accumulator, first: int) -> Wire:
        products = (
            times(part, wave, count - 1 - lane)
            for lane, parts in enumerate(combed)
            for part, wave in zip(parts[first:], each.inputs)
        )
        half = 1 << sizes.state_shift >> 1
        return integrate(gathered(line, products).total(), 1, each.bound, half) >> sizes.state_shift

    y = []
    for first in range(0, len(x[0]), len(sizes.accumulators[0].inputs)):
        with _accumulators(sizes, flat(combed)) as results:
            states = [results.gives("state", state(each, first)) for each in sizes.accumulators]
        with _weights(sizes, states) as results:
            for waves in zip(*(each.outputs for each in sizes.accumulators)):
                products = (times(s.on(outputs), wave, 0) for s, wave in zip(states, waves))
                y.append(results.gives("total", gathered(outputs, products).total()))
    return y


def _weights(sizes: RotatingSizes, states: list[Wire]) -> AbstractContextManager[Results]:
    equation = "total = sum over the bins of state * H * exp(j*w*n)."
    return box("weights", equation, states, f"down by {sizes.decimation}", down=sizes.decimation)


def _accumulators(sizes: RotatingSizes, combed: list[Wire]) -> AbstractContextManager[Results]:
    equation = (
        f"state[n] = (sum so far of combed * exp(-j*w*n)) / 2^{sizes.state_shift}, for each bin."
    )
    detail = f"{len(sizes.accumulators)} of {sizes.word_lengths['accumulator']} bits"
    return box("accumulators", equation, combed, detail)


def _weighted(
    sizes: RotatingSizes,
    groups: Sequence[Sequence[Accumulator]],
    states: list[Wire],
    part: int,
    waves: Waves,
    outputs: Timeline,
) -> Wire:
    line, slots = waves.burst.parent, sizes.side.slots
    products = (
        waves.times(state, [each.outputs[part] for each in group])
        for state, group in zip(states, groups)
    )
    total = gathered(states[0].line, products).total()
    if slots > 1:
        total = waves.over_slots(total).on(outputs)
    return negate_if(_odd_period(sizes, line.frames, total.time - 1).on(outputs), total)


def _odd_period(sizes: RotatingSizes, line: Timeline, time: int) -> Wire:
    if not sizes.alternating:
        return Wire.constant(line, 0)
    count = counter(line, 2 * sizes.length, time)
    luts = line.circuit.prices.comparator(count.width)
    return stage("odd_period", lambda n: n >= sizes.length, count, lo=0, hi=1, luts=luts)


def _comb(sizes: RotatingSizes, x: list[Wire]) -> list[Wire]:
    def combed(part: Wire) -> Wire:
        signed = negate_if(_odd_period(sizes, part.line, part.time), part)
        past = history(signed, [0, sizes.length])
        return (Sum.of(past[0]) - past[sizes.length]).total()

    equation = f"combed[n] = x[n] - x[n - {sizes.length}]."
    equation += " x is negated in every other period." if sizes.alternating else ""
    with box("comb", equation, x, f"{sizes.length} samples") as results:
        return results.gives_parts("combed", list(map(combed, x)))


def _integrated(
    sizes: RotatingSizes, group: Sequence[Accumulator], combed: list[Wire], waves: Waves
) -> Wire:
    combed[0].circuit.remark(
        "An accumulator" + (", for each slot in turn" if sizes.side.slots > 1 else "") + "."
    )
    products = (waves.times(c, [each.inputs[n] for each in group]) for n, c in enumerate(combed))
    term = gathered(combed[0].line, products).total()
    # Starting from half a step turns the truncation that follows into a rounding.
    half = 1 << sizes.state_shift >> 1
    return (
        integrate(
            term,
            sizes.side.slots * waves.burst.parent.channels,
            max(each.bound for each in group),
            half,
        )
        >> sizes.state_shift
    )

"""The hardware of `fsf-rotating`."""

from collections.abc import Sequence
from contextlib import AbstractContextManager

import numpy as np

from ...blocks.counters import counter
from ...blocks.delay_line import history, integrate, now_and_then
from ...numeric.integers import by_lane
from ...pipeline.adders import Sum, gathered, negate_if
from ...pipeline.burst import SpacedBurst
from ...pipeline.channels import held, in_step, in_turn
from ...pipeline.counting import decimated
from ...pipeline.diagram import Results, box
from ...pipeline.lanes import Lanes, flat, line_of
from ...pipeline.multiplier import scale, shift_add
from ...pipeline.timeline import Timeline
from ...pipeline.wire import Wire, latest, stage
from ...shell.intake import Intake
from .rotating_datapath import Accumulator, RotatingDatapath
from .waves import Wave
from .waves_rtl import Waves


def build(path: RotatingDatapath, intake: Intake) -> list[Wire]:
    """x → 1 − z⁻ᴺ → for each bin: × exp(−jωn) → Σₙ → ↓D → × H·exp(jωn) → Σ → y

    A group is the multipliers of one accumulator or, with spare clocks, of `slots` in turn.
    """
    lanes, _ = intake.lanes(path.clocks)
    if lanes[1:]:
        return _with_lanes(path, lanes)
    (x,) = lanes
    line, kept = x[0].line, decimated(x[0].line, path.decimation)
    # With slots, each output is worked out before it is kept or dropped.
    outputs = in_step(line, kept) if path.side.slots > 1 else in_turn(kept, line.channels)
    combed = _comb(path, x)
    with _accumulators(path, combed):
        burst = SpacedBurst(x[0].line, path.side.slots, latest(combed))
    waves, width, y = Waves(path.side, burst), len(path.accumulators[0].inputs), []
    starts = range(0, len(path.accumulators), path.side.slots)
    groups = [path.accumulators[start : start + path.side.slots] for start in starts]
    for copy in range(0, len(x), width):
        with _accumulators(path, combed) as results:
            spread = [burst.spread(part) for part in combed[copy : copy + width]]
            states = [results.gives("state", _integrated(path, g, spread, waves)) for g in groups]
        with _weights(path, states) as results:
            if path.side.slots == 1:
                states = held(states, outputs)
            for part in range(len(path.accumulators[0].outputs)):
                total = _weighted(path, groups, states, part, waves, outputs)
                y.append(results.gives("total", total))
    return y


def _with_lanes(path: RotatingDatapath, x: Lanes) -> list[Wire]:
    """Each beat is made to end on the sample that an output belongs to, and goes into the
    accumulators as a whole. The tables take up the signs of Type 2."""
    line, count, period = line_of(x), len(x), path.length << path.alternating
    signs = np.where(np.arange(period) < path.length, 1, -1)
    places, (beats,) = by_lane([period], count)
    outputs, sign = decimated(line, path.decimation // count), 1 if path.alternating else -1
    equation = f"combed[n] = x[n] {'-+'[path.alternating]} x[n - {path.length}]."
    with box("comb", equation, flat(x), f"{path.length} samples") as results:
        pairs = (zip(*pair) for pair in zip(*now_and_then(x, path.length, count - 1)))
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
        half = 1 << path.state_shift >> 1
        return integrate(gathered(line, products).total(), 1, each.reach, half) >> path.state_shift

    y = []
    for first in range(0, len(x[0]), len(path.accumulators[0].inputs)):
        with _accumulators(path, flat(combed)) as results:
            states = [results.gives("state", state(each, first)) for each in path.accumulators]
        with _weights(path, states) as results:
            for waves in zip(*(each.outputs for each in path.accumulators)):
                products = (times(s.on(outputs), wave, 0) for s, wave in zip(states, waves))
                y.append(results.gives("total", gathered(outputs, products).total()))
    return y


def _weights(path: RotatingDatapath, states: list[Wire]) -> AbstractContextManager[Results]:
    equation = "total = sum over the bins of state * H * exp(j*w*n)."
    return box("weights", equation, states, f"down by {path.decimation}", down=path.decimation)


def _accumulators(path: RotatingDatapath, combed: list[Wire]) -> AbstractContextManager[Results]:
    equation = (
        f"state[n] = (sum so far of combed * exp(-j*w*n)) / 2^{path.state_shift}, for each bin."
    )
    detail = f"{len(path.accumulators)} of {path.word_lengths['accumulator']} bits"
    return box("accumulators", equation, combed, detail)


def _weighted(
    path: RotatingDatapath,
    groups: Sequence[Sequence[Accumulator]],
    states: list[Wire],
    part: int,
    waves: Waves,
    outputs: Timeline,
) -> Wire:
    line, slots = waves.burst.parent, path.side.slots
    products = (
        waves.times(state, [each.outputs[part] for each in group])
        for state, group in zip(states, groups)
    )
    total = gathered(states[0].line, products).total()
    if slots > 1:
        total = waves.over_slots(total).on(outputs)
    return negate_if(_odd_period(path, line.frames, total.time - 1).on(outputs), total)


def _odd_period(path: RotatingDatapath, line: Timeline, time: int) -> Wire:
    if not path.alternating:
        return Wire.constant(line, 0)
    count = counter(line, 2 * path.length, time)
    return stage("odd_period", lambda n: n >= path.length, count, lo=0, hi=1, luts=count.width)


def _comb(path: RotatingDatapath, x: list[Wire]) -> list[Wire]:
    def combed(part: Wire) -> Wire:
        signed = negate_if(_odd_period(path, part.line, part.time), part)
        past = history(signed, [0, path.length])
        return (Sum.of(past[0]) - past[path.length]).total()

    equation = f"combed[n] = x[n] - x[n - {path.length}]."
    equation += " x is negated in every other period." * path.alternating
    with box("comb", equation, x, f"{path.length} samples") as results:
        return results.gives_parts("combed", list(map(combed, x)))


def _integrated(
    path: RotatingDatapath, group: Sequence[Accumulator], combed: list[Wire], waves: Waves
) -> Wire:
    combed[0].circuit.remark(
        "An accumulator" + ", for each slot in turn" * (path.side.slots > 1) + "."
    )
    products = (waves.times(c, [each.inputs[n] for each in group]) for n, c in enumerate(combed))
    term = gathered(combed[0].line, products).total()
    # Starting from half a step turns the truncation that follows into a rounding.
    half = 1 << path.state_shift >> 1
    return (
        integrate(
            term,
            path.side.slots * waves.burst.parent.channels,
            max(each.reach for each in group),
            half,
        )
        >> path.state_shift
    )

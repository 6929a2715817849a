"""The hardware of `fsf-rotating` as an interpolator."""

from collections.abc import Sequence

import numpy as np

from ...blocks.delay_line import history, integrate
from ...pipeline.adders import Sum, gathered
from ...pipeline.burst import SpacedBurst, repeat_number
from ...pipeline.channels import held, interleaved
from ...pipeline.diagram import box
from ...pipeline.multiplier import scale
from ...pipeline.rounding import round_off
from ...pipeline.timeline import Timeline
from ...pipeline.wire import Wire, latest, select
from ...shell.flow import Flow
from .sliding_sizes import SlidingSizes
from .waves import Wave
from .waves_hardware import Waves

# Clocks from the start of an output until its waves are known.
_LEAD = 6


def build(sizes: SlidingSizes, flow: Flow) -> Flow:
    """x → for each bin: × exp(−jωmL) → the sum of the last Q → hold → × H·exp(jωn) → Σ → y"""
    (x,), count = flow.lanes, len(sizes.accumulators)
    width = len(sizes.accumulators[0].inputs)
    equation = (
        f"state[m] = the sum of the last {sizes.window} of x * exp(-j*w*L*m) "
        f"/ 2^{sizes.term_shift}, for each bin."
    )
    with box(
        "accumulators", equation, x, f"{count} of {sizes.word_lengths['state']} bits"
    ) as results:
        waves = Waves(sizes.inputs, SpacedBurst(x[0].line, sizes.inputs.slots, latest(x)))
        sums = (_moving_sums(sizes, x[n : n + width], waves) for n in range(0, len(x), width))
        slow = [results.gives("state", state) for each in sums for state in each]
        total = len(slow)
        if sizes.rest.any():
            slow += [history(part, [sizes.window])[sizes.window] for part in x]
    flow, outputs_from = flow.with_lanes([slow]).interpolated("output")
    (slow,) = flow.lanes
    equation = "total = sum over the bins of state * H * exp(j*w*n)"
    if sizes.rest.any():
        equation += ", and the last taps times the input that has just left the sums"
    up = sizes.interpolation
    with box("weights", equation + ".", slow, f"up by {up}", up) as results:
        outputs = interleaved(outputs_from(latest(slow) - _LEAD), x[0].line.channels)
        slow = held(slow, outputs, latest(slow) + 1)
        waves = Waves(sizes.outputs, SpacedBurst(outputs, sizes.outputs.slots, outputs.origin))
        y = []
        for copy in range(total // count):
            states = slow[copy * count :][:count]
            oldest = slow[total + copy * width :][:width]
            for part, weighted in enumerate(_weighted(sizes, states, waves)):
                rest = _rest(sizes, part, oldest, outputs, latest(slow) - 2)
                y.append(results.gives("total", (rest + weighted).total()))
        return flow.with_lanes([y])


def _groups(waves: Sequence[Wave], slots: int) -> list[list[Wave]]:
    """Those that share each multiplier. A slot that is left over repeats the last wave."""
    padded = [*waves, *[waves[-1]] * (-len(waves) % slots)]
    return [padded[start : start + slots] for start in range(0, len(padded), slots)]


def _moving_sums(sizes: SlidingSizes, x: list[Wire], waves: Waves) -> list[Wire]:
    burst, slots, bound = waves.burst, sizes.inputs.slots, sizes.accumulators[0].bound
    by_part = (_groups([a.inputs[n] for a in sizes.accumulators], slots) for n in range(len(x)))
    spread = list(map(burst.spread, x))
    states = []
    interleave = slots * burst.parent.channels
    for group in zip(*by_part):
        burst.line.circuit.remark(
            "A moving sum" + (", for each slot in turn" if slots > 1 else "") + "."
        )
        product = gathered(burst.line, map(waves.times, spread, group)).total()
        state = term = round_off(product, sizes.term_shift)
        if not term.is_constant:
            past = history(term, [0, sizes.window], interleave)
            state = integrate((Sum.of(past[0]) - past[sizes.window]).total(), interleave, bound)
        states += [burst.pick(state, slot) for slot in range(slots)]
    return states[: len(sizes.accumulators)]


def _weighted(sizes: SlidingSizes, states: list[Wire], waves: Waves) -> list[Wire]:
    """For each part of the output."""
    burst, slots = waves.burst, sizes.outputs.slots
    standing = states + [Wire.constant(burst.parent, 0)] * (-len(states) % slots)
    groups = [
        list(map(burst.spread, standing[n : n + slots])) for n in range(0, len(states), slots)
    ]
    by_slot = [select(burst.slot, group) for group in groups]
    totals = []
    for part in range(len(sizes.accumulators[0].outputs)):
        tables = _groups([each.outputs[part] for each in sizes.accumulators], slots)
        products = (waves.times(s, table) for s, table in zip(by_slot, tables) if not s.is_constant)
        totals.append(waves.over_slots(gathered(burst.line, products).total()))
    return totals


def _rest(sizes: SlidingSizes, part: int, oldest: list[Wire], outputs: Timeline, time: int) -> Sum:
    if not oldest:
        return Sum(outputs)
    branch = repeat_number(outputs.frames, sizes.interpolation, time).on(outputs)
    rows = np.pad(sizes.rest[0, part], [(0, 0), (0, sizes.interpolation - sizes.rest.shape[3])])
    products = (scale(wire, row, branch, "last_tap") for wire, row in zip(oldest, rows))
    return gathered(outputs, products) << sizes.rest_lift

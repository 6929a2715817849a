"""The hardware of `fsf-rotating`."""

from collections.abc import Sequence

import numpy as np

from ..blocks.adders import Sum, accumulate, gathered, negate_if
from ..blocks.burst import SpacedBurst
from ..blocks.counters import counter, decimated, ramp
from ..blocks.delay_line import history, integrate
from ..blocks.intake import Intake
from ..blocks.memory import lookup
from ..blocks.multiplier import multiply, scale
from ..blocks.oscillator import cosine
from ..blocks.timeline import Timeline
from ..blocks.wire import Wire, latest, stage
from .rotating_plan import Accumulator, RotatingPlan
from .waves import ComputedWave, Wave


def build(plan: RotatingPlan, intake: Intake) -> list[Wire]:
    """x → 1 − z⁻ᴺ → for each bin: × exp(−jωn) → Σₙ → ↓D → × H·exp(jωn) → Σ → y

    A lane is the multipliers of one accumulator or, with spare clocks, of `slots` in turn.
    """
    x, _ = intake.samples(plan.clocks)
    line, slots = x[0].line, plan.slots
    outputs = decimated(line, plan.decimation)
    x = [_comb(plan, negate_if(_odd_period(plan, line, part.time), part)) for part in x]
    burst = SpacedBurst(line, slots, latest(x))
    waves, width = _Waves(plan, burst), len(plan.accumulators[0].inputs)
    lanes = [plan.accumulators[n : n + slots] for n in range(0, len(plan.accumulators), slots)]
    y = []
    for copy in range(0, len(x), width):
        combed = [burst.spread(part) for part in x[copy : copy + width]]
        states = [_integrated(plan, lane, combed, waves) for lane in lanes]
        if slots == 1:
            states = [state.on(outputs) for state in states]
        for part in range(len(plan.accumulators[0].outputs)):
            products = (
                waves.times(state, [each.outputs[part] for each in lane])
                for state, lane in zip(states, lanes)
            )
            total = gathered(states[0].line, products).total()
            if slots > 1:
                reach = slots * max(total.hi, -total.lo)
                total = accumulate(total, line.strobe(total.time - 1), slots, reach, gaps=True)
                total = burst.pick(total, slots - 1).on(outputs)
            y.append(negate_if(_odd_period(plan, line, total.time - 1).on(outputs), total))
    return y


def _odd_period(plan: RotatingPlan, line: Timeline, time: int) -> Wire:
    if not plan.alternating:
        return Wire.constant(line, 0)
    count = counter(line, 2 * plan.length, time)
    return stage("odd_period", lambda n: n >= plan.length, count, lo=0, hi=1, luts=count.width)


def _comb(plan: RotatingPlan, x: Wire) -> Wire:
    past = history(x, [0, plan.length])
    return (Sum.of(past[0]) - past[plan.length]).total()


def _integrated(
    plan: RotatingPlan, lane: Sequence[Accumulator], combed: list[Wire], waves: "_Waves"
) -> Wire:
    products = (waves.times(c, [each.inputs[n] for each in lane]) for n, c in enumerate(combed))
    term = gathered(combed[0].line, products).total()
    # Starting from half a step turns the truncation that follows into a rounding.
    half = 1 << plan.state_shift >> 1
    return integrate(term, plan.slots, max(each.reach for each in lane), half) >> plan.state_shift


class _Waves:
    """Products with waves that are stored or computed, one wave in each slot."""

    def __init__(self, plan: RotatingPlan, burst: SpacedBurst) -> None:
        self._plan, self._burst = plan, burst

    def times(self, x: Wire, waves: Sequence[Wave]) -> Sum:
        if computed := [wave for wave in waves if isinstance(wave, ComputedWave)]:
            return multiply(x, self._computed(tuple(computed), x))
        table = np.array(waves).T
        index = counter(self._burst.line, table.size, self._shortly_before(x, 6))
        return scale(x, table.ravel(), x.circuit.once((index, x.line), lambda: index.on(x.line)))

    def _shortly_before(self, x: Wire, clocks: int) -> int:
        """In steps of a few clocks, so that lanes share counters without long delays."""
        return (x.time - clocks) // 4 * 4

    def _computed(self, waves: tuple[ComputedWave, ...], x: Wire) -> Wire:
        plan, burst = self._plan, self._burst
        assert plan.cosine
        bits, time = plan.cosine.phase_bits + plan.extra_bits, self._shortly_before(x, 14)

        def by_slot(values: list[int]) -> Wire:
            return lookup(np.array(values, object), burst.slot, time)

        def turned() -> Wire:
            count = counter(burst.parent, plan.length, time)
            if plan.slots == 1:
                return ramp(count, waves[0].step, bits).on(x.line)
            return multiply(burst.spread(count), by_slot([w.step for w in waves])).total().low(bits)

        def build() -> Wire:
            assert plan.cosine
            phase = x.circuit.once((x.line, time, *(w.step for w in waves)), turned)
            offset, amplitude = (
                by_slot([w.offset for w in waves]),
                by_slot([w.amplitude for w in waves]),
            )
            phase = (Sum.of(phase >> plan.extra_bits) + offset.on(x.line)).total()
            return cosine(plan.cosine, phase, amplitude)

        return x.circuit.once((x.line, time, waves), build)

"""The hardware that multiplies by the sinusoids of `fsf-rotating`."""

from collections.abc import Sequence

import numpy as np

from ...blocks.cosine import cosine
from ...pipeline.adders import Sum, accumulate
from ...pipeline.burst import SpacedBurst
from ...pipeline.counters import counter, ramp
from ...pipeline.memory import lookup
from ...pipeline.multiplier import multiply, scale, shift_add
from ...pipeline.timeline import Timeline
from ...pipeline.wire import Wire
from .waves import ComputedWave, Side, Wave


class Waves:
    """Products with waves that are stored or computed, one wave in each slot."""

    def __init__(self, side: Side, burst: SpacedBurst) -> None:
        self._side, self.burst = side, burst

    def times(self, x: Wire, waves: Sequence[Wave]) -> Sum:
        if computed := [wave for wave in waves if isinstance(wave, ComputedWave)]:
            return multiply(x, self._computed(tuple(computed), x))
        table = np.array(waves).T
        time = self._shortly_before(x, 6)
        index = x.circuit.once((self, x.line, time), lambda: self._index(x.line, time))
        return scale(x, table.ravel(), index, "wave")

    def _index(self, line: Timeline, time: int) -> Wire:
        """The sample's place in the period, times the slots, plus the slot."""
        side, burst = self._side, self.burst
        if burst.parent.channels == 1:
            return counter(burst.line, side.period * side.slots, time).on(line)
        place = counter(burst.parent.frames, side.period, time - 3)
        if side.slots == 1:
            return place.on(line)
        most = side.period * side.slots - 1
        first = shift_add(place, side.slots).total(name="first_wave").within(0, most)
        return (Sum.of(burst.spread(first.on(burst.parent))) + burst.slot).total(most, "wave_index")

    def over_slots(self, x: Wire) -> Wire:
        """The sum of each sample's slots."""
        if (slots := self._side.slots) == 1 or x.is_constant:
            return self.burst.pick(x, 0)
        restart = self.burst.parent.strobe(x.time - 1)
        bound = slots * max(x.hi, -x.lo)
        return self.burst.pick(accumulate(x, restart, slots, bound, gaps=True), slots - 1)

    def _shortly_before(self, x: Wire, clocks: int) -> int:
        """In steps of a few clocks, so that groups share counters without long delays."""
        return (x.time - clocks) // 4 * 4

    def _computed(self, waves: tuple[ComputedWave, ...], x: Wire) -> Wire:
        side, burst = self._side, self.burst
        assert side.cosine
        bits = side.cosine.phase_bits + side.extra_bits
        time = self._shortly_before(x, 14)

        def by_slot(values: list[int]) -> Wire:
            return lookup(np.array(values, object), burst.slot, time)

        def phase_ramp() -> Wire:
            count = counter(burst.parent.frames, side.period, time)
            if side.slots == 1:
                return ramp(count, waves[0].step, bits).on(x.line)
            count = count.on(burst.parent)
            return multiply(burst.spread(count), by_slot([w.step for w in waves])).total().low(bits)

        def build() -> Wire:
            assert side.cosine
            phase = x.circuit.once((x.line, time, *(w.step for w in waves)), phase_ramp)
            offset = by_slot([w.offset for w in waves])
            amplitude = by_slot([w.amplitude for w in waves])
            phase = (Sum.of(phase >> side.extra_bits) + offset.on(x.line)).total()
            return cosine(side.cosine, phase, amplitude)

        return x.circuit.once((x.line, time, waves), build)

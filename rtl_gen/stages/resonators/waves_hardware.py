"""The hardware that multiplies by the sinusoids of `fsf-rotating`."""

from collections.abc import Sequence

import numpy as np

from ...blocks.cosine import cosine
from ...numeric.integers import trailing_zeros
from ...pipeline.adders import Sum, accumulate, negate_if
from ...pipeline.burst import SpacedBurst
from ...pipeline.cells import Storage
from ...pipeline.counters import counter, ramp
from ...pipeline.memory import lookup
from ...pipeline.multiplier import is_trivial, multiply, scale, shift_add
from ...pipeline.timeline import Timeline
from ...pipeline.wire import Wire, joined, select, shape_of, stage
from .waves import ComputedWave, Mirror, Side, Wave


def _blocks(table: np.ndarray, x: Wire) -> int:
    """The block RAMs that it would take in x's circuit."""
    width = shape_of(int(table.min()), int(table.max())).width
    storage = Storage(table.size, width, contents=tuple(table.flat))
    return x.circuit.cells.memory_cost(storage)[0]


class Waves:
    """Products with waves that are stored or computed, one wave in each slot."""

    def __init__(self, side: Side, burst: SpacedBurst) -> None:
        self._side, self.burst = side, burst

    def times(self, x: Wire, waves: Sequence[Wave]) -> Sum:
        if computed := [wave for wave in waves if isinstance(wave, ComputedWave)]:
            return multiply(x, self._computed(tuple(computed), x))
        table = np.array(waves).T
        mirror = Mirror.of(table) if self._side.slots > 1 and not is_trivial(table) else None
        if mirror and _blocks(mirror.half, x) < _blocks(table, x):
            return multiply(x, self._from_half(mirror, x))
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

    def _from_half(self, mirror: Mirror, x: Wire) -> Wire:
        """The table is read forwards and then backwards, when its odd waves are negated."""
        time = self._shortly_before(x, 12)
        index, is_back, slot = x.circuit.once(
            (self, x.line, time, mirror.ends), lambda: self._folded_index(mirror.ends, x.line, time)
        )
        wave = lookup(mirror.half.ravel(), index, x.time - 2, "wave")
        signs = np.outer(mirror.is_odd, [0, 1]).ravel()
        is_negated = lookup(signs, joined(slot, is_back, 1), wave.time, "wave_sign")
        return negate_if(is_negated, wave)

    def _folded_index(self, ends: int, line: Timeline, time: int) -> tuple[Wire, Wire, Wire]:
        """As `_index`, in half of a period; whether that is the second half; and the slot."""
        side, burst = self._side, self.burst
        place = counter(burst.parent.frames, side.period, time)
        place, is_back = _folded(place, ends)
        first = shift_add(place, side.slots).total(name="first_wave")
        first = burst.spread(first.on(burst.parent))
        slot = counter(burst.line, side.slots, first.time)
        index = (Sum.of(first) + slot).total((ends // 2 + 1) * side.slots - 1, "wave_index")
        return index.on(line), burst.spread(is_back.on(burst.parent)).on(line), slot.on(line)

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


def _folded(place: Wire, ends: int) -> tuple[Wire, Wire]:
    """The lesser of `place` and `ends` − `place`, and whether that is the second."""
    luts = place.circuit.prices.comparator(_bits_compared(ends // 2, len(place.value)))
    is_back = stage("is_back", lambda n: n > ends // 2, place, lo=0, hi=1, luts=luts)
    mirrored = (-Sum.of(place) + ends).total(name="mirrored")
    return select(is_back, [place, mirrored]).within(0, ends // 2), is_back


def _bits_compared(limit: int, width: int) -> int:
    """To tell whether a number exceeds the limit. Bits beside its lowest ones do not matter."""
    return width - trailing_zeros(limit + 1)

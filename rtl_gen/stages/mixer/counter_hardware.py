"""The registers that count an NCO's phase. A `sync` clears them, a clock ahead of its sample."""

from dataclasses import dataclass, replace
from fractions import Fraction
from functools import reduce

from amaranth import Const, Mux, Value

from ...numeric.phase import Tone
from ...pipeline.adders import add_with_carry, carry_steps
from ...pipeline.counters import counter, exact_phase
from ...pipeline.multiplier import shift_add
from ...pipeline.timeline import Timeline
from ...pipeline.wire import Wire, joined, shape_of, stage

# A wider accumulator is cut into limbs. With its clear, it would be the slowest path in the core.
_WIDEST_LIMB = 32


@dataclass(frozen=True)
class Counters:
    """Of one lane. Each is ready at the time that is asked for, or as soon after as may be."""

    frames: Timeline
    #: The count of the `sync` port's pulses, if there is one. It may be on a slower timeline.
    syncs: Wire | None
    lane: int = 0
    lanes: int = 1

    def exact(self, tone: Tone, bits: int, time: int) -> Wire:
        time = self._soonest(time)
        step, start = tone.step * self.lanes % 1, tone.step * self.lane
        first = tone.first_phase(bits)
        return exact_phase(self.frames, step, bits, first, time, start, self._clear(time))

    def tuned(self, frequency: Wire, multiple: int, bits: int, time: int) -> Wire:
        """The top bits of a phase that gains so many times the tuning word at each sample. All
        lanes share one accumulator, and each adds its own multiple of the word."""
        frames, word_bits = self.frames, frequency.hi.bit_length()

        def counted() -> tuple[Wire, list[Wire]]:
            own = frequency.standing(frames, time)
            step = shift_add(own, abs(multiple) * self.lanes).total(name="beat_step")
            return own, self._accumulated(step.low(word_bits), subtracts=multiple < 0)

        own, limbs = frames.circuit.once((frames, frequency, "phase"), counted)
        if not self.lane:
            return _top(limbs, bits)
        phase = shift_add(own, multiple * self.lane) + _top(limbs, word_bits)
        return phase.total(name="lane_phase").low(word_bits).rescaled(word_bits - bits)

    def place(self, line: Timeline, period: int, time: int) -> Wire:
        """The beat's number modulo a period."""
        if not self.syncs or period == 1:
            return counter(line, period, time)
        frames, circuit, time = self.frames, line.circuit, self._soonest(time)

        def build() -> Wire:
            count = circuit.signal("count", shape_of(0, period - 1))
            last = circuit.signal("last", 1)
            strobe, clear = frames.strobe(time), self._clear(time)
            circuit.drive(count, Mux(last, 0, count + 1), strobe, clear)
            circuit.drive(last, count == period - 2, strobe, clear)
            circuit.charge(circuit.prices.modulo_counter(len(count)))
            return Wire(count, frames, time, 0, period - 1)

        return circuit.once((frames, self.syncs, "place", period, time), build).on(line)

    def sync_time(self, bits: int) -> Wire:
        """The number of the latest sample that had a `sync`, modulo 2^bits."""
        frames, circuit, is_synced = self.frames, self.frames.circuit, self._is_synced(0)
        number = exact_phase(frames, Fraction(self.lanes, 1 << bits) % 1, bits, 0, is_synced.time)
        loads = frames.strobe(number.time) & is_synced.at(number.time).value
        latest = circuit.register("latest", number.value, None, loads, circuit.flushing)
        return replace(number, value=latest, time=number.time + 1, hold=frames.spacing)

    def _accumulated(self, step: Wire, subtracts: bool) -> list[Wire]:
        """The sum of the steps before this one, in limbs from the lowest. Each is a clock later
        than the one below it, which gives the carry between them its time."""
        frames, circuit, bits = self.frames, self.frames.circuit, len(step.value)
        pieces = carry_steps(0, bits, _WIDEST_LIMB)
        first_time = self._soonest(step.time)
        limbs, carry = [], Const(int(subtracts), 1)
        for time, piece in enumerate(pieces, first_time):
            width = piece.stop - piece.start
            if len(pieces) > 1:
                own = (step >> piece.start).low(width)
                own = replace(own, value=circuit.net(f"step_from{piece.start}", own.value))
                addend = ~own.at(time).value if subtracts else own.at(time).value
                register = circuit.signal(f"phase_from{piece.start}", width + (piece.stop < bits))
                limb = register[:width]
                following = add_with_carry(limb, addend, carry)
            else:
                limb = register = circuit.signal("phase", bits)
                following = limb - step.at(time).value if subtracts else limb + step.at(time).value
            circuit.drive(register, following, frames.strobe(time), self._clear(time))
            circuit.charge(circuit.prices.adder(len(register)))
            limbs.append(Wire(limb, frames, time, 0, (1 << width) - 1))
            carry = register[-1]
        return limbs

    def _soonest(self, time: int) -> int:
        return max(time, self._is_synced(time).time + 1) if self.syncs else time

    def _clear(self, time: int) -> Value:
        """For a register that a sample reads at this time."""
        frames, circuit = self.frames, self.frames.circuit
        if not self.syncs:
            return circuit.flushing

        def build() -> Value:
            is_synced = self._is_synced(time).at(time - 1).value
            circuit.charge(circuit.prices.gates(1))
            return circuit.net("restart", frames.strobe(time - 1) & is_synced | circuit.flushing)

        return circuit.once((frames, self.syncs, "restart", time), build)

    def _is_synced(self, time: int) -> Wire:
        """It is built once, in time for the first register that asks for it."""
        frames, circuit, syncs = self.frames, self.frames.circuit, self.syncs
        assert syncs

        def build() -> Wire:
            circuit.remark("A sample has a sync if the count of them has moved since the last.")
            count = syncs.standing(frames, time - 2)
            strobe, bits = frames.strobe(count.time), len(count.value)
            before = circuit.register("syncs_before", count.value, None, strobe, circuit.flushing)
            if bits == 1:
                differs = circuit.net("is_synced", count.value ^ before)
                return Wire(differs, frames, count.time, 0, 1, depth=1)
            last = Wire(before, frames, count.time, count.lo, count.hi)
            luts = circuit.prices.comparator(bits)
            return stage("is_synced", lambda a, b: a != b, count, last, lo=0, hi=1, luts=luts)

        return circuit.once((frames, syncs, "is_synced"), build)


def _top(limbs: list[Wire], bits: int) -> Wire:
    """So many bits, from only the limbs that have them."""
    needed = list(limbs)
    while sum(len(limb.value) for limb in needed[1:]) >= bits:
        del needed[0]
    whole = reduce(lambda lower, upper: joined(upper, lower, len(lower.value)), needed)
    return whole.rescaled(len(whole.value) - bits)

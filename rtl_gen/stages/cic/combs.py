"""The combs of a CIC filter, each y[n] = x[n] - x[n - 1]: side by side, or taking turns."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import partial

from amaranth import Cat, Const, Mux, Signal, Value, unsigned

from ...pipeline.adders import Sum, add_with_carry
from ...pipeline.cells import Storage, WritePort
from ...pipeline.delays import own_channel, soonest
from ...pipeline.storage import address_bits, fifo_ram
from ...pipeline.timeline import Timeline
from ...pipeline.trial import trial_area
from ...pipeline.wire import Wire, fitted, latest, select
from .sizes import FEWEST_IN_TURN, clocks_in_turn


def ready(x: Wire, changes: Timeline | None) -> Wire:
    """No sooner than state can be kept for it, and emptied."""
    line = x.line
    first = soonest(line, line.channels) if line.channels > 1 else line.origin
    return x.at(max(x.time, changes.origin + 1 if changes else 0, first))


def emptied(line: Timeline, time: int, changes: Timeline | None) -> Value:
    return changes.advance(time) if changes else line.circuit.flushing


def comb(name: str, x: Wire, changes: Timeline | None, fresh: Wire | None = None) -> Wire:
    """With a subtractor of its own. A `fresh` sample has no past."""
    line, circuit, x = x.line, x.circuit, ready(x, None)
    enable, clear = line.strobe(x.time), emptied(line, x.time, changes)
    if circuit.prices.inverters(1) and line.channels == 1:
        # The subtractor's inverters cost nothing before a register.
        flipped, shape = Mux(clear, -1, ~x.value), x.value.shape()
        newest = ~circuit.register(f"{name}_previous_inverted", flipped, shape, enable | clear)
        circuit.charge(circuit.prices.gates(1))
    else:
        newest = circuit.register(f"{name}_previous", x.value, enable=enable, clear=clear)
    previous = Wire(own_channel(line, newest, x.time, name), line, x.time, x.lo, x.hi)
    if fresh:
        previous = select(fresh, [previous, Wire.constant(line, 0)])
    return (Sum.of(x) - previous).total(name=name)


#: Makes the combs' results from I and Q, or from a real sample; and is emptied at the changes.
Form = Callable[[Sequence[Wire], Timeline | None], list[Wire]]


def smallest(x: Sequence[Wire], side_by_side: Form, in_turn: "InTurn | None") -> Form:
    """Of the forms that these parts have the time for."""
    line = x[0].line
    if not in_turn or line.channels > 1 or any(part.is_constant for part in x):
        return side_by_side
    if in_turn.count < FEWEST_IN_TURN or in_turn.bits >= line.circuit.cells.longest_carry:
        return side_by_side
    most = min(len(x), line.spacing // clocks_in_turn(in_turn.count))
    forms = [side_by_side] + [
        partial(in_turn.build, turns=turns, in_ram=in_ram)
        for turns in range(1, most + 1)
        for in_ram in (False, True)
    ]
    if not forms[1:]:
        return side_by_side
    return min(forms, key=lambda form: trial_area(lambda wires: form(wires, None), x))


@dataclass(frozen=True)
class InTurn:
    """So many combs on one accumulator. It starts from the input, and each clock takes off what it
    held at the same step for the sample before. So it passes through every comb's result."""

    count: int
    #: The accumulator wraps at this width.
    bits: int
    #: What is done with its last value, before I and Q go their own ways.
    finish: Callable[[Wire], Wire]

    def build(
        self, x: Sequence[Wire], changes: Timeline | None, turns: int, in_ram: bool
    ) -> list[Wire]:
        """With two `turns`, Q follows I on the same accumulator."""
        line, circuit = x[0].line, x[0].circuit
        circuit.remark(
            f"{self.count} combs take turns: the accumulator starts from the input, and then takes "
            "off what it held at each step for the sample before."
        )
        first = max(latest(x), line.origin + 2, changes.origin + 2 if changes else 0)
        starts = [first + turn * clocks_in_turn(self.count) for turn in range(turns)]
        units = [x[n : n + turns] for n in range(0, len(x), turns)]
        totals = [circuit.signal("combed", self.bits) for _ in units]
        past = (self._ram if in_ram else self._ring)(line, Cat(totals), starts)
        loads = line.strobe(first)
        if turns > 1:
            loads = circuit.register("comb_loads", _any_strobe(line, starts, -1))
        is_idle = self._is_idle(line, starts, changes)
        y = []
        for number, (parts, total) in enumerate(zip(units, totals)):
            # The lowest bit is the carry, which makes the complement a negation.
            term = Cat(1, ~past[number * self.bits : (number + 1) * self.bits])
            for part, start in zip(parts, starts):
                sample = fitted(part.at(start).value, unsigned(self.bits))
                term = Mux(line.strobe(start), Cat(0, sample), term)
            term = circuit.register("comb_term", term, clear=is_idle)
            circuit.drive(total, add_with_carry(total, term[1:], term[0]), clear=loads)
            prices = circuit.prices
            circuit.charge(turns * prices.multiplexer(self.bits), prices.adder(self.bits))
            y += self._results(line, total, starts)
        return y

    def _results(self, line: Timeline, total: Signal, starts: list[int]) -> list[Wire]:
        clocks = clocks_in_turn(self.count)
        hold = line.spacing - clocks + 1 if len(starts) == 1 else 1
        last = Wire(total, line, starts[0] + clocks, 0, (1 << self.bits) - 1, hold)
        y = self.finish(last.wrapped(self.bits))
        if y.is_constant:
            return [y] * len(starts)
        times = (y.time + start - starts[0] for start in starts)
        return [Wire(y.value, line, time, y.lo, y.hi, y.hold, y.depth) for time in times]

    def _is_idle(self, line: Timeline, starts: list[int], changes: Timeline | None) -> Signal:
        """Low while there is a term to add. Once the filter is emptied, there is only the input."""
        circuit, time = line.circuit, starts[0] - 1
        strobe, clear = line.strobe(time), emptied(line, time, changes)
        is_filled = circuit.register("comb_is_filled", Const(1), enable=strobe, clear=clear)
        has_past = circuit.register("comb_has_past", is_filled, enable=strobe)
        is_idle = circuit.signal("comb_is_idle", 1)
        ends = ~has_past | _any_strobe(line, starts, self.count)
        circuit.drive(is_idle, ~_any_strobe(line, starts, -1) & (is_idle | ends))
        circuit.charge(circuit.prices.gates(2 * len(starts)))
        return is_idle

    def _is_stored(self, line: Timeline, starts: list[int]) -> Signal:
        """High while the accumulator has 0, and then each comb's input."""
        circuit = line.circuit
        is_stored = circuit.signal("comb_is_stored", 1)
        stays = is_stored & ~_any_strobe(line, starts, self.count + 1)
        circuit.drive(is_stored, _any_strobe(line, starts, 0) | stays)
        circuit.charge(circuit.prices.gates(len(starts)))
        return is_stored

    def _ring(self, line: Timeline, word: Value, starts: list[int]) -> Value:
        """What `word` will be in the next clock, as it was for the sample before."""
        is_stored = self._is_stored(line, starts)
        for _ in range(len(starts) * (self.count + 1) - 1):
            word = line.circuit.register("comb_previous", word, enable=is_stored)
        return word

    def _ram(self, line: Timeline, word: Value, starts: list[int]) -> Value:
        """The same. Each word is read two clocks before it is written again."""
        circuit, depth = line.circuit, len(starts) * clocks_in_turn(self.count) - 1
        read, written = (
            circuit.signal(name, address_bits(depth)) for name in ("comb_read", "comb_write")
        )
        for address, time in ((read, starts[0] - 2), (written, starts[0])):
            circuit.drive(address, address + 1, clear=line.strobe(time))
            circuit.charge(circuit.prices.counter(len(address)))
        port = WritePort(written, word, self._is_stored(line, starts))
        storage = Storage(1 << len(read), len(word), write=port)
        return fifo_ram(circuit, storage, read, Const(1), "comb_previous")


def _any_strobe(line: Timeline, starts: list[int], clocks: int) -> Value:
    """High so many clocks after each start."""
    first, *others = (line.strobe(start + clocks) for start in starts)
    return Cat(first, *others).any() if others else first

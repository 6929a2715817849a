"""Moves samples across lanes, by an amount that changes from beat to beat."""

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import replace
from functools import cache

from amaranth import Mux

from .adders import Sum
from .wire import Wire, aligned, select, shape_of, stage


def chosen(key: Wire, choices: Mapping[int, Wire]) -> Wire:
    """choices[key]. The key's lowest bits are enough to tell."""
    bits = (key.hi - key.lo).bit_length()
    keys = (key.lo + (low - key.lo) % (1 << bits) for low in range(1 << bits))
    return select(key.low(bits), [choices[min(each, key.hi)] for each in keys])


def shifted(wires: Sequence[Wire], amount: Wire, places: Iterable[int]) -> list[Wire]:
    """A barrel shifter: wires[(place + amount) mod len(wires)], for each place."""

    @cache
    def picked(place: int, bit: int) -> Wire:
        """Shifted by the amount's bits from this one up, two of them in each clock."""
        upper = amount >> bit
        if upper.is_constant:
            return wires[(place + (upper.lo << bit)) % len(wires)]
        digits = range(min(upper.hi + 1, 4))
        choices = [picked((place + (digit << bit)) % len(wires), bit + 2) for digit in digits]
        return select(upper.low(2) if upper.hi > 3 else upper, choices)

    return [picked(place, 0) for place in places]


class Packing:
    """From beats whose first `count` lanes have samples, to full beats of so many `lanes`."""

    def __init__(self, count: Wire, lanes: int, name: str) -> None:
        line, circuit = count.line, count.circuit
        self._lanes = lanes
        #: Of the full beats.
        self.line = line
        self._is_needed = count.lo < lanes
        if not self._is_needed:
            return
        circuit.remark(f"`fill` counts the samples that wait for a beat of {lanes} to be full.")
        count, short = aligned([count, (Sum.of(count) - lanes).total(name="short")], line.origin)
        time = count.time
        fill = circuit.signal("fill", shape_of(0, lanes - 1))
        over = circuit.net("over", fill + short.value, shape_of(-lanes, lanes - 1))
        following = Mux(over[-1], fill + count.value, over)
        circuit.drive(fill, following, line.strobe(time), circuit.flushing)
        prices = circuit.prices
        circuit.charge(2 * prices.adder(len(over)), prices.multiplexer(len(fill)))
        self._fill = Wire(fill, line, time, 0, lanes - 1)
        self._is_full = Wire(circuit.register("is_full", ~over[-1]), line, time + 1, 0, 1)
        due = line.strobe(time + 1) & self._is_full.value
        self.line = line.some(name, due, time + 2, lanes // count.hi)

    def __call__(self, x: Sequence[Wire]) -> list[Wire]:
        """One part of a sample, by lane."""
        if not self._is_needed:
            return list(x)
        padded = [*x, *[x[-1]] * (self._lanes - len(x))]
        rotated = shifted(padded[::-1], self._fill, range(self._lanes))[::-1]
        return [self._oldest(lane, new).on(self.line) for lane, new in enumerate(rotated)]

    def _oldest(self, lane: int, new: Wire) -> Wire:
        """The sample that has been waiting in this lane, or else the new one."""
        if lane == self._lanes - 1 or new.is_constant:
            return new
        circuit = new.circuit
        luts = circuit.prices.comparator(len(self._fill.value))
        waits = circuit.once(
            (self, lane),
            lambda: stage("waits", lambda fill: fill > lane, self._fill, lo=0, hi=1, luts=luts),
        )
        new, waits, is_full = aligned([new, waits, self._is_full])
        loads = new.line.strobe(new.time) & (is_full.value | ~waits.value)
        circuit.charge(circuit.prices.gates(1))
        waiting = circuit.register("waiting", new.value, enable=loads)
        return select(waits, [new, replace(new, value=waiting, hold=1, depth=0)])

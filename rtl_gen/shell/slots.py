"""Counts the beats that pass a port."""

from dataclasses import dataclass

from amaranth import Mux, Signal, Value

from ..pipeline.circuit import Circuit


@dataclass(frozen=True)
class Slot:
    """Of the next beat to pass."""

    number: Signal
    is_first: Signal
    is_last: Signal


def slots(
    circuit: Circuit, name: str, passes: Value, period: int, first: int = 0, step: int = 1
) -> Slot:
    """After a reset, the count is at slot `first`. Each slot's number is a `step` higher."""
    number = circuit.signal(name, ((period - 1) * step).bit_length(), init=first * step)
    is_first = circuit.signal(f"{name}_is_first", 1, init=first == 0)
    is_last = circuit.signal(f"{name}_is_last", 1, init=first == period - 1)
    circuit.drive(number, Mux(is_last, 0, number + step), passes, circuit.flushing)
    circuit.drive(is_first, is_last, passes, circuit.flushing)
    circuit.drive(is_last, number == (period - 2) * step, passes, circuit.flushing)
    prices = circuit.prices
    circuit.charge(prices.modulo_counter(len(number)), prices.gates(2))
    return Slot(number, is_first, is_last)

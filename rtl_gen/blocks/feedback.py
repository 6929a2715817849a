"""Recursions whose delay is made of the registers of their own arithmetic."""

import operator
from collections.abc import Callable, Sequence
from functools import reduce

from amaranth import Const, Signal, Value

from .circuit import Circuit
from .sharing import mux_latency
from .timeline import Timeline
from .wire import Wire, aligned, latest, shape_of

#: From past[k][part], the state (k + 1)·lag samples ago, to what is added to each part of u.
Feedback = Callable[[list[list[Wire]]], list[Wire]]


class _Loop(Timeline):
    """Logical stages from time 0, of which only those in `registers` end in a register."""

    def __init__(self, circuit: Circuit, registers: Sequence[int] | None, enable: Value) -> None:
        super().__init__(circuit, None, 0, 1)
        self._registers, self.enable = registers, enable

    def has_register(self, time: int) -> bool:
        return self._registers is None or time in self._registers


def _by_worth(stages: int, multiplier: int) -> list[int]:
    """The stages in the order in which a register after them shortens the slowest path most."""
    adders, order = [(multiplier, stages)], []
    while adders:
        first, end = adders.pop(0)
        if first < end:
            order.append(middle := (first + end) // 2)
            adders += [(first, middle), (middle + 1, end)]
    ranked = [multiplier - 1, *order[:1], 0, *order[1:], *range(1, multiplier - 1)]
    return [time for time in ranked if time < stages]


def recursion(
    u: Sequence[Wire], feedback: Feedback, order: int, lag: int, reach: int
) -> list[Wire]:
    """s[n] = u[n] + feedback(s[n − lag], … s[n − order·lag]) / 2, rounded half up.

    With clocks to spare, the arithmetic is done between samples on shared multipliers. Otherwise
    the loop has lag·spacing registers to spend, which advance only with samples: one holds s, and
    the rest go inside the multipliers and adders.
    """
    line, circuit, shape = u[0].line, u[0].circuit, shape_of(-reach, reach)
    states = [circuit.signal("state", shape) for _ in u]

    def wires(values: Sequence[Value], on: Timeline, time: int, hold: int = 1) -> list[Wire]:
        return [Wire(value, on, time, -reach, reach, hold) for value in values]

    trial = _Loop(Circuit(circuit.cells), None, None)
    stages = latest(feedback([wires(states, trial, 0)] * order))
    slack = line.spacing - 1 - stages - mux_latency(line)
    start = max(latest(u) - (stages if slack > 0 else 0), line.origin + 1)
    # past[k] is s[n − 1 − k], up to and including the clock in which s[n] is written.
    depth = order * lag if slack > 0 else (order - 1) * lag + 1
    past = [states, *([circuit.signal("state", shape) for _ in u] for _ in range(depth - 1))]
    if slack > 0:
        usual, line.patience = line.patience, min(slack, line.patience)
        fed = feedback([wires(values, line, start, stages) for values in past[lag - 1 :: lag]])
        line.patience, time = usual, latest([*u, *fed])
        added = [wire.at(time).value for wire in fed]
    else:
        time, spare = start, lag * line.spacing - 1
        kept = _by_worth(stages, circuit.cells.multiplier_latency)[:spare]
        loop = _Loop(circuit, kept, _steps(line, time) if lag > 1 else None)
        fed = feedback([wires(values, loop, 0) for values in past[::lag]])
        added = [wire.value for wire in aligned(fed, stages)]
        # s stays for a whole spacing, so up to that many registers less come to the same.
        for _ in range(spare - line.spacing + 1 - len(kept)):
            added = [circuit.register("delayed", value, enable=loop.enable) for value in added]
        circuit.clear_for(spare + depth + 8)
    for part, state in enumerate(states):
        following = (u[part].at(time).value.shift_left(1) | Const(1)) + added[part]
        _shift_in(line, time, following.shift_right(1), [values[part] for values in past])
        circuit.cost.luts += len(state) + 3
    return wires(states, line, time + 1, line.spacing)


def _shift_in(line: Timeline, time: int, value: Value, registers: Sequence[Signal]) -> None:
    for register in registers:
        line.circuit.drive(register, value, line.strobe(time), line.circuit.clearing)
        value = register


def _steps(line: Timeline, time: int) -> Value:
    """High for `spacing` clocks from `time` on, and during clearing."""
    ahead = (line.strobe(time - 1 + clock) for clock in range(line.spacing))
    return line.circuit.register("step", reduce(operator.or_, ahead) | line.circuit.clearing)

"""Recursions whose delay is made of the registers of their own arithmetic.

That arithmetic runs freely, as no multiplier may have a clock enable. When samples pause, the
results that are on their way round the loop gather in a short FIFO.
"""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from itertools import pairwise

from amaranth import Cat, Const, Mux, Signal, Value

from ...pipeline.cells.style import Style
from ...pipeline.circuit import Circuit
from ...pipeline.delays import FLUSH_MARGIN, delayed, soonest
from ...pipeline.diagram import part_names
from ...pipeline.sharing import copy_slots, mux_latency
from ...pipeline.timeline import Timeline
from ...pipeline.wire import Wire, aligned, latest, shape_of

#: From past[k][part], the state (k + 1)·lag samples ago, to what is added to each part of u.
Feedback = Callable[[list[list[Wire]]], list[Wire]]

# A loop's stages are counted before it is built, so nothing about them may depend on the rest.
_IN_LOOPS = Style(spare_bits=0, cascades=False)


class _Stages(Timeline):
    """Logical stages from time 0, of which only those in `registers` end in a register."""

    def __init__(self, circuit: Circuit, registers: Sequence[int] | None) -> None:
        super().__init__(circuit, None, 0, 1)
        self._registers = registers

    def has_register(self, time: int) -> bool:
        return self._registers is None or time in self._registers


@dataclass
class _Loop:
    line: Timeline
    feedback: Feedback
    order: int
    lag: int
    bound: int
    #: past[k][part] is s[n − 1 − k], up to and including the clock in which s[n] is written.
    past: dict[int, list[Signal]]

    def state(self, age: int) -> list[Signal]:
        if age not in self.past:
            names = (f"{newest.name}_lag{age}" for newest in self.past[0])
            shape = shape_of(-self.bound, self.bound)
            self.past[age] = [self.line.circuit.signal(name, shape) for name in names]
        return self.past[age]

    @property
    def is_long(self) -> bool:
        """Whether its past may go into RAM."""
        return self.line.channels > 1 and self.lag > self.line.circuit.cells.longest_shift_register

    def fed(self, ahead: int, on: Timeline, time: int, hold: int = 1) -> list[Wire]:
        """The feedback for the sample that lies `ahead` of the one last written."""
        states = (self.state((k + 1) * self.lag - ahead) for k in range(self.order))
        return self.feedback(
            [[Wire(s, on, time, -self.bound, self.bound, hold) for s in parts] for parts in states]
        )

    def stages(self) -> int:
        """Of the feedback, with a register after every operation."""
        return self._tried(_Stages(self.line.circuit.sketch(), None))

    def shared_stages(self, patience: int = 0, start: int = 0) -> int:
        """The same on time-multiplexed multipliers, if a product waits so long for one."""
        trial = Timeline(self.line.circuit.sketch(), Signal(), 0, self.line.spacing)
        trial.patience = patience
        copy_slots("dsp", self.line, trial)
        return self._tried(trial, start)

    def _tried(self, trial: Timeline, start: int = 0) -> int:
        states = [Wire(part, trial, start, -self.bound, self.bound) for part in self.past[0]]
        return latest(self.feedback([states] * self.order)) - start


def recursion(
    u: Sequence[Wire], feedback: Feedback, order: int, lag: int, bound: int, name: str = "state"
) -> list[Wire]:
    """s[n] = u[n] + feedback(s[n − lag], … s[n − order·lag]) / 2, rounded half up.

    Channels lengthen the lag, so they are interleaved in the loop's own pipeline.
    """
    line, circuit = u[0].line, u[0].circuit
    states = [circuit.signal(each, shape_of(-bound, bound)) for each in part_names(name, len(u))]
    loop = _Loop(line, feedback, order, lag * line.channels, bound, {0: states})
    u = aligned(u, soonest(line, loop.lag)) if loop.is_long else u
    circuit.remark(f"The feedback of {name}.")
    with circuit.styled(_IN_LOOPS):
        stages = loop.stages()
        shared = stages + mux_latency(line)
        if shared < line.spacing - 1:  # Only then is it worth a second trial.
            shared = max(shared, loop.shared_stages())
        if (slack := line.spacing - 1 - shared) > 0:
            time, added = _between_samples(loop, u, stages, slack)
        else:
            time = max(latest(u), line.origin + 1)
            added = _pipelined(loop, time, stages)
    circuit.remark("The new state, and its past.")
    for part, (wire, fed) in enumerate(zip(u, added)):
        doubled = (wire.at(time).value.shift_left(1) | Const(1)) + fed
        _shift_in(loop, part, time, doubled.shift_right(1))
        circuit.charge(circuit.prices.adder(len(states[part]) + 1))
    return [Wire(state, line, time + 1, -bound, bound, line.spacing) for state in states]


def _between_samples(
    loop: _Loop, u: Sequence[Wire], stages: int, slack: int
) -> tuple[int, list[Value]]:
    """With clocks to spare, loops share time-multiplexed multipliers. Returns when the feedback is
    ready, and the feedback."""
    line = loop.line
    start = max(latest(u) - stages, line.origin + 1)
    usual, patience = line.patience, min(slack, line.patience)
    # A late product can reorder the adders, and so lose more clocks than it waited.
    while patience and loop.shared_stages(patience, start) >= line.spacing:
        patience -= 1
    line.patience = patience
    fed = loop.fed(1, line, start, hold=max(stages, 1))
    line.patience = usual
    time = latest([*u, *fed])
    assert time - start < line.spacing, "the next sample would read the state before it is written"
    return time, [wire.at(time).value for wire in fed]


def _pipelined(loop: _Loop, time: int, stages: int) -> list[Value]:
    """The feedback at `time`, from a loop of lag·spacing clocks: one register holds s, and the
    others go inside the multipliers and adders."""
    line, circuit = loop.line, loop.line.circuit
    clocks = loop.lag * line.spacing
    registers = _by_worth(stages, circuit.cells.multiplier_latency)[: clocks - 1]
    loop_latency = 1 + len(registers)
    if loop_latency <= line.spacing:  # Each state stands still until its feedback has been used.
        circuit.flush_for(loop_latency + 8)
        return _values(loop.fed(1, _Stages(circuit, registers), 0), stages)
    # A clock to spare lets every result go through the FIFO, which takes its bypass off the path.
    direct = loop_latency == clocks
    ahead = -(-(loop_latency + (not direct)) // line.spacing)
    fresh = _values(loop.fed(ahead, _Stages(circuit, registers), 0), stages)
    return _waiting(line, fresh, ahead, time + loop_latency, time, direct)


def _values(wires: Sequence[Wire], time: int) -> list[Value]:
    return [wire.value for wire in aligned(wires, time)]


def _by_worth(stages: int, multiplier: int) -> list[int]:
    """The stages in the order in which a register after them shortens the slowest sizes most."""
    adders, order = [(multiplier, stages)], []
    while adders:
        first, end = adders.pop(0)
        if first < end:
            order.append(middle := (first + end) // 2)
            adders += [(first, middle), (middle + 1, end)]
    ranked = [multiplier - 1, *order[:1], 0, *order[1:], *range(1, multiplier - 1)]
    return [time for time in ranked if time < stages]


def _waiting(
    line: Timeline, fresh: Sequence[Value], depth: int, arrives: int, used: int, direct: bool
) -> list[Value]:
    """Each sample's `fresh` values, `depth` samples later. A reset leaves the FIFO full of zeros.

    With `direct`, values that are used in the clock in which they arrive pass the FIFO by.
    """
    circuit = line.circuit
    push, pop = line.strobe(arrives), line.strobe(used)

    def occupancy() -> Signal:
        """A bit for each place, from the head on."""
        filled = circuit.signal("places_filled", depth, init=(1 << depth) - 1)
        circuit.drive(filled, Mux(push, Cat(1, filled), filled[1:]), push ^ pop, circuit.flushing)
        prices = circuit.prices
        circuit.charge(prices.multiplexer(depth), prices.gates(depth + 1))
        return filled

    circuit.remark("Results wait here for their samples, when those come with gaps.")
    filled = circuit.once((line, "places filled", depth, arrives, used), occupancy)
    heads = []
    for value in fresh:
        behind = value
        for place in reversed(range(depth)):
            moving_up = Mux(filled[place + 1], behind, value) if place + 1 < depth else value
            free = pop | ~filled[place]
            behind = circuit.register("waiting", moving_up, value.shape(), free, circuit.flushing)
        heads.append(Mux(filled[0], behind, value) if direct else behind)
        circuit.charge(circuit.prices.multiplexer(len(value)) * (depth - 1 + direct))
    return heads


def _shift_in(loop: _Loop, part: int, time: int, value: Value) -> None:
    line = loop.line
    circuit = loop.line.circuit
    ages = sorted(loop.past)
    for age in [0] if loop.is_long else range(ages[-1] + 1):
        circuit.drive(register := loop.state(age)[part], value, line.strobe(time), circuit.flushing)
        value = register
    for before, age in pairwise(ages) if loop.is_long else ():
        value = delayed(line, value, age - before, time, f"{register.name}_past", before)
        circuit.assign(loop.past[age][part], value)
        # The zeros then have to go round the loop too.
        circuit.flush_for(2 * age + 3 * FLUSH_MARGIN + loop.lag)

"""Chooses among ways to build one thing, by building each in a circuit that is thrown away."""

from collections.abc import Callable, Sequence
from dataclasses import replace

from amaranth import Signal

from .channels import interleaved
from .timeline import Timeline
from .wire import Wire


def trial_area(
    build: Callable[[list[Wire]], object], wires: Sequence[Wire], shares_multiplier: bool = False
) -> float:
    """In LUTs, of what `build` makes from wires like these, which share their frames."""
    frames, real = wires[0].line.frames, wires[0].circuit
    circuit, style = real.sketch(), real.cells.style
    # The style may allow only so many in all.
    circuit.cost.multipliers = real.cost.multipliers - shares_multiplier
    copy = Timeline(circuit, Signal(name="valid"), frames.origin, frames.spacing)
    build([replace(w, line=interleaved(copy, w.line.channels, w.line.spacing)) for w in wires])
    circuit.finish()
    cost, prices = circuit.cost, circuit.prices
    return prices.area(
        max(cost.multipliers - real.cost.multipliers, 0) * style.multiplier_worth,
        cost.block_rams * style.logic_memory,
        prices.logic(cost.luts, cost.registers),
        cost.registers * style.register_worth,
    )

"""Counts a timeline's samples, and keeps one in so many."""

from amaranth import Mux, Signal

from .timeline import Timeline
from .wire import Wire, shape_of


def counted(line: Timeline, period: int, time: int, first: int = 0) -> tuple[Wire, Wire]:
    """The sample's number, less `first`, modulo `period`; and whether it is the period's last."""
    circuit, strobe = line.circuit, line.strobe(time - 1)
    count = circuit.signal("count", shape_of(0, period - 1), init=period - 1 - first)
    last = circuit.signal("last", 1, init=first == 0)
    following = count + 1 if period == 1 << len(count) else Mux(last, 0, count + 1)
    circuit.drive(count, following, strobe, circuit.flushing)
    circuit.drive(last, count == period - 2, strobe, circuit.flushing)
    circuit.charge(circuit.prices.modulo_counter(len(count)))
    return Wire(count, line, time, 0, period - 1, line.spacing), Wire(last, line, time, 0, 1)


def decimated(
    line: Timeline, factor: int, name: str = "kept", least: int = 0, first: int = 0
) -> Timeline:
    """Frames first, first + factor and so on. They may be known to have a `least` spacing."""
    line, circuit = line.frames, line.circuit
    if factor == 1:
        return line

    def keep(valid: Signal, time: int) -> None:
        circuit.remark(f"One sample of every {factor} is kept.")
        # One clock before the counter shows a sample, `last` still describes the one before it.
        _, last = counted(line, factor, time, first)
        circuit.drive(valid, line.strobe(time - 1) & last.value, clear=circuit.flushing)

    kept = line.derived(name, keep, line.origin + 1, max(line.span(factor), least))
    kept.tail = line.tail
    kept.span = lambda count: max(line.span(count * factor), count * least)
    kept.cause = lambda number: line.cause(first + number * factor)
    kept.lag = lambda number: line.lag(first + number * factor)
    return kept

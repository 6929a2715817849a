"""Samples that wait in a short FIFO, for a datapath that takes them when it is ready."""

from collections.abc import Mapping, Sequence

from amaranth import Cat, Const, Signal, Value

from ..pipeline.channels import in_order, interleaved, unpacked
from ..pipeline.diagram import part_names
from ..pipeline.memory import address_bits
from ..pipeline.timeline import Timeline
from ..pipeline.wire import Wire, latest
from .fifo import SPACE_LATENCY, fifo, head_stream


def in_flight(line: Timeline, clocks: int) -> int:
    """How many samples can reach a FIFO, `clocks` behind the gate, once `has_space` has fallen."""
    evenly = -(-(clocks + line.tail + SPACE_LATENCY) // line.spacing)
    if line.channels == 1:
        return evenly
    last = clocks + (line.channels - 1) * line.spacing
    return min(evenly, line.channels * in_flight(line.frames, last))


class Waiting:
    """Their gate is at the core's input. With several channels, only the controls go through the
    FIFO, once the whole frame is in a ring beside it."""

    def __init__(
        self,
        x: Sequence[Wire],
        controls: Mapping[str, Wire],
        has_space: Signal,
        slack: int | None = None,
    ) -> None:
        """Drives the gate's `has_space`. With `slack`, that stays high until so many frames more
        are waiting than would outlast the way here."""
        circuit, line, frames = x[0].circuit, x[0].line, x[0].line.frames
        time = max(latest(x), line.origin) + (line.channels - 1) * line.spacing
        controls = {name: wire.standing(frames, time) for name, wire in controls.items()}
        self._x, self._names = x, list(controls)
        self._through_fifo = [*controls.values(), *(x if line is frames else ())]
        time = max([time, *(wire.time for wire in controls.values())])
        words = [wire.at(time).value for wire in self._through_fifo if not wire.is_constant]
        word = Cat(words) if words else Const(0, 1)
        due = in_flight(frames, time)
        waiting = 0 if slack is None else due - frames.tail // frames.spacing + 1 + slack
        self._most_frames = (1 << address_bits(due + waiting + 2)) + 4
        #: Offers the oldest frame.
        self.stream = head_stream(circuit, "queued", len(word))
        spare, fifo_latency = fifo(circuit, word, frames.strobe(time), self.stream, due, waiting)
        circuit.assign(has_space, spare)
        #: The soonest that a frame is on offer.
        self.time = time + fifo_latency
        self._offered = unpacked(self.stream.payload, self._through_fifo)
        #: Those of the frame on offer.
        self.controls = dict(zip(controls, self._offered))

    def taken(
        self, frames: Timeline, takes: Value | None, stride: int
    ) -> tuple[list[Wire], dict[str, Wire]]:
        """The samples and the controls, on a timeline that begins a clock after each is taken. They
        stand until the next if `takes` says when that is. Channels come a `stride` apart."""

        def kept(wire: Wire, value: Value, name: str) -> Wire:
            if wire.is_constant:
                return Wire.constant(frames, wire.lo)
            value = frames.circuit.register(f"taken_{name}", value, enable=takes)
            hold = 1 if takes is None else frames.spacing
            return Wire(value, frames, frames.origin, wire.lo, wire.hi, hold)

        names = [*self._names, *part_names("x", len(self._x))]
        wires = list(map(kept, self._through_fifo, self._offered, names))
        controls, x = dict(zip(self._names, wires)), wires[len(self._names) :]
        if (channels := self._x[0].line.channels) > 1:
            x = in_order(
                self._x, interleaved(frames, channels, stride), self._most_frames * channels
            )
        return x, controls

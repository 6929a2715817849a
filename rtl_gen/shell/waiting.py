"""Samples that wait in a short FIFO, for a datapath that takes them when it is ready."""

from collections.abc import Mapping, Sequence
from itertools import chain, islice

from amaranth import Cat, Const, Signal, Value

from ..pipeline.channels import in_order, interleaved, unpacked
from ..pipeline.storage import address_bits
from ..pipeline.timeline import Timeline
from ..pipeline.wire import Wire, latest
from .fifo import SPACE_LATENCY, fifo, head_stream
from .throttle import throttle


def in_flight(line: Timeline, clocks: int) -> int:
    """How many samples can reach a FIFO, `clocks` behind the gate, once `has_space` has fallen."""
    evenly = -(-(clocks + line.tail + SPACE_LATENCY) // line.spacing)
    if line.channels == 1:
        return evenly
    last = clocks + (line.channels - 1) * line.spacing
    return min(evenly, line.channels * in_flight(line.frames, last))


class Waiting:
    """Their gate is at the core's input. A group of several channels waits in a ring beside the
    FIFO, which has the frame's controls once all of it is there."""

    def __init__(
        self,
        groups: Sequence[Sequence[Wire]],
        controls: Mapping[str, Wire],
        has_space: Signal,
        slack: int | None = None,
    ) -> None:
        """Drives the gate's `has_space`. With `slack`, that stays high until so many frames more
        are waiting than would outlast the way here."""
        circuit, frames = groups[0][0].circuit, groups[0][0].line.frames
        time = max(map(_last_slot, groups))
        controls = {name: wire.standing(frames, time) for name, wire in controls.items()}
        self.circuit = circuit
        self._groups = groups
        self._names = list(controls)
        alone = [x for x in groups if x[0].line is frames]
        self._through_fifo = [*controls.values(), *chain(*alone)]
        self._names += [wire.stem for wire in chain(*alone)]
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

    def ticks(self, has_space: Value, needs: Value, clocks: int) -> Value:
        """High as often as there is space, but so many `clocks` apart at least. A tick that `needs`
        a frame waits for one, and takes it."""
        circuit = self.circuit
        tick = circuit.signal("tick", 1)
        allowed = circuit.signal("may_tick", 1)
        circuit.drive(allowed, has_space & throttle(circuit, tick, clocks), clear=circuit.flushing)
        circuit.assign(tick, allowed & (self.stream.valid | ~needs))
        circuit.assign(self.stream.ready, allowed & needs)
        return tick

    def taken(
        self, frames: Timeline, takes: Value | None, stride: int
    ) -> tuple[list[Wire], dict[str, Wire]]:
        """The groups' samples, end to end, and the controls, on a timeline that begins a clock
        after each is taken. They stand until the next if `takes` says when that is. Channels come a
        `stride` apart."""

        def kept(wire: Wire, value: Value, name: str) -> Wire:
            if wire.is_constant:
                return Wire.constant(frames, wire.lo)
            value = frames.circuit.register(f"taken_{name}", value, enable=takes)
            hold = 1 if takes is None else frames.spacing
            return Wire(value, frames, frames.origin, wire.lo, wire.hi, hold)

        wires = iter(list(map(kept, self._through_fifo, self._offered, self._names)))
        controls = {name: next(wires) for name in self.controls}
        samples: list[Wire] = []
        for x in self._groups:
            if (channels := x[0].line.channels) == 1:
                samples += islice(wires, len(x))
            else:
                line = interleaved(frames, channels, stride)
                samples += in_order(x, line, self._most_frames * channels)
        return samples, controls


def _last_slot(x: Sequence[Wire]) -> int:
    """When a frame's last channel is there."""
    line = x[0].line
    return max(latest(x), line.origin) + (line.channels - 1) * line.spacing

"""When things happen: one valid bit, delayed to wherever it is needed."""

from collections.abc import Callable

from amaranth import Shape, Value, signed

from .circuit import Circuit

# Beyond this many clocks a countdown is smaller than a chain of registers.
_LONGEST_CHAIN = 24


class Timeline:
    """A series of samples that are at least `spacing` clocks apart.

    Times count clocks from the handshake of the input that caused a sample, on every timeline.
    `valid` marks each sample at time `origin`. Where one sample is repeated, each repeat counts
    from as much later as it comes.
    """

    def __init__(
        self, circuit: Circuit, valid: Value, origin: int, spacing: int, name: str = "slot"
    ) -> None:
        self.circuit, self.origin, self.spacing, self.name = circuit, origin, spacing, name
        self._strobes = {origin: valid}
        #: How long an operation may wait for its turn on a shared unit.
        self.patience = 32
        #: For slots that share units with other bursts: their samples' timeline, and how many.
        self.burst: tuple[Timeline, int] | None = None
        #: The slower timeline whose samples this one repeats, if any.
        self.source: Timeline | None = None
        #: By so many clocks, the last sample that comes of an input can be later than the first.
        self.tail = 0
        #: The fewest clocks from a sample until so many samples later.
        self.span: Callable[[int], int] = lambda samples: samples * spacing
        #: From a sample's number, that of the input's beat or frame which brings it.
        self.cause: Callable[[int], int] = lambda number: number
        #: From a sample's number, the clocks by which it follows the first that its input brings.
        self.lag: Callable[[int], int] = lambda number: 0
        #: With more than one, its samples are that many signals' in turn.
        self.channels = 1

    @property
    def frames(self) -> "Timeline":
        """With one sample for all of the channels. What they have in common is on this one."""
        return self.source if self.source and self.channels > 1 else self

    @classmethod
    def after(
        cls, circuit: Circuit, name: str, event: Value, origin: int, spacing: int
    ) -> "Timeline":
        """With a sample one clock after each `event`."""
        with circuit.inside(circuit.timing):
            valid = circuit.register(f"{name}_valid_{origin}", event, clear=circuit.clearing)
        return cls(circuit, valid, origin, spacing, name)

    def strobe(self, time: int) -> Value:
        """High for one clock when a sample is at `time`."""
        circuit, known = self.circuit, max(t for t in self._strobes if t <= time)
        with circuit.inside(circuit.timing):
            while known < time:
                gap, start = min(time - known, self.spacing), self._strobes[known]
                if gap <= _LONGEST_CHAIN:
                    gap, due = 1, start
                else:
                    due = countdown(circuit, start, gap - 1)
                known += gap
                name = f"{self.name}_valid_{known}"
                self._strobes[known] = circuit.register(name, due, clear=circuit.clearing)
        return self._strobes[time]

    def advance(self, time: int) -> Value:
        """The strobe, but also high throughout clearing, so that zeros can be flushed through."""
        circuit, name = self.circuit, f"{self.name}_advance_{time}"
        with circuit.inside(circuit.timing):
            return circuit.once(
                (self, "advance", time),
                lambda: circuit.register(name, self.strobe(time - 1) | circuit.clearing),
            )

    def has_register(self, time: int) -> bool:
        """Whether the stage at `time` ends in a register. A short feedback loop leaves some out."""
        return True

    def clocked(self, name: str, value: Value, shape: Shape, time: int) -> Value:
        """The pipeline register that carries a value from `time` to `time + 1`."""
        if not shape.width:
            return value
        if self.has_register(time):
            return self.circuit.register(name, value, shape)
        return self.circuit.net(name, value, shape)


def countdown(circuit: Circuit, start: Value, clocks: int) -> Value:
    """High for one clock, `clocks` after `start`. Starts are more than that far apart."""
    left = circuit.signal("countdown", signed(clocks.bit_length() + 1), init=clocks - 2)
    running = circuit.signal("running", 1)
    circuit.drive(left, left - 1, clear=~running)
    circuit.drive(running, start | running & ~left[-1], clear=circuit.clearing)
    circuit.cost.luts += len(left) + 4
    return running & left[-1]

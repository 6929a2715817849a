"""When things happen: one valid bit, delayed to wherever it is needed."""

from collections.abc import Callable

from amaranth import Shape, Signal, Value

from .circuit import Circuit
from .valids import Derived, ValidChain, countdown

__all__ = ["Timeline", "countdown"]


class Timeline:
    """A series of samples that are at least `spacing` clocks apart.

    Times count clocks from the handshake of the input that caused a sample, on every timeline.
    `valid` marks each sample at time `origin`. Where one sample is repeated, each repeat counts
    from as much later as it comes. Work that has no state of its own needs no valid bit.
    """

    def __init__(
        self,
        circuit: Circuit,
        valid: Value | Derived | None,
        origin: int,
        spacing: int,
        name: str = "slot",
    ) -> None:
        self.circuit, self.origin, self.spacing, self.name = circuit, origin, spacing, name
        self._chain = None if valid is None else ValidChain(circuit, valid, origin, spacing, name)
        #: How long an operation may wait for its slot on a shared unit.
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
        valid = circuit.named(circuit.box.unique(f"{name}_valid_{origin}"), 1)
        circuit.drive(valid, event, clear=circuit.flushing)
        return cls(circuit, valid, origin, spacing, name)

    def some(self, name: str, event: Value, origin: int, apart: int) -> "Timeline":
        """Those of its samples that have an `event`, which are at least so many `apart`."""
        kept = Timeline.after(self.circuit, name, event, origin, self.spacing * apart)
        kept.tail = self.tail
        return kept

    def derived(
        self, name: str, drive: Callable[[Signal, int], None], origin: int, spacing: int
    ) -> "Timeline":
        """One whose valid bit is made from this one's. `drive(strobe, time)` is called once the
        datapath is whole, to make the strobe at `origin` or any later time."""
        assert self._chain
        return Timeline(self.circuit, Derived(self._chain, drive), origin, spacing, name)

    def strobe(self, time: int) -> Value:
        """High for one clock when a sample is at `time`. Each box has its own."""
        assert self._chain
        return self._chain.strobe(time)

    def advance(self, time: int) -> Value:
        """The strobe, but also high throughout the flush, so that zeros can be flushed through."""
        circuit, name = self.circuit, f"{self.name}_advance_{time}"

        def build() -> Value:
            advance = circuit.named(circuit.box.unique(name), 1)
            circuit.drive(advance, self.strobe(time - 1) | circuit.flushing)
            return advance

        return circuit.once((self, circuit.box, "advance", time), build)

    def leaves(self, result: Signal, time: int) -> None:
        """Puts a valid beside a result of the box that is being built."""
        if self._chain:
            self._chain.offer(result, time)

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

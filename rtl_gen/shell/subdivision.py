"""The timing of several interpolators that stand after one elastic buffer.

Each output of the last has a tick of the buffer's. Each of the others gives an output at every tick
at which the next one needs an input. So any number of them may have a factor that changes.
"""

from collections.abc import Callable, Sequence

from amaranth import Const, Mux, Value

from ..pipeline.cells import pick
from ..pipeline.groups import Group, wires_of
from ..pipeline.sharing import Pool
from ..pipeline.timeline import Timeline
from ..pipeline.wire import Wire, latest, shape_of

# A step gets its setting so many clocks before its samples, to look up what depends on it.
_LEAD = 5


class Subdivision:
    def __init__(
        self,
        ticks: Timeline,
        steps: Sequence[tuple[int, ...]],
        is_in: Wire,
        setting: Wire,
        name: str,
    ) -> None:
        """`ticks` repeats each input as often as the `steps` multiply to at its `setting`. They
        leave out any input at which `is_in` is low."""
        assert ticks.source
        self._steps, self._setting, self._needed = list(steps), setting, 0
        first, *later = (factors for factors in steps if factors != (1,))
        is_in = is_in.standing(ticks)
        if any(factors[1:] for factors in later):
            setting = setting.standing(ticks)
        circuit, time = ticks.circuit, max(is_in.time, setting.time, ticks.origin)

        def line(event: Value, spacing: int) -> Timeline:
            circuit.charge(circuit.prices.gates(1))
            return Timeline.after(circuit, f"{name}_step", event, time + 1, spacing)

        gives = ticks.strobe(time) & is_in.at(time).value
        lines = [line(gives, ticks.spacing)]
        for factors in reversed(later):
            index = setting.at(time) if factors[1:] else Wire.constant(ticks, 0)
            gives = circuit.net("takes", gives & _needs_input(gives, factors, index))
            lines.append(line(gives, lines[-1].spacing * min(factors)))
        takes = ticks.source.strobe(time) & is_in.at(time).value
        lines.append(line(takes, lines[-1].spacing * min(first)))
        for outputs, inputs in zip(lines, lines[1:]):
            outputs.source = inputs
        #: The inputs of the step that is being built, and the outputs of that one.
        self.frames = self._outputs = lines.pop()
        self._later_lines = lines

    def stage(
        self, groups: Sequence[Group], name: str
    ) -> tuple[list[Group], Callable[[int], Timeline]]:
        """As `Interpolation.stage`."""
        Pool.of(self.frames.circuit).after_fifo()  # Ticks may pause, so no products keep in step.
        self.frames, self._needed = self._outputs, latest(wires_of(groups)) - _LEAD
        if self._steps.pop(0) != (1,):
            self._outputs = self._later_lines.pop()
        outputs = self._outputs
        return list(groups), lambda _: outputs

    def setting(self) -> Wire:
        """Beside the inputs of the step that is being built."""
        return self.frames.circuit.once(
            (self, self.frames), lambda: self._setting.standing(self.frames, self._needed)
        )


def _needs_input(gives: Value, factors: tuple[int, ...], index: Wire) -> Value:
    """For a step that `gives` factors[index] outputs for each input: high until the first."""
    circuit = index.circuit
    circuit.remark("Counts the outputs that are left of a sample: the sign means none.")
    left = circuit.signal("left", shape_of(-1, max(factors) - 2), init=-1)
    starts = [Const(factor - 2, left.shape()) for factor in factors]
    start = pick(index.value, starts) if starts[1:] else starts[0]
    circuit.drive(left, Mux(left[-1], start, left - 1), gives, circuit.flushing)
    circuit.charge(circuit.prices.counter(len(left)), circuit.prices.multiplexer(len(left)))
    return left[-1]

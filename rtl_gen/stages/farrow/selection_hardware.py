"""The hardware of the phase, where a port selects the factor."""

from dataclasses import replace

import numpy as np
from amaranth import Const, Mux, Signal, Value, unsigned

from ...pipeline.adders import Sum, add_with_carry
from ...pipeline.counters import rate_changes
from ...pipeline.diagram import box
from ...pipeline.division import divided, divided_by_entry
from ...pipeline.memory import lookup
from ...pipeline.wire import Wire, aligned, fitted, latest, select, shape_of, stage
from ...shell.flow import Flow
from .phase_hardware import Sides, lane_positions, phases_and_periods, wraps_of
from .selection import Selection
from .sizes import FarrowSizes

# About the clocks from the last product of an interpolator's subfilters until their sums are there.
_SUBFILTER_LATENCY = 8


class SelectedPhase:
    """Its step is worked out in a box of its own, before the phase's."""

    def __init__(self, sizes: FarrowSizes, selection: Selection, flow: Flow) -> None:
        self._sizes, self._selection = sizes, selection
        decimates = sizes.timing.decimates
        self._lanes = sizes.throughput.inputs if decimates else sizes.throughput.outputs
        if decimates:
            self._line, needed = flow.frames, latest(flow.wires)
        else:
            flow, outputs_from = flow.interpolated("resampled", selection.unit * self._lanes)
            self._line = outputs_from(0)
            slots = min(sizes.kernel.size, flow.frames.spacing)
            needed = latest(flow.wires) + slots + _SUBFILTER_LATENCY
        self._flow = flow
        self._setting = flow.lane_controls(selection.port)[0]
        # An interpolator's phase is 0 at each input, so only a decimator's has to start afresh.
        self._changes = rate_changes(self._setting) if decimates else None
        equation = f"{selection.numerator(self._lanes)} / factor, and the remainder."
        with box("step", equation, [self._setting]) as results:
            stride, remainder = self._divided(self._lanes, needed - 2)
            step = self._divided(1, needed - 2)[0] if self._lanes > 1 else stride
            shortfall = (Sum.of(remainder) - self._factor(remainder.time)).total(name="shortfall")
            self._stride = results.gives("stride", stride)
            self._step = results.gives("step", step) if self._lanes > 1 else self._stride
            self._remainder = results.gives("remainder", remainder)
            self._shortfall = results.gives("shortfall", shortfall)
        # An interpolator takes a clock to hold these for its outputs, and a change takes three to
        # become a restart.
        ready = max(shortfall.time + (not decimates), self._setting.time + 3)
        #: When the remainders are added. The phase follows a clock later.
        self._time = max(needed - 1, ready)

    def _divided(self, lanes: int, needed: int) -> tuple[Wire, Wire]:
        numerator, factors = self._selection.numerator(lanes), self._selection.factors
        if isinstance(factors, range):
            return divided(numerator, self._setting, factors.step, needed)
        return divided_by_entry(numerator, np.array(factors), self._setting, needed)

    def _factor(self, needed: int) -> Wire:
        if isinstance(factors := self._selection.factors, range):
            return self._setting
        return lookup(np.array(factors), self._setting, needed, "factor")

    def sides(self) -> tuple[Flow, Sides]:
        """The flow has the stage's inputs, and the controls as its outputs see them."""
        flow, sides = self._decimating() if self._sizes.timing.decimates else self._interpolating()
        if self._selection.has_bypass:
            factor = self._factor(0)
            luts = factor.circuit.prices.reduction(len(factor.value))
            is_bypassed = stage("is_bypassed", lambda f: f == 1, factor, lo=0, hi=1, luts=luts)
            sides = replace(sides, is_bypassed=is_bypassed)
        return flow, sides

    def _decimating(self) -> tuple[Flow, Sides]:
        sizes, selection, line = self._sizes, self._selection, self._line
        time = self._time + 1
        position, following = self._position(0 if selection.is_late else (1 << selection.bits) - 1)
        wraps = following[selection.bits :]
        if selection.is_late:
            wraps |= ~self._has_started(time)
            position = self._from_a_step_short(position)
        count, ends = wraps_of(sizes, line, wraps, time, "period_end", apart=1)
        assert self._changes
        is_whole = line.strobe(time + 1) & count.value.any() & ~self._changes.strobe(time + 1)
        outputs = line.some("output", is_whole, time + 2, sizes.throughput.between)
        positions = lane_positions(position, Sum.of(self._step), self._lanes)
        phases, periods = phases_and_periods(sizes, positions)
        weight = self._step >> selection.weight_shift
        periods.append(count)
        sides = Sides(self._flow.groups, {}, phases, periods, outputs, ends, weight=weight)
        return self._flow.decimated_to(outputs), sides

    def _from_a_step_short(self, position: Wire) -> Wire:
        """A late phase's register stands at 0 for its first input, which lies a step before."""
        bits, time = self._selection.bits, position.time
        stride = self._stride.at(time)
        before = replace(position, value=~fitted(stride.value, unsigned(bits)))
        has_started = Wire(self._has_started(time), self._line, time, 0, 1)
        return select(has_started, [before, position])

    def _interpolating(self) -> tuple[Flow, Sides]:
        """A step that is rounded up gives each lane the z that its exact phase would."""
        position, _ = self._position(0)
        positions = [position]
        if self._lanes > 1:
            step = Sum.of(self._step.standing(self._line, position.time)) + 1
            positions = lane_positions(position, step, self._lanes)
        phases, periods = phases_and_periods(self._sizes, positions)
        return self._flow, Sides(self._flow.groups, {}, phases, periods, self._line)

    def _position(self, first: int) -> tuple[Wire, Value]:
        """The phase of each beat's first lane; and that of the next beat, before it wraps."""
        line, circuit, bits = self._line, self._line.circuit, self._selection.bits
        time = self._time + 1
        carry = self._carry()
        stride = self._stride.standing(line, time).at(time)
        phase = circuit.signal("position", bits, init=first)
        following = circuit.net("next_phase", add_with_carry(phase, stride.value, carry), bits + 1)
        circuit.drive(phase, following, self._advances(time), self._restart(time))
        circuit.charge(circuit.prices.adder(bits + 2))
        return Wire(phase, line, time, 0, (1 << bits) - 1), following

    def _carry(self) -> Signal:
        """High a clock after the remainders have added up to the factor."""
        line, circuit, time = self._line, self._line.circuit, self._time
        circuit.remark("What the division left over adds up here, and carries at the factor.")
        standing = [each.standing(line, time) for each in (self._remainder, self._shortfall)]
        remainder, shortfall = aligned(standing, time)
        most = self._selection.ends[1]
        left_over = circuit.signal("left_over", shape_of(0, most - 1))
        excess = circuit.net("excess", left_over + shortfall.value, shape_of(-most, most - 1))
        following = Mux(excess[-1], left_over + remainder.value, excess)
        circuit.drive(left_over, following, self._advances(time), self._restart(time))
        prices, bits = circuit.prices, len(excess)
        circuit.charge(2 * prices.adder(bits), prices.multiplexer(bits))
        return circuit.register("carry", ~excess[-1])

    def _restart(self, time: int) -> Value:
        """Clears a register just before an input with a new factor uses it at that time."""
        return self._changes.advance(time - 1) if self._changes else self._line.circuit.flushing

    def _advances(self, time: int) -> Value:
        """With each sample, but for the first of a late phase."""
        strobe = self._line.strobe(time)
        return strobe & self._has_started(time) if self._selection.is_late else strobe

    def _has_started(self, time: int) -> Signal:
        line = self._line
        circuit = line.circuit
        return circuit.once(
            (line, "has_started", time),
            lambda: circuit.register(
                "has_started", Const(1), enable=line.strobe(time), clear=self._restart(time)
            ),
        )

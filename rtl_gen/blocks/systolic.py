"""A FIR filter for a sample in every clock, with its partial sums inside columns of DSP slices.

It is the transposed form, folded. The slice that is k from a column's end adds
c[k]·(x[n] + x[n − (N − 1 − 2k)]) to what the slice before made of the last sample. So the newest
sample goes to every pre-adder, and the other passes two registers in each slice, along with the
sum. Those registers and the sums have a clock enable, so samples may come with gaps.

In a decimator by D, a slice accumulates D taps before it hands its sum on. The mirrored samples
then come in blocks of D that run backwards. One small RAM makes those, and a shift register of 2D
takes them from each slice to the next.
"""

from collections import Counter, defaultdict
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace

import numpy as np
from amaranth import Value

from ..numeric.integers import signed_bits, signed_digits
from ..pipeline.adders import Sum, Term, gathered
from ..pipeline.cells import Column, Slice
from ..pipeline.columns import SUM_LIMIT, column_cell
from ..pipeline.counting import counted
from ..pipeline.fanout import Fanout
from ..pipeline.memory import lookup
from ..pipeline.multiplier import scale
from ..pipeline.timeline import Timeline
from ..pipeline.wire import Wire, fitted, shape_of
from .delay_line import Sample, past_samples, varying_delay
from .filter_bank import bounds_of, places_of
from .schedule import Product, products

# From one column to the next, a sum passes a register in the fabric and the slice's own on C.
_BETWEEN_COLUMNS = 2
# The most clocks that a table of coefficients takes to read.
_TABLE_LATENCY = 2


@dataclass(frozen=True, eq=False)
class _Tap:
    """coefficients[set] · (near + fold·far)"""

    coefficients: np.ndarray
    near: Sample
    far: Sample | None
    fold: int

    @classmethod
    def of(cls, product: Product, places: np.ndarray, lanes: int) -> "_Tap":
        near, far = (
            Sample(int(places[product.part, lag]), lag // lanes)
            for lag in (product.lag, product.mirror)
        )
        return cls(product.coefficients, near, far if product.fold else None, product.fold)

    @property
    def samples(self) -> list[Sample]:
        return [self.near, self.far] if self.far else [self.near]

    def bound(self, x: Sequence[Wire]) -> int:
        peak = sum(max(x[each.wire].hi, -x[each.wire].lo) for each in self.samples)
        return peak * int(np.abs(self.coefficients).max())


#: The taps of one slice: those of one wire whose samples come between the same two outputs.
_Group = tuple[_Tap, ...]


@dataclass(frozen=True, eq=False)
class _Step:
    """What one slice does. Its tables are by set, or in a decimator by phase."""

    coefficients: np.ndarray
    near: Sample
    far: Sample | None
    fold: int
    #: 1 where a tap has no far sample.
    is_single: np.ndarray
    bound: int

    @property
    def delayed(self) -> Sample:
        """What goes through the slice's own registers."""
        return self.far or self.near

    def registers_after(self, before: "_Step | None") -> int:
        """The registers from the slice before's delayed sample to its own; or 0 if the slice has
        too few, and that has to come from the fabric."""
        if not before or before.delayed.wire != self.delayed.wire:
            return 0
        gap = self.delayed.lag - before.delayed.lag
        return gap if gap in (1, 2) else 0


def systolic(
    kernel: np.ndarray,
    x: Sequence[Wire],
    outputs: Timeline,
    chosen_set: Wire | None,
    beats: int,
    all_in_slices: bool,
) -> list[Wire]:
    """As `filter_bank`, of one channel, with an output at the first of every so many `beats`.

    Sets have to go round in order, and a decimator can have only one. Powers of two are added in
    the fabric, unless the taps are wanted `all_in_slices`.
    """
    places = places_of(kernel, len(x))
    kernel = kernel * np.array([not wire.is_constant for wire in x])[places]
    lanes = len(x) // kernel.shape[2]
    rows = [
        _grouped([_Tap.of(each, places, lanes) for each in products(row)], beats)
        for row in kernel.swapaxes(0, 1)
    ]
    chosen = _for_slices([group for row in rows for group in row], x, all_in_slices)
    outputs.circuit.cost.multipliers += len(chosen)
    layout = _Layout(x, chosen_set, beats)
    chains = [list(layout.chains([group for group in row if group in chosen])) for row in rows]
    others = [[tap for group in row if group not in chosen for tap in group] for row in rows]
    operands = _Operands(layout, [chain for row in chains for chain in row], others)
    y = []
    for own, rest, bound in zip(chains, others, bounds_of(kernel, x)):
        sums = [Sum.of(_in_columns(chain, operands)) for chain in own]
        sums += map(operands.product_in_fabric, rest)
        y.append(gathered(layout.line, sums).total(int(bound)).on(outputs))
    return y


def _grouped(taps: Sequence[_Tap], beats: int) -> list[_Group]:
    """A pre-adder either adds or subtracts, so the taps of a group fold alike or not at all."""
    groups: dict[tuple[int, int, bool], list[_Tap]] = defaultdict(list)
    usual = next((tap.fold for tap in taps if tap.fold), 0)
    for tap in taps:
        groups[tap.near.wire, tap.near.lag // beats, tap.fold in (0, usual)].append(tap)
    return list(map(tuple, groups.values()))


def _for_slices(groups: Sequence[_Group], x: Sequence[Wire], all_in_slices: bool) -> set[_Group]:
    """Those that fit one. Where slices are few, the coefficients with the most digits get them."""
    circuit = x[0].circuit
    cells = circuit.cells

    def digits(group: _Group) -> int:
        return sum(len(signed_digits(int(n))) for tap in group for n in set(tap.coefficients))

    def fits(tap: _Tap) -> bool:
        bits = signed_bits(int(tap.coefficients.min()), int(tap.coefficients.max()))
        sample_bits = max(x[each.wire].width for each in tap.samples) + bool(tap.far)
        return bits <= cells.multiplier_bits and sample_bits <= cells.wide_port_bits

    wanted = [
        group
        for group in groups
        if all(map(fits, group))
        and sum(tap.bound(x) for tap in group) < SUM_LIMIT
        and (all_in_slices or digits(group) > 1)
    ]
    wanted.sort(key=lambda group: -digits(group))
    return {group for count, group in enumerate(wanted, 1) if circuit.may_multiply(count)}


class _Layout:
    """Deals the groups out to chains of slices, and makes the mirrored streams that those need."""

    def __init__(self, x: Sequence[Wire], chosen_set: Wire | None, beats: int) -> None:
        self.line = x[0].line
        self.beats = beats
        #: The input's, and then the mirrored streams.
        self.wires = list(x)
        self._streams: dict[tuple[int, int], int] = {}
        #: Into the steps' tables: the set, or the beats since the last output.
        self.index = chosen_set or Wire.constant(self.line, 0)
        if beats > 1:
            self.index, _ = counted(self.line, beats, max(self.line.origin + 1, x[0].time - 1))
        #: By phase, the beats until the next output.
        self.ages = -np.arange(beats) % beats

    def chains(self, groups: Sequence[_Group]) -> Iterator[list[_Step]]:
        """Each from its first slice on. There is one for each lane and part, or more if its sum
        would be too wide for a slice."""
        chains: dict[int, list[_Step]] = defaultdict(list)
        for group in groups:
            chain = chains[group[0].near.wire]
            bound = sum(tap.bound(self.wires) for tap in group)
            is_too_soon = group[0].near.lag // self.beats < len(chain)
            if is_too_soon or bound + sum(step.bound for step in chain) >= SUM_LIMIT:
                yield chain.copy()
                chain.clear()
            chain.insert(0, self._step(group, len(chain), bound))
        yield from chains.values()

    def _step(self, group: _Group, wait: int, bound: int) -> _Step:
        """For the output that is so many later."""
        first, beats = group[0], self.beats
        near = Sample(first.near.wire, (first.near.lag // beats - wait) * beats)
        folded = next((tap for tap in group if tap.far), first)
        far = folded.far
        if far:
            # The lag that it has at an output's own beat; each beat before that takes off two.
            far = self._mirrored(far.wire, far.lag + folded.near.lag % beats - wait * beats)
        coefficients, is_single = np.zeros((2, beats), int)
        for tap in group:
            phase = -tap.near.lag % beats
            coefficients[phase], is_single[phase] = tap.coefficients[0], bool(far and not tap.far)
        if beats == 1:
            coefficients = np.roll(first.coefficients, -wait)
        return _Step(coefficients, near, far, folded.fold or 1, is_single, bound)

    def _mirrored(self, wire: int, lag: int) -> Sample:
        """That wire, lag − 2·age beats ago. Where that would be the future, there is no tap."""
        if self.beats == 1:
            return Sample(wire, lag)
        periods = max((lag - 2 * (self.beats - 1)) // self.beats, 0)
        rest = lag - periods * self.beats
        if (wire, rest) not in self._streams:
            self._streams[wire, rest] = len(self.wires)
            lags = (rest - 2 * self.ages).clip(0)
            self.wires.append(varying_delay(self.wires[wire], lags, self.index, "mirrored"))
        return Sample(self._streams[wire, rest], periods * self.beats)


def _columns(chain: Sequence[_Step], longest: int) -> list[list[tuple[_Step, int]]]:
    """Each step with its `registers_after` the one before."""
    pieces = (chain[first : first + longest] for first in range(0, len(chain), longest))
    return [
        [(step, step.registers_after(before)) for before, step in zip([None, *piece], piece)]
        for piece in pieces
    ]


class _Operands:
    """All that the slices take from the fabric."""

    def __init__(
        self, layout: _Layout, chains: Sequence[Sequence[_Step]], others: Sequence[Sequence[_Tap]]
    ) -> None:
        self.layout = layout
        line, index = layout.line, layout.index
        self.longest = line.circuit.cells.longest_column
        loads: Counter[Sample] = Counter()
        for column in (column for chain in chains for column in _columns(chain, self.longest)):
            loads.update(step.near for step, _ in column if step.far)
            loads.update(step.delayed for step, registers in column if not registers)
        in_fabric = (each for row in others for tap in row for each in tap.samples)
        self._taps = past_samples(layout.wires, [*loads, *in_fabric])
        leads = {sample: Fanout.lead(line, count) for sample, count in loads.items()}
        ready = [self._taps[sample].time + lead for sample, lead in leads.items()]
        tables = 0 if index.is_constant else index.time + _TABLE_LATENCY
        #: When the first column of every chain takes its samples.
        self.time = max(line.origin + 1, tables, *ready)
        self._fanouts = {
            sample: Fanout(self._taps[sample].at(self.time - lead))
            for sample, lead in leads.items()
            if lead
        }

    def sample(self, sample: Sample, time: int) -> Value:
        return self._fanouts.get(sample, self._taps[sample]).at(time).value

    def entry(self, table: np.ndarray, time: int, name: str) -> Value:
        return lookup(table, self.layout.index, time, name).at(time).value

    def product_in_fabric(self, tap: _Tap) -> Sum:
        sides = map(Term, (self._taps[each] for each in tap.samples), (1, tap.fold))
        folded = Sum(self.layout.line, sides).total(name="folded")
        return scale(folded, tap.coefficients, self.layout.index)


def _in_columns(chain: Sequence[_Step], operands: _Operands) -> Wire:
    """A column that continues another works so much later as the sum takes to reach it."""
    layout = operands.layout
    line, circuit = layout.line, layout.line.circuit
    # The slices of a column have to be alike in their latency.
    has_pre_adders = any(step.far for step in chain)
    nothing = Wire.constant(line, 0).value if has_pre_adders else None

    def as_slice(step: _Step, registers: int, time: int) -> Slice:
        return Slice(
            a=None if registers else operands.sample(step.delayed, time),
            b=operands.entry(step.coefficients, time + has_pre_adders, "coefficient"),
            d=operands.sample(step.near, time) if step.far else nothing,
            fold=step.fold,
            a_registers=registers or 1,
            drops_a=operands.entry(step.is_single, time, "single")
            if step.is_single.any()
            else None,
        )

    total, bound, time = None, 0, operands.time
    for steps in _columns(chain, operands.longest):
        circuit.remark(f"A column of {len(steps)} DSP slices, from the oldest taps to the newest.")
        adds_at = time + 2 + has_pre_adders
        clear = circuit.signal("clear", 1)
        circuit.drive(clear, circuit.flushing, unmerged=True)
        column = Column(
            tuple(as_slice(step, registers, time) for step, registers in steps),
            addend=circuit.register("carried_sum", total.value) if total else None,
            load=line.strobe(time),
            add=line.strobe(adds_at),
            clear=clear,
        )
        if layout.beats > 1:
            is_first = (layout.ages == layout.beats - 1).astype(int)
            column = replace(column, restart=operands.entry(is_first, adds_at - 1, "restart"))
        bound += sum(step.bound for step, _ in steps)
        value = fitted(column_cell(circuit, column, "partial_sum"), shape_of(-bound, bound))
        total = Wire(value, line, adds_at + 1, -bound, bound)
        time += _BETWEEN_COLUMNS
    assert total
    return total

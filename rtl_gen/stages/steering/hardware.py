"""The hardware of a rotation by quarter turns."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from ...blocks.quadrants import swapped_and_negated
from ...numeric.integers import by_lane
from ...pipeline.counters import counter
from ...pipeline.diagram import box
from ...pipeline.groups import Group
from ...pipeline.lanes import flat
from ...pipeline.memory import lookup
from ...pipeline.timeline import Timeline
from ...pipeline.wire import Wire, joined, latest
from ...shell.flow import Flow
from ...shell.tuning import Tuning, copied_for
from .sizes import SteeringSizes


def build(sizes: SteeringSizes, flow: Flow) -> Flow:
    if sizes.fans_out:
        flow = copied_for(sizes.centers, flow)
    equation = (
        f"steered[n] = u[n] * j^q, where u is its input, and q goes by n modulo "
        f"{len(sizes.quadrants)} and by {sizes.column_bits} bits of the centre's frequency."
    )
    with box(sizes.name, equation, flow.wires, "quarter turns") as results:
        groups = (_steered(sizes, flow, group) for group in flow.groups)
        return flow.with_groups(groups).given(results, "steered")


def _steered(sizes: SteeringSizes, flow: Flow, group: Group) -> Group:
    line, time = group.line, latest(flat(group.lanes))
    places, (beats,) = by_lane([len(sizes.quadrants)], len(group.lanes))

    def of_lane(x: list[Wire], tuning: Tuning) -> list[Wire]:
        rows = sizes.quadrants[places[:, tuning.lane]]

        def flag(name: str, quadrants: Sequence[int]) -> Wire:
            table = np.isin(rows, quadrants).astype(int)
            column = _column(sizes, tuning, line, time - 1)
            beat = counter(line, beats, time - 1)
            if column.is_constant:
                return lookup(table[:, column.lo], beat, time, name)
            index = column if beat.is_constant else joined(beat, column, sizes.column_bits)
            return lookup(table.ravel(), index, time, name)

        return swapped_and_negated(x, flag, parts=sizes.parts)

    tunings = Tuning.of_lanes(flow, group, sizes.centers)
    return replace(group, lanes=list(map(of_lane, group.lanes, tunings)))


def _column(sizes: SteeringSizes, tuning: Tuning, line: Timeline, time: int) -> Wire:
    """At about this time. Lanes that have the same controls share it."""
    frequencies = tuning.ports("frequency")

    def of_word(frequency: Wire) -> Wire:
        bits = (frequency >> sizes.lowest_bit).low(sizes.column_bits)
        own = bits.standing(line.frames, time - 1)
        return own.at(max(own.time, time - 1)).on(line)

    def build() -> Wire:
        if frequencies:
            return tuning.chosen(list(map(of_word, frequencies)), time - 1)
        columns = np.array(sizes.columns)[tuning.centers if sizes.centers > 1 else slice(None)]
        index = tuning.index(line, time - 1) or Wire.constant(line, 0)
        return lookup(columns, index, time, "column")

    controls = (*frequencies, *tuning.ports("channel"), *tuning.by_slot, *tuning.centers)
    return line.circuit.once((sizes, line, time, controls), build)

"""The hardware of a switch. Samples that pass by the filters wait as long as those take, so none
overtakes another when the rate changes."""

from collections.abc import Callable, Sequence
from contextlib import AbstractContextManager
from dataclasses import replace
from functools import cache

import numpy as np
from amaranth import Mux

from ...pipeline.channels import interleaved, kept_until
from ...pipeline.decimation import Decimation
from ...pipeline.diagram import Results, box
from ...pipeline.groups import Group, grouped_like, on_frames, wires_of
from ...pipeline.memory import lookup
from ...pipeline.sharing import Pool
from ...pipeline.timeline import Timeline
from ...pipeline.wire import Wire, latest, select
from ...shell.flow import Flow
from ...shell.subdivision import Subdivision
from .sizes import SwitchSizes

#: Builds the filters.
Filters = Callable[[Flow], Flow]

# Among the controls, the filters' own `rate`.
_SETTING = "switched rate"


def decimating(sizes: SwitchSizes, filters: Filters, flow: Flow) -> Flow:
    (rate, *_) = flow.lane_controls("rate")
    setting = cache(lambda: lookup(np.array(sizes.settings), rate, name="setting"))
    equation = "Says whether the filters are in. The samples wait until that is known."
    with box(f"{sizes.name}_control", equation, [rate], "decodes the rate") as results:
        is_in = results.gives("is_in", lookup(np.array(sizes.is_in, int), rate, name="is_in"))
        flow = flow.each_part(results, lambda x: x.at(max(x.time, is_in.time)))
    inner = filters(replace(_with_setting(flow, setting), decimation_left=0))
    Pool.of(rate.circuit).after_fifo()  # What passes by keeps no step with their products.
    with _switch_box(sizes, flow) as results:
        filtered = grouped_like(inner.groups, flow.groups)
        frames, kept = flow.frames, inner.frames
        # Channels begin a clock after their frame.
        lead = any(len(group.channels) > 1 for group in flow.groups)
        time = max(latest(wires_of(filtered)) - lead, is_in.time, kept.origin, frames.origin)
        due = Mux(is_in.at(time).value, kept.strobe(time), frames.strobe(time))
        valid = rate.circuit.net(f"{sizes.name}_due", due)
        outputs = Timeline(rate.circuit, valid, time, frames.spacing, sizes.name)
        outputs.tail = frames.tail
        rate.circuit.charge(rate.circuit.prices.gates(1))
        groups = _chosen(sizes, is_in.on(outputs), filtered, flow.groups)
        flow = flow.decimated(Decimation(1, outputs, (0,), 0), sizes.factors[0])
        return flow.with_groups(groups).given(results, sizes.name)


def interpolating(
    sizes: SwitchSizes, filters: Filters, steps: Sequence[tuple[int, ...]], flow: Flow
) -> Flow:
    """`steps` has the factors of each filter."""
    flow, outputs_from = flow.interpolated(sizes.name)
    outputs = outputs_from(latest(flow.wires))
    (rate, *_) = flow.lane_controls("rate")
    equation = "Of the outputs' ticks, marks those at which each of the filters takes a sample."
    with box(f"{sizes.name}_ticks", equation, flow.wires, "paces the filters"):
        is_in = lookup(np.array(sizes.is_in, int), rate, name="is_in")
        setting = lookup(np.array(sizes.settings), rate, name="setting")
        ticks = Subdivision(outputs, steps, is_in, setting, sizes.name)
        inner = flow.with_groups(on_frames(group, ticks.frames) for group in flow.groups)
    inner = filters(replace(_with_setting(inner, ticks.setting), subdivision=ticks))
    Pool.of(rate.circuit).after_fifo()
    if all(sizes.is_in):
        return flow.with_groups(on_frames(group, outputs) for group in inner.groups)
    with _switch_box(sizes, flow) as results:
        filtered = grouped_like(inner.groups, flow.groups)
        is_in = is_in.standing(outputs, latest(wires_of(filtered)) - 1)
        groups = _chosen(sizes, is_in, filtered, flow.groups)
        return flow.with_groups(groups).given(results, sizes.name)


def _with_setting(flow: Flow, setting: Callable[[], Wire]) -> Flow:
    return replace(
        flow,
        ports={**flow.ports, "rate": _SETTING},
        controls=lambda name: [setting()] if name == _SETTING else flow.controls(name),
    )


def _chosen(
    sizes: SwitchSizes, is_in: Wire, filtered: Sequence[Group], passed: Sequence[Group]
) -> list[Group]:
    """On the frames of `is_in`. Each of those is a frame of whichever groups it chooses."""

    def chosen(ours: Group, others: Group) -> Group:
        line = interleaved(is_in.line, len(others.channels), others.line.spacing)
        flag = is_in.on(line)
        time = latest([flag, *ours.parts, *others.parts])
        waited = kept_until(others.parts[: sizes.parts], time)
        choices = zip(
            _lifted(waited, sizes.passed_lift, sizes.parts, line, time),
            _lifted(ours.parts, sizes.filtered_lift, sizes.parts, line, time),
        )
        return replace(others, lanes=[[select(flag, pair) for pair in choices]])

    return list(map(chosen, filtered, passed))


def _lifted(x: Sequence[Wire], lift: int, parts: int, line: Timeline, time: int) -> list[Wire]:
    """As they are at that time, seen from another line. A real sample has a Q of 0."""
    moved = [replace(part.at(time), line=line, hold=1) << lift for part in x]
    moved = [Wire.constant(line, part.lo) if part.is_constant else part for part in moved]
    return moved + [Wire.constant(line, 0)] * (parts - len(x))


def _switch_box(sizes: SwitchSizes, flow: Flow) -> AbstractContextManager[Results]:
    first, last = sizes.numbers
    result, source = (f"stage{last}", f"stage {first}") if last else ("filtered", "the filter")
    rates = " or ".join(str(n) for n, is_in in enumerate(sizes.is_in) if not is_in)
    equation = (
        f"{sizes.name} is {result} * 2^{sizes.filtered_lift}; but where the rate's index is "
        f"{rates}, it is the input of {source} * 2^{sizes.passed_lift}."
    )
    return box(sizes.name, equation, flow.wires, f"bypasses {source}" + " on" * (last > first))

"""The hardware of a FIR filter. `blocks/` has the forms that it can take."""

from collections.abc import Callable, Sequence
from contextlib import AbstractContextManager
from itertools import accumulate

import numpy as np

from ...blocks.decimator import decimator
from ...blocks.filter_bank import filter_bank
from ...blocks.interpolator import interpolator
from ...blocks.stepped import stepped_decimator, stepped_interpolator
from ...numeric.integers import by_lane
from ...pipeline.channels import by_channel, interleaved
from ...pipeline.counters import cycle_index
from ...pipeline.diagram import Results, box
from ...pipeline.groups import Group, runs_of, side_by_side
from ...pipeline.lanes import Lanes, flat, in_lanes
from ...pipeline.rounding import round_off
from ...pipeline.sharing import Pool
from ...pipeline.timeline import Timeline
from ...pipeline.wire import Wire, latest
from ...shell.flow import Flow
from .sizes import FirSizes


def build(sizes: FirSizes, flow: Flow) -> Flow:
    return _interpolating(sizes, flow) if sizes.interpolates else _decimating(sizes, flow)


def _decimating(sizes: FirSizes, flow: Flow) -> Flow:
    result = _result(sizes)
    decimation = flow.decimation(sizes.factors, result if sizes.number else "kept")
    with _box(sizes, flow, f"{result}[m] = sum over k of c[k] * u[Dm - k]") as results:
        pool = Pool.of(flow.frames.circuit)
        time_slice = pool.time_slice(latest(flow.wires), decimation.outputs)
        flow = flow.decimated(decimation, sizes.factors[0])
        flow = flow.with_groups(side_by_side(flow.groups)) if sizes.steps else flow
        has_selector = len(sizes.periods) > 1 and sizes.centers == 1
        selection = flow.lane_controls(sizes.selector) if has_selector else []

        def filtered(x: Lanes, kernel: np.ndarray, periods: Sequence[int]) -> Lanes:
            if sizes.steps:
                return _within(
                    sizes, stepped_decimator(sizes.steps[0], flat(x), decimation.outputs)
                )
            return decimator(
                kernel,
                x,
                decimation,
                periods=periods,
                selection=selection,
                finish=_finish(sizes),
                # A core's only filter keeps its DSP blocks, unless it has lanes to feed.
                may_be_adders=sizes.number > 0 or len(x) > 1 or len(flow.groups) > 1,
                time_slice=time_slice if flow.input_register.sink.channels == 1 else 0,
                dropped=sizes.product_shift,
            )

        def at_centers(group: Group, centers: range) -> Group:
            channels = tuple(c * sizes.centers + k for c in group.channels for k in centers)
            kernel, periods = _sets_of(sizes, centers)
            if len(centers) == 1:
                return Group(channels, filtered(group.lanes, kernel, periods))
            sums = _interleaved_centers(kernel, periods, group, decimation.outputs)
            return Group(channels, [list(map(_finish(sizes), sums))])

        if sizes.centers > 1:
            flow = flow.with_groups(
                at_centers(group, centers)
                for group in flow.groups
                for centers in _center_runs(sizes, group, decimation.outputs)
            )
        else:
            flow = flow.each_group(lambda x: filtered(x, sizes.taps.values, sizes.periods))
        flow = flow if sizes.is_last else flow.narrowed(f"{result}_beat")
        return flow.merged().given(results, result)


def _center_runs(sizes: FirSizes, group: Group, outputs: Timeline) -> list[range]:
    """The centres that there is time to multiplex on one filter."""
    most = outputs.spacing // len(group.channels) if len(group.lanes) == 1 else 1
    return runs_of(sizes.centers, most)


def _sets_of(sizes: FirSizes, centers: range) -> tuple[np.ndarray, Sequence[int]]:
    """The coefficient sets of these centres, and how many each has."""
    starts = list(accumulate(sizes.periods, initial=0))
    kernel = sizes.taps.values[starts[centers.start] : starts[centers.stop]]
    return kernel, sizes.periods[centers.start : centers.stop]


def _interleaved_centers(
    kernel: np.ndarray, periods: Sequence[int], group: Group, outputs: Timeline
) -> list[Wire]:
    """One delay line serves them all."""
    centers = len(periods)
    line = interleaved(outputs, len(group.channels) * centers)
    center = by_channel(np.arange(line.channels) % centers, line, 0, "center")
    chosen_set = cycle_index(line, periods, center)
    return filter_bank(kernel, group.parts, outputs, chosen_set, fanout=centers)


def _interpolating(sizes: FirSizes, flow: Flow) -> Flow:
    result, kernel = _result(sizes), sizes.taps.values
    flow, outputs_from = flow.interpolated(result if sizes.number else "output")
    with _box(sizes, flow, f"{result}[Lm + p] = sum over k of c[p + Lk] * u[m - k]") as results:
        flow = flow.with_groups(side_by_side(flow.groups)) if sizes.steps else flow
        sets_by_lane, periods = by_lane(sizes.periods, len(flow.groups[0].lanes))
        selection = flow.control(sizes.selector) if len(periods) > 1 else None
        chosen_set = cycle_index(flow.frames, periods, selection)
        time_slice, is_free = _interpolator_slice(sizes, flow)

        def filtered(x: Lanes) -> Lanes:
            if sizes.steps:
                outputs = outputs_from(latest(flat(x)) - 1)
                return _within(sizes, stepped_interpolator(sizes.steps, flat(x), outputs))
            y = interpolator(
                kernel,
                sizes.factors,
                flat(x),
                outputs_from,
                chosen_set,
                _finish(sizes),
                sets_by_lane,
                time_slice,
                is_free,
                sizes.product_shift,
            )
            return in_lanes(y, kernel.shape[1])

        return flow.each_group(filtered).given(results, result)


def _interpolator_slice(sizes: FirSizes, flow: Flow) -> tuple[int, bool]:
    assert flow.interpolation
    # With channels there is no sharing, as if there were no clocks to spare.
    spacing = flow.frames.spacing // min(sizes.factors) * (flow.input_register.sink.channels == 1)
    next_factor = 0 if flow.subdivision else flow.interpolation.next_factor
    return Pool.of(flow.frames.circuit).interpolator_slice(
        latest(flow.wires), spacing, next_factor, len(flow.wires)
    )


def _within(sizes: FirSizes, parts: Sequence[Wire]) -> Lanes:
    return [[part.within(-sizes.bound, sizes.bound) for part in parts]]


def _finish(sizes: FirSizes) -> Callable[[Wire], Wire]:
    return lambda total: round_off(total, sizes.sum_shift).within(-sizes.bound, sizes.bound)


def _result(sizes: FirSizes) -> str:
    return f"stage{sizes.number}" if sizes.number else "filtered"


def _box(sizes: FirSizes, flow: Flow, sum_text: str) -> AbstractContextManager[Results]:
    factors = " or ".join(map(str, sizes.factors))
    sets = len(sizes.taps.values)
    equation = (
        f"{sum_text}, where u is its input and {'L' if sizes.interpolates else 'D'} = {factors}"
    )
    detail = f"{sizes.taps.shape.length} taps of {sizes.taps.shape.bits} bits"
    if sets > 1:
        equation += f", and c changes with {'the rate' if sizes.selector == 'rate' else 'm'}"
        detail = f"{sets} sets of {detail}"
    if sizes.steps:
        equation += (
            f", and c begins with {len(sizes.steps[0].taps) - sizes.taps.shape.length} zeros"
        )
    rounded = "Each term" if sizes.rounds_products else "The sum"
    equation += f". {rounded} is divided by 2^{sizes.shift} and rounded." if sizes.shift else "."
    if sizes.factors != (1,):
        detail += f", {'up' if sizes.interpolates else 'down'} by {factors}"
    name = f"{sizes.name.replace('-', '_')}{sizes.number}" if sizes.number else "filter"
    up, down = (sizes.factors[0], 1) if sizes.interpolates else (1, sizes.factors[0])
    return box(name, equation, flow.wires, detail, up, down)

"""The hardware of a FIR filter. `blocks/` has the forms that it can take."""

from collections.abc import Callable
from contextlib import AbstractContextManager

import numpy as np

from ...blocks.decimator import decimator
from ...blocks.filter_bank import filter_bank
from ...blocks.interpolator import interpolator
from ...numeric.integers import by_lane
from ...pipeline.channels import by_channel, interleaved
from ...pipeline.counters import cycle_index
from ...pipeline.decimation import Decimation
from ...pipeline.diagram import Results, box
from ...pipeline.groups import Group
from ...pipeline.lanes import Lanes, flat, in_lanes
from ...pipeline.rounding import round_off
from ...pipeline.sharing import Pool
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
        selection = flow.lane_controls(sizes.selector) if len(sizes.periods) > 1 else []

        def filtered(x: Lanes) -> Lanes:
            return decimator(
                sizes.taps.values,
                x,
                decimation,
                periods=sizes.periods,
                selection=selection,
                finish=_finish(sizes),
                # A core's only filter keeps its DSP blocks, unless it has lanes to feed.
                may_be_adders=sizes.number > 0 or len(x) > 1,
                time_slice=time_slice if x[0][0].line.channels == 1 else 0,
            )

        if sizes.centers > 1:
            flow = flow.with_groups(_every_center(sizes, each, decimation) for each in flow.groups)
        else:
            flow = flow.each_group(filtered)
        flow = flow if sizes.is_last else flow.narrowed(f"{result}_beat")
        return flow.merged().given(results, result)


def _every_center(sizes: FirSizes, group: Group, decimation: Decimation) -> Group:
    """One delay line serves them all."""
    centers, outputs = sizes.centers, decimation.outputs
    channels = tuple(
        each * centers + center for each in group.channels for center in range(centers)
    )
    line = interleaved(outputs, len(channels))
    center = by_channel(np.array(channels) % centers, line, 0, "center")
    chosen_set = cycle_index(line, sizes.periods, center)
    sums = filter_bank(sizes.taps.values, group.parts, outputs, chosen_set, fanout=centers)
    return Group(channels, [list(map(_finish(sizes), sums))])


def _interpolating(sizes: FirSizes, flow: Flow) -> Flow:
    result, kernel = _result(sizes), sizes.taps.values
    flow, outputs_from = flow.interpolated(result if sizes.number else "output")
    with _box(sizes, flow, f"{result}[Lm + p] = sum over k of c[p + Lk] * u[m - k]") as results:
        sets_by_lane, periods = by_lane(sizes.periods, len(flow.lanes))
        selection = flow.control(sizes.selector) if len(periods) > 1 else None
        chosen_set = cycle_index(flow.frames, periods, selection)
        x, finish = flat(flow.lanes), _finish(sizes)
        y = interpolator(kernel, sizes.factors, x, outputs_from, chosen_set, finish, sets_by_lane)
        return flow.with_lanes(in_lanes(y, kernel.shape[1])).given(results, result)


def _finish(sizes: FirSizes) -> Callable[[Wire], Wire]:
    return lambda total: round_off(total, sizes.shift).within(-sizes.bound, sizes.bound)


def _result(sizes: FirSizes) -> str:
    return f"stage{sizes.number}" if sizes.number else "filtered"


def _box(sizes: FirSizes, flow: Flow, sum_text: str) -> AbstractContextManager[Results]:
    factors, sets = " or ".join(map(str, sizes.factors)), len(sizes.taps.values)
    equation = (
        f"{sum_text}, where u is its input and {'L' if sizes.interpolates else 'D'} = {factors}"
    )
    detail = f"{sizes.taps.shape.length} taps of {sizes.taps.shape.bits} bits"
    if sets > 1:
        equation += f", and c changes with {'the rate' if sizes.selector == 'rate' else 'm'}"
        detail = f"{sets} sets of {detail}"
    equation += f". The sum is divided by 2^{sizes.shift} and rounded." if sizes.shift else "."
    if sizes.factors != (1,):
        detail += f", {'up' if sizes.interpolates else 'down'} by {factors}"
    name = f"{sizes.name.replace('-', '_')}{sizes.number}" if sizes.number else "filter"
    up, down = (sizes.factors[0], 1) if sizes.interpolates else (1, sizes.factors[0])
    return box(name, equation, flow.wires, detail, up, down)

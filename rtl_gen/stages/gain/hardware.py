"""The hardware of a gain."""

from functools import cache

import numpy as np

from ...pipeline.diagram import box
from ...pipeline.multiplier import scale, shift_add
from ...pipeline.rounding import rounded_total
from ...pipeline.timeline import Timeline
from ...pipeline.wire import Wire, latest
from ...shell.flow import Flow
from .sizes import GainSizes


def build(sizes: GainSizes, flow: Flow) -> Flow:
    @cache
    def setting(line: Timeline) -> Wire:
        return flow.lane_controls("rate")[0].standing(line, latest(flow.wires) - 2)

    def scaled(part: Wire) -> Wire:
        if len(sizes.factors) > 1:
            product = scale(part, np.array(sizes.factors), setting(part.line), "factor")
        else:
            product = shift_add(part, sizes.factors[0])
        return rounded_total(product, sizes.shift).within(-sizes.bound, sizes.bound)

    equation = f"scaled = its input * {' or '.join(map(str, sizes.factors))} / 2^{sizes.shift}."
    detail = "one for each rate" if len(sizes.factors) > 1 else ""
    with box("gain", equation, flow.wires, detail) as results:
        return flow.each_part(results, scaled).given(results, "scaled")

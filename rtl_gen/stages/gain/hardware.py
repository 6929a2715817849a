"""The hardware of a gain."""

from collections.abc import Sequence
from functools import cache
from itertools import cycle

import numpy as np

from ...pipeline.diagram import box
from ...pipeline.multiplier import multiply, scale, shift_add
from ...pipeline.rounding import rounded_total
from ...pipeline.timeline import Timeline
from ...pipeline.wire import Wire, latest
from ...shell.flow import Flow
from .sizes import GainPortSizes, GainSizes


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


def by_port(sizes: GainPortSizes, flow: Flow) -> Flow:
    gains = flow.lane_controls("gain")

    @cache
    def beside(gain: Wire, line: Timeline, time: int) -> Wire:
        return gain.standing(line, time)

    def amplified(x: Sequence[Wire], gain: Wire) -> list[Wire]:
        own = beside(gain, x[0].line, latest(x))

        def product(part: Wire) -> Wire:
            return rounded_total(multiply(part, own), sizes.shift).within(-sizes.bound, sizes.bound)

        return results.each_part(product, x)

    equation = "amplified = its input * gain" + (f" / 2^{sizes.shift}." if sizes.shift else ".")
    with box("amplifier", equation, flow.wires, "by the gain port") as results:
        flow = flow.each_group(lambda lanes: list(map(amplified, lanes, cycle(gains))))
        return flow.given(results, "amplified").without_control("gain")

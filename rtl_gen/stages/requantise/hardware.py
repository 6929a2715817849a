"""The hardware of a rounding."""

from functools import partial

from ...pipeline.diagram import box
from ...pipeline.rounding import round_off, saturate
from ...shell.flow import Flow
from .sizes import RequantiseSizes


def build(sizes: RequantiseSizes, flow: Flow) -> Flow:
    flow = flow.each_group(lambda lanes: [parts[: sizes.parts] for parts in lanes])
    rounded = partial(round_off, shift=sizes.shift, mode=sizes.mode)
    scaled = f"its input {'/' if sizes.shift >= 0 else '*'} 2^{abs(sizes.shift)}"
    if sizes.bits is None:
        with box("shortening", f"shortened is {scaled}, rounded.", flow.wires) as results:
            return flow.each_part(results, rounded).given(results, "shortened")
    equation = f"y is {scaled}, rounded ({sizes.mode}) and saturated to {sizes.bits} bits."
    with box("rounding", equation, flow.wires, f"{sizes.mode}, saturating") as results:
        flow = flow.each_part(results, rounded)
        flow = flow.each_part(results, partial(saturate, bits=sizes.bits))
        return flow.given(results, "y")

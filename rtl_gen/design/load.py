"""The refusal of a job that no chip could do."""

from ..base.errors import Unsuitable
from ..spec import Spec, limits


def check_load(spec: Spec, multipliers: float) -> None:
    if multipliers > limits.MULTIPLIERS:
        remedy = "shorten the filter, or decimate before it"
        if spec.fastest_clock / spec.clock_rate >= max(2, multipliers / limits.MULTIPLIERS):
            remedy = "raise the clock, or shorten the filter"
        raise Unsuitable(
            f"would take {multipliers:.0f} multipliers or more, and the limit is "
            f"{limits.MULTIPLIERS}; {remedy}",
            key="clock",
        )

"""What to change where the samples outrun the clock, or the clock outruns the device."""

from fractions import Fraction
from typing import TYPE_CHECKING

from . import limits
from .units import hertz_at_least, hertz_at_most, hertz_text

if TYPE_CHECKING:
    from .kinds import Spec


def to_keep_up(spec: "Spec", least: Fraction) -> str:
    """For a clock below the `least` that carries the samples."""
    if least <= spec.fastest_clock:
        lanes = _lanes_at(spec, spec.clock_rate)
        return f"use {hertz_at_least(least)} or more" + (f", or set {lanes}" if lanes else "")
    return to_run_at(spec, min(spec.clock_rate, spec.easy_clock))


def to_run_at(spec: "Spec", clock: Fraction) -> str:
    """For a job that has to make do with this clock or, failing that, with the device's fastest."""
    for each in (clock, spec.easy_clock, spec.fastest_clock):
        lanes = _lanes_at(spec, each)
        if lanes is not None:
            keys = [f'clock = "{hertz_at_most(each)}"'] if each != spec.clock_rate else []
            return "set " + " and ".join(filter(None, [*keys, lanes]))
    return _in_parts(spec)


def _lanes_at(spec: "Spec", clock: Fraction) -> str | None:
    """The keys, if any, that carry the samples at this clock. None where no lanes can."""
    taken, given = (
        next((lanes for lanes in spec.lane_counts(beat.channels) if lanes * clock >= rate), None)
        for beat, rate in zip(spec.beats, spec.most_rates)
    )
    if taken is None or given is None:
        return None
    keys = []
    if taken > spec.input.lanes:
        keys.append(f"input.lanes = {taken}")
        if len(spec.ratios) > 1 and spec.kind != "chain" and not spec.interpolates:
            keys[-1] += f" (the list of rates then takes multiples of {2 * taken})"
    if given > (spec.output.lanes or limits.LANES):
        keys.append(f"output.lanes = {given}")
    return " and ".join(keys)


def _in_parts(spec: "Spec") -> str:
    """For a job that no clock within reach can carry as it stands."""
    fastest = spec.fastest_clock
    lanes = min(
        max(spec.lane_counts(beat.channels))
        for beat, rate in zip(spec.beats, spec.most_rates)
        if rate > fastest
    )
    most = hertz_text(lanes * fastest)
    if spec.sink.channels == 1:
        return f"{lanes} lanes carry {most} at most, so lower the rate"
    return (
        f"the lanes that suit its channels carry {most} at most, so lower the rate, or share "
        "the channels out among several cores"
    )

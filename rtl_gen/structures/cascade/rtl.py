"""The hardware of a cascade."""

import math
from collections.abc import Iterator, Mapping
from contextlib import AbstractContextManager
from dataclasses import replace
from functools import partial
from itertools import count

from ...blocks.cic import differences, sums
from ...blocks.counters import switched
from ...blocks.decimator import Pace, decimator
from ...blocks.lowering import Lowering
from ...blocks.oscillator import Tuning, rotate_lanes
from ...blocks.receivers import Group, fanned_out, regrouped
from ...numeric.cic import Cic
from ...numeric.integers import width
from ...numeric.oscillator import only
from ...pipeline.counting import decimated
from ...pipeline.diagram import Results, box
from ...pipeline.lanes import Lanes, flat, line_of, narrowed
from ...pipeline.rounding import round_off
from ...pipeline.timeline import Timeline
from ...pipeline.wire import Wire
from ...shell.intake import Intake
from .datapath import CascadeDatapath
from .stages import Stage


def build(path: CascadeDatapath, intake: Intake) -> list[Wire]:
    """x → [× oscillator] → [filters with lanes, ↓] → [CIC, ↓R] → FIR filters, each ↓ → y"""
    x, controls = intake.lanes(path.clocks)
    rate, stages = controls.get("rate"), list(zip(path.stages, (*path.shifts[1:], 0)))
    number, tuning = count(1), Tuning.of(controls)
    if path.late_shift is None and x[1:]:
        x = _mixed(path, x, tuning)
    for stage in path.front:
        is_last = stage is path.front[-1] and not path.cic
        shift = path.shifts[0] * is_last if path.late_shift is None else path.late_shift
        x = _with_lanes(next(number), stage, x, shift)
        rate = rate and rate.on(line_of(x))
    if path.late_shift is not None:
        x = _mixed(path, x, tuning)
    while x[1:] and stages:
        x = _with_lanes(next(number), stages[0][0], x, stages.pop(0)[1])
    if not stages:
        return flat(x)
    with box("intake", "", x[0]):
        groups = fanned_out(x[0], intake.out_channels // intake.channels)
    if len(stages) == len(path.stages) and not path.front:
        groups = [_mixed_group(path, group, controls) for group in groups]
    return _one_lane(path, groups, stages, rate, number, intake.out_channels)


def _one_lane(
    path: CascadeDatapath,
    groups: list[Group],
    stages: list[tuple[Stage, int]],
    rate: Wire | None,
    number: Iterator[int],
    out_channels: int,
) -> list[Wire]:
    """The CIC, and these stages, each with the bits to round off after it."""
    line, left = groups[0].x[0].line.frames, path.factors[-len(stages) - bool(path.cic) :]

    def lowered(name: str) -> tuple[Timeline, Timeline | None]:
        """The next filter's outputs, and any changes of rate."""
        factors = left.pop(0)
        if rate and factors[1:]:
            return switched(rate, factors)
        is_last = math.prod(each[0] for each in left) == 1
        return decimated(line, factors[0], name, out_channels * is_last), None

    if path.cic:
        line, changes = lowered("kept")
        groups = _cic(next(number), path.cic, groups, line, rate, changes, path.shifts[0])
    pace = Pace(len(stages))
    for (stage, shift), own in zip(stages, number):
        rate = rate and rate.on(line)
        line, _ = lowered(f"stage{own}")
        groups = _filter(own, stage, groups, line, rate, shift, pace)
    return groups[0].x


def _mixed(path: CascadeDatapath, x: Lanes, tuning: Tuning, centers: range | None = None) -> Lanes:
    if not (mixer := path.mixer):
        return x
    oscillator = only(mixer.oscillator, centers) if centers else mixer.oscillator
    parts = path.stages[0].kernel.shape[2]
    return rotate_lanes(x, oscillator, tuning, parts, "mixer", "mixed", mixer.shift)


def _mixed_group(path: CascadeDatapath, group: Group, controls: Mapping[str, Wire]) -> Group:
    tuning = Tuning.of(controls, group.centers)
    (x,) = _mixed(path, [group.x], tuning, None if tuning.channel else group.centers)
    return replace(group, x=x)


def _with_lanes(number: int, stage: Stage, x: Lanes, shift: int) -> Lanes:
    """It leaves as few as the rate allows."""
    lowering = Lowering.of(line_of(x), len(x), stage.factors[0], f"stage{number}")
    with _stage_box(number, stage, flat(x), shift) as results:
        y = results.each_lane(partial(round_off, shift=shift), lowering.filtered(stage.kernel, x))
        return results.gives_lanes(f"stage{number}", narrowed(y, name=f"stage{number}_beat"))


def _cic(
    number: int,
    sizes: Cic,
    groups: list[Group],
    line: Timeline,
    rate: Wire | None,
    changes: Timeline | None,
    shift: int,
) -> list[Group]:
    factors = " or ".join(map(str, sizes.factors))
    equation = (
        f"stage{number} is its input, summed over the last R samples {sizes.order} times over, and "
        f"kept once in R = {factors}. The sum is divided by 2^{sizes.lows[-1] + shift}."
    )
    equation += " A change of rate empties it." * bool(changes)
    integrated = partial(sums, sizes=sizes, outputs=line, rate=rate, changes=changes)

    def combed(part: Wire) -> Wire:
        return round_off(differences(part, sizes, changes), shift)

    detail = f"order {sizes.order}, down by {factors}"
    with box("cic", equation, groups[0].x, detail, down=sizes.factors[0]) as results:
        groups = regrouped([replace(g, x=results.each_part(integrated, g.x)) for g in groups])
        groups = [replace(group, x=results.each_part(combed, group.x)) for group in groups]
        return [
            replace(group, x=results.gives_parts(f"stage{number}", group.x)) for group in groups
        ]


def _filter(
    number: int,
    stage: Stage,
    groups: list[Group],
    line: Timeline,
    rate: Wire | None,
    shift: int,
    pace: Pace,
) -> list[Group]:
    sets = len(stage.kernel)
    with _stage_box(number, stage, groups[0].x, shift) as results:
        chosen, finish = (
            rate.on(line) if rate and sets > 1 else None,
            partial(round_off, shift=shift),
        )
        filtered = [
            replace(group, x=decimator(stage.kernel, group.x, line, chosen, finish, own))
            for group, own in zip(groups, [pace, *(replace(pace) for _ in groups[1:])])
        ]
        return [
            replace(g, x=results.gives_parts(f"stage{number}", g.x)) for g in regrouped(filtered)
        ]


def _stage_box(
    number: int, stage: Stage, x: list[Wire], shift: int
) -> AbstractContextManager[Results]:
    factors, sets = " or ".join(map(str, stage.factors)), len(stage.kernel)
    equation = (
        f"stage{number}[m] = sum over k of c[k] * u[Dm - k], where u is its input and D = {factors}"
    )
    equation += ", and c changes with the rate" * (sets > 1) + "."
    equation += f" The sum is divided by 2^{shift} and rounded." * bool(shift)
    detail = f"{stage.kernel.shape[3]} taps of {width(stage.kernel)} bits, down by {factors}"
    name = f"{stage.structure.replace('-', '_')}{number}"
    return box(name, equation, x, detail, down=stage.factors[0])

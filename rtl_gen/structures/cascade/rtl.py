"""The hardware of a cascade."""

import math
from collections.abc import Mapping
from dataclasses import replace
from functools import partial

from ...blocks.cic import differences, sums
from ...blocks.counters import decimated, switched
from ...blocks.decimator import Pace, decimator
from ...blocks.oscillator import Tuning, rotate
from ...blocks.receivers import Group, fanned_out, regrouped
from ...numeric.cic import Cic
from ...numeric.integers import width
from ...numeric.oscillator import only
from ...pipeline.diagram import box
from ...pipeline.rounding import round_off
from ...pipeline.timeline import Timeline
from ...pipeline.wire import Wire
from ...shell.intake import Intake
from ..fir.datapath import Rotation
from .datapath import CascadeDatapath
from .stages import Stage


def build(path: CascadeDatapath, intake: Intake) -> list[Wire]:
    """x → [× oscillator] → [CIC, ↓R] → FIR filters, each ↓ → y"""
    x, controls = intake.samples(path.clocks)
    rate, left = controls.get("rate"), list(path.factors)

    def lowered(line: Timeline, name: str) -> Timeline:
        factor = left.pop(0)[0]
        is_last = math.prod(each[0] for each in left) == 1
        return decimated(line, factor, name, intake.out_channels * is_last)

    line, changes = switched(rate, left.pop(0)) if rate else (lowered(x[0].line, "kept"), None)
    with box("intake", "", x):
        groups = fanned_out(x, intake.out_channels // intake.channels)
    if path.mixer:
        groups = [_mixed(path, path.mixer, group, controls) for group in groups]
    if path.cic:
        groups = _cic(path.cic, groups, line, rate, changes, path.shifts[0])
    pace, shifts_after = Pace(len(path.stages)), (*path.shifts[1:], 0)
    for number, (stage, shift) in enumerate(zip(path.stages, shifts_after), 1 + bool(path.cic)):
        rate = rate and rate.on(line)
        if number > 1:
            line = lowered(line, f"stage{number}")
        groups = _filter(number, stage, groups, line, rate, shift, pace)
    return groups[0].x


def _mixed(
    path: CascadeDatapath, mixer: Rotation, group: Group, controls: Mapping[str, Wire]
) -> Group:
    tuning, parts = Tuning.of(controls, group.centers), path.stages[0].kernel.shape[2]
    oscillator = mixer.oscillator if tuning.channel else only(mixer.oscillator, group.centers)
    return replace(
        group, x=rotate(group.x, oscillator, tuning, parts, "mixer", "mixed", mixer.shift)
    )


def _cic(
    sizes: Cic,
    groups: list[Group],
    line: Timeline,
    rate: Wire | None,
    changes: Timeline | None,
    shift: int,
) -> list[Group]:
    factors = " or ".join(map(str, sizes.factors))
    equation = (
        f"stage1 is its input, summed over the last R samples {sizes.order} times over, and kept "
        f"once in R = {factors}. The sum is divided by 2^{sizes.lows[-1] + shift}."
    )
    equation += " A change of rate empties it." * bool(changes)
    integrated = partial(sums, sizes=sizes, outputs=line, rate=rate, changes=changes)

    def combed(part: Wire) -> Wire:
        return round_off(differences(part, sizes, changes), shift)

    with box("cic", equation, groups[0].x, f"order {sizes.order}, down by {factors}") as results:
        groups = regrouped([replace(g, x=results.each_part(integrated, g.x)) for g in groups])
        groups = [replace(group, x=results.each_part(combed, group.x)) for group in groups]
        return [replace(group, x=results.gives_parts("stage1", group.x)) for group in groups]


def _filter(
    number: int,
    stage: Stage,
    groups: list[Group],
    line: Timeline,
    rate: Wire | None,
    shift: int,
    pace: Pace,
) -> list[Group]:
    factors, sets = " or ".join(map(str, stage.factors)), len(stage.kernel)
    equation = (
        f"stage{number}[m] = sum over k of c[k] * u[Dm - k], where u is its input and D = {factors}"
    )
    equation += ", and c changes with the rate" * (sets > 1) + "."
    equation += f" The sum is divided by 2^{shift} and rounded." * bool(shift)
    detail = f"{stage.kernel.shape[3]} taps of {width(stage.kernel)} bits, down by {factors}"
    name = f"{stage.structure.replace('-', '_')}{number}"
    with box(name, equation, groups[0].x, detail) as results:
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

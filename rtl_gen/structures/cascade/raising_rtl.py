"""The hardware of an interpolating cascade."""

from itertools import count

import numpy as np

from ...blocks.cic import combs, integrators
from ...blocks.counters import rate_changes, repeats_of
from ...blocks.interpolator import interpolator
from ...blocks.oscillator import Tuning, rotate_lanes
from ...numeric.cic import RaisingCic
from ...numeric.integers import width
from ...pipeline.channels import held, in_turn
from ...pipeline.diagram import box
from ...pipeline.lanes import Lanes, flat, in_lanes
from ...pipeline.multiplier import scale
from ...pipeline.rounding import round_off
from ...pipeline.wire import Wire, latest, select
from ...shell.intake import Intake
from ...shell.rises import Rises
from .raising_datapath import RaisingDatapath
from .stages import Stage


def build(path: RaisingDatapath, intake: Intake) -> list[Wire]:
    """x → FIR filters, each ↑ → [CIC, ↑R] → [filters with lanes, ↑] → [× oscillator] → y"""
    rises = Rises(intake, path.factors, path.clocks)
    x, number = rises.lanes(), count(1)
    for stage, shift, reach in zip(path.stages, path.shifts, path.reaches):
        x = _filter(next(number), stage, x, shift, reach, rises, intake)
    if path.cic:
        if path.trims:
            x = [_trimmed(path, path.cic.reach, x[0], intake.controls["rate"])]
        x = [_cic(next(number), path, path.cic, x[0], rises, intake)]
    for stage in path.back:
        reach = max(max(wire.hi, -wire.lo) for wire in flat(x))
        x = _filter(next(number), stage, x, stage.point, reach, rises, intake)
    if path.oscillator:
        tuning = Tuning.of(intake.controls)
        x = rotate_lanes(x, path.oscillator, tuning, path.out_parts, "mixer", "mixed")
    return flat(x)


def _filter(
    number: int, stage: Stage, lanes: Lanes, shift: int, reach: int, rises: Rises, intake: Intake
) -> Lanes:
    result, factors = f"stage{number}", " or ".join(map(str, stage.factors))
    x, outputs_from = rises.stage(flat(lanes), result, len(lanes))
    equation = (
        f"{result}[Lm + p] = sum over k of c[p + Lk] * u[m - k], where u is its input and "
        f"L = {factors}"
    )
    equation += ", and c changes with the rate" * (len(stage.kernel) > 1) + "."
    equation += f" The sum is divided by 2^{shift} and rounded." * bool(shift)
    detail = f"{stage.kernel.shape[3]} taps of {width(stage.kernel)} bits, up by {factors}"

    def finish(total: Wire) -> Wire:
        return round_off(total, shift).within(-reach, reach)

    name = f"{stage.structure.replace('-', '_')}{number}"
    with box(name, equation, x, detail, stage.factors[0]) as results:
        rate = intake.controls.get("rate") if number == 1 else None
        y = interpolator(stage.kernel, stage.factors, x, outputs_from, rate, finish)
        return results.gives_lanes(result, in_lanes(y, stage.kernel.shape[1]))


def _trimmed(path: RaisingDatapath, reach: int, x: list[Wire], rate: Wire) -> list[Wire]:
    equation = f"trimmed = its input * a factor for each rate / 2^{path.trim_shift}."
    with box("trim", equation, x, "evens out the CIC's gain") as results:
        rate = rate.standing(x[0].line, latest(x) - 2)

        def trimmed(part: Wire) -> Wire:
            product = scale(part, np.array(path.trims), rate, "trim").total()
            return round_off(product, path.trim_shift).within(-reach, reach)

        return results.gives_parts("trimmed", results.each_part(trimmed, x))


def _cic(
    number: int,
    path: RaisingDatapath,
    sizes: RaisingCic,
    x: list[Wire],
    rises: Rises,
    intake: Intake,
) -> list[Wire]:
    result, factors = f"stage{number}", " or ".join(map(str, sizes.factors))
    x, outputs_from = rises.stage(x, result)
    rate = intake.controls.get("rate")
    changes = rate_changes(rate) if rate and sizes.order > 1 else None
    equation = (
        f"{result} is its input, held for R = {factors} outputs, and then summed over the last R "
        f"of those {sizes.order - 1} times over. The sum is divided by "
        f"2^{' or 2^'.join(map(str, path.cuts))}."
    )
    equation += " A change of rate empties it." * bool(changes)
    detail = f"order {sizes.order}, up by {factors}"
    with box("cic", equation, x, detail, sizes.factors[0]) as results:
        slow = x[0].line
        emptied = repeats_of(changes, slow.frames, slow)
        combed = results.each_part(lambda part: combs(part, sizes, emptied), x)
        outputs = in_turn(outputs_from(latest(combed)), slow.channels)
        emptied = repeats_of(changes, slow.frames, outputs)

        def raised(part: Wire) -> Wire:
            y = integrators(part, sizes, emptied)
            chosen = rate.standing(outputs, y.time) if rate else Wire.constant(outputs, 0)
            most = [sizes.reach * factor ** (sizes.order - 1) for factor in sizes.factors]
            cut = [y.within(-m, m).rescaled(bits) for m, bits in zip(most, path.cuts)]
            return select(chosen, cut)

        return results.gives_parts(result, results.each_part(raised, held(combed, outputs)))

"""The hardware of the FIR structures."""

from contextlib import AbstractContextManager
from dataclasses import replace
from functools import partial

from ...blocks.counters import cycle_index, decimated
from ...blocks.filter_bank import filter_bank
from ...blocks.interpolator import interpolator
from ...blocks.oscillator import Tuning, rotate
from ...numeric.integers import width
from ...pipeline.channels import in_turn
from ...pipeline.diagram import Results, box
from ...pipeline.multiplier import shift_add
from ...pipeline.rounding import round_off
from ...pipeline.wire import Wire
from ...shell.intake import Intake
from ...shell.rises import Rises
from .datapath import FirDatapath


def build(path: FirDatapath, intake: Intake) -> list[Wire]:
    """x → [× oscillator] → coefficient sets, ↓D or ↑L → [× oscillator] → [× gain] → y"""
    y = (_raised if path.raises else _lowered)(path, intake)
    if path.trim is None:
        return y
    equation = f"scaled = its input / 2^{path.trim_shift} * {path.trim.factor}."
    with box("gain", equation, y) as results:
        rounded = (round_off(part, path.trim_shift, "half_up") for part in y)
        scaled = [shift_add(part, path.trim.factor).total() for part in rounded]
        return results.gives_parts("scaled", scaled)


def _lowered(path: FirDatapath, intake: Intake) -> list[Wire]:
    x, controls = intake.samples(path.clocks)
    outputs = decimated(x[0].line, path.factor, least=intake.out_channels)
    fanout = intake.out_channels // intake.channels
    tuning = Tuning.of(controls, range(fanout))
    if path.before:
        x, tuning = _rotated_before(path, x, tuning, "mixer"), Tuning()
    tuning = replace(tuning, channel=tuning.channel and tuning.channel.on(outputs))
    newest = "m" if path.factor == 1 else f"{path.factor}m"
    with _filter(path, x, f"filtered[m] = sum over k of c[k] * u[{newest} - k]") as results:
        line = in_turn(outputs, intake.out_channels) if fanout > 1 else outputs
        chosen = cycle_index(line, path.periods, tuning.index(line, 0))
        y = filter_bank(path.kernel, x, outputs, chosen, fanout=fanout)
        x[0].circuit.remark("The results.")
        y = results.gives_parts("filtered", results.each_part(partial(_rounded, path), y))
    return _rotated_after(path, y, tuning, "rotation")


def _raised(path: FirDatapath, intake: Intake) -> list[Wire]:
    rises = Rises(intake, [(path.factor,)], path.clocks)
    x = _rotated_before(path, rises.samples(), Tuning.of(intake.controls), "rotation")
    x, outputs_from = rises.stage(x, "output")
    sum_text = f"filtered[{path.factor}m + p] = sum over k of c[p + {path.factor}k] * u[m - k]"
    with _filter(path, x, sum_text) as results:
        chosen = None
        if len(path.kernel) > 1:
            chosen = cycle_index(x[0].line.frames, path.periods, intake.controls.get("channel"))
        finish = partial(_rounded, path)
        y = interpolator(path.kernel, (path.factor,), x, outputs_from, chosen, finish)
        y = results.gives_parts("filtered", y)
    return _rotated_after(path, y, Tuning.of(intake.controls), "mixer")


def _rotated_before(path: FirDatapath, x: list[Wire], tuning: Tuning, name: str) -> list[Wire]:
    if not (rotation := path.before):
        return x
    parts = path.kernel.shape[2]
    return rotate(x, rotation.oscillator, tuning, parts, name, "mixed", rotation.shift)


def _rotated_after(path: FirDatapath, y: list[Wire], tuning: Tuning, name: str) -> list[Wire]:
    if not (rotation := path.after):
        return y
    return rotate(y, rotation.oscillator, tuning, path.out_parts, name, "rotated")


def _rounded(path: FirDatapath, total: Wire) -> Wire:
    return round_off(total, path.after.shift) if path.after else total


def _filter(path: FirDatapath, x: list[Wire], sum_text: str) -> AbstractContextManager[Results]:
    sets, taps, shift = len(path.kernel), path.kernel.shape[3], path.after and path.after.shift
    equation = f"{sum_text}, where u is its input" + ", and c changes with m" * (sets > 1) + "."
    equation += f" The sum is divided by 2^{shift} and rounded." * bool(shift)
    change = f"{'up' if path.raises else 'down'} by {path.factor}"
    return box(
        "filter", equation, x, f"{sets} x {taps} taps of {width(path.kernel)} bits, {change}"
    )

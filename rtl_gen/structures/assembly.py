"""Sizes a recipe's stages, and gathers their reports into the facts of the whole."""

from collections.abc import Sequence
from dataclasses import replace
from fractions import Fraction
from typing import Any

from ..design.load import check_load
from ..numeric.mask import energy_center
from ..pipeline.cells import Style
from ..spec import MultirateSpec, Spec
from ..stages.allocator import allocate
from ..stages.report import Report
from ..stages.stage import Sized, Stages, in_force, unswitched
from .controls import asked_for, controls_of
from .datapath import Datapath, Setting, StatedStage
from .design import Design
from .noise import Noise


def assembled(spec: Spec, structure: str, recipe: Stages, style: Style) -> Design:
    allocation = allocate(spec, recipe)
    stages = allocation.stages
    reports = [each.report for each in unswitched(stages)]
    check_load(spec, load := sum(report.load for report in reports))
    main = next((report for report in reports if report.levels), Report())
    path = Datapath(
        spec=spec,
        stages=stages,
        delay=main.delay or 0,
        error=allocation.errors[0],
        load=load,
        word_lengths={name: bits for each in reports for name, bits in each.word_lengths.items()},
        coefficients=main.coefficients,
        levels=main.levels,
        by_factor=main.by_factor,
        passband_gain=main.passband_gain,
        poles=main.poles,
        details={name: fact for each in reports for name, fact in each.details.items()},
        controls=(
            *controls_of(spec),
            *(port for each in reports for port in each.controls),
            *asked_for(spec),
        ),
        notes=tuple(note for each in reports for note in each.notes),
        warnings=tuple(warning for each in reports for warning in each.warnings),
    )
    if main.bandwidth is not None:
        path = replace(path, noises=(Noise.of_band(spec, path.error, main.bandwidth),))
    else:
        path = _with_taps(path, structure, allocation.errors)
    return Design(spec, structure, path, allocation.allowed[0], style)


def _with_taps(path: Datapath, structure: str, errors: Sequence[float]) -> Datapath:
    filters = [each for each in unswitched(path.stages) if each.stage.filters]
    is_plain = len(filters) == len(errors) == 1
    if by_factor := path.by_factor:
        assert isinstance(path.spec, MultirateSpec)
        settings = tuple(
            _whole_setting(path.spec, StatedStage(structure, factor, by_factor.taps(factor)), error)
            for factor, error in zip(path.spec.factors, errors)
        )
    else:
        settings = tuple(
            _setting(path.stages, number, error, structure if is_plain else "")
            for number, error in enumerate(errors)
        )
    first = settings[0]
    path = replace(
        path, settings=settings, delay=first.delay, taps=first.taps(path.spec.interpolates)
    )
    if is_plain:
        return path
    return replace(
        path,
        coefficients=None,
        stage_coefficients=tuple(each.report.coefficients for each in filters),
        details={"stages": [each.report.summary for each in filters], **path.details},
    )


def _whole_setting(spec: Spec, stage: StatedStage, error: float) -> Setting:
    """Where one filter is stated for all of the stages."""
    delay = energy_center(stage.taps) / (stage.factor if spec.interpolates else 1)
    return Setting(round(delay, 9), (stage,), error)


def _setting(stages: Sequence[Sized[Any]], setting: int, error: float, name: str) -> Setting:
    """A core's only filter has the `name` of its structure."""
    stated, delay = [], 0.0
    # Input samples for each sample at the higher rate of the filter at hand.
    period = Fraction(1)
    for each, number in in_force(stages, setting):
        if not each.stage.filters:
            continue
        responses, report = each.stage.responses, each.report
        response = responses[number % len(responses)]
        taps = report.stated_taps[number] if report.stated_taps else response.taps
        stated.append(StatedStage(name or each.stage.name, response.factor, taps))
        period /= response.interpolation
        delay += (energy_center(taps) if report.delay is None else report.delay) * period
        period *= response.factor // response.interpolation
    return Setting(round(delay, 9), tuple(stated), error)

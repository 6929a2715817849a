"""A cascade's word lengths. Each place that rounds gets an equal share of the error allowed."""

import math
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from ...numeric.cic import Cic, Onward, pruned, unit_taps
from ...numeric.error_budget import ROUNDING, ErrorBudget, allowed_error, fraction_bits
from ...numeric.integers import diagonal, signed_bits, width
from ...numeric.mask import energy_center, peak_gain
from ...spec import MultirateSpec
from ..datapath import Datapath, Setting, StatedStage
from ..fir.datapath import Rotation
from .mixer import Allowed, Mixer, mixed_reach, mixer_details, rounded_mixer
from .stages import Filters, Last, Stage, controls_of, described, in_series


@dataclass(frozen=True, kw_only=True, eq=False)
class CascadeDatapath(Datapath):
    mixer: Rotation | None
    cic: Cic | None
    stages: tuple[Stage, ...]
    #: Bits that are rounded off before each of the stages, but for the mixer's own.
    shifts: tuple[int, ...]
    #: For the first setting, in output LSB rms.
    allowed: float

    @property
    def factors(self) -> list[tuple[int, ...]]:
        """Of the CIC and of each stage. Only the first can have one for each setting."""
        return [each.factors for each in (self.cic, *self.stages) if each]


class _Setting:
    """How an error at each place reaches the output at one rate, and how much may."""

    def __init__(self, spec: MultirateSpec, filters: Filters, number: int, shares: int) -> None:
        last = filters.shapes[number], filters.last_factors[number % len(filters.last_factors)]
        firs = [*((stage.taps, stage.factor) for stage in filters.early), last]
        #: From each FIR stage on, as one filter.
        self.onward = [in_series(firs[first:]) * spec.scale for first in range(len(firs))]
        self.decimation = math.prod(factor for _, factor in firs)
        whole = self.onward[0]
        if filters.order:
            factor = filters.cic_factors[number]
            whole = in_series([(unit_taps(filters.order, factor), factor), (whole, 1)])
        #: From white noise at the input, and from a constant there.
        self.noise, self.constant = float(np.linalg.norm(whole)), float(abs(whole.sum()))
        self.allowed = allowed_error(spec, 0.99 * (self.noise / spec.scale) ** 2)
        self.budget = ErrorBudget.of(spec, self.allowed)
        #: The strongest line that rounding may make.
        self.strongest = max(
            filters.stopband * spec.sink.full_scale * min(abs(spec.gain), 1) / 2, 0.5
        )
        self.share = self.budget.share(shares)
        self.errors: list[float] = []


def cascade(spec: MultirateSpec, filters: Filters, mixer_kind: str) -> CascadeDatapath:
    shares = 2 * (mixer_kind != "none") + 2 * bool(filters.order) + max(len(filters.early), 1)
    settings = [_Setting(spec, filters, number, shares) for number in range(len(spec.factors))]
    mixer = _mixer(spec, mixer_kind, filters, settings)
    is_complex = np.iscomplexobj(filters.shapes[0])
    parts = (2 if is_complex else spec.sink.parts) if mixer.rotation else spec.source.parts

    reach = mixed_reach(spec, mixer)
    cic = Cic.unpruned(filters.order, filters.cic_factors, reach) if filters.order else None
    gains = [mixer.gain * (cic.gain(number) if cic else 1) for number in range(len(settings))]
    #: Bits below the input's LSB, in the samples as they go along.
    point = mixer.point
    if cic:
        cic = _pruned(cic, settings, gains, point)
        point += cic.point - cic.lows[-1]

    last = filters.last(gains, (spec.sink.parts, parts), [each.share for each in settings])
    early = [
        Stage(e.structure, (e.factor,), diagonal(e.whole[None], parts), e.point)
        for e in filters.early
    ]
    stages, shifts = (*early, last.stage), []
    for number, stage in enumerate(stages):
        kept = _kept_bits(number, point, settings, gains) if number or cic else point
        shifts.append(point - kept)
        point = kept + stage.point

    stated = tuple(_stated(filters, cic, last, number) for number in range(len(settings)))
    first = settings[0]
    return CascadeDatapath(
        clocks=spec.clocks_per_sample,
        shift=point,
        delay=stated[0].delay,
        error=first.budget.total(*first.errors, last.errors[0]),
        load=_load(spec, cic, stages),
        word_lengths=_word_lengths(mixer, reach, cic, stages, shifts),
        taps=in_series([(stage.taps, stage.factor) for stage in stated[0].stages]),
        levels=last.levels,
        passband_gain=filters.passband_gain,
        details={"stages": described([*filter(None, [cic]), *stages], "down")}
        | mixer_details(mixer),
        controls=controls_of(spec),
        notes=filters.notes,
        settings=stated,
        mixer=mixer.rotation,
        cic=cic,
        stages=stages,
        shifts=tuple(shifts),
        allowed=first.allowed,
    )


def _mixer(spec: MultirateSpec, kind: str, filters: Filters, settings: Sequence[_Setting]) -> Mixer:
    noise = min(each.share / each.noise for each in settings)
    bias = min(min(each.share, each.allowed / 5) / max(each.constant, 1e-9) for each in settings)
    allowed = Allowed(noise, bias, filters.stopband, spec.source.full_scale)
    mixer = rounded_mixer(spec, kind, settings[0].budget.noise, allowed)
    for each in settings:
        each.errors += [mixer.noise * each.noise, mixer.bias * each.constant]
    return mixer


def _pruned(cic: Cic, settings: Sequence[_Setting], gains: Sequence[float], point: int) -> Cic:
    onward = [
        Onward(each.onward[0] / gain / 2.0**point, each.decimation, each.share, each.strongest)
        for each, gain in zip(settings, gains)
    ]
    cic, errors = pruned(cic, onward)
    for each, error in zip(settings, errors):
        each.errors.append(error)
    return cic


def _kept_bits(stage: int, most: int, settings: Sequence[_Setting], gains: Sequence[float]) -> int:
    """The fewest bits below the input's LSB that this stage's input needs."""
    kept, sensitivities = -64, []
    for each, gain in zip(settings, gains):
        sensitivities.append(ROUNDING * float(np.linalg.norm(each.onward[stage])) / gain)
        line = ROUNDING * peak_gain(each.onward[stage]) / gain
        kept = max(
            kept, fraction_bits(sensitivities[-1], each.share), fraction_bits(line, each.strongest)
        )
    if kept >= most:
        return most
    for each, sensitivity in zip(settings, sensitivities):
        each.errors.append(sensitivity * 2.0**-kept)
    return kept


def _stated(filters: Filters, cic: Cic | None, last: Last, number: int) -> Setting:
    """Each stage has a gain of about 1, whatever its integers'."""
    stages = [StatedStage(each.structure, each.factor, each.taps) for each in filters.early]
    factor = filters.last_factors[number % len(filters.last_factors)]
    stages.append(StatedStage("fir", factor, last.taps[number]))
    if cic:
        factor = cic.factors[number]
        stages.insert(0, StatedStage("cic", factor, unit_taps(cic.order, factor)))
    before = np.cumprod([1, *(stage.factor for stage in stages[:-1])])
    delays = (energy_center(stage.taps) * each for stage, each in zip(stages, before))
    return Setting(round(float(sum(delays)), 4), tuple(stages))


def _load(spec: MultirateSpec, cic: Cic | None, stages: Sequence[Stage]) -> float:
    clocks, load = spec.clocks_per_sample * (min(cic.factors) if cic else 1), 0.0
    for stage in stages:
        clocks *= min(stage.factors)
        load += np.count_nonzero(stage.kernel.any(axis=0)) / 2 / clocks
    return float(load * spec.fanout)


def _word_lengths(
    mixer: Mixer, reach: int, cic: Cic | None, stages: Sequence[Stage], shifts: Sequence[int]
) -> dict[str, int]:
    words = {"mixed": signed_bits(-reach, reach - 1)} if mixer.rotation else {}
    if cic:
        words["integrator"], reach = cic.top, cic.output_reach
    for number, (stage, shift) in enumerate(zip(stages, shifts), 1 + bool(cic)):
        reach >>= shift
        words[f"stage {number} input"] = signed_bits(-reach, reach - 1)
        words[f"stage {number} coefficient"] = width(stage.kernel)
        reach *= int(np.abs(stage.kernel).sum(axis=(2, 3), dtype=object).max())
    return words

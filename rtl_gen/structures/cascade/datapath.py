"""A cascade's word lengths. Each place that rounds gets an equal share of the error allowed."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from fractions import Fraction
from itertools import count

import numpy as np

from ...numeric.cic import Cic, Onward, pruned, unit_taps
from ...numeric.error_budget import ROUNDING, ErrorBudget, allowed_error, fraction_bits, spur_bits
from ...numeric.integers import most_gain, quantise, real_matrix, signed_bits, width
from ...numeric.mask import energy_center, in_series, peak_gain
from ...numeric.oscillator import phasors
from ...numeric.phase import Tone
from ...spec import MixingSpec, MultirateSpec
from ..datapath import Datapath, Setting, StatedStage
from ..fir.datapath import Rotation
from .front import Staging, as_stage
from .mixer import Allowed, Mixer, mixed_reach, mixer_details, rounded_mixer
from .stages import Filters, Last, Stage, controls_of, described, exported


@dataclass(frozen=True, kw_only=True, eq=False)
class CascadeDatapath(Datapath):
    mixer: Rotation | None
    #: The filters that bring several lanes down to one.
    front: tuple[Stage, ...]
    #: Where the mixer comes after those: the bits that are rounded off before it.
    late_shift: int | None
    cic: Cic | None
    stages: tuple[Stage, ...]
    #: Bits that are rounded off before each of the stages, but for the mixer's own.
    shifts: tuple[int, ...]
    #: For the first setting, in output LSB rms.
    allowed: float

    @property
    def factors(self) -> list[tuple[int, ...]]:
        """Of each filter in turn. The first after the front may have one for each setting."""
        return [each.factors for each in (*self.front, self.cic, *self.stages) if each]


class _Setting:
    """How an error at each place reaches the output at one rate, and how much may."""

    def __init__(
        self, spec: MultirateSpec, filters: Filters, staging: Staging, number: int, shares: int
    ) -> None:
        last = filters.shapes[number], filters.last_factors[number % len(filters.last_factors)]
        firs = [*((stage.taps, stage.factor) for stage in staging.early), last]
        #: From each FIR stage on, as one filter.
        self.onward = [in_series(firs[first:]) * spec.scale for first in range(len(firs))]
        self.decimation = math.prod(factor for _, factor in firs)
        self.after_front = in_series([*staging.cic_taps(number), (self.onward[0], 1)])
        front = [(each.taps, each.factor) for each in staging.front]
        whole = in_series([*front, (self.after_front, 1)]) / staging.front_gain
        #: From white noise at the input, and from a constant there.
        self.noise, self.constant = float(np.linalg.norm(whole)), float(abs(whole.sum()))
        self.allowed = allowed_error(spec, 0.99 * (self.noise / spec.scale) ** 2)
        self.budget = ErrorBudget.of(spec, self.allowed)
        self.strongest = filters.strongest
        self.share = self.budget.share(shares)
        self.errors: list[float] = []


@dataclass(frozen=True, eq=False)
class _Front:
    """The mixer and the filters with lanes, in either order; and what leaves them."""

    mixer: Mixer
    stages: tuple[Stage, ...]
    reach: int
    #: Bits below the input's LSB.
    point: int
    late_shift: int | None = None


def cascade(spec: MultirateSpec, filters: Filters, mixer_kind: str) -> CascadeDatapath:
    is_late = mixer_kind == "late"
    staging = Staging.of(spec, filters, is_late)
    shares = 2 * (mixer_kind != "none") + 2 * bool(filters.order) + max(len(filters.early), 1)
    settings = [
        _Setting(spec, filters, staging, number, shares + 2 * is_late)
        for number in range(len(spec.factors))
    ]
    is_complex = np.iscomplexobj(filters.shapes[0])
    parts = spec.source.parts if mixer_kind == "none" else 2 if is_complex else spec.sink.parts
    if is_late:
        front = _mixed_late(spec, filters, staging, settings)
    else:
        front = _mixed_first(spec, _mixer(spec, mixer_kind, filters, settings), staging, parts)
    mixer, reach, point = front.mixer, front.reach, front.point
    cic = Cic.unpruned(staging.order, staging.cic_factors, reach) if staging.order else None
    gain = mixer.gain * staging.front_gain
    gains = [gain * (cic.gain(number) if cic else 1) for number in range(len(settings))]
    if cic:
        cic = _pruned(cic, settings, gains, point)
        point += cic.point - cic.lows[-1]
    last = filters.last(gains, (spec.sink.parts, parts), [each.share for each in settings])
    stages, shifts = (*(as_stage(each, parts) for each in staging.early), last.stage), []
    for number, stage in enumerate(stages):
        is_rounded = number or cic or front.stages and not is_late
        kept = _kept_bits(number, point, settings, gains) if is_rounded else point
        shifts.append(point - kept)
        point = kept + stage.point
    errors = [
        each.budget.total(*each.errors, in_taps, shift=point)
        for each, in_taps in zip(settings, last.errors)
    ]
    stated = tuple(_stated(filters, last, number, error) for number, error in enumerate(errors))
    first = settings[0]
    in_order: list[Stage | Cic] = [*front.stages, *filter(None, [cic]), *stages]
    return CascadeDatapath(
        clocks=spec.clocks_per_sample,
        shift=point,
        delay=stated[0].delay,
        error=errors[0],
        load=_load(spec, front.stages, cic, stages),
        word_lengths=_word_lengths(mixer, reach, cic, stages, shifts),
        taps=stated[0].taps(interpolates=False),
        levels=last.levels,
        passband_gain=filters.passband_gain,
        stage_coefficients=exported(in_order),
        details={"stages": described(in_order, "down")} | mixer_details(mixer, is_late),
        controls=controls_of(spec),
        notes=filters.notes,
        settings=stated,
        mixer=mixer.rotation,
        front=front.stages,
        late_shift=front.late_shift,
        cic=cic,
        stages=stages,
        shifts=tuple(shifts),
        allowed=first.allowed,
    )


def _mixer(spec: MultirateSpec, kind: str, filters: Filters, settings: Sequence[_Setting]) -> Mixer:
    noise = min(each.share / each.noise for each in settings)
    bias = min(min(each.share, each.allowed / 5) / max(each.constant, 1e-9) for each in settings)
    # The passband of the last filters alone is raised by the droop of a CIC before them.
    peak = abs(spec.scale) if filters.order else max(peak_gain(each.onward[0]) for each in settings)
    allowed = Allowed(noise, bias, filters.stopband, filters.strongest / peak)
    mixer = rounded_mixer(spec, kind, settings[0].budget.noise, allowed)
    for each in settings:
        each.errors += [mixer.noise * each.noise, mixer.bias * each.constant]
    return mixer


def _mixed_first(spec: MultirateSpec, mixer: Mixer, staging: Staging, parts: int) -> _Front:
    stages = tuple(as_stage(each, parts) for each in staging.front)
    reach = mixed_reach(spec, mixer) * math.prod(most_gain(stage.kernel) for stage in stages)
    return _Front(mixer, stages, reach, mixer.point + sum(stage.point for stage in stages))


def _mixed_late(
    spec: MultirateSpec, filters: Filters, staging: Staging, settings: Sequence[_Setting]
) -> _Front:
    assert isinstance(spec, MixingSpec)
    (first,), turn, signal = staging.front, spec.turns[0], settings[0].budget.noise
    middle = Fraction(len(first.taps) - 1, 2)
    ideal = first.taps * phasors(-turn * middle, turn, len(first.taps))
    # From white noise after the first filter, and from a line there.
    noises = [float(np.linalg.norm(each.after_front)) / staging.front_gain for each in settings]
    peak = max(peak_gain(each.after_front) for each in settings) / staging.front_gain
    allowed = min(each.share / noise for each, noise in zip(settings, noises))
    for bits in count(first.point - width(first.whole) + 4):
        re, im = quantise(ideal.real, bits), quantise(ideal.imag, bits)
        slip = (re + 1j * im) / 2.0**bits - ideal
        error = signal * float(np.linalg.norm(slip)) * math.sqrt(spec.source.parts)
        if error <= allowed and peak_gain(slip) <= filters.stopband * staging.front_gain / 12:
            break
    strongest = min(each.strongest for each in settings) / peak
    point = min(max(fraction_bits(ROUNDING, allowed), spur_bits(1, strongest), 0), bits)
    step, tone = 2.0**-point, Tone(turn * middle % 1, -turn * first.factor % 1)
    limits = Allowed(allowed / step, 0, filters.stopband, strongest / step)
    mixer = rounded_mixer(spec, "table", signal * peak_gain(first.taps) / step, limits, tone)
    for each, noise in zip(settings, noises):
        each.errors += [error * noise, math.hypot(ROUNDING, mixer.noise) * step * noise]
    kernel = real_matrix(re, im)[None, :, : spec.source.parts]
    gain = np.abs(re + 1j * im).sum() * 2.0 ** (point - bits) + 1 / spec.source.full_scale
    stage = Stage(first.structure, (first.factor,), kernel, bits)
    return _Front(
        mixer, (stage,), mixed_reach(spec, mixer, gain), point + mixer.point, bits - point
    )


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
        for_spurs = spur_bits(peak_gain(each.onward[stage]) / gain, each.strongest)
        kept = max(kept, fraction_bits(sensitivities[-1], each.share), for_spurs)
    if kept >= most:
        return most
    for each, sensitivity in zip(settings, sensitivities):
        each.errors.append(sensitivity * 2.0**-kept)
    return kept


def _stated(filters: Filters, last: Last, number: int, error: float) -> Setting:
    """Each stage has a gain of about 1, whatever its integers'."""
    stages = [StatedStage(each.structure, each.factor, each.taps) for each in filters.early]
    factor = filters.last_factors[number % len(filters.last_factors)]
    stages.append(StatedStage("fir", factor, last.taps[number]))
    if filters.order:
        factor = filters.cic_factors[number]
        stages.insert(0, StatedStage("cic", factor, unit_taps(filters.order, factor)))
    before = np.cumprod([1, *(stage.factor for stage in stages[:-1])])
    delays = (energy_center(stage.taps) * each for stage, each in zip(stages, before))
    return Setting(round(float(sum(delays)), 4), tuple(stages), error)


def _load(
    spec: MultirateSpec, front: Sequence[Stage], cic: Cic | None, stages: Sequence[Stage]
) -> float:
    before = math.prod(min(each.factors) for each in (*front, cic) if each)
    clocks, load = float(spec.pace * before), 0.0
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

"""An interpolating cascade's word lengths. Each place that rounds gets an equal share of the error.

Nothing after such a place averages its noise away, so every word is a little wider than the output.
"""

import math
from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np
from scipy import signal

from ...numeric.cic import RaisingCic, unit_taps
from ...numeric.error_budget import ROUNDING, TRUNCATION, ErrorBudget, allowed_error, fraction_bits
from ...numeric.integers import branches, diagonal, most_gain, signed_bits, width
from ...numeric.mask import energy_center, in_series, peak_gain
from ...numeric.oscillator import Oscillator
from ...spec import MultirateSpec
from ..datapath import Datapath, Setting, StatedStage
from .front import Staging, as_stage
from .mixer import Allowed, Mixer, exact_mixer, mixer_details
from .stages import Early, Filters, Stage, controls_of, described, exported

#: Bits of the factors that even out a CIC's gains. The first filter takes up what they leave.
TRIM_BITS = 7
# At most.
_CORDIC_GAIN = 1.165


@dataclass(frozen=True, kw_only=True, eq=False)
class RaisingDatapath(Datapath):
    #: In signal order.
    stages: tuple[Stage, ...]
    #: For each of those: the bits that are rounded off its output, and the most that is left.
    shifts: tuple[int, ...]
    reaches: tuple[int, ...]
    cic: RaisingCic | None
    #: For each setting: what the CIC's input is multiplied by, over 2^TRIM_BITS, if anything; and
    #: the bits that are cut off its output.
    trims: tuple[int, ...]
    cuts: tuple[int, ...]
    #: The bits that are rounded off the product with a trim.
    trim_shift: int
    #: The filters that do the rest of the CIC's factor, in lanes. Each rounds off its own point.
    back: tuple[Stage, ...]
    oscillator: Oscillator | None
    out_parts: int
    #: For the first setting, in output LSB rms.
    allowed: float

    @property
    def factors(self) -> list[tuple[int, ...]]:
        """Of each stage and of the CIC. Only the CIC or a lone stage has one for each setting."""
        return [each.factors for each in (*self.stages, self.cic, *self.back) if each]


def _as_one(stages: Sequence[StatedStage]) -> np.ndarray:
    return in_series([(stage.taps, stage.factor) for stage in reversed(stages)])


def _noise_gain(stages: Sequence[StatedStage]) -> float:
    """Rms, on average over the outputs."""
    return float(np.linalg.norm(_as_one(stages))) / math.sqrt(math.prod(s.factor for s in stages))


def _stated(filters: Filters, number: int, first: np.ndarray) -> list[StatedStage]:
    """Each stage has a gain of about its factor, whatever its integers'."""
    stages = [StatedStage("fir", filters.last_factors[number % len(filters.last_factors)], first)]
    stages += [StatedStage(e.structure, e.factor, e.taps * e.factor) for e in filters.early[::-1]]
    if filters.order:
        factor = filters.cic_factors[number]
        stages.append(StatedStage("cic", factor, unit_taps(filters.order, factor) * factor))
    return stages


def _setting(stages: Sequence[StatedStage], error: float) -> Setting:
    rates = np.cumprod([stage.factor for stage in stages])
    delay = sum(energy_center(stage.taps) / rate for stage, rate in zip(stages, rates))
    return Setting(round(float(delay), 7), tuple(stages), error)


class _Errors:
    """Sizes each word, and keeps the errors that this makes. All is in output LSB."""

    def __init__(self, spec: MultirateSpec, filters: Filters, places: int) -> None:
        self.planned = [_stated(filters, n, shape) for n, shape in enumerate(filters.shapes)]
        each = [allowed_error(spec, 0.99 * _noise_gain(stages) ** 2) for stages in self.planned]
        self.allowed, self.budget = each[0], ErrorBudget.of(spec, min(each))
        self.share, self.made = self.budget.share(places), list[float]()
        self._most_bias = min(each) / 8
        # The output's own rounding spreads over the whole band, but an earlier one stays beside
        # the signal, among the images. So it is kept well below those, even if below the LSB.
        self._strongest = filters.strongest / 8

    def after_stage(self, number: int, gain: float, most: int) -> int:
        """The bits to keep below the LSB there, where the later stages have this extra gain."""
        later = [stages[number + 1 :] for stages in self.planned]
        noise = ROUNDING * gain * max(map(_noise_gain, later))
        firs = [stage for stage in later[0] if stage.structure != "cic"]
        line = ROUNDING * gain * peak_gain(_as_one(firs)) / math.prod(s.factor for s in firs)
        bits = max(fraction_bits(noise, self.share), fraction_bits(line, self._strongest))
        self.made += [noise * 2.0**-bits] * (bits < most)
        return min(bits, most)

    def after_cic(self, gain: float) -> int:
        """It is cut, not rounded, and a mixer would turn the offset into a carrier."""
        most = min(self.share / TRUNCATION, 2 * self._most_bias, 2 * self._strongest)
        bits = fraction_bits(gain, most)
        self.made.append(TRUNCATION * gain * 2.0**-bits)
        return bits

    def mixer(self, spec: MultirateSpec, filters: Filters, kind: str, bits: int) -> Mixer:
        """For an input with so many bits below the LSB."""
        first, step = self.planned[0][0], 2.0**-bits
        gain = abs(spec.scale) * peak_gain(first.taps) / first.factor
        white = abs(spec.scale) * max(map(_noise_gain, self.planned))
        bias = min(self.share, self._most_bias)
        allowed = Allowed(
            self.share / step, bias / step, filters.stopband, filters.strongest / step
        )
        mixer = exact_mixer(spec, kind, self.budget.noise * max(gain, white) / step, allowed)
        self.made += [mixer.noise * step, mixer.bias * step]
        return mixer


def raising_cascade(spec: MultirateSpec, filters: Filters, mixer_kind: str) -> RaisingDatapath:
    staging, has_mixer = Staging.of(spec, filters), mixer_kind != "none"
    order, count, ends = staging.order, 1 + len(filters.early), len(staging.front)
    unsized = RaisingCic(order, staging.cic_factors, 1) if order else None
    trims = _trims(unsized) if unsized else ()
    errors = _Errors(spec, filters, count + ends + 2 * has_mixer + bool(order) + bool(trims))
    # The words are sized from the output backwards, as each one's error meets the gains after it.
    gain, last_bits = _CORDIC_GAIN if mixer_kind == "cordic" else 1, 0
    if order:
        last_bits = errors.after_cic(gain)
    elif has_mixer or ends:
        last_bits = errors.after_stage(count - 1 + bool(ends), gain, 64)
    errors.made += [ROUNDING * gain * 2.0**-last_bits] * ends
    mixer = errors.mixer(spec, filters, mixer_kind, last_bits)
    parts = 2 if np.iscomplexobj(filters.shapes[0]) else spec.source.parts
    back = [_raising_boxcars(each, filters.order, parts) for each in staging.front[::-1]]
    back_gain = math.prod(most_gain(each.kernel, each.factors) / 2**each.point for each in back)
    gains = np.full(len(spec.factors), mixer.gain * back_gain, float)
    if unsized:
        gains *= [unsized.gain(number) for number in range(len(gains))]
        after_trim = gains.max()
        gains *= np.array(trims or 1 << TRIM_BITS) / (1 << TRIM_BITS)
    later, onward = _later_stages(filters, parts)
    first = filters.last(gains * onward[0], (parts, spec.source.parts), [errors.share] * len(gains))
    stages, shifts, point = (first.stage, *later), [], 0
    for number, stage in enumerate(stages):
        point += stage.point
        if order or number < count - 1:
            kept = errors.after_stage(number, onward[number] * gains.max(), point)
        else:
            kept = last_bits if has_mixer or ends else point
        shifts.append(point - kept)
        point = kept
    reaches = _reaches(spec, stages, shifts)
    cic, cuts, finer = None, tuple[int, ...](), 0
    if trims:  # Filters that are exact may have left steps too coarse to round to.
        finer = errors.after_stage(count - 1, after_trim, point + TRIM_BITS) - point
        point += finer
    if order:
        cic = RaisingCic(order, staging.cic_factors, reaches[-1] << finer)
        cuts, point = tuple(point + each - last_bits for each in cic.points), last_bits
    shift = point + mixer.point
    totals = [errors.budget.total(*errors.made, in_taps, shift=shift) for in_taps in first.errors]
    stated = tuple(
        _setting(_stated(filters, number, taps), totals[number])
        for number, taps in enumerate(first.taps)
    )
    in_order: list[Stage | RaisingCic] = [*stages, *filter(None, [cic]), *back]
    return RaisingDatapath(
        clocks=spec.clocks_per_sample,
        shift=shift,
        delay=stated[0].delay,
        error=totals[0],
        load=_load(spec, stages),
        word_lengths=_word_lengths(stages, reaches, cic),
        taps=_as_one(stated[0].stages),
        levels=first.levels,
        passband_gain=filters.passband_gain,
        stage_coefficients=exported(in_order),
        details={"stages": described(in_order, "up")} | mixer_details(mixer),
        controls=controls_of(spec),
        notes=filters.notes,
        settings=stated,
        stages=stages,
        shifts=tuple(shifts),
        reaches=reaches,
        cic=cic,
        trims=trims,
        cuts=cuts,
        trim_shift=TRIM_BITS - finer,
        back=tuple(back),
        oscillator=mixer.rotation.oscillator if mixer.rotation else None,
        out_parts=spec.sink.parts,
        allowed=errors.allowed,
    )


def _raising_boxcars(boxcars: Early, order: int, parts: int) -> Stage:
    """Each branch has the same sum, so a gain from a half to one."""
    return replace(as_stage(boxcars, parts), point=(boxcars.factor ** (order - 1) - 1).bit_length())


def _trims(cic: RaisingCic) -> tuple[int, ...]:
    """The first filter could make up for unequal gains alone. But after a change of rate, the later
    filters would then hold samples that are up to twice too large."""
    gains = np.array([cic.gain(number) for number in range(len(cic.factors))])
    trims = np.rint(gains.min() / gains * (1 << TRIM_BITS)).astype(int).tolist()
    return tuple(trims) if len(set(trims)) > 1 else ()


def _later_stages(filters: Filters, parts: int) -> tuple[list[Stage], list[float]]:
    """The FIR stages after the first; and after each FIR stage, the gain of those that follow."""
    stages, gains = [], [1.0]
    for early in filters.early:
        lift = early.factor.bit_length() - 1
        kernel = diagonal(early.whole[None], parts)
        stages.append(Stage(early.structure, (early.factor,), kernel, early.point - lift))
        gains.append(gains[-1] * 2**lift / early.factor)
    return stages[::-1], gains[::-1]


def _reaches(
    spec: MultirateSpec, stages: Sequence[Stage], shifts: Sequence[int]
) -> tuple[int, ...]:
    """Each from the filter that the stages so far amount to, which gains far less than they would
    if each could meet its own worst input."""
    first, full_scale = stages[0], spec.source.full_scale
    step = 2.0 ** -shifts[0]
    # The other sets, and the rounding, count as errors that are added to the first set's output.
    errors = [0.5 + full_scale * step * most_gain(first.kernel - first.kernel[0], first.factors)]
    reaches = [math.ceil(full_scale * step * most_gain(first.kernel, first.factors))]
    whole, factor = first.kernel[0].astype(float) * step, first.factors[0]
    for stage, shift in zip(stages[1:], shifts[1:]):
        taps = stage.kernel[0, 0, 0].astype(float) * 2.0**-shift
        whole = signal.upfirdn(taps, whole, up=stage.factors[0])
        factor *= stage.factors[0]
        gain = most_gain(stage.kernel, stage.factors) * 2.0**-shift
        errors = [error * gain for error in errors] + [0.5]
        rows = np.abs(branches(whole[None], (factor,))).sum(axis=(3, 4))
        reaches.append(math.ceil(full_scale * rows.max() * (1 + 1e-9) + sum(errors)))
    return tuple(reaches)


def _load(spec: MultirateSpec, stages: Sequence[Stage]) -> float:
    clocks, load = float(spec.pace * min(spec.factors)), 0.0
    for stage in stages:
        load += np.count_nonzero(stage.kernel.any(axis=0)) / 2 / clocks
        clocks /= min(stage.factors)
    return float(load)


def _word_lengths(
    stages: Sequence[Stage], reaches: Sequence[int], cic: RaisingCic | None
) -> dict[str, int]:
    words = {}
    for number, (stage, reach) in enumerate(zip(stages, reaches), 1):
        words[f"stage {number} coefficient"] = width(stage.kernel)
        words[f"stage {number} output"] = signed_bits(-reach, reach)
    if cic and cic.order > 1:
        reach = cic.reach_after(cic.order - 1)
        words["integrator"] = signed_bits(-reach, reach)
    return words

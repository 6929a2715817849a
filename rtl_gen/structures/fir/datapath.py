"""Integers and word lengths for the four FIR structures.

All four are one pipeline: an optional mixer, a bank of coefficient sets, an optional rotation.
"""

import math
from dataclasses import dataclass
from fractions import Fraction

import numpy as np

from ...base.errors import Unsuitable
from ...base.ports import Control
from ...numeric.error_budget import ROUNDING, ErrorBudget, fraction_bits
from ...numeric.given_mask import quantisation_details
from ...numeric.integers import signed_bits, width
from ...numeric.mask import energy_center, peak_gain, spur_limit
from ...numeric.oscillator import Oscillator, phasors, sized_oscillator
from ...numeric.phase import FREQUENCY_BITS, Tone
from ...spec import DownconverterSpec, MultirateSpec, limits
from ..datapath import Coefficients, Datapath
from .prototype import Prototype
from .sets import Sets, Trim, quantised_sets

# Left to choose, the planner does not cost a ROM that would fill any open FPGA.
_WORTH_COSTING = 1 << 16


@dataclass(frozen=True)
class Rotation:
    """A product with an oscillator. `shift` bits are rounded off where it meets the filter."""

    oscillator: Oscillator
    shift: int


@dataclass(frozen=True, kw_only=True, eq=False)
class FirDatapath(Datapath):
    decimation: int
    #: Coefficients by set, output part, input part and lag.
    kernel: np.ndarray
    #: For each centre, how many of the sets it cycles through.
    periods: tuple[int, ...]
    out_parts: int
    mixer: Rotation | None
    rotator: Rotation | None
    #: A last product, and how many bits are rounded off before it.
    trim: Trim | None
    trim_shift: int
    #: The prototype that a tone meets, on average over the sets.
    quantised_taps: np.ndarray


def _oscillator(
    spec: DownconverterSpec, prototype: Prototype, tones: list[Tone], allowed: float
) -> tuple[Oscillator, float]:
    """An oscillator and its error at the output, sized as if all the input lay in the passband."""
    level = ErrorBudget.of(spec).noise * abs(spec.scale) * peak_gain(prototype.taps)
    level *= math.sqrt(spec.source.parts)
    oscillator = sized_oscillator(tones, min(allowed / level, spur_limit(prototype.stopband)))
    return oscillator, oscillator.error * level


def tuning_controls(spec: MultirateSpec) -> tuple[Control, ...]:
    if not isinstance(spec, DownconverterSpec):
        return ()
    if spec.tunable:
        whole = 1 << FREQUENCY_BITS
        default = round(spec.turns[0] * whole) % whole
        meaning = f"the centre, in steps of sample_rate / 2^{FREQUENCY_BITS}"
        return (Control("frequency", FREQUENCY_BITS, default, 0, whole - 1, meaning, wraps=True),)
    return (Control.channel(len(spec.center)),) if len(spec.center) > 1 else ()


def _datapath(
    spec: MultirateSpec,
    prototype: Prototype,
    sets: Sets,
    *,
    errors: tuple[float, ...] = (),
    periods: tuple[int, ...] = (1,),
    mixer: Rotation | None = None,
    rotator: Rotation | None = None,
) -> FirDatapath:
    kernel, shift = sets.kernel, sets.fraction_bits
    words, data = {"coefficient": width(kernel)}, spec.input.bits
    if rotation := mixer or rotator:
        words["oscillator"] = rotation.oscillator.fraction_bits + 2
        shift += rotation.oscillator.fraction_bits - rotation.shift
    if mixer:
        data = words["mixed"] = data + 1 + mixer.oscillator.fraction_bits - mixer.shift
    reach = int(np.abs(kernel).sum(axis=(2, 3), dtype=object).max()) << data - 1
    words["accumulator"] = signed_bits(-reach, reach)
    if rotator:
        words["filtered"] = words["accumulator"] - rotator.shift
    trim, trim_shift = sets.trim, 0
    if trim:
        trim_shift = max(0, shift - trim.guard)
        shift += trim.point - trim_shift
        words["gain"] = trim.point + 1
    details: dict[str, object] = {"length": len(prototype.taps), "coefficient_sets": len(kernel)}
    if prototype.given:
        deviation = max(peak_gain(row - prototype.taps) for row in sets.effective)
        details |= quantisation_details(prototype.given, deviation)
    step = 2.0**-sets.fraction_bits / spec.scale
    # The real and imaginary parts are the matrix's first column or, conjugated, its first row.
    parts = (
        kernel[:, :, 0] if kernel.shape[1] == 2 else kernel[:, 0] * [[1], [-1]][: kernel.shape[2]]
    )
    names = ("re", "im")[: 1 + bool(parts[:, 1:].any())]
    rows = {f"set{n}_{name}": row for n, each in enumerate(parts) for name, row in zip(names, each)}
    size = np.abs(kernel)
    products = np.count_nonzero((size & (size - 1)).any(axis=0))
    folds = 1 + np.array_equal(size, size[..., ::-1])
    return FirDatapath(
        clocks=spec.clocks_per_sample,
        shift=shift,
        delay=energy_center(prototype.taps) if prototype.delay is None else prototype.delay,
        error=ErrorBudget.of(spec).total(sets.error, *errors),
        load=float(products / folds / spec.factor / spec.clocks_per_sample),
        word_lengths=words,
        taps=prototype.taps,
        coefficients=Coefficients(rows, prototype.unit if trim else step),
        levels=sets.levels,
        passband_gain=prototype.passband_gain,
        details=details,
        controls=tuning_controls(spec),
        notes=prototype.notes,
        decimation=spec.factor,
        kernel=kernel,
        periods=periods,
        out_parts=spec.sink.parts,
        mixer=mixer,
        rotator=rotator,
        trim=trim,
        trim_shift=trim_shift,
        quantised_taps=sets.effective.mean(axis=0),
    )


def _fixed_centers(spec: DownconverterSpec) -> tuple[Fraction, ...]:
    if spec.tunable:
        raise Unsuitable('only structure = "mixer" can be tuned while running', key="tunable")
    return spec.turns


def _check_storage(spec: DownconverterSpec, sets: int, length: int) -> None:
    most = _WORTH_COSTING if spec.structure == "auto" and sets > len(spec.center) else 0
    if sets * length > (most or limits.COEFFICIENTS):
        raise Unsuitable(
            f"needs {sets} sets of {length} coefficients, more than {most or limits.COEFFICIENTS} "
            "in all; choose fewer or simpler fractions of the sample rate, or another structure",
            key="center",
        )


def fir(spec: MultirateSpec, prototype: Prototype) -> FirDatapath:
    """y[m] = Σ h[k]·x[mD − k]"""
    carriers = np.ones((1, len(prototype.taps)))
    parts = spec.sink.parts, spec.source.parts
    sets = quantised_sets(spec, prototype, carriers, parts, ErrorBudget.of(spec).inner)
    return _datapath(spec, prototype, sets)


def translating(spec: DownconverterSpec, prototype: Prototype) -> FirDatapath:
    """y[m] = Σ (h[k]·exp(−jω(mD − k)))·x[mD − k], with a set for each value of ωmD."""
    turns, length = _fixed_centers(spec), len(prototype.taps)
    periods = tuple((turn * spec.factor).denominator for turn in turns)
    _check_storage(spec, sum(periods), length)
    carriers = [
        phasors(-turn * m * spec.factor, turn, length)
        for turn, period in zip(turns, periods)
        for m in range(period)
    ]
    parts = spec.sink.parts, spec.source.parts
    sets = quantised_sets(spec, prototype, np.array(carriers), parts, ErrorBudget.of(spec).inner)
    return _datapath(spec, prototype, sets, periods=periods)


def derotating(spec: DownconverterSpec, prototype: Prototype) -> FirDatapath:
    """y[m] = exp(−jω(mD − c)) · Σ (h[k]·exp(jω(k − c)))·x[mD − k]

    With c at the middle tap, the set's real part is even and its imaginary part odd, so both fold.
    """
    turns, length = _fixed_centers(spec), len(prototype.taps)
    _check_storage(spec, len(turns), length)
    middle, share = Fraction(length - 1, 2), ErrorBudget.of(spec).share(3)
    carriers = np.array([phasors(-turn * middle, turn, length) for turn in turns])
    sets = quantised_sets(spec, prototype, carriers, (2, spec.source.parts), share)
    tones = [Tone(turn * middle % 1, -turn * spec.factor % 1) for turn in turns]
    oscillator, error = _oscillator(spec, prototype, tones, share)
    unseen = max(ROUNDING, spur_limit(prototype.stopband) * 2.0 ** (spec.output.bits - 1))
    guard = min(fraction_bits(ROUNDING, min(share, unseen)), sets.fraction_bits)
    return _datapath(
        spec,
        prototype,
        sets,
        errors=(error, ROUNDING * 2.0**-guard * (guard < sets.fraction_bits)),
        periods=(1,) * len(turns),
        rotator=Rotation(oscillator, sets.fraction_bits - guard),
    )


def mixer(spec: DownconverterSpec, prototype: Prototype) -> FirDatapath:
    """y[m] = Σ h[k]·(x·exp(−jωn))[mD − k]"""
    if len(spec.center) > 1 and spec.structure != "mixer":
        raise Unsuitable("would blend two channels for a filter length after each switch")
    share, parts = ErrorBudget.of(spec).share(3), spec.sink.parts
    tones = [] if spec.tunable else [Tone(Fraction(0), -turn % 1) for turn in spec.turns]
    oscillator, error = _oscillator(spec, prototype, tones, share)
    # Even a real output needs both parts of the mixer's product, if the taps are complex.
    mixed = 2 if np.iscomplexobj(prototype.taps) else parts
    sets = quantised_sets(spec, prototype, np.ones((1, len(prototype.taps))), (parts, mixed), share)
    passed_on = ROUNDING * abs(spec.scale) * float(np.linalg.norm(prototype.taps))
    # At least whole input LSBs are kept: coarser rounding would distort a weak tone.
    least = min(0, math.ceil(math.log2(abs(spec.scale) * peak_gain(prototype.taps))))
    guard = min(max(fraction_bits(passed_on, share), least), oscillator.fraction_bits)
    rounding = passed_on * 2.0**-guard * (guard < oscillator.fraction_bits)
    rotation = Rotation(oscillator, oscillator.fraction_bits - guard)
    return _datapath(spec, prototype, sets, errors=(error, rounding), mixer=rotation)

"""Integers and word lengths for the four FIR structures.

All four are one pipeline: an optional rotation, a bank of coefficient sets, an optional rotation.
An interpolator is the decimator transposed, so its rotation is on the other side.
"""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from fractions import Fraction

import numpy as np

from ...base.errors import Unsuitable
from ...base.ports import Control
from ...numeric.error_budget import ROUNDING, ErrorBudget, fraction_bits, spur_bits
from ...numeric.given_mask import quantisation_details
from ...numeric.integers import most_gain, signed_bits, width
from ...numeric.mask import energy_center, peak_gain, spur_limit
from ...numeric.oscillator import Oscillator, phasors, sized_oscillator
from ...numeric.phase import FREQUENCY_BITS, Tone, tuning_word
from ...spec import MixingSpec, MultirateSpec, limits
from ..datapath import Coefficients, Datapath
from .prototype import Prototype
from .sets import Sets, Trim, output_levels, quantised_sets

# Left to choose, the planner does not cost a ROM that would fill any open FPGA.
_WORTH_COSTING = 1 << 16


@dataclass(frozen=True)
class Rotation:
    """A product with an oscillator. `shift` bits are rounded off where it meets the filter."""

    oscillator: Oscillator
    shift: int


@dataclass(frozen=True, kw_only=True, eq=False)
class FirDatapath(Datapath):
    factor: int
    #: Whether that is an interpolation, rather than a decimation.
    raises: bool
    #: Coefficients by set, output part, input part and tap.
    kernel: np.ndarray
    #: For each centre, how many of the sets it cycles through.
    periods: tuple[int, ...]
    out_parts: int
    before: Rotation | None
    after: Rotation | None
    #: A last product, and how many bits are rounded off before it.
    trim: Trim | None
    trim_shift: int
    #: The prototype that a tone meets, on average over the sets.
    quantised_taps: np.ndarray


def _oscillator(
    spec: MixingSpec, prototype: Prototype, tones: Sequence[Tone], allowed: float
) -> tuple[Oscillator, float]:
    """An oscillator and its error at the output, sized as if all the input lay in the passband."""
    white, in_band = output_levels(spec, prototype.taps)
    most = min(allowed / max(white, in_band), spur_limit(prototype.stopband))
    oscillator = sized_oscillator(tones, spec.sense, most)
    return oscillator, oscillator.error * white


def tuning_controls(spec: MultirateSpec) -> tuple[Control, ...]:
    if not isinstance(spec, MixingSpec):
        return ()
    if not spec.tunable:
        is_switched = len(spec.center) > 1 and not spec.is_simultaneous
        return (Control.channel(len(spec.center)),) if is_switched else ()
    whole, rate = 1 << FREQUENCY_BITS, "the output's rate" if spec.raises else "sample_rate"

    def port(number: int, turn: Fraction) -> Control:
        name, which = (f"frequency{number}", f"centre {number}")
        if not spec.is_simultaneous:
            name, which = "frequency", "the centre"
        meaning = f"{which}, in steps of {rate} / 2^{FREQUENCY_BITS}"
        return Control(name, FREQUENCY_BITS, tuning_word(turn) % whole, 0, whole - 1, meaning, True)

    return tuple(map(port, range(len(spec.turns)), spec.turns))


def _datapath(
    spec: MultirateSpec,
    prototype: Prototype,
    sets: Sets,
    *,
    errors: tuple[float, ...] = (),
    periods: tuple[int, ...] = (1,),
    before: Rotation | None = None,
    after: Rotation | None = None,
) -> FirDatapath:
    kernel, shift = sets.kernel, sets.fraction_bits
    words, data = {"coefficient": width(kernel)}, spec.input.bits
    if rotation := before or after:
        words["oscillator"] = rotation.oscillator.fraction_bits + 2
        shift += rotation.oscillator.fraction_bits - rotation.shift
    if before:
        data = words["mixed"] = data + 1 + before.oscillator.fraction_bits - before.shift
    reach = most_gain(kernel, (spec.rise,)) << data - 1
    words["accumulator"] = signed_bits(-reach, reach)
    if after:
        words["filtered"] = words["accumulator"] - after.shift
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
    delay = energy_center(prototype.taps) if prototype.delay is None else prototype.delay
    return FirDatapath(
        clocks=spec.clocks_per_sample,
        shift=shift,
        delay=delay / spec.rise,
        error=ErrorBudget.of(spec).total(sets.error, *errors, shift=shift),
        load=float(products * spec.fanout / folds / spec.factor / spec.pace),
        word_lengths=words,
        taps=prototype.taps,
        coefficients=Coefficients(rows, prototype.unit if trim else step),
        levels=sets.levels,
        passband_gain=prototype.passband_gain / spec.rise,
        details=details,
        controls=tuning_controls(spec),
        notes=prototype.notes,
        factor=spec.factor,
        raises=spec.raises,
        kernel=kernel,
        periods=periods,
        out_parts=spec.sink.parts,
        before=before,
        after=after,
        trim=trim,
        trim_shift=trim_shift,
        quantised_taps=sets.effective.mean(axis=0),
    )


def _fixed_centers(spec: MixingSpec) -> tuple[Fraction, ...]:
    if spec.tunable:
        problem = 'only structure = "mixer", "cic" or "multistage" can be tuned while running'
        raise Unsuitable(problem, key="tunable")
    return spec.turns


def _check_storage(spec: MixingSpec, sets: int, length: int) -> None:
    most = _WORTH_COSTING if spec.structure == "auto" and sets > len(spec.center) else 0
    if sets * length > (most or limits.COEFFICIENTS):
        raise Unsuitable(
            f"needs {sets} sets of {length} coefficients, more than {most or limits.COEFFICIENTS} "
            "in all; choose fewer or simpler fractions of the sample rate, or another structure",
            key="center",
        )


def fir(spec: MultirateSpec, prototype: Prototype) -> FirDatapath:
    """y[m] = Σ h[k]·x[mD − k], or y[n] = Σ h[n − mL]·x[m]"""
    carriers = np.ones((1, len(prototype.taps)))
    parts = spec.sink.parts, spec.source.parts
    sets = quantised_sets(spec, prototype, carriers, parts, ErrorBudget.of(spec).inner)
    return _datapath(spec, prototype, sets)


def translating(spec: MixingSpec, prototype: Prototype) -> FirDatapath:
    """Down: y[m] = Σ (h[k]·exp(−jω(mD − k)))·x[mD − k], with a set for each value of ωmD.

    Up: y[mL + p] = Σ (h[p + kL]·exp(jω(mL + p)))·x[m − k], with a set for each value of ωmL.
    """
    turns, length = _fixed_centers(spec), len(prototype.taps)
    periods = tuple((turn * spec.factor).denominator for turn in turns)
    _check_storage(spec, sum(periods), length)
    place = np.arange(length) % (spec.factor if spec.raises else length)
    carriers = [
        phasors(spec.sense * turn * m * spec.factor, turn, length)[place]
        for turn, period in zip(turns, periods)
        for m in range(period)
    ]
    parts = spec.sink.parts, spec.source.parts
    sets = quantised_sets(spec, prototype, np.array(carriers), parts, ErrorBudget.of(spec).inner)
    return _datapath(spec, prototype, sets, periods=periods)


def derotating(spec: MixingSpec, prototype: Prototype) -> FirDatapath:
    """Down: y[m] = exp(−jω(mD − c)) · Σ (h[k]·exp(jω(k − c)))·x[mD − k]

    Up: y[n] = Σ (h[k]·exp(jω(k − c)))·(x[m]·exp(jω(mL + c))), where k = n − mL

    With c at the middle tap, the set's real part is even and its imaginary part odd, so both fold.
    """
    turns, length = _fixed_centers(spec), len(prototype.taps)
    _check_storage(spec, len(turns), length)
    middle = Fraction(length - 1, 2)
    carriers = np.array([phasors(-turn * middle, turn, length) for turn in turns])
    tones = [Tone(turn * middle % 1, spec.sense * turn * spec.factor % 1) for turn in turns]
    return (_rotated_before if spec.raises else _rotated_after)(spec, prototype, carriers, tones)


def mixer(spec: MixingSpec, prototype: Prototype) -> FirDatapath:
    """Down: y[m] = Σ h[k]·(x·exp(−jωn))[mD − k]

    Up: y[n] = exp(jωn) · Σ h[n − mL]·x[m]
    """
    rotated = _rotated_after if spec.raises else _rotated_before
    return rotated(spec, prototype, np.ones((1, len(prototype.taps))), mixer_tones(spec))


def mixer_tones(spec: MixingSpec) -> tuple[Tone, ...]:
    """At the higher rate."""
    turns = () if spec.tunable else spec.turns
    return tuple(Tone(Fraction(0), spec.sense * turn % 1) for turn in turns)


def _rotated_after(
    spec: MixingSpec, prototype: Prototype, carriers: np.ndarray, tones: Sequence[Tone]
) -> FirDatapath:
    share, parts = ErrorBudget.of(spec).share(3), spec.source.parts
    filtered = 2 if np.iscomplexobj(carriers * prototype.taps) else parts
    sets = quantised_sets(spec, prototype, carriers, (filtered, parts), share)
    oscillator, error = _oscillator(spec, prototype, tones, share)
    guard = max(fraction_bits(ROUNDING, share), spur_bits(1, prototype.strongest_spur(spec)))
    guard = min(guard, sets.fraction_bits)
    errors = error, ROUNDING * 2.0**-guard * (guard < sets.fraction_bits)
    rotation = Rotation(oscillator, sets.fraction_bits - guard)
    periods = (1,) * len(carriers)
    return _datapath(spec, prototype, sets, errors=errors, periods=periods, after=rotation)


def _rotated_before(
    spec: MixingSpec, prototype: Prototype, carriers: np.ndarray, tones: Sequence[Tone]
) -> FirDatapath:
    if len(spec.center) > 1 and spec.structure != ("derotating" if spec.raises else "mixer"):
        raise Unsuitable("would blend two channels for a filter length after each switch")
    share, parts = ErrorBudget.of(spec).share(3), spec.sink.parts
    oscillator, error = _oscillator(spec, prototype, tones, share)
    # Even a real output needs both parts of the product, if the coefficients are complex.
    mixed = 2 if np.iscomplexobj(carriers * prototype.taps) else parts
    sets = quantised_sets(spec, prototype, carriers, (parts, mixed), share)
    passed_on = ROUNDING * abs(spec.scale) * float(np.linalg.norm(prototype.taps)) / spec.rise**0.5
    # At least whole input LSBs are kept: coarser rounding would distort a weak tone.
    gain = abs(spec.scale) * peak_gain(prototype.taps) / spec.rise
    # Where the output's LSB is larger, that will do, if it leaves a bit of the input.
    least = min(0, max(math.ceil(math.log2(gain)), 1 - spec.input.bits))
    least = max(least, spur_bits(gain, prototype.strongest_spur(spec)))
    guard = min(max(fraction_bits(passed_on, share), least), oscillator.fraction_bits)
    errors = error, passed_on * 2.0**-guard * (guard < oscillator.fraction_bits)
    rotation = Rotation(oscillator, oscillator.fraction_bits - guard)
    periods = (1,) * len(carriers)
    return _datapath(spec, prototype, sets, errors=errors, periods=periods, before=rotation)

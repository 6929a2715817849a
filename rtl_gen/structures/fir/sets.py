"""Coefficient sets in the fewest bits that keep the prototype's error, bands, zeros and nulls."""

import math
from dataclasses import dataclass
from itertools import count

import numpy as np

from ...base.errors import Unsuitable
from ...numeric.error_budget import ROUNDING, ErrorBudget, fraction_bits, spur_bits
from ...numeric.integers import quantise, real_matrix
from ...numeric.mask import Levels, peak_gain
from ...spec import MultirateSpec
from .prototype import Prototype


@dataclass(frozen=True)
class Trim:
    """The gain that exact whole-number taps leave to be applied after the filter."""

    #: Stands for factor / 2^point, from a half to one in size.
    factor: int
    point: int
    #: Bits below the output's LSB that are worth multiplying by it.
    guard: int

    @property
    def gain(self) -> float:
        return self.factor / 2**self.point


@dataclass(frozen=True, eq=False)
class Sets:
    #: By set, output part, input part and lag.
    kernel: np.ndarray
    fraction_bits: int
    #: In output LSB rms.
    error: float
    #: The prototype as each set has it.
    effective: np.ndarray
    levels: Levels
    trim: Trim | None = None


def quantised_sets(
    spec: MultirateSpec,
    prototype: Prototype,
    carriers: np.ndarray,
    parts: tuple[int, int],
    allowed: float,
) -> Sets:
    """The sets h·carriers, for so many output and input parts, within `allowed` LSB rms."""
    plain = np.rint(carriers)
    if prototype.whole is not None and np.allclose(carriers, plain, rtol=0, atol=1e-12):
        return _exact(spec, prototype, prototype.whole * plain, parts, allowed)
    ideal, noise = prototype.taps * spec.scale * carriers, ErrorBudget.of(spec).noise
    first = -math.floor(math.log2(np.abs(ideal).max()))
    for bits in range(first, first + 54):
        real, imag = quantise(ideal.real, bits), quantise(np.imag(ideal), bits)
        if prototype.given and np.isrealobj(ideal):
            _restore_nulls(real[0], ideal[0] * 2.0**bits)
        actual = (real + 1j * imag) / 2.0**bits
        slip = _matrix((actual - ideal).real, (actual - ideal).imag, parts)
        error = noise * math.sqrt(np.sum(slip**2, axis=(2, 3)).mean(axis=0).max() / spec.rise)
        if error > allowed:
            continue
        effective = (actual.real if np.isrealobj(ideal) else actual) / spec.scale / carriers
        levels, kept = prototype.judge(effective)
        if kept:
            return Sets(_matrix(real, imag, parts), bits, error, effective, levels)
    raise Unsuitable(
        "needs coefficients of more than 54 bits; allow more error, or lower output.gain",
        key="output.max_error",
    )


def output_levels(spec: MultirateSpec, taps: np.ndarray) -> tuple[float, float]:
    """The output's rms magnitude for the test signal, and if all its power lay in the passband.
    Where an interpolator lets images through, the first is the greater."""
    level = ErrorBudget.of(spec).noise * abs(spec.scale) * math.sqrt(spec.source.parts)
    white = float(np.linalg.norm(taps)) / math.sqrt(spec.rise)
    return level * white, level * peak_gain(taps) / spec.rise


def _matrix(real: np.ndarray, imag: np.ndarray, parts: tuple[int, int]) -> np.ndarray:
    """Complex multiplication as a real matrix, indexed like `Sets.kernel`."""
    return real_matrix(real, imag)[: parts[0], : parts[1]].transpose(2, 0, 1, 3)


def _exact(
    spec: MultirateSpec,
    prototype: Prototype,
    whole: np.ndarray,
    parts: tuple[int, int],
    allowed: float,
) -> Sets:
    """The user's own integers. Their scale is a shift and, where that is not enough, a trim."""
    step = prototype.unit * spec.scale
    bits = -math.ceil(math.log2(abs(step)) - 1e-12)
    gain, share = step * 2.0**bits, allowed / math.sqrt(2)
    # As for an oscillator, the factor is sized as if all the input lay in the passband.
    white, in_band = output_levels(spec, prototype.taps)
    most_slip = min(share / max(white, in_band), prototype.gain_tolerance)
    guard = max(fraction_bits(ROUNDING, share), spur_bits(1, prototype.strongest_spur(spec)))
    for point in count():
        trim = Trim(round(gain * 2**point), point, guard)
        if (slip := abs(trim.gain / gain - 1)) <= most_slip:
            break
    needed = trim.gain != 1
    rounding = ROUNDING * 2.0**-guard if needed and guard < bits else 0
    error = math.hypot(slip * white / math.sqrt(parts[0]), rounding)
    kernel = _matrix(quantise(whole.real, 0), quantise(np.imag(whole), 0), parts)
    effective = prototype.taps[None]
    levels, _ = prototype.judge(effective)
    return Sets(kernel, bits, error, effective, levels, trim if needed else None)


def _restore_nulls(rounded: np.ndarray, ideal: np.ndarray) -> None:
    """Where the taps have no gain at 0 Hz or at half the rate, moves those that were rounded
    furthest until that is exactly so again. Zeros stay, and mirrored taps move together."""
    signs = (-1) ** np.arange(len(ideal))
    nulls = [w for w in (signs**2, signs) if abs(w @ ideal) < 1e-9 * np.abs(ideal).sum()]
    if len(nulls) == 2:  # Then the even taps and the odd taps each sum to 0.
        nulls = [(1 + signs) // 2, (1 - signs) // 2]
    mirror = next((s for s in (1, -1) if np.array_equal(ideal, s * ideal[::-1])), 0)
    partnered = mirror * (np.arange(len(ideal)) != np.arange(len(ideal))[::-1])
    for weights in nulls:
        effects = (weights + partnered * weights[::-1]) * (ideal != 0)
        while residue := int(weights @ rounded):
            steps = -np.sign(effects * residue) * (np.abs(effects) <= abs(residue))
            if not steps.any():
                break
            tap = int(np.argmax(np.where(steps, steps * (ideal - rounded), -np.inf)))
            rounded[tap] += steps[tap]
            rounded[-1 - tap] += steps[tap] * partnered[tap]

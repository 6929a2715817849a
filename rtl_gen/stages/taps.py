"""A filter's taps as integers: their values, their shape, and the fewest bits that will do."""

import math
from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from ..design.filter import Filter
from ..numeric.integers import branches, even_middle, quantise, real_matrix, width
from ..numeric.mask import Levels
from ..numeric.widths import fewest_bits, top_bit
from .place import Place

# Multiples of a filter's `leeway`. Each gain rounds differently, and one may need a bit less.
_NUDGES = (0, 1, -1, 2, -2, 3, -3)


@dataclass(frozen=True, eq=False)
class Shape:
    """What the datapath's widths and its load go by, whatever values the taps take within it."""

    bits: int
    #: By output part, input part and lag: whether the tap is ever other than 0, and whether it is
    #: ever other than that or ± a power of two.
    is_used: np.ndarray
    needs_product: np.ndarray
    #: Whether mirrored taps are equal, but for a sign.
    is_symmetric: bool
    #: The most that it can make of a part, and of a magnitude, of 1.
    bound: int
    magnitude: float

    @classmethod
    def of(cls, values: np.ndarray, interpolations: tuple[int, ...]) -> "Shape":
        """The narrowest that holds these values."""
        sizes = np.abs(values)
        rows = np.abs(branches(values, interpolations))
        # A complex tap is the first column of its matrix or, with one output part, its first row.
        pairs = rows[:, :, :, 0] if values.shape[1] == 2 else rows[:, :, 0]
        return cls(
            bits=width(values),
            is_used=sizes.any(axis=0),
            needs_product=(sizes & (sizes - 1)).any(axis=0),
            is_symmetric=np.array_equal(sizes, sizes[..., ::-1]),
            bound=int(rows.sum(axis=(3, 4), dtype=object).max()),
            magnitude=float(np.linalg.norm(pairs.astype(float), axis=2).sum(axis=2).max()),
        )

    @property
    def length(self) -> int:
        return self.is_used.shape[2]

    @property
    def products(self) -> float:
        """For each output of a decimator, or each input of an interpolator."""
        return np.count_nonzero(self.needs_product) / (2 if self.is_symmetric else 1)


@dataclass(frozen=True, eq=False)
class Taps:
    shape: Shape
    #: By set, output part, input part and lag.
    values: np.ndarray
    fraction_bits: int


@dataclass(frozen=True, eq=False)
class Quantised:
    taps: Taps
    #: For each setting, the h that each of its sets amounts to, with no carrier and no gain.
    effective: list[np.ndarray]
    levels: Levels | None


@dataclass(frozen=True, eq=False)
class _Sets:
    """Those of one setting, at one width."""

    real: np.ndarray
    imag: np.ndarray
    effective: np.ndarray
    #: Rms, at the filter's output.
    error: float
    levels: Levels | None


def exact_bits(ideal: Filter) -> int:
    """The fraction bits that leave integer taps with a gain of 1 to 2 times the filter's."""
    return -math.ceil(math.log2(abs(ideal.unit)) - 1e-12)


def exact(ideal: Filter, carriers: np.ndarray, parts: tuple[int, int]) -> Quantised:
    """Integer taps as they are. The carriers are all ±1 or ±j."""
    assert ideal.integers is not None
    integers = np.atleast_2d(ideal.integers)
    if np.any(carriers != 1):
        integers = integers * np.rint(carriers)
    if integers.dtype.kind in "fc":
        real = quantise(integers.real, 0)
        imag = quantise(np.imag(integers), 0)
    else:
        real, imag = integers, 0 * integers
    effective = [taps[None] for taps in ideal.taps]
    levels = ideal.judge(0, effective[0])[0] if ideal.is_main else None
    return Quantised(_taps(ideal, real, imag, exact_bits(ideal), parts), effective, levels)


def quantised(
    ideal: Filter, carriers: np.ndarray, parts: tuple[int, int], place: Place
) -> Quantised:
    """The sets h·carriers·gain for so many output and input parts, in the fewest bits that keep the
    filter's mask and its share of the error. Zeros, symmetry and nulls are kept too."""
    settings = range(len(place.gain))
    allowed = place.limits.share / place.noise_gains
    levels = place.input_levels()

    def wanted(setting: int) -> np.ndarray:
        return ideal.taps[setting % len(ideal.taps)] * place.gain[setting] * carriers

    def judged(setting: int, real: np.ndarray, imag: np.ndarray, bits: int) -> _Sets | None:
        actual = (real + 1j * imag).astype(complex) / 2.0**bits
        error = 0.0
        if not ideal.leeway:
            miss = actual - wanted(setting)
            power = np.sum(_matrix(miss.real, miss.imag, parts) ** 2, axis=(2, 3)).mean(axis=0)
            error = levels[setting] * math.sqrt(power.max() / ideal.interpolation(setting))
            if error > allowed[setting]:
                return None
        actual = actual.real if np.isrealobj(wanted(setting)) else actual
        effective = actual / place.gain[setting] / carriers
        found, is_kept = ideal.judge(setting, effective)
        return _Sets(real, imag, effective, error, found) if is_kept else None

    def attempt(bits: int) -> list[_Sets] | None:
        """Settings share the first one's integers where they can."""
        found: list[_Sets] = []
        for setting in settings:
            shared = [(each.real, each.imag) for each in found[:1]]
            tries = (*shared, *_roundings(ideal, wanted(setting), bits))
            sets = next(filter(None, (judged(setting, *each, bits) for each in tries)), None)
            if sets is None:
                return None
            found.append(sets)
        return found

    found, bits = fewest_bits(attempt, top_bit(wanted(0)))
    place.add_noise(np.array([each.error for each in found]))
    distinct = found[:1] if all(each.real is found[0].real for each in found) else found
    real, imag = (
        np.concatenate([getattr(each, part) for each in distinct]) for part in ("real", "imag")
    )
    each_levels = [each.levels for each in found if each.levels]
    return Quantised(
        _taps(ideal, real, imag, bits, parts),
        [each.effective for each in found],
        Levels.roughest(each_levels) if each_levels else None,
    )


def _roundings(
    ideal: Filter, wanted: np.ndarray, bits: int
) -> Iterator[tuple[np.ndarray, np.ndarray]]:
    if ideal.leeway:
        for nudge in _NUDGES:
            row = wanted[0] * (1 + nudge * ideal.leeway)
            yield even_middle(row.real, bits)[None], even_middle(np.imag(row), bits)[None]
        return
    real = quantise(wanted.real, bits)
    imag = quantise(np.imag(wanted), bits)
    if ideal.given and np.isrealobj(wanted):
        _restore_nulls(real[0], wanted[0] * 2.0**bits)
    yield real, imag


def _matrix(real: np.ndarray, imag: np.ndarray, parts: tuple[int, int]) -> np.ndarray:
    """Complex multiplication as a real matrix, indexed like `Taps.values`."""
    return real_matrix(real, imag)[: parts[0], : parts[1]].transpose(2, 0, 1, 3)


def _taps(
    ideal: Filter, real: np.ndarray, imag: np.ndarray, bits: int, parts: tuple[int, int]
) -> Taps:
    values = _matrix(real, imag, parts)
    if ideal.has_q is not None:
        values[:, 1] *= ideal.has_q
    return Taps(Shape.of(values, ideal.factors if ideal.interpolates else (1,)), values, bits)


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

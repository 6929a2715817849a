"""Exact integer arrays: int64 while the values fit, Python integers beyond."""

import math
from collections.abc import Sequence

import numpy as np

from .horner import Horner

#: A signal: one array for a real one, or I and Q.
Parts = Sequence[np.ndarray]


def signed_bits(lo: int, hi: int) -> int:
    """The two's complement width that holds lo to hi."""
    return max(max(hi, 0).bit_length(), (~min(lo, 0)).bit_length()) + 1


def signed_digits(number: int) -> list[tuple[int, int]]:
    """The fewest (sign, shift) pairs whose signed powers of two sum to the number."""
    digits, shift = [], 0
    while number:
        if number & 1:
            digits.append((2 - number % 4, shift))
            number -= digits[-1][0]
        number, shift = number >> 1, shift + 1
    return digits


def trailing_zeros(number: int) -> int:
    """Of a number other than 0."""
    return (number & -number).bit_length() - 1


def width(values: np.ndarray) -> int:
    return signed_bits(int(values.min()), int(values.max()))


def peak(values: np.ndarray) -> int:
    return max(int(values.max(initial=0)), -int(values.min(initial=0)))


def holding(values: np.ndarray, bound: int) -> np.ndarray:
    """`values` in a type with room for magnitudes up to `bound`, and for sums of four such."""
    return values.astype(np.int64 if bound < 1 << 60 else object, copy=False)


def times(a: np.ndarray, b: np.ndarray) -> np.ndarray:
    bound = max(peak(a), 1) * max(peak(b), 1)
    return holding(a, bound) * holding(b, bound)


def quantise(values: np.ndarray, fraction_bits: int) -> np.ndarray:
    """Floats to the nearest multiples of 2^-fraction_bits, as integers."""
    rounded = np.rint(np.ldexp(values, fraction_bits))
    if np.abs(rounded).max(initial=0) < 2**60:
        return rounded.astype(np.int64)
    return np.frompyfunc(int, 1, 1)(rounded)


def round_off(values: np.ndarray, shift: int, mode: str = "even") -> np.ndarray:
    """values / 2^shift, rounded as `output.rounding` describes."""
    if shift <= 0:
        return holding(values, max(peak(values), 1) << -shift) << -shift
    if shift >= 60:
        values = values.astype(object)
    half = 1 << shift - 1
    rounded = values >> shift if mode != "half_up" else values.copy()
    if mode == "even":  # In place, which is twice as quick.
        rounded &= 1
        rounded += values
        half -= 1
    if mode != "truncate":
        rounded += half
        rounded >>= shift
    return holding(rounded, peak(rounded)) if rounded.dtype == object else rounded


def rescale(values: np.ndarray, shift: int) -> np.ndarray:
    """⌊values / 2^shift⌋, for a shift of either sign."""
    return round_off(values, shift, "truncate")


def horner(sizes: Horner, coefficients: Sequence[np.ndarray], x: np.ndarray) -> np.ndarray:
    """Σ coefficients[m]·(−x)ᵐ, with each product cut back to whole units."""
    value = holding(coefficients[-1], max(sizes.bounds) << sizes.fraction_bits)
    for coefficient, fraction_bits in zip(coefficients[-2::-1], sizes.step_bits[:0:-1]):
        value = value * (
            x >> sizes.fraction_bits - fraction_bits if fraction_bits < sizes.fraction_bits else x
        )
        if sizes.rounding == "half_up":
            value += 1 << fraction_bits >> 1
        value >>= fraction_bits
        np.subtract(coefficient, value, out=value)
    return value


def saturate(values: np.ndarray, bits: int) -> tuple[np.ndarray, int]:
    """The values held to a signed width, and how many had to be."""
    lowest, highest = -(1 << bits - 1), (1 << bits - 1) - 1
    if lowest <= values.min(initial=0) and values.max(initial=0) <= highest:
        return values.astype(np.int64, copy=False), 0
    held = np.clip(values, lowest, highest)
    return held.astype(np.int64, copy=False), int(np.count_nonzero(held != values))


def ramp(start: int, step: int, count: int) -> np.ndarray:
    """start, start + step, and so on, without overflow."""
    return start + holding(np.arange(count), abs(start) + abs(step) * max(count, 1)) * step


def real_matrix(real: np.ndarray, imag: np.ndarray) -> np.ndarray:
    """Multiplication by complex numbers, indexed by output part, then input part, then as given."""
    return np.array([[real, -imag], [imag, real]])


def diagonal(rows: np.ndarray, parts: int) -> np.ndarray:
    """The kernel that filters each part alike, with a set for each row."""
    return rows[:, None, None, :] * np.eye(parts, dtype=int)[None, :, :, None]


def rotate(x: Parts, cos: np.ndarray, sin: np.ndarray, parts: int) -> list[np.ndarray]:
    """x · (cos + j·sin): the real part and, if `parts` is 2, the imaginary one."""
    if len(x) == 1:
        return [times(x[0], factor) for factor in (cos, sin)[:parts]]
    return [times(x[0], a) + times(x[1], b) for a, b in ((cos, -sin), (sin, cos))[:parts]]


def branches(kernel: np.ndarray, factors: Sequence[int]) -> np.ndarray:
    """An interpolator's kernel by set, phase, output part, input part and lag: tap phase + lag·L.

    There is one factor, or one for each set. Phases that a set's factor lacks are 0.
    """
    sets = max(len(kernel), len(factors))
    taps = kernel.shape[3]
    found = np.zeros(
        (sets, max(factors), *kernel.shape[1:3], -(-taps // min(factors))), kernel.dtype
    )
    for number in range(sets):
        lag, phase = np.divmod(np.arange(taps), factors[number % len(factors)])
        found[number, phase, :, :, lag] = kernel[number % len(kernel)].transpose(2, 0, 1)
    used = np.flatnonzero(found.any(axis=(0, 1, 2, 3)))
    return found[..., : used.max(initial=0) + 1]


def most_gain(kernel: np.ndarray, factors: Sequence[int] = (1,)) -> int:
    """The most that a kernel, or any branch of an interpolator's, can make of inputs of size 1."""
    return int(np.abs(branches(kernel, factors)).sum(axis=(3, 4), dtype=object).max())


def by_lane(periods: Sequence[int], lanes: int) -> tuple[np.ndarray, list[int]]:
    """Tables of these periods lie end to end, and each lane takes its own step of them. Returns,
    by beat and lane, the place in those; and the periods in beats."""
    beats = [period // math.gcd(period, lanes) for period in periods]
    starts = np.cumsum([0, *periods])
    steps = (
        start + np.arange(n * lanes) % period for start, n, period in zip(starts, beats, periods)
    )
    return np.concatenate(list(steps)).reshape(-1, lanes), beats


def even_middle(taps: np.ndarray, fraction_bits: int) -> np.ndarray:
    """Quantised so that the middle tap halves, as a folded filter adds its sample to itself."""
    integers = quantise(taps, fraction_bits)
    middle = len(taps) // 2
    integers[middle] = 2 * quantise(taps[middle : middle + 1], fraction_bits - 1)[0]
    return integers

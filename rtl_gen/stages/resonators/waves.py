"""The sinusoids that `fsf-rotating` multiplies by: ideal, stored in tables, or computed."""

import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from fractions import Fraction

import numpy as np

from ...design.samples import Samples
from ...numeric.area import MULTIPLIER_AREA, RAM_AREA
from ...numeric.cosine import Cosine, sized_cosine
from ...numeric.error_budget import ROUNDING, noise_bits
from ...numeric.integers import quantise
from ...numeric.phase import phasors


@dataclass(frozen=True)
class IdealWave:
    """amplitude·cos(2π(frequency·n + phase))"""

    frequency: Fraction
    phase: float
    amplitude: float = 1

    def values(self, length: int) -> np.ndarray:
        ahead = np.exp(2j * np.pi * self.phase)
        return self.amplitude * (ahead * phasors(Fraction(0), self.frequency, length)).real


@dataclass(frozen=True)
class ComputedWave:
    """cosine((step·(n mod N) >> extra_bits) + offset) at one of the cosine's amplitudes."""

    step: int
    offset: int
    amplitude: int


#: Stored as its N values, or computed.
Wave = np.ndarray | ComputedWave


@dataclass(frozen=True, eq=False)
class Mirror:
    """Stored waves that are each even or odd about one point, as those of a linear phase are."""

    #: Places n and `ends` − n have the same size.
    ends: int
    #: By place up to the middle, and by wave.
    half: np.ndarray
    is_odd: np.ndarray

    @classmethod
    def of(cls, table: np.ndarray) -> "Mirror | None":
        """Of a table by place and wave."""
        for first in (0, 1):
            mirrored = table[first:][::-1]
            is_even = (table[first:] == mirrored).all(axis=0)
            if np.all(is_even | (table[first:] == -mirrored).all(axis=0)):
                ends = len(table) - 1 + first
                return cls(ends, table[: ends // 2 + 1], ~is_even)
        return None


@dataclass(frozen=True)
class Side:
    """How the waves on one side of the accumulators are made."""

    #: After so many samples, they start again.
    period: int
    #: How many accumulators are time-multiplexed on one set of multipliers.
    slots: int
    #: Where they are computed.
    cosine: Cosine | None = None

    @property
    def extra_bits(self) -> int:
        """Of a computed wave's step, below the cosine's phase."""
        return self.period.bit_length() + 1


@dataclass(frozen=True)
class Tables:
    """The waves on one side, as integers with so many fraction bits."""

    side: Side
    wave: Callable[[IdealWave], Wave]
    bits: int
    error: float


#: An accumulator's waves: one for each part of its input, and one for each part of the output.
WavePair = tuple[list[IdealWave], list[IdealWave]]


def ideal_waves(samples: Samples, in_parts: int, scale: float) -> list[WavePair]:
    """The input and output waves of each real accumulator."""
    found = []
    for bin in samples.bins:
        weight = samples.weight(bin) * scale
        size = abs(weight)
        phase = float(np.angle(weight)) / math.tau
        for quarter in range(1 if bin.is_real and in_parts == 1 else 2):
            inputs = [IdealWave(bin.frequency, quarter / 4 - part / 4) for part in range(in_parts)]
            outputs = [
                IdealWave(bin.frequency, phase + quarter / 4 - part / 4, size)
                for part in range(1 + samples.one_sided)
            ]
            found.append((inputs, outputs))
    return found


def output_amplitudes(waves: Sequence[WavePair]) -> np.ndarray:
    return np.array([outputs[0].amplitude for _, outputs in waves])


def wave_exponent(amplitudes: np.ndarray) -> int:
    """Output waves are stored times 2 to this power, which brings the largest near to 1."""
    return -math.ceil(math.log2(amplitudes.max()))


def storing_is_cheaper(length: int, ports: int, slots: int, clocks: int) -> bool:
    """Whether it beats computing the waves, where each port needs a value every so many clocks."""
    stored = MULTIPLIER_AREA * -(-ports // clocks) + RAM_AREA * ports * -(-length * slots // 1024)
    # Beside its product, a computed wave needs a polynomial and, if it has slots, its phase.
    multipliers = -(-ports * (2 if slots == 1 else 5) // clocks) + (clocks > 1)
    return stored <= MULTIPLIER_AREA * multipliers + RAM_AREA * 2 * -(-ports // clocks)


def slots_for(accumulators: int, clocks: int) -> int:
    """The fewest that need no more multipliers than all of the clocks would."""
    return -(-accumulators // -(-accumulators // clocks))


def tables(
    waves: Sequence[IdealWave],
    period: int,
    slots: int,
    ports: int,
    clocks: int,
    error: float,
    exponent: int,
) -> Tables:
    """Stored or computed, whichever is cheaper for this side alone."""
    if storing_is_cheaper(period, ports, slots, clocks // slots):
        return stored(Side(period, slots), error, exponent)
    cosine, amplitudes = cosine_for(waves, slots, error, exponent)
    return computed(Side(period, slots, cosine), amplitudes, exponent)


def stored(side: Side, error: float, exponent: int) -> Tables:
    """Waves times 2^exponent, within `error` rms."""
    bits = max(noise_bits(ROUNDING, error), 4)

    def wave(ideal: IdealWave) -> Wave:
        return quantise(ideal.values(side.period), bits + exponent)

    return Tables(side, wave, bits, ROUNDING / 2**bits)


def cosine_for(
    waves: Sequence[IdealWave], slots: int, error: float, exponent: int
) -> tuple[Cosine, list[float]]:
    """For these waves times 2^exponent, and for waves of size 1; and its amplitudes."""
    amplitudes = sorted({1.0, *(round(wave.amplitude * 2.0**exponent, 14) for wave in waves)})
    return sized_cosine(error, amplitudes, 6 if slots > 1 else 10), amplitudes


def computed(side: Side, amplitudes: list[float], exponent: int) -> Tables:
    """Waves times 2^exponent, from a cosine that was planned for those amplitudes."""
    assert side.cosine
    full_circle = 1 << side.cosine.phase_bits

    def wave(ideal: IdealWave) -> Wave:
        step = round(ideal.frequency % 1 * (full_circle << side.extra_bits))
        nearest = int(np.argmin(np.abs(np.array(amplitudes) - ideal.amplitude * 2.0**exponent)))
        return ComputedWave(step, round(ideal.phase * full_circle) % full_circle, nearest)

    return Tables(side, wave, side.cosine.fraction_bits, side.cosine.error)

"""The NCO: exp(j2π(start + n·step)) as integers.

A short period is stored whole. Otherwise the waves come from a quarter-wave table and a correction,
or from a table of polynomials in the phase; or a CORDIC rotates the samples and no wave is made.
"""

import math
from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from ...numeric.cosine import Cosine, sized_cosine
from ...numeric.integers import quantise
from ...numeric.phase import Phase, Tone, phasors
from ...numeric.widths import fewest_bits
from .cordic import Cordic
from .phase_sizes import Bins, PortBits
from .quarter_wave import QuarterWaveNco, sized_quarter_wave

_LONGEST_TABLE = 1024


@dataclass(frozen=True, eq=False)
class TableNco:
    """One period of each tone, end to end. 1.0 is 2^fraction_bits."""

    tones: tuple[Tone, ...]
    fraction_bits: int
    #: The rms error of each part, as a fraction of 1.0, for the worst tone.
    error: float
    cos: np.ndarray
    sin: np.ndarray


@dataclass(frozen=True, eq=False)
class PolynomialNco(Phase):
    tones: tuple[Tone, ...]
    cosine: Cosine
    sense: int

    @property
    def fraction_bits(self) -> int:
        return self.cosine.fraction_bits

    @property
    def error(self) -> float:
        return self.cosine.error

    @property
    def phase_bits(self) -> int:
        return self.cosine.phase_bits


#: Those that make a cosine and a sine.
WaveNco = TableNco | QuarterWaveNco | PolynomialNco
Nco = WaveNco | Cordic


def only(sizes: Nco, tones: Sequence[int]) -> Nco:
    """With these of its tones, if it has any."""
    if not sizes.tones:
        return sizes
    part = replace(sizes, tones=tuple(sizes.tones[number] for number in tones))
    if not isinstance(part, TableNco):
        return part
    starts = np.cumsum([0, *(tone.period for tone in sizes.tones)])
    kept = np.concatenate([np.arange(starts[number], starts[number + 1]) for number in tones])
    return replace(part, cos=part.cos[kept], sin=part.sin[kept])


def sized_nco(
    tones: Sequence[Tone], sense: int, allowed: float, is_slow: bool, has_any_phase: bool = False
) -> WaveNco:
    """The narrowest NCO whose rms error is within `allowed`. No tones means tunable.

    Where samples are slow, the polynomials' products find spare clocks on the mixer's multiplier.
    """
    allowed = min(max(allowed, 2.0**-46), 2.0**-6)
    if has_any_phase or not tones or sum(tone.period for tone in tones) > _LONGEST_TABLE:
        corrected = None if is_slow else sized_quarter_wave(tuple(tones), sense, allowed)
        return corrected or PolynomialNco(tuple(tones), sized_cosine(allowed), sense)
    ideal = np.concatenate([phasors(tone.start, tone.step, tone.period) for tone in tones])
    parts = np.stack([ideal.real, ideal.imag])
    starts = np.cumsum([tone.period for tone in tones])[:-1]

    def attempt(bits: int) -> TableNco | None:
        table = quantise(parts, bits)
        each_tone = np.split((table / 2**bits - parts) ** 2, starts, axis=1)
        error = math.sqrt(max(squares.mean() for squares in each_tone))
        return TableNco(tuple(tones), bits, error, *table) if error <= allowed else None

    return fewest_bits(attempt, 0)[0]


@dataclass(frozen=True, eq=False)
class MixerSizes:
    nco: Nco
    ports: PortBits
    #: Where it follows a channelizer.
    bins: Bins | None
    #: Of the product that are kept: the real one, or both.
    parts: int
    #: Bits that are rounded off them.
    shift: int
    #: How many centres it serves at once, and whether it has yet to copy each channel for them.
    centers: int
    fans_out: bool
    #: Whether it runs at the higher of the core's two rates.
    is_fast: bool

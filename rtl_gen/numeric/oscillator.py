"""A complex oscillator: exp(j2π(start + n·step)) as integers.

A short period is stored whole. Otherwise the cosine is a table of low-degree polynomials in the
phase, or a CORDIC turns the samples by the phase and no cosine is made.
"""

import math
from collections.abc import Sequence
from dataclasses import dataclass, replace
from fractions import Fraction
from itertools import count

import numpy as np

from .cordic import Cordic
from .cosine import Cosine, sized_cosine
from .integers import holding, quantise, ramp
from .phase import Phase, Tone

_LONGEST_TABLE = 1024


def phasors(start: Fraction, step: Fraction, length: int) -> np.ndarray:
    """exp(j2π(start + n·step)), with the angle reduced exactly so that symmetries hold exactly."""
    whole = math.lcm(start.denominator, step.denominator)
    turn = holding(ramp(int(start % 1 * whole), int(step % 1 * whole), length), whole) % whole
    turn = np.where(2 * turn > whole, turn - whole, turn)
    return np.exp(2j * np.pi * (turn / whole).astype(float))


@dataclass(frozen=True, eq=False)
class TableOscillator:
    """One period of each tone, end to end. 1.0 is 2^fraction_bits."""

    tones: tuple[Tone, ...]
    fraction_bits: int
    #: The rms error of each part, as a fraction of 1.0, for the worst tone.
    error: float
    cos: np.ndarray
    sin: np.ndarray


@dataclass(frozen=True, eq=False)
class PolynomialOscillator(Phase):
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


Oscillator = TableOscillator | PolynomialOscillator | Cordic


def only(sizes: Oscillator, tones: range) -> Oscillator:
    """With these of its tones."""
    part = replace(sizes, tones=sizes.tones[tones.start : tones.stop])
    if not isinstance(part, TableOscillator):
        return part
    start, stop = (sum(tone.period for tone in sizes.tones[:n]) for n in (tones.start, tones.stop))
    return replace(part, cos=part.cos[start:stop], sin=part.sin[start:stop])


def sized_oscillator(
    tones: Sequence[Tone], sense: int, allowed: float
) -> TableOscillator | PolynomialOscillator:
    """The narrowest oscillator whose rms error is within `allowed`. No tones means tunable."""
    allowed = min(max(allowed, 2.0**-46), 2.0**-6)
    if not tones or sum(tone.period for tone in tones) > _LONGEST_TABLE:
        return PolynomialOscillator(tuple(tones), sized_cosine(allowed), sense)
    ideal = np.concatenate([phasors(tone.start, tone.step, tone.period) for tone in tones])
    parts = np.stack([ideal.real, ideal.imag])
    starts = np.cumsum([tone.period for tone in tones])[:-1]
    for bits in count():
        table = quantise(parts, bits)
        each_tone = np.split((table / 2**bits - parts) ** 2, starts, axis=1)
        error = math.sqrt(max(squares.mean() for squares in each_tone))
        if error <= allowed:
            break
    return TableOscillator(tuple(tones), bits, error, table[0], table[1])

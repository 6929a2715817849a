"""An NCO's phase, as a binary fraction of a turn."""

import math
from dataclasses import dataclass
from fractions import Fraction

import numpy as np

from .integers import holding, ramp


def tuning_word(frequency: Fraction, bits: int) -> int:
    """The nearest to so many cycles a sample, with its sign."""
    return round(frequency * 2**bits)


def phasors(start: Fraction, step: Fraction, length: int) -> np.ndarray:
    """exp(j2π(start + n·step)), with the angle reduced exactly so that symmetries hold exactly."""
    whole = math.lcm(start.denominator, step.denominator)
    frequency = holding(ramp(int(start % 1 * whole), int(step % 1 * whole), length), whole) % whole
    frequency = np.where(2 * frequency > whole, frequency - whole, frequency)
    return np.exp(2j * np.pi * (frequency / whole).astype(float))


@dataclass(frozen=True)
class Tone:
    """Angles in turns."""

    start: Fraction
    step: Fraction

    @property
    def period(self) -> int:
        return self.step.denominator

    def first_phase(self, bits: int) -> int:
        return round(self.start * 2**bits) % 2**bits


class Phase:
    """A remainder counter keeps each tone's exact. With no tones, it gains `sense` times the
    `frequency` port at each step."""

    tones: tuple[Tone, ...]
    sense: int

    @property
    def phase_bits(self) -> int:
        raise NotImplementedError

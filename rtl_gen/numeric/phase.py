"""An oscillator's phase, as a binary fraction of a turn."""

from dataclasses import dataclass
from fractions import Fraction

#: The width of the `frequency` port, which counts in 2^-32 of the higher rate.
FREQUENCY_BITS = 32


def tuning_word(turn: Fraction) -> int:
    """The nearest to so many turns a sample, with its sign."""
    return round(turn * 2**FREQUENCY_BITS)


@dataclass(frozen=True)
class Tone:
    """Angles in turns."""

    start: Fraction
    step: Fraction

    @property
    def period(self) -> int:
        return self.step.denominator


class Phase:
    """A remainder counter keeps each tone's exact. With no tones, it gains `sense` times the
    `frequency` port at each step."""

    tones: tuple[Tone, ...]
    sense: int

    @property
    def phase_bits(self) -> int:
        raise NotImplementedError

    def first_phase(self, tone: Tone) -> int:
        return round(tone.start * 2**self.phase_bits) % 2**self.phase_bits

"""The integers of a phase accumulator that stands apart from its mixer."""

from dataclasses import dataclass

from ...numeric.integers import signed_digits
from ...numeric.phase import FREQUENCY_BITS


@dataclass(frozen=True, kw_only=True)
class AccumulatorSizes:
    """The angle is sense·(φ + lead·frequency), where φ gains stride·frequency at each sample."""

    sense: int
    stride: int
    lead: int
    #: Only one sample in so many reaches the mixer.
    kept: int
    #: Of the angle, and of each of its terms.
    bits: int

    @property
    def lead_terms(self) -> list[tuple[int, int]]:
        """Of sense·lead·frequency: each one's sign, and how many bits it drops from the word."""
        digits = signed_digits(self.sense * self.lead)
        return [(sign, FREQUENCY_BITS - self.bits - shift) for sign, shift in digits]

"""A Farrow whose ratio comes from the core's `factor` or `rate` port."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from fractions import Fraction

import numpy as np


@dataclass(frozen=True)
class Selection:
    """At a factor of D the phase gains unit/D for each fast sample. The remainder of that division
    is carried, so the phase repeats exactly."""

    #: A list, which `rate` indexes; or a range, whose members `factor` gives.
    factors: Sequence[int]
    #: The part of the factor that the core's other filters take.
    unit: int
    #: Of the phase.
    bits: int
    #: A decimator weights each input by its step, without so many low bits.
    weight_shift: int = 0
    #: Whether a decimator's output waits for the first input at or after its time. It has to where
    #: a CIC keeps inputs that the factor is no multiple of: an output would otherwise come early.
    is_late: bool = False
    #: Whether samples pass unfiltered at a factor of 1.
    has_bypass: bool = False

    @property
    def port(self) -> str:
        return "factor" if isinstance(self.factors, range) else "rate"

    @property
    def ends(self) -> tuple[int, int]:
        """The least factor, and the greatest."""
        if isinstance(self.factors, range):
            return self.factors[0], self.factors[-1]
        return min(self.factors), max(self.factors)

    @property
    def steps(self) -> tuple[Fraction, Fraction]:
        """The least and the greatest, in slow periods."""
        least, most = self.ends
        return Fraction(self.unit, most), Fraction(self.unit, least)

    def numerator(self, lanes: int = 1) -> int:
        """Over the factor, it is what the phase gains in a beat of so many."""
        return lanes * self.unit << self.bits

    def weight(self, factor: np.ndarray | int) -> np.ndarray:
        return np.asarray(self.numerator() // factor >> self.weight_shift)

    @property
    def weight_bits(self) -> int:
        return int(self.weight(self.ends[0])).bit_length()

    @property
    def weight_unit(self) -> float:
        """The step that the top bit of a weight stands for. The kernel has this gain."""
        return 2.0 ** (self.weight_bits - 1 + self.weight_shift - self.bits)

    def in_force(self, controls: Mapping[str, np.ndarray]) -> np.ndarray:
        """The factor beside each sample."""
        values = controls[self.port]
        return values if isinstance(self.factors, range) else np.array(self.factors)[values]

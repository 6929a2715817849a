"""A rotation by a small angle θ, as the product with 1 + jθ.

θ is written in Booth's radix-4 digits, from −2 to 2, so that each two of its bits take one narrow
adder. It ends a CORDIC, and corrects what is read from a coarse table.
"""

import math
from dataclasses import dataclass
from itertools import count


@dataclass(frozen=True)
class FineRotation:
    #: The angle is no more than 2^-coarse_bits radians either way, or a little over.
    coarse_bits: int
    digits: int
    #: The fraction bits of π/4, which turns a phase into radians.
    scale_bits: int

    @classmethod
    def within(cls, coarse_bits: int, error: float) -> "FineRotation":
        """The smallest whose `angle_error` is no more than so many radians."""
        digits = next(n for n in count(1) if 2.0 ** -(coarse_bits + 2 * n) < 0.9 * error)
        scales = (cls(coarse_bits, digits, bits) for bits in count(2))
        return next(each for each in scales if each.angle_error <= error)

    @property
    def scale(self) -> int:
        return round(math.pi / 4 * 2**self.scale_bits)

    @property
    def shifts(self) -> range:
        """Each digit counts in steps of 2^-shift radians."""
        return range(self.coarse_bits + 1, self.coarse_bits + 2 * self.digits, 2)

    @property
    def angle_error(self) -> float:
        """At most, in radians: the digits are few, and π/4 is rounded."""
        of_scale = abs(self.scale / 2**self.scale_bits / (math.pi / 4) - 1)
        return (4.0**-self.digits + of_scale) / 2**self.coarse_bits

    def excess_bits(self, phase_bits: int) -> int:
        """Those of phase·scale that lie below the last digit and the bit that rounds it."""
        return phase_bits - 3 + self.scale_bits - self.shifts[-1] - 1

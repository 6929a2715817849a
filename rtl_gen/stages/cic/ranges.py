"""The gain of a CIC over a range of factors, from tables that do not grow with the range.

The `factor` port is read as a floating-point number, 2^exponent · (1 + mantissa/2^bits). The gain
is a power of the factor, so the exponent gives a shift, and the mantissa indexes the tables.
"""

import math
from dataclasses import dataclass
from fractions import Fraction
from functools import cached_property

#: Of the mantissa's bits, so many decide the shift. With five, it is at most 0.4 bits too long.
_SHIFT_BITS = 5
#: In dB: how far apart the gains of the factors that share a mantissa may be.
_SPREAD = 0.08


@dataclass(frozen=True)
class Ranged:
    #: The CIC's gain is its factor to this power.
    power: int
    #: The port's least value and its most.
    least: int
    most: int
    #: The port's value over the CIC's own factor: the part that other stages take.
    others: int

    @property
    def top_exponent(self) -> int:
        return self.most.bit_length() - 1

    @cached_property
    def mantissa_bits(self) -> int:
        def spread(bits: int) -> float:
            return 20 * self.power * math.log10(self._ends(0, bits)[1])

        return next(bits for bits in range(self.top_exponent + 1) if spread(bits) <= _SPREAD)

    @property
    def fine_bits(self) -> int:
        """The mantissa's low bits, which have no say in the shift."""
        return max(self.mantissa_bits - _SHIFT_BITS, 0)

    def _ends(self, mantissa: int, bits: int) -> tuple[Fraction, Fraction]:
        """Over 2^exponent, the least and the most that have this mantissa of so many bits."""
        least = 1 + Fraction(mantissa, 1 << bits)
        return least, least + Fraction(1, 1 << bits) - Fraction(1, 1 << self.top_exponent)

    @cached_property
    def mantissa_growth(self) -> tuple[int, ...]:
        """What the mantissa adds to `growth_bits`, by all but its fine bits."""
        bits = self.mantissa_bits - self.fine_bits
        ends = (self._ends(mantissa, bits)[1] for mantissa in range(1 << bits))
        return tuple(_bits_for((end / self.others) ** self.power) for end in ends)

    def _exponent(self, factor: int) -> int:
        return (factor * self.others).bit_length() - 1

    def mantissa(self, factor: int) -> int:
        bits = self.mantissa_bits
        return (factor * self.others << bits >> self._exponent(factor)) - (1 << bits)

    def growth_bits(self, factor: int) -> int:
        """At this factor of its own, the CIC's gain is no more than 2 to this power."""
        own = self.mantissa_growth[self.mantissa(factor) >> self.fine_bits]
        return self.power * self._exponent(factor) + own

    def lift(self, factor: int) -> int:
        """By so many bits it grows less than at the greatest factor."""
        return self.growth_bits(self.most // self.others) - self.growth_bits(factor)

    def gains(self, mantissa: int) -> tuple[float, float]:
        """Over 2^growth_bits, the least and the most of the factors that have this mantissa."""
        scale = 2.0 ** -self.mantissa_growth[mantissa >> self.fine_bits]
        least, most = (float(end) / self.others for end in self._ends(mantissa, self.mantissa_bits))
        return least**self.power * scale, most**self.power * scale


def _bits_for(gain: Fraction) -> int:
    """⌈log₂(gain)⌉, exactly."""
    bits = gain.numerator.bit_length() - gain.denominator.bit_length()
    return bits + (gain > Fraction(2) ** bits)

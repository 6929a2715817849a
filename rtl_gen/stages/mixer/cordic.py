"""A mixer with no multiplier: the sample is turned by ±atan(2^-i), for i = 1, 2 and so on.

Half as many iterations as the angle has bits leave so little of it that a fine rotation does the
rest, with adders that are fewer and narrower.
"""

import math
from dataclasses import dataclass, replace
from itertools import count

from ...numeric.error_budget import ROUNDING
from ...numeric.phase import Phase, Tone
from .fine import FineRotation

# Of the error allowed, for the fine rotation's change of gain; and of what that leaves for the
# angle, for its digits. The phase's word length answers for the rest.
_GAIN_SHARE, _DIGITS_SHARE = 0.8, 0.6
# To break a tie among more bits than this would take more than two LUTs ahead of the adder.
_MOST_EVEN_BITS = 6


@dataclass(frozen=True)
class Angles:
    """How the angle is taken apart, which alone decides the gain."""

    phase_bits: int
    fine: FineRotation

    @classmethod
    def within(cls, error: float) -> "Angles":
        """The cheapest for an `error` of no more than this."""
        error = min(max(error, 2.0**-40), 2.0**-4)
        iterations = next(n for n in count(3) if _gain_error(n) <= _GAIN_SHARE * error)
        for_angle = math.sqrt(error**2 - _gain_error(iterations) ** 2)
        fine = FineRotation.within(iterations, _DIGITS_SHARE * for_angle)
        # With fewer bits, what the iterations leave could be beyond the fine rotation's range.
        widths = (cls(bits, fine) for bits in count(iterations + 8))
        return next(each for each in widths if each.error <= error)

    @property
    def iterations(self) -> int:
        return self.fine.coarse_bits

    @property
    def _exact_steps(self) -> list[float]:
        step = 2 * math.pi / 2**self.phase_bits
        return [math.atan(2.0**-i) / step for i in range(1, self.iterations + 1)]

    @property
    def steps(self) -> list[int]:
        """Each iteration's angle, in steps of the phase."""
        return [round(angle) for angle in self._exact_steps]

    @property
    def gain(self) -> float:
        """The middle of its range."""
        coarse = math.prod(math.hypot(1, 2.0**-i) for i in range(1, self.iterations + 1))
        return coarse * (1 + _gain_error(self.iterations))

    @property
    def error(self) -> float:
        """At most, relative to the signal. No spur is stronger than this."""
        # The phase is truncated, and a fixed tone's first phase is rounded.
        in_steps = 1.5 + sum(abs(angle - round(angle)) for angle in self._exact_steps)
        of_tangent = 8.0**-self.iterations / 3
        angle = in_steps * 2 * math.pi / 2**self.phase_bits + self.fine.angle_error + of_tangent
        return math.hypot(angle, _gain_error(self.iterations))


def _gain_error(iterations: int) -> float:
    """|1 + jθ| is from 1 to 1 + θ²/2, and so within this of the middle."""
    return 4.0**-iterations / 4


@dataclass(frozen=True, eq=False)
class Cordic(Phase):
    """Whole quadrants are turned first. Each shifted value is rounded before it takes its sign."""

    tones: tuple[Tone, ...]
    sense: int
    angles: Angles
    #: Zeros that are put below the input.
    fraction_bits: int
    #: An iteration that rounds off no more bits than this takes ties to even. Others go upwards.
    even_bits: int

    @property
    def phase_bits(self) -> int:
        return self.angles.phase_bits

    def zeros(self, iterations: int) -> int:
        """How many of the lowest bits are still 0 after so many."""
        return max(self.fraction_bits - sum(range(iterations + 1)), 0)

    def dropped(self, iteration: int) -> int:
        """How many bits it rounds off that may be set."""
        return max(iteration - self.zeros(iteration - 1), 0)

    @property
    def _iterations_drop(self) -> list[int]:
        return [self.dropped(i) for i in range(1, self.angles.iterations + 1)]

    @property
    def noise(self) -> float:
        """From rounding, in input LSB rms."""
        roundings = sum(map(bool, self._iterations_drop)) + self.angles.fine.digits
        return ROUNDING * math.sqrt(roundings) / 2**self.fraction_bits

    @property
    def bias(self) -> float:
        """From ties, at most: that is, where the phase stands still. In input LSB."""
        zeros = self.zeros(self.angles.iterations)
        dropped = [bits for bits in self._iterations_drop if bits > self.even_bits]
        dropped += [max(shift - 1 - zeros, 1) for shift in self.angles.fine.shifts]
        return sum(0.5 / 2**bits for bits in dropped) / 2**self.fraction_bits

    def bound(self, magnitude: float) -> int:
        """Of either part at any step, for inputs of up to this magnitude."""
        angles = self.angles
        most = angles.gain * (1 + 3 * _gain_error(angles.iterations))
        roundings = angles.iterations + angles.fine.digits
        return math.ceil(magnitude * most * 2**self.fraction_bits) + roundings


def sized_cordic(
    tones: tuple[Tone, ...], sense: int, angles: Angles, noise: float, bias: float
) -> Cordic:
    """The narrowest that is within these errors. No tones means tunable."""
    widths = (Cordic(tones, sense, angles, bits, 0) for bits in count())
    choices = (
        replace(each, even_bits=bits)
        for each in widths
        if each.noise <= noise
        for bits in range(_MOST_EVEN_BITS + 1)
    )
    return next(each for each in choices if each.bias <= bias)

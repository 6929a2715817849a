"""A mixer with no multiplier: the sample is turned by ±atan(2^-i), for i = 1, 2 and so on."""

import math
from dataclasses import dataclass
from itertools import count

from ...numeric.error_budget import ROUNDING
from ...numeric.phase import Phase, Tone

# Bits of the phase below the last iteration's angle, so that rounding the angles adds little to it.
_PHASE_GUARD = 5


@dataclass(frozen=True, eq=False)
class Cordic(Phase):
    """Whole quadrants are turned first. Each shifted value is rounded half up."""

    tones: tuple[Tone, ...]
    iterations: int
    #: Zeros that are put below the input.
    fraction_bits: int
    sense: int = -1

    @property
    def phase_bits(self) -> int:
        return self.iterations + 3 + _PHASE_GUARD

    @property
    def _exact_angles(self) -> list[float]:
        step = 2 * math.pi / 2**self.phase_bits
        return [math.atan(2.0**-i) / step for i in range(1, self.iterations + 1)]

    @property
    def angles(self) -> list[int]:
        """In steps of the phase."""
        return [round(angle) for angle in self._exact_angles]

    @property
    def gain(self) -> float:
        return math.prod(math.hypot(1, 2.0**-i) for i in range(1, self.iterations + 1))

    @property
    def angle_error(self) -> float:
        """At most, in radians. No spur is stronger than this, relative to the signal."""
        slips = sum(abs(angle - round(angle)) for angle in self._exact_angles)
        return (self.angles[-1] + slips + 2) * 2 * math.pi / 2**self.phase_bits

    @property
    def _dropped(self) -> list[int]:
        """For each iteration that is not exact, how many bits it rounds off that may be set."""
        zeros, dropped = self.fraction_bits, []
        for i in range(1, self.iterations + 1):
            dropped += [i - zeros] * (i > zeros)
            zeros = max(zeros - i, 0)
        return dropped

    @property
    def noise(self) -> float:
        """From rounding, in input LSB rms."""
        return ROUNDING * math.sqrt(len(self._dropped)) / 2**self.fraction_bits

    @property
    def bias(self) -> float:
        """From ties, at most: that is, where the phase stands still. In input LSB."""
        return sum(0.5 / 2**bits for bits in self._dropped) / 2**self.fraction_bits

    def bound(self, magnitude: float) -> int:
        """Of either part at any iteration, for inputs of up to this magnitude."""
        return math.ceil(magnitude * self.gain * 2**self.fraction_bits) + self.iterations


def fewest_iterations(angle: float) -> int:
    """For an error of no more than so many radians."""
    return next(n for n in count(4) if Cordic((), n, 0).angle_error <= max(angle, 2.0**-40))


def sized_cordic(
    tones: tuple[Tone, ...], sense: int, iterations: int, noise: float, bias: float
) -> Cordic:
    """The narrowest that is within these errors. No tones means tunable."""
    widths = (Cordic(tones, iterations, bits, sense) for bits in count())
    return next(each for each in widths if each.noise <= noise and each.bias <= bias)

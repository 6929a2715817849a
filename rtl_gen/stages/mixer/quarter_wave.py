"""An NCO with no multiplier: a coarse table of one quadrant, corrected by a fine rotation.

Each word holds a cosine and a sine, so one read of one ROM gives both.
"""

import math
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from ...numeric.error_budget import ROUNDING
from ...numeric.integers import quantise
from ...numeric.phase import Phase, Tone
from .fine import FineRotation

# A block RAM of 18 kbit has 512 words of two 18-bit values.
_MOST_ADDRESS_BITS = 9
# Of the rms error allowed, for the fine rotation's angle at its worst. The rms that this adds to
# each part is less by √6.
_ANGLE_SHARE = 1.5
# The phase has so many more bits than the values. Its truncation is then 0.16 LSB rms in each.
_PHASE_GUARD = 3


@dataclass(frozen=True, eq=False)
class QuarterWaveNco(Phase):
    """The phase's top two bits are the quadrant, and the next address the table."""

    tones: tuple[Tone, ...]
    sense: int
    #: 1.0 is 2^fraction_bits.
    fraction_bits: int
    fine: FineRotation

    @property
    def address_bits(self) -> int:
        return self.fine.coarse_bits

    @property
    def phase_bits(self) -> int:
        return self.fraction_bits + _PHASE_GUARD

    @property
    def offset_bits(self) -> int:
        """Those of the phase that are left for the fine rotation."""
        return self.phase_bits - 2 - self.address_bits

    @cached_property
    def _exact(self) -> np.ndarray:
        # The phase is truncated, so its true value is on average half a step higher.
        middles = (np.arange(1 << self.address_bits) + 0.5) / 2 ** (self.address_bits + 2)
        angles = 2 * np.pi * (middles + 0.5 / 2**self.phase_bits)
        mean_gain = 1 + _widest_angle(self.address_bits) ** 2 / 6
        return np.stack([np.cos(angles), np.sin(angles)]) / mean_gain

    @cached_property
    def table(self) -> np.ndarray:
        """The cosines and the sines. They stop short of 1.0, which would take another bit."""
        return np.clip(quantise(self._exact, self.fraction_bits), 0, (1 << self.fraction_bits) - 1)

    @property
    def error(self) -> float:
        """The rms error of each part, as a fraction of 1.0."""
        step = 2.0**-self.fraction_bits
        of_table = math.sqrt(np.mean((self.table * step - self._exact) ** 2))
        of_rows = ROUNDING * step * math.sqrt(self.fine.digits)
        of_phase = ROUNDING * 2 * math.pi / 2**self.phase_bits
        of_angle = self.fine.angle_error / math.sqrt(3)
        of_both = math.hypot(of_phase, of_angle, _gain_error(self.address_bits))
        return math.hypot(of_table, of_rows, of_both / math.sqrt(2))

    @property
    def bound(self) -> int:
        """Of the magnitude, and so of either part."""
        longest = math.hypot(1, 2.0**-self.address_bits)
        return math.ceil(longest * 2**self.fraction_bits) + self.fine.digits + 1


def _widest_angle(address_bits: int) -> float:
    """In radians, from a phase to the nearest in the table."""
    return math.pi / 4 / 2**address_bits


def _gain_error(address_bits: int) -> float:
    """The rms by which |1 + jθ| differs from its mean."""
    return _widest_angle(address_bits) ** 2 / math.sqrt(45)


def sized_quarter_wave(
    tones: tuple[Tone, ...], sense: int, allowed: float
) -> QuarterWaveNco | None:
    """With an rms error within `allowed`, if a table of one block RAM can reach that."""
    bits = math.ceil(-math.log2(allowed))
    # Beyond half of the bits, a longer table costs more than the digits that it saves.
    addresses = range(3, min((bits + 1) // 2 + 1, _MOST_ADDRESS_BITS) + 1)
    choices = [
        QuarterWaveNco(tones, sense, width, FineRotation.within(size, _ANGLE_SHARE * allowed))
        for width in (bits - 1, bits, bits + 1)
        for size in addresses
        if _gain_error(size) < allowed / 2
    ]
    choices.sort(key=lambda each: (each.fraction_bits, each.fine.digits, each.address_bits))
    return next((each for each in choices if each.error <= allowed), None)

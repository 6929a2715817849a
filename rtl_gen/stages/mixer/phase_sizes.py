"""The integers of an NCO's phase: of the ports that move it, and of an accumulator that stands
apart from its mixer."""

from dataclasses import dataclass

from ...numeric.integers import signed_digits
from ...numeric.phase import Tone

#: Of the `angle` that an accumulator passes on.
ANGLE_BITS = 32
# Of the `phase` port below the NCO's own. Truncating the rest then adds next to no error.
_GUARD_BITS = 3


@dataclass(frozen=True)
class PortBits:
    frequency: int = 32
    #: 0 where the NCO takes no `phase` port.
    phase: int = 0

    def of_sum(self, bits: int) -> int:
        """Of the sum with the `phase` port, for an NCO whose phase has so many."""
        return max(bits, min(self.phase, bits + _GUARD_BITS))


@dataclass(frozen=True)
class Bins:
    """Of a channelizer's centres, on its grid of 2^bits. Each one's angle is its number times the
    `sync_time`, in turns / 2^bits."""

    numbers: tuple[int, ...]
    bits: int


@dataclass(frozen=True, kw_only=True)
class AccumulatorSizes:
    """The angle is that of its tones. With none, it is sense·(φ + lead·frequency), where φ gains
    stride·frequency at each sample."""

    tones: tuple[Tone, ...]
    sense: int
    stride: int
    lead: int
    #: Only one sample in so many reaches the mixer.
    kept: int
    #: Of the angle, and of each of its terms; and of the tuning word.
    bits: int
    frequency_bits: int

    @property
    def lead_terms(self) -> list[tuple[int, int]]:
        """Of sense·lead·frequency: each one's sign, and how far it shifts the word up."""
        return signed_digits(self.sense * self.lead)

"""The integers of a gain."""

from dataclasses import dataclass


@dataclass(frozen=True)
class GainSizes:
    #: One, or one for each setting of the `rate` port.
    factors: tuple[int, ...]
    #: Bits that are rounded off the product, and the most that is left.
    shift: int
    bound: int


@dataclass(frozen=True)
class GainPortSizes:
    #: Bits that are rounded off the product, and the most that is left.
    shift: int
    bound: int

"""The integers of a rounding."""

from dataclasses import dataclass


@dataclass(frozen=True)
class RequantiseSizes:
    #: Bits that are rounded off; or, below 0, zeros that are put on.
    shift: int
    mode: str = "even"
    #: The width that it saturates to, if any.
    bits: int | None = None
    #: The most that it keeps. Resonators give Q even where the core's output is real.
    parts: int = 2

"""The word lengths of Horner's rule."""

from dataclasses import dataclass
from typing import Literal


@dataclass(frozen=True)
class Horner:
    """For Σ c[m]·(−x)ᵐ, where x has `fraction_bits` bits below the point."""

    fraction_bits: int
    #: A bound on the partial sum that begins with each c[m].
    bounds: tuple[int, ...]
    #: Of each product, and of coefficients that are computed. Where both are truncated their biases
    #: cancel, unless the products are exact: at x = −1 the coefficients' biases all add up.
    rounding: Literal["truncate", "half_up"] = "truncate"

    @property
    def step_bits(self) -> list[int]:
        """The argument's fraction bits, then how many are worth using on each later partial sum."""
        return [
            self.fraction_bits,
            *(min(self.fraction_bits, r.bit_length() + 1) for r in self.bounds[1:]),
        ]

"""The integers of a rotation by quarter turns."""

from dataclasses import dataclass

import numpy as np


@dataclass(frozen=True, kw_only=True, eq=False)
class SteeringSizes:
    #: By the sample's number, which goes round the rows, and by column.
    quadrants: np.ndarray
    #: For each centre; or none, where the `frequency` port's bits say, after so many from the top.
    columns: tuple[int, ...]
    skipped_bits: int
    frequency_bits: int
    #: Of the product that are kept: the real one, or both.
    parts: int
    #: How many centres it serves at once, and whether it has yet to copy each channel for them.
    centers: int
    fans_out: bool
    #: Of its box.
    name: str

    @property
    def column_bits(self) -> int:
        return self.quadrants.shape[1].bit_length() - 1

    @property
    def lowest_bit(self) -> int:
        """Of the tuning word's that make the column."""
        return self.frequency_bits - self.skipped_bits - self.column_bits

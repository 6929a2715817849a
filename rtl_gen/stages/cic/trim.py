"""The short product that gives a bare CIC its gain. No filter is there to take that up."""

from dataclasses import dataclass, replace
from typing import Self

import numpy as np

from ...numeric.integers import peak, quantise
from ...numeric.widths import fewest_bits, top_bit
from ..place import Place
from ..stream import Stream
from .sizes import CicDecimator, CicInterpolator, TrimSizes

#: In dB. A tenth is promised, and a mixer's table may add a little.
_TOLERANCE = 0.095


@dataclass(frozen=True, eq=False)
class Trim:
    #: Over 2^fraction_bits: one for each setting of `rate`, or for each mantissa of `factor`.
    table: np.ndarray
    fraction_bits: int

    @classmethod
    def of(cls, cic: CicDecimator | CicInterpolator, wanted: float) -> Self:
        """The shortest that bring the gain within the tolerance of the one that is `wanted`."""
        if ranged := cic.ranged:
            mantissas = range(1 << ranged.mantissa_bits)
            ends = np.transpose([ranged.gains(mantissa) for mantissa in mantissas])
        else:
            ends = np.array([[cic.gain(factor) for factor in cic.factors]] * 2)
        ideal = wanted / np.sqrt(ends.prod(axis=0))
        ideal[0] = wanted / ends[0, 0]  # So a range's powers of two have no error.

        def attempt(bits: int) -> np.ndarray | None:
            table = quantise(ideal, bits)
            gains = ends * np.ldexp(table, -bits) / wanted
            is_near = (gains >= 10 ** (-_TOLERANCE / 20)) & (gains <= 10 ** (_TOLERANCE / 20))
            return table if is_near.all() else None

        return cls(*fewest_bits(attempt, top_bit(ideal)))

    @property
    def is_a_shift(self) -> bool:
        return bool(np.all(self.table == 1))

    @property
    def greatest(self) -> float:
        return peak(self.table) * 2.0**-self.fraction_bits

    def gains(self, cic: CicDecimator | CicInterpolator) -> np.ndarray:
        """With the CIC's own, at each of its factors."""
        return np.array([self.gain_at(cic, factor) for factor in cic.factors])

    def gain_at(self, cic: CicDecimator | CicInterpolator, factor: int) -> float:
        entry = cic.ranged.mantissa(factor) if cic.ranged else cic.factors.index(factor)
        return self.table[entry] * 2.0**-self.fraction_bits * cic.gain(factor)

    def sized(self, stream: Stream, place: Place) -> tuple[TrimSizes | None, Stream]:
        """`place` is that of the product. A shift alone is only a change of format."""
        exact = stream.amplified(peak(self.table), self.fraction_bits)
        if self.is_a_shift:
            return None, exact
        output = place.rounded(exact)
        shift = exact.fraction_bits - output.fraction_bits
        return TrimSizes(tuple(self.table.tolist()), shift, output.bound), output

    def before(self, place: Place) -> Place:
        """Of its input, from that of its output. An error there may meet the greatest factor."""
        is_last = place.is_last and self.is_a_shift
        return replace(place, gain_after=place.gain_after * self.greatest, is_last=is_last)

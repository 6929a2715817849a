"""Warnings for a stopband that begins so far out that aliases or images get past it."""

import math
from dataclasses import dataclass
from fractions import Fraction

from .bands import Bands
from .units import hertz_at_least, hertz_at_most, hertz_text


@dataclass(frozen=True)
class Folding:
    """A change of rate, whose spectrum repeats at the lower of its two rates."""

    lower_rate: Fraction
    interpolates: bool
    #: Whether the edges are distances from a centre.
    is_centred: bool = False
    #: Whether the taps are the user's own, which an edge only checks.
    is_given: bool = False
    #: So much of the passband, at its very edge, may be reached without a warning.
    sliver: Fraction = Fraction(0)

    def of_lowpass(self, passband: Fraction, stopband: Fraction) -> tuple[str, ...]:
        return self._above(passband, self.lower_rate - passband, stopband)

    def of_bands(self, bands: Bands, rate: Fraction, half_rate: Fraction) -> tuple[str, ...]:
        """`bands` are in cycles of `rate`. Nothing folds at or beyond `half_rate`."""
        low, high = (edge * rate for edge in bands.passband)
        zone = self.lower_rate / 2
        floor = math.floor(low / zone) * zone
        if bands.one_sided:
            below = high - self.lower_rate
            above = low + self.lower_rate
        else:  # The passband is mirrored at both ends of its Nyquist zone.
            below, above = 2 * floor - low, 2 * (floor + zone) - high
        found: tuple[str, ...] = ()
        if bands.stop_below is not None:
            found += self._below(low, below, bands.stop_below * rate)
        if bands.stop_above is not None and above < half_rate:
            found += self._above(high, above, bands.stop_above * rate)
        return found

    def _above(self, passband: Fraction, nearest: Fraction, stopband: Fraction) -> tuple[str, ...]:
        if stopband <= nearest + self.sliver:
            return ()
        remedy = f"lower response.stopband to {hertz_at_most(nearest)}"
        return (self._warning(nearest, stopband, remedy if nearest > passband else None),)

    def _below(self, passband: Fraction, nearest: Fraction, stopband: Fraction) -> tuple[str, ...]:
        if stopband >= nearest - self.sliver:
            return ()
        remedy = f"raise response.stopband from {hertz_text(stopband)} to {hertz_at_least(nearest)}"
        return (self._warning(stopband, nearest, remedy if nearest < passband else None),)

    def _warning(self, low: Fraction, high: Fraction, remedy: str | None) -> str:
        """There is no `remedy` where the passband touches its own mirror image."""
        band = f"{hertz_text(max(low, Fraction(0)))} to {hertz_text(high)}"
        if self.is_centred:
            band += " from the centre"
        if self.interpolates:
            effect = f"images of the passband from {band} are not stopped"
        else:
            effect = f"input from {band} is not stopped, and aliases into the passband"
        if remedy is None:
            zone = hertz_text(self.lower_rate / 2)
            remedy = f"keep response.passband clear of {zone} and its multiples"
        if self.is_given:
            remedy += ", with taps that meet that"
        return f"{effect}; {remedy}"

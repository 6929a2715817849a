"""Band edges, checked and put into one form for lowpass, highpass and bandpass."""

import math
from dataclasses import dataclass
from fractions import Fraction

from ..base.errors import InputError
from .tables import Response
from .units import hertz_text

NYQUIST = Fraction(1, 2)


@dataclass(frozen=True)
class Bands:
    """One passband, and a stopband below it, above it or both; in cycles a sample."""

    passband: tuple[Fraction, Fraction]
    stop_below: Fraction | None
    stop_above: Fraction | None
    ripple: float
    attenuation: float
    #: Whether the lower stopband goes on through all negative frequencies.
    one_sided: bool = False

    @property
    def is_lowpass(self) -> bool:
        return self.stop_below is None

    @property
    def gap(self) -> Fraction:
        """The narrower of the transition bands."""
        low, high = self.passband
        gaps = [low - self.stop_below] if self.stop_below is not None else []
        return min(gaps + ([self.stop_above - high] if self.stop_above else []))

    @property
    def stops(self) -> tuple[float, float]:
        """Where the two stopbands begin; out of reach for one that is not there."""
        return float(-1 if self.stop_below is None else self.stop_below), float(
            self.stop_above or 1
        )


def bands_of(response: Response, rate: Fraction) -> Bands | None:
    if response.passband is None or response.stopband is None:
        return None
    for key, edges in (("passband", response.passband), ("stopband", response.stopband)):
        if len(edges) > 2 or len(edges) != len(response.passband):
            raise InputError(
                "give one edge each for passband and stopband, or [low, high] for both",
                key=f"response.{key}",
            )
        for edge in edges:
            if not (0 < edge <= rate / 2 or edge == 0 and response.one_sided):
                raise InputError(
                    f"{hertz_text(edge)} is out of range; an edge lies above 0 Hz and at most at "
                    f"half the sample rate, {hertz_text(rate / 2)}",
                    key=f"response.{key}",
                )
    passed, stopped = ([e / rate for e in b] for b in (response.passband, response.stopband))
    levels = response.ripple, response.attenuation
    if len(passed) == 2:
        if not stopped[0] < passed[0] < passed[1] < stopped[1]:
            raise InputError(
                "the edges are in the wrong order; they must rise: low stopband, low passband, "
                "high passband, high stopband",
                key="response.stopband",
            )
        return Bands((passed[0], passed[1]), stopped[0], stopped[1], *levels, response.one_sided)
    if passed == stopped:
        raise InputError("equals the passband; leave a gap between them", key="response.stopband")
    if passed < stopped:
        return Bands((Fraction(0), passed[0]), None, stopped[0], *levels)
    return Bands((passed[0], NYQUIST), stopped[0], None, *levels)


def check_aliasing(bands: Bands, decimation: int, rate: Fraction) -> None:
    """The passband must lie within one Nyquist zone of the output, or it folds onto itself."""
    low, high = bands.passband
    if bands.one_sided:
        if high - low > Fraction(1, decimation):
            raise InputError(
                f"is wider than the {hertz_text(rate / decimation)} that decimation by "
                f"{decimation} leaves; narrow it, or lower the decimation",
                key="response.passband",
            )
        return
    zone = NYQUIST / decimation
    fold = (math.floor(low / zone) + 1) * zone
    if high > fold:
        raise InputError(
            f"aliases onto itself after decimation by {decimation}, which folds the spectrum at "
            f"{hertz_text(fold * rate)}; keep the passband to one side of that, or lower "
            "the decimation",
            key="response.passband",
        )

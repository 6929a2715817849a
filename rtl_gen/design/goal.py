"""What a cascade as a whole has to do, at one setting of its rate.

Frequencies and rates are multiples of the cascade's lower rate. An interpolator is designed as the
decimator that it is the transpose of.
"""

import math
from dataclasses import dataclass, field
from functools import lru_cache

import numpy as np

from ..numeric.mask import tolerances
from ..spec import MultirateSpec
from ..spec.bands import Bands
from .given import prototype_of
from .prototype import Prototype

Span = tuple[float, float]

# Of a band's width: the least that must lie between it and an end of its Nyquist zone.
_CLEARANCE = 0.01
# A given response's passband is where it has half of its peak gain. Its band ends where the gain
# stays below this part of the tolerance, and in any case no sooner than at a quarter of the peak.
_GIVEN_PASSBAND, _NEGLIGIBLE, _HIGHEST_NEGLIGIBLE = 0.5, 0.8, 0.25
# A filter that is designed from edges keeps below a line that falls over this part of its
# transition band, as far as this gain.
_FALL, _LOWEST_CEILING = 0.8, 0.02


@dataclass(frozen=True)
class Goal:
    passband: Span
    #: The passband and its transition bands. All else is stopped. Both are without their sign.
    band: Span
    #: The deviations allowed in the passband and in the stopband, as fractions of the peak gain.
    passed: float
    stopped: float
    #: The whole change of rate, and the spec's edges at the higher rate.
    factor: int = field(compare=False)
    edges: Bands | None = field(compare=False)
    #: The taps whose response is to be matched, if any.
    given: Prototype | None = None

    @property
    def gap(self) -> float:
        """The narrower transition band."""
        gaps = self.passband[0] - self.band[0], self.band[1] - self.passband[1]
        return min((gap for gap in gaps if gap > 0), default=self.band[1] - self.band[0])

    @property
    def is_one_sided(self) -> bool:
        return bool(self.edges and self.edges.one_sided)

    @property
    def reaches_nyquist(self) -> bool:
        """Whether the band goes on up to half of the higher rate, as a highpass does."""
        return self.band[1] >= self.factor / 2

    def ceiling(self, f: np.ndarray) -> np.ndarray:
        """What the whole cascade's gain will stay below within the band."""
        if self.given:
            assert self.given.given
            return self.given.given.relative_gain_at(f / self.factor) + self.passed
        inside = np.full(len(f), np.inf)
        if self.passband[0] > self.band[0]:
            inside = f - self.band[0]
        if self.passband[1] < self.band[1]:
            inside = np.minimum(inside, self.band[1] - f)
        return np.clip(inside / (_FALL * self.gap), _LOWEST_CEILING, 1) * (1 + self.passed)

    def zone(self, rate: int) -> "Zone":
        """The one that holds the middle of the band, at this rate."""
        return Zone(rate, math.floor(sum(self.band) / rate))

    def fits(self, rate: int) -> bool:
        """Whether the band can be sampled at this rate without aliasing onto itself."""
        (low, high), (bottom, top) = self.band, self.zone(rate).span
        clearance = _CLEARANCE * (high - low)
        clears_below = bottom == 0 or low - bottom > clearance
        return clears_below and (top == self.factor / 2 or top - high > clearance)


@dataclass(frozen=True)
class Zone:
    """A Nyquist zone, counted from 0. Sampling reverses the spectrum of the odd ones."""

    rate: int
    number: int

    @property
    def span(self) -> Span:
        return self.number * self.rate / 2, (self.number + 1) * self.rate / 2

    def unfolded(self, f: np.ndarray) -> np.ndarray:
        """The frequencies in the zone that a real filter at this rate cannot tell from these."""
        turned = f % self.rate
        from_zero = np.minimum(turned, self.rate - turned)
        return self.span[1] - from_zero if self.number % 2 else self.span[0] + from_zero

    def folded(self, span: Span) -> Span:
        """Where a part of the zone lies once it is sampled: from 0 up to half the rate."""
        bottom, top = self.span
        if self.number % 2:
            return top - span[1], top - span[0]
        return span[0] - bottom, span[1] - bottom

    def bins(self, size: int) -> np.ndarray:
        """The frequency, in the zone or in its mirror image, of each bin of a DFT at this rate."""
        f = np.fft.fftfreq(size) * self.rate
        return self.unfolded(np.abs(f)) * np.where(f < 0, -1, 1) * (-1) ** self.number


@lru_cache(maxsize=4)
def goals_of(spec: MultirateSpec) -> tuple[Goal, ...]:
    """For each setting. Edges scale with the lower rate, so a lowpass has one goal at them all."""
    assert spec.response
    return tuple(map(_to_match if spec.response.is_given else _from_edges, spec.settings))


def _from_edges(spec: MultirateSpec) -> Goal:
    """Unequal transitions make an equiripple filter overshoot, so both are the narrower one."""
    edges = spec.bands
    assert edges
    (low, high), gap = edges.passband, edges.gap
    below = low if edges.stop_below is None else low - gap
    above = high if edges.stop_above is None else high + gap
    passband = float(low * spec.factor), float(high * spec.factor)
    band = float(below * spec.factor), float(above * spec.factor)
    return Goal(passband, band, *tolerances(edges), spec.factor, edges)


def _to_match(spec: MultirateSpec) -> Goal:
    prototype = prototype_of(spec)
    mask = prototype.given
    assert mask and mask.allowed_deviation and prototype.stopband

    def above(level: float) -> Span:
        low, high = mask.span_above(level)
        return low * spec.factor, high * spec.factor

    band = above(min(_NEGLIGIBLE * mask.allowed_deviation, _HIGHEST_NEGLIGIBLE))
    levels = mask.allowed_deviation, prototype.stopband
    return Goal(above(_GIVEN_PASSBAND), band, *levels, spec.factor, spec.bands, prototype)

"""Where a stage stands in its list: what comes after it, and the error that it may add."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property

import numpy as np

from ..numeric.error_budget import ROUNDING, WORST_LINE, ErrorBudget, noise_bits, spur_bits
from ..numeric.integers import signed_digits
from ..numeric.rounded_digits import noise_and_bias
from ..spec import Spec
from .response import WIRE, Response, at_each_setting
from .stream import Stream

# Of the limit on spurs, for a rounding whose lines fall on those that the filters let through: an
# interpolator's images, or what is left of a blocker after a decimator's last filter.
_AMONG_LEAKAGE = 0.3
# Of the error allowed, for any one offset. Before an up-converter's mixer it becomes a carrier.
_OFFSET, _CARRIER = 1 / 5, 1 / 8


@dataclass(frozen=True, eq=False)
class Limits:
    """At the core's output and in its LSB, for each setting of its rate."""

    #: The rms error of the whole, and of each source of error.
    allowed: np.ndarray
    share: np.ndarray
    #: The deepest stopband as a fraction of the passband, and the strongest line that it permits.
    stopband: float
    spur: float


@dataclass(frozen=True, kw_only=True, eq=False)
class Place:
    """Levels and errors are those at the stage's output, in steps of 1: the integers over
    2^fraction_bits. Arrays have an entry for each setting of the core's rate."""

    spec: Spec
    limits: Limits
    #: The responses of the stages before it, and of those after it.
    before: Sequence[Sequence[Response]]
    after: Sequence[Sequence[Response]]
    #: Beyond those of the responses: the gain of the stages before it; its own, which it has to
    #: apply if it `takes_up_gain`; and that of the stages after it.
    gain_before: np.ndarray
    gain: np.ndarray
    gain_after: np.ndarray
    #: Among the list's filters, from 1; or 0 where there is only one.
    number: int
    #: Whether only the output's rounding follows, and whether anything that follows needs Q.
    is_last: bool
    needs_q: bool
    #: What the stage has added so far, in output LSB rms.
    errors: list[np.ndarray] = field(default_factory=list)

    def at_settings(self, settings: list[int]) -> "Place":
        """For a stage that knows of these only. It has no errors yet."""

        def own(stages: Sequence[Sequence[Response]]) -> list[list[Response]]:
            return [[each[n % len(each)] for n in settings] for each in stages]

        limits = self.limits
        return replace(
            self,
            limits=replace(limits, allowed=limits.allowed[settings], share=limits.share[settings]),
            before=own(self.before),
            after=own(self.after),
            gain_before=self.gain_before[settings],
            gain=self.gain[settings],
            gain_after=self.gain_after[settings],
            errors=[],
        )

    @cached_property
    def onward(self) -> list[Response]:
        """From the stage's output to the core's."""
        return at_each_setting(self.after, len(self.gain))

    @property
    def noise_gains(self) -> np.ndarray:
        """From white noise here to the output."""
        return np.array([each.noise_gain for each in self.onward]) * np.abs(self.gain_after)

    @property
    def peak_gains(self) -> np.ndarray:
        """From a line here to the output."""
        return np.array([each.peak_gain for each in self.onward]) * np.abs(self.gain_after)

    @property
    def noise(self) -> float:
        """The rms of the white error that each of the stage's sources may add."""
        return float(np.min(self.limits.share / self.noise_gains))

    @property
    def offset(self) -> float:
        """The most that a constant error may be."""
        part = _CARRIER if self.spec.interpolates else _OFFSET
        most = np.minimum(self.limits.share, part * self.limits.allowed)
        return float(np.min(most / self.peak_gains))

    @property
    def spur(self) -> float:
        """The amplitude that no line among its errors may exceed."""
        has_images = any(each.interpolation > 1 for each in self.onward)
        is_filtered = not self.spec.interpolates and self.onward[0] is WIRE and not self.is_last
        part = _AMONG_LEAKAGE if has_images or is_filtered else 1
        return self.limits.spur * part / self.peak_gains.max()

    def input_levels(self, in_band: bool = False) -> np.ndarray:
        """The rms of each part of the test signal at the stage's input; or what it would be if all
        of its power lay in the passband so far."""
        upstream = at_each_setting(self.before, len(self.gain))
        gains = [each.peak_gain if in_band else each.noise_gain for each in upstream]
        return ErrorBudget.test_level(self.spec) * np.array(gains) * np.abs(self.gain_before)

    def budget(self, stream: Stream, sources: int) -> ErrorBudget:
        """For a stage that shares its part out among so many sources itself. The test signal is
        in steps of its input."""
        level = float(self.input_levels().max()) / stream.step
        return ErrorBudget(0, self.noise * math.sqrt(sources), level, self.spur)

    def add_noise(self, rms: float | np.ndarray) -> None:
        self.errors.append(rms * self.noise_gains)

    def add_offset(self, size: float) -> None:
        self.errors.append(size * self.peak_gains)

    def rounded(self, exact: Stream, least: float = -math.inf, margin: float = 1) -> Stream:
        """In the fewest fraction bits that its share allows, but no fewer than `least`. The last
        stage leaves its rounding to the output."""
        if self.is_last:
            return exact
        leaves_a_bit = exact.fraction_bits + 2 - exact.bits
        for_noise = noise_bits(ROUNDING * margin, self.noise)
        kept = int(max(for_noise, spur_bits(margin, self.spur), leaves_a_bit, least))
        if kept < exact.fraction_bits:
            self.add_noise(ROUNDING * 2.0**-kept)
        return exact.rounded(kept)

    def rounded_products(self, exact: Stream, taps: Sequence[int]) -> Stream:
        """The same for a sum of products with these, each of whose signed digits is rounded on its
        own. All of the power of their errors may gather in one line."""
        for kept in range(exact.fraction_bits + 2 - exact.bits, exact.fraction_bits):
            noise, bias = np.multiply(noise_and_bias(taps, exact.fraction_bits - kept), 2.0**-kept)
            error = np.hypot(noise * self.noise_gains, bias * self.peak_gains)
            line = max(math.sqrt(2) * math.hypot(noise, bias), WORST_LINE * 2.0**-kept)
            if np.all(error <= self.limits.share) and line <= self.spur:
                self.errors.append(error)
                slack, sums = sum(len(signed_digits(tap)) for tap in taps), exact.rounded(kept)
                bound, magnitude = sums.bound + slack, sums.magnitude + slack
                return replace(sums, bound=bound, magnitude=magnitude, envelope=None)
        return exact

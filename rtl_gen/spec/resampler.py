"""The resampler's spec."""

import math
from fractions import Fraction
from typing import Annotated, Any, Literal, Self

from pydantic import Field, model_validator

from ..base.errors import InputError
from . import limits
from .folding import Folding
from .kinds import Choice, Spec, check_centers
from .tables import Table, Tolerances
from .units import Centers, Integer, Rate, hertz_at_most, hertz_text

#: How far `step` may go either way, as a factor.
TUNING_RANGE = Fraction(5, 4)


class Edges(Tolerances):
    passband: Rate
    stopband: Rate


class Farrow(Table):
    """Overrides for what the planner would choose."""

    segments: Annotated[Integer, Field(ge=1, le=limits.SEGMENTS)] | None = None
    degree: Annotated[Integer, Field(ge=0, le=limits.DEGREE)] | None = None
    modulator: Annotated[Literal["taylor", "chebyshev", "wrapped"], Choice] | None = None
    modulator_degree: Annotated[Integer, Field(ge=1, le=limits.MODULATOR_DEGREE)] | None = None
    fractional_delay: bool = False


class ResamplerSpec(Spec):
    kind: Annotated[Literal["resampler"], Choice] = "resampler"
    structure: Annotated[
        Literal[
            "auto",
            "farrow",
            "farrow-integer",
            "farrow-half",
            "farrow-quarter",
            "farrow-per-segment",
            "farrow-two-bank",
            "fir-farrow",
            "farrow-fir",
            "cic-farrow",
            "fir",
            "multistage",
            "cic",
            "fsf-rotating",
            "fsf-coupled",
            "fsf-direct",
        ],
        Choice,
    ] = "auto"
    output_rate: Rate | None = None
    center: Centers = (Fraction(0),)
    tunable: bool = False
    fractional_delay: bool = False
    response: Edges
    farrow: Farrow = Farrow()

    @property
    def ratio(self) -> Fraction:
        return (self.output_rate or self.sample_rate) / self.sample_rate

    @property
    def most_ratio(self) -> Fraction:
        return self.ratio * (TUNING_RANGE if self.tunable else 1)

    @property
    def equation(self) -> str:
        return f"y[m] = gain * x(m * {1 / self.ratio} - delay), within the passband."

    @property
    def is_periodic(self) -> bool:
        return False

    @property
    def is_whole(self) -> bool:
        """Whether the ratio is a fixed whole number, either way."""
        return not self.tunable and 1 in self.ratio.as_integer_ratio()

    @property
    def period(self) -> int:
        """At a whole ratio it may be built as a filter. Other periods are too long to wait for."""
        return super().period if self.is_whole else self.source.frames_per_beat

    @property
    def _frame_clocks(self) -> Fraction:
        """An interpolator's inputs wait in a FIFO, so their lanes do not set its pace."""
        return self.clock_rate / self.out_rate if self.ratio > 1 else super()._frame_clocks

    @property
    def folding(self) -> tuple[str, ...]:
        change = Folding(min(self.sample_rate, self.out_rate), self.ratio >= 1, any(self.center))
        return change.of_lowpass(self.response.passband, self.response.stopband)

    @property
    def is_delay(self) -> bool:
        return self.fractional_delay or self.farrow.fractional_delay

    @property
    def is_oversampled(self) -> bool:
        """Whether the input is known to be a narrow band, so that only its images are to stop."""
        return False

    @property
    def clocks_per_sample(self) -> int:
        whole = super().clocks_per_sample
        # A tracked clock may run a little fast.
        return max(min(whole, 1), math.floor(whole * 0.99)) if self.tunable else whole

    @model_validator(mode="before")
    @classmethod
    def _no_taps(cls, keys: Any) -> Any:
        if isinstance(keys, dict) and isinstance(response := keys.get("response"), dict):
            for key in response.keys() & {"passband", "stopband"}:
                if isinstance(response[key], list):
                    raise InputError(
                        "a resampler's edges are distances from its center; give one of each",
                        key=f"response.{key}",
                    )
        return keys

    @model_validator(mode="after")
    def _rates(self) -> Self:
        if self.input.bits == 1:
            raise InputError(
                "a resampler takes 2 bits or more; put a filter before it, in a chain",
                key="input.bits",
            )
        if self.is_delay:
            if self.ratio != 1 or self.tunable:
                key = "tunable" if self.tunable else "output_rate"
                raise InputError("a fractional delay keeps the rate; remove the key", key=key)
        elif self.output_rate is None:
            raise InputError("is missing; add the rate to resample to", key="output_rate")
        if max(self.ratio, 1 / self.ratio) > limits.RATIO:
            raise InputError(
                f"the two rates differ by more than the limit of {limits.RATIO} times",
                key="output_rate",
            )
        return self

    @model_validator(mode="after")
    def _bands(self) -> Self:
        passband, (low, high) = self.response.passband, sorted([self.sample_rate, self.out_rate])
        if self.response.stopband <= passband:
            raise InputError(
                "the edges are in the wrong order; put the stopband above the passband",
                key="response.stopband",
            )
        if passband >= low / 2:
            raise InputError(
                f"aliases at the lower of the two rates; keep it below {hertz_text(low / 2)}",
                key="response.passband",
            )
        self._check_attenuation(self.response)
        check_centers(self.center, False, limits.RESAMPLER_CENTERS)
        for center in map(abs, self.center):
            if center + passband > high / 2:
                raise InputError(
                    f"the passband reaches {hertz_text(center + passband)} and aliases beyond half "
                    f"the higher rate; keep the centre within "
                    + hertz_at_most(high / 2 - passband),
                    key="center",
                )
            if center > limits.CENTER_RATIO * low:
                raise InputError(
                    f"is beyond the limit of {limits.CENTER_RATIO} times the lower rate; "
                    "use a downconverter first",
                    key="center",
                )
        for key in self.farrow.given("modulator", "modulator_degree") * (not any(self.center)):
            raise InputError("applies only with a center; remove it", key=f"farrow.{key}")
        return self

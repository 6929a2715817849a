"""What every kind of job has, and the checks that involve more than one of those keys."""

import math
from collections.abc import Mapping
from fractions import Fraction
from typing import Annotated, Any, Self

from pydantic import (
    AfterValidator,
    BeforeValidator,
    Field,
    ModelWrapValidatorHandler,
    model_validator,
)

from ..base.errors import InputError
from ..base.ports import Beat
from . import limits, names
from .chips import CHIPS, Chip, chip_named
from .tables import Budget, Input, Output, Table, Tolerances
from .units import Rate, Whole, choice, frequency, hertz_text, input_rate

Choice = BeforeValidator(choice)
# Rounding noise is spread over the band, so a tone this many dB below one LSB still shows.
_BELOW_LSB = 26


class Spec(Table):
    """The keys that every kind has."""

    kind: str
    name: Annotated[str, AfterValidator(names.checked)] = "core"
    sample_rate: Rate
    clock: Rate | None = None
    structure: str = "auto"
    channels: Annotated[Whole, Field(ge=1, le=limits.CHANNELS)] = 1
    input: Input = Input()
    output: Output = Output()
    device: Annotated[str, AfterValidator(lambda name: chip_named(name).name)] | None = None
    budget: Budget = Budget()

    @property
    def chip(self) -> Chip | None:
        return chip_named(self.device) if self.device else None

    @property
    def target(self) -> str:
        """Whose multipliers and RAM to plan with, and to use unless told otherwise."""
        return self.chip.target if self.chip else "generic"

    @property
    def warnings(self) -> tuple[str, ...]:
        clock, chip = hertz_text(self.clock_rate), self.chip
        if self.clock_rate > (most := max(each.most_mhz for each in CHIPS)) * 1e6:
            return (f"no device that rtl-gen knows reaches {clock}; the most is {most:g} MHz",)
        if chip and self.clock_rate > chip.easy_mhz * 1e6:
            return (f"{clock} is near the limit of the {chip.name}; confirm it with `synth`",)
        return ()

    @property
    def ratio(self) -> Fraction:
        """Outputs for each input."""
        return Fraction(1)

    @property
    def ratios(self) -> tuple[Fraction, ...]:
        """For each setting of the `rate` port, or the only one."""
        return (self.ratio,)

    def ratio_at(self, controls: Mapping[str, int]) -> Fraction:
        """With the `rate` port held, if there is one."""
        return self.ratios[min(max(controls.get("rate", 0), 0), len(self.ratios) - 1)]

    def sample_rate_at(self, controls: Mapping[str, int]) -> Fraction:
        """Of a list of interpolations, it is the output that keeps its rate."""
        return self.out_rate / self.ratio_at(controls) if self.raises else self.sample_rate

    @property
    def raises(self) -> bool:
        """Whether it interpolates by a whole factor."""
        return False

    @property
    def most_ratio(self) -> Fraction:
        """With any control port at its extreme."""
        return max(self.ratios)

    @property
    def inputs_per_output(self) -> int:
        """At most."""
        return math.ceil(1 / min(self.ratios))

    @property
    def outputs_per_input(self) -> int:
        """At most."""
        return math.ceil(max(self.ratios))

    @property
    def fast_rate(self) -> Fraction:
        return max(self.sample_rate, self.out_rate)

    @property
    def out_rate(self) -> Fraction:
        return self.sample_rate * self.ratio

    @property
    def out_complex(self) -> bool:
        return self.input.complex

    @property
    def source(self) -> Beat:
        return Beat(self.input.bits, self.input.complex, self.channels)

    @property
    def sink(self) -> Beat:
        return Beat(self.output.bits, self.out_complex, self.channels * self.fanout)

    @property
    def beats(self) -> tuple[Beat, Beat]:
        return self.source, self.sink

    @property
    def fanout(self) -> int:
        """Output channels for each of the input's."""
        return 1

    @property
    def least_clock(self) -> Fraction:
        """The higher of the two rates of beats."""
        fastest = self.out_rate if self.raises else self.sample_rate * max(self.ratios)
        return max(self.sample_rate, fastest * self.fanout) * self.channels

    @property
    def clock_rate(self) -> Fraction:
        return self.clock or self.least_clock

    @property
    def clocks_per_sample(self) -> int:
        """Whole clocks for each channel's sample at the higher of the two rates."""
        spare = self.clock_rate / self.fast_rate / self.channels
        return min(math.floor(spare), limits.CLOCKS_PER_SAMPLE)

    @property
    def gain(self) -> float:
        return self.output.gain

    @property
    def equation(self) -> str:
        """In plain ASCII, for comments."""
        raise NotImplementedError

    @property
    def scale(self) -> float:
        """Output LSBs for each input LSB, at a filter gain of 1."""
        return self.output.gain * 2.0 ** (self.output.bits - self.input.bits)

    @model_validator(mode="wrap")
    @classmethod
    def _relative_to_input_rate(cls, keys: Any, handler: ModelWrapValidatorHandler[Self]) -> Self:
        rate = None
        if isinstance(keys, dict) and "sample_rate" in keys:
            try:
                rate = frequency(keys["sample_rate"])
            except ValueError as error:
                raise InputError(str(error), key="sample_rate") from None
        token = input_rate.set(rate)
        try:
            return handler(keys)
        finally:
            input_rate.reset(token)

    @model_validator(mode="after")
    def _consistent(self) -> Self:
        if self.sink.channels > limits.CHANNELS:
            raise InputError(
                f"the output would have {self.sink.channels}, and the limit is {limits.CHANNELS}",
                key="channels",
            )
        if self.clock_rate < self.least_clock:
            whose = f" of {self.sink.channels} channels" * (self.sink.channels > 1)
            raise InputError(
                f"{hertz_text(self.clock_rate)} is slower than the samples{whose}; use "
                f"{hertz_text(self.least_clock)} or more",
                key="clock",
            )
        if self.output.complex not in (None, self.out_complex):
            raise InputError(
                f"the output of this {self.kind} is {'I/Q' if self.out_complex else 'real'}; "
                "only a downconverter has the choice, and an upconverter, so remove the key",
                key="output.complex",
            )
        return self

    @model_validator(mode="after")
    def _within_the_device(self) -> Self:
        if not (chip := self.chip):
            return self
        for key, most in self.budget:
            if most is not None and most > getattr(chip, key):
                raise InputError(
                    f"the {chip.name} has only {getattr(chip, key)}; lower it, or remove the key",
                    key=f"budget.{key}",
                )
        if self.clock_rate > chip.most_mhz * 1e6:
            able = [each.name for each in CHIPS if each.most_mhz * 1e6 >= self.clock_rate]
            raise InputError(
                f"the {chip.name} reaches {chip.most_mhz:g} MHz, not {hertz_text(self.clock_rate)};"
                " lower the clock" + f', or use device = "{"".join(able[:1])}"' * bool(able),
                key="clock" if self.clock else "device",
            )
        return self

    @property
    def most_attenuation(self) -> float:
        """The deepest stopband that the output can show, in dB."""
        return min(6.02 * self.output.bits + _BELOW_LSB, limits.ATTENUATION)

    def _check_attenuation(self, response: Tolerances) -> None:
        if response.given("attenuation") and response.attenuation > self.most_attenuation:
            raise InputError(
                f"{response.attenuation:g} dB is beyond a {self.output.bits}-bit output; ask for "
                f"{math.floor(self.most_attenuation)} dB or less, or raise output.bits to "
                f"{math.ceil((response.attenuation - _BELOW_LSB) / 6.02)}",
                key="response.attenuation",
            )


def check_centers(centers: tuple[Fraction, ...], tunable: bool, most: int) -> None:
    if len(centers) > most:
        raise InputError(f"{len(centers)} are listed; the limit is {most}", key="center")
    if tunable and len(centers) > 1:
        raise InputError(
            "cannot go with a list of centres to switch between; give one center", key="tunable"
        )

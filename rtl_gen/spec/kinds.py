"""What every kind of job has, and the checks that involve more than one of those keys."""

import math
from collections.abc import Mapping
from fractions import Fraction
from typing import Annotated, Any, Literal, Self

from pydantic import (
    AfterValidator,
    BeforeValidator,
    Field,
    ModelWrapValidatorHandler,
    model_validator,
)

from ..base.errors import InputError
from ..base.ports import Beat, Control, fewest_lanes, lanes_suit
from . import clocks, limits, names
from .chips import FASTEST, Chip, alternatives, chip_named
from .controls import Controls
from .tables import Budget, Input, Output, Table, Tolerances
from .units import Integer, Rate, choice, frequency, hertz_text, input_rate

Choice = BeforeValidator(choice)
#: The keys that say what a core has to fit, and what is to be least.
FITTING_KEYS = ("device", "budget", "minimize")
# Rounding noise is spread over the band, so a tone this many dB below one LSB still shows.
_BELOW_LSB = 26


class Spec(Table):
    """The keys that every kind has."""

    kind: str
    name: Annotated[str, AfterValidator(names.checked)] = "core"
    sample_rate: Rate
    clock: Rate | None = None
    structure: str = "auto"
    channels: Annotated[Integer, Field(ge=1, le=limits.CHANNELS)] = 1
    input: Input = Input()
    output: Output = Output()
    controls: Controls = Controls()
    device: Annotated[str, AfterValidator(lambda name: chip_named(name).name)] | None = None
    budget: Budget = Budget()
    minimize: Annotated[Literal["share", "logic", "multipliers", "block_rams"], Choice] | None = (
        None
    )

    @property
    def chip(self) -> Chip | None:
        return chip_named(self.device) if self.device else None

    @property
    def target(self) -> str:
        """Whose multipliers and RAM to plan with, and to use unless told otherwise."""
        return self.chip.target if self.chip else "generic"

    @property
    def fastest_clock(self) -> Fraction:
        """That of its device or, with none, of any that the open tools route."""
        return Fraction(round((self.chip or FASTEST).most_mhz * 1e6))

    @property
    def easy_clock(self) -> Fraction:
        """What a core reaches there with room to spare."""
        return Fraction(round((self.chip or FASTEST).easy_mhz * 1e6))

    @property
    def warnings(self) -> tuple[str, ...]:
        clock = hertz_text(self.clock_rate)
        if self.clock_rate > self.fastest_clock:
            most = f"the most is {hertz_text(self.fastest_clock)}; {self.to_slow_down}"
            return (*self.folding, f"no device that rtl-gen can route reaches {clock}; {most}")
        if not (chip := self.chip):
            return self.folding
        found = [*self.folding, chip.caution] if chip.caution else [*self.folding]
        if self.clock_rate > self.easy_clock:
            tool = chip.vendor_tool or "`synth`"
            found.append(f"{clock} is near the limit of the {chip.name}; {tool} shows if it is met")
        return tuple(found)

    @property
    def to_slow_down(self) -> str:
        """What to change, where the clock is beyond the device."""
        return clocks.to_run_at(self, self.easy_clock)

    @property
    def folding(self) -> tuple[str, ...]:
        """Warnings of aliases or images that the response lets by."""
        return ()

    @property
    def ratio(self) -> Fraction:
        """Outputs for each input."""
        return Fraction(1)

    @property
    def ratios(self) -> tuple[Fraction, ...]:
        """For each setting of the `rate` port, or the only one."""
        return (self.ratio,)

    @property
    def rate_control(self) -> Control | None:
        """The port that selects from a list or a range of factors."""
        return None

    def ratio_at(self, controls: Mapping[str, int]) -> Fraction:
        """With that port held, if there is one."""
        return self.ratio

    def sample_rate_at(self, controls: Mapping[str, int]) -> Fraction:
        """Of a list of interpolations, it is the output that keeps its rate."""
        return self.out_rate / self.ratio_at(controls) if self.interpolates else self.sample_rate

    @property
    def interpolates(self) -> bool:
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
        return Beat(self.input.bits, self.input.complex, self.channels, self.input.lanes)

    @property
    def sink(self) -> Beat:
        return Beat(self.output.bits, self.out_complex, self.channels * self.fanout, self.out_lanes)

    @property
    def beats(self) -> tuple[Beat, Beat]:
        return self.source, self.sink

    @property
    def fanout(self) -> int:
        """Output channels for each of the input's."""
        return 1

    def lane_counts(self, channels: int) -> list[int]:
        """Those that a port with so many channels may have."""
        return [lanes for lanes in range(1, limits.LANES + 1) if lanes_suit(lanes, channels)]

    @property
    def most_rates(self) -> tuple[Fraction, Fraction]:
        """Samples a second, of all channels, at the input and at the output."""
        if self.interpolates:
            return self.out_rate / min(self.ratios) * self.channels, self.out_rate * self.channels
        samples = self.sample_rate * self.channels
        return samples, samples * max(self.ratios) * self.fanout

    def least_clock_with(self, out_lanes: int) -> Fraction:
        """The higher of the two rates of beats."""
        taken, given = self.most_rates
        return max(taken / self.input.lanes, given / out_lanes)

    @property
    def least_clock(self) -> Fraction:
        """Where the output has as many lanes as it says, or as the input has."""
        if self.output.lanes or self.input.lanes == 1:
            return self.least_clock_with(self.output.lanes or 1)
        most = max(self.lane_counts(self.channels * self.fanout))
        return self.least_clock_with(min(self.input.lanes, most))

    @property
    def clock_rate(self) -> Fraction:
        return self.clock or self.least_clock

    @property
    def out_lanes(self) -> int:
        if self.output.lanes or self.least_clock_with(1) <= self.clock_rate:
            return self.output.lanes or 1
        *counts, most = self.lane_counts(self.channels * self.fanout)
        return next((n for n in counts if self.least_clock_with(n) <= self.clock_rate), most)

    @property
    def has_lanes(self) -> bool:
        return self.input.lanes * self.out_lanes > 1

    @property
    def is_periodic(self) -> bool:
        """Whether its hardware gives outputs at fixed places in a short period of inputs."""
        return True

    @property
    def period(self) -> int:
        """The fewest inputs, of each channel, that fill whole beats at both ports."""
        if not self.has_lanes or self.ratios[1:]:
            return self.source.frames_per_beat
        inputs_per_beat = self.sink.frames_per_beat / self.ratio
        return math.lcm(self.source.frames_per_beat, inputs_per_beat.numerator)

    @property
    def short_period(self) -> int:
        """The same without what follows a resampler, whose ratio can make a period millions of
        inputs long. A test ends at the first beat that leaves no output behind."""
        return self.period

    @property
    def inner_beat(self) -> tuple[int, int]:
        """The fewest lanes that can carry one channel of the input, and the whole clocks for each
        beat of them."""
        frames = self.source.frames_per_beat
        frame_rate = self.most_rates[0] / self.channels
        lanes, clocks = fewest_lanes(frames, math.floor(self.clock_rate * frames / frame_rate))
        return lanes, min(clocks, limits.CLOCKS_PER_SAMPLE * self.channels * self.outputs_per_input)

    @property
    def _frame_clocks(self) -> Fraction:
        """For a sample of every channel, at the higher rate."""
        if not self.has_lanes:
            return self.clock_rate / self.fast_rate
        lanes, clocks = self.inner_beat
        return clocks / (lanes * max(min(self.ratios), Fraction(1)))

    @property
    def groups(self) -> int:
        """How many sets of hardware the input's channels need at the higher rate. Each set
        time-multiplexes as many channels as it has clocks for."""
        if not self.has_lanes:
            return 1
        return math.ceil(self.channels / max(math.floor(self._frame_clocks), 1))

    @property
    def clock_ratio(self) -> Fraction:
        """Clocks for each sample of a group at the higher rate: whole ones, or less than one."""
        spare = self._frame_clocks / math.ceil(self.channels / self.groups)
        return min(Fraction(math.floor(spare) or spare), Fraction(limits.CLOCKS_PER_SAMPLE))

    @property
    def clocks_per_sample(self) -> int:
        """The same, but at least 1."""
        return math.ceil(self.clock_ratio)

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
        self._check_beats()
        if self.output.complex not in (None, self.out_complex):
            raise InputError(
                f"the output of this {self.kind} is {'I/Q' if self.out_complex else 'real'}; "
                "only a downconverter has the choice, and an upconverter, so remove the key",
                key="output.complex",
            )
        return self

    @model_validator(mode="after")
    def _has_such_controls(self) -> Self:
        self._check_nco_controls()
        table = self.controls
        if self.name in [*self.phase_ports, table.sync and "sync", table.gain_bits and "gain"]:
            raise InputError("is that of one of the core's ports; use another", key="name")
        return self

    @property
    def phase_ports(self) -> list[str]:
        return ["phase"] if self.controls.phase_bits else []

    def _check_nco_controls(self) -> None:
        for key in self.controls.of_nco:
            raise InputError(
                f"does not apply to a {self.kind}, only to a downconverter or an upconverter; "
                "remove it",
                key=f"controls.{key}",
            )

    def _check_beats(self) -> None:
        out_channels = self.channels * self.fanout
        self._check_lanes("input.lanes", self.input.lanes, self.channels)
        self._check_lanes("output.lanes", self.output.lanes or 1, out_channels)
        least = self.least_clock_with(self.output.lanes or max(self.lane_counts(out_channels)))
        if self.clock_rate < least:
            whose = f" of {self.sink.channels} channels" if self.sink.channels > 1 else ""
            raise InputError(
                f"{hertz_text(self.clock_rate)} is slower than the samples{whose}; "
                + clocks.to_keep_up(self, least),
                key="clock",
            )

    def _check_lanes(self, key: str, lanes: int, channels: int) -> None:
        if lanes not in (counts := self.lane_counts(channels)):
            fewer = [count for count in counts if count < lanes]
            more = [count for count in counts if count > lanes]
            raise InputError(
                f"{lanes} lanes cannot carry {channels} channels, as one count has to divide the "
                f"other; use {' or '.join(map(str, fewer[-1:] + more[:1]))}",
                key=key,
            )

    @model_validator(mode="after")
    def _within_the_device(self) -> Self:
        if not (chip := self.chip):
            if self.minimize == "share":
                raise InputError(
                    'a share is of one chip; add `device`, or use "logic", "multipliers" or '
                    '"block_rams"',
                    key="minimize",
                )
            return self
        for key, most in self.budget:
            if most is not None and most > getattr(chip, key):
                raise InputError(
                    f"the {chip.name} has only {getattr(chip, key)}; lower it, or remove the key",
                    key=f"budget.{key}",
                )
        if self.clock_rate > self.fastest_clock:
            remedy = self.to_slow_down
            able = (each for each in alternatives(chip) if each.most_mhz * 1e6 >= self.clock_rate)
            if faster := next(able, None):
                remedy += f', or use device = "{faster.name}"'
            raise InputError(
                f"the {chip.name} reaches {chip.most_mhz:g} MHz, not "
                f"{hertz_text(self.clock_rate)}; {remedy}",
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

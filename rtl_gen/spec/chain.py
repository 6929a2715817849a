"""The chain's spec: stages that take their rate, width and clock from what comes before."""

import math
from collections.abc import Callable, Iterator, Mapping, Sequence
from fractions import Fraction
from functools import cached_property
from itertools import compress, pairwise
from typing import Annotated, Any, ClassVar, Literal, Self

from pydantic import Field, ValidationError, model_validator

from ..base.errors import InputError
from . import limits
from .kinds import FITTING_KEYS, Choice, Spec
from .messages import explain, kind_of
from .multirate import DownconverterSpec, FilterSpec, MixingSpec, UpconverterSpec
from .resampler import ResamplerSpec
from .units import hertz_at_least, hertz_text

STAGE_KINDS: dict[str, type[Spec]] = {
    "downconverter": DownconverterSpec,
    "upconverter": UpconverterSpec,
    "filter": FilterSpec,
    "resampler": ResamplerSpec,
}


class ChainSpec(Spec):
    kind: Annotated[Literal["chain"], Choice] = "chain"
    structure: Annotated[Literal["auto", "chain"], Choice] = "auto"
    stage: Annotated[tuple[dict[str, Any], ...], Field(min_length=1, max_length=limits.STAGES)]

    #: The keys that a stage gets from the chain.
    carried: ClassVar = ("name", "sample_rate", "clock", "channels", "input", *FITTING_KEYS)

    def changed(self, **keys: object) -> Self:
        chain = super().changed(**keys)
        chain.__dict__.pop("stages", None)
        return chain

    @cached_property
    def stages(self) -> tuple[Spec, ...]:
        free = self._stages([None] * len(self.stage))
        speeds = _speeds(free)
        self._check_clock(free, speeds)
        clocks = [stage.clock_rate * speed for stage, speed in zip(free, speeds)]
        if lanes := self.output.lanes or self.input.lanes > 1 and self.input.lanes:
            # Between the stages, there are then as many lanes as it takes.
            clocks = list(compress(clocks, self._keep_one_lane(free)))
            lanes = min(lanes, max(free[-1].lane_counts(free[-1].sink.channels)))
            clocks.append(free[0].most_rates[0] * speeds[0] / self.input.lanes)
            clocks.append(free[-1].most_rates[1] * speeds[-1] / lanes)
        clock = self.clock or max(clocks)
        return self._stages([clock / speed for speed in speeds])

    def _keep_one_lane(self, free: Sequence[Spec]) -> Iterator[bool]:
        """A resampler does, unless a `clock` or the lanes at one of its ends say otherwise."""
        between = (dict(keys.get("output", {})).get("lanes") for keys in self.stage[:-1])
        ends = pairwise([self.input.lanes, *between, self.output.lanes])
        for stage, lanes in zip(free, ends):
            yield isinstance(stage, ResamplerSpec) and all(each in (None, 1) for each in lanes)

    def _check_clock(self, free: Sequence[Spec], speeds: Sequence[Fraction]) -> None:
        """A stage knows only its own needs, and sees a slower clock where others set its pace."""
        needs = [Fraction(0)] * len(free)
        needs[0] = free[0].most_rates[0] * speeds[0] / self.input.lanes
        lanes = self.output.lanes or max(free[-1].lane_counts(free[-1].sink.channels))
        needs[-1] = max(needs[-1], free[-1].most_rates[1] * speeds[-1] / lanes)
        least = max(needs)
        number = needs.index(least) + 1
        knows_best = number == 1 and speeds[0] == 1  # That stage can offer lanes too.
        if self.clock and self.clock < least <= self.fastest_clock and not knows_best:
            raise InputError(
                f"{hertz_text(self.clock)} is slower than the samples of stage {number}; use "
                f"{hertz_at_least(least)} or more",
                key="clock",
            )

    @property
    def folding(self) -> tuple[str, ...]:
        numbered = enumerate(self.stages, 1)
        return tuple(f"stage {n}: {warning}" for n, stage in numbered for warning in stage.folding)

    @property
    def ratio(self) -> Fraction:
        return self.stages[-1].out_rate / self.sample_rate

    @property
    def ratios(self) -> tuple[Fraction, ...]:
        """Only the extremes, as each stage may have a port of its own."""
        each = [stage.ratios for stage in self.stages]
        return tuple(math.prod(map(pick, each), start=Fraction(1)) for pick in (min, max))

    def _held(self, controls: Mapping[str, int]) -> Iterator[tuple[Spec, dict[str, int]]]:
        """Each stage, with the value of its `rate` or `factor` port."""
        taken = set()
        for number, stage in enumerate(self.stages, 1):
            if not (port := stage.rate_control):
                yield stage, {}
                continue
            # Once a stage has taken the name, each later one adds its number.
            name = f"{port.name}_{number}" if port.name in taken else port.name
            taken.add(port.name)
            yield stage, {port.name: controls.get(name, port.default)}

    def ratio_at(self, controls: Mapping[str, int]) -> Fraction:
        each = (stage.ratio_at(held) for stage, held in self._held(controls))
        return math.prod(each, start=Fraction(1))

    def sample_rate_at(self, controls: Mapping[str, int]) -> Fraction:
        each = (s.sample_rate_at(held) / s.sample_rate for s, held in self._held(controls))
        return math.prod(each, start=self.sample_rate)

    @property
    def most_ratio(self) -> Fraction:
        return math.prod((stage.most_ratio for stage in self.stages), start=Fraction(1))

    @property
    def fanout(self) -> int:
        return math.prod(stage.fanout for stage in self.stages)

    @property
    def out_lanes(self) -> int:
        return self.stages[-1].out_lanes

    @property
    def has_lanes(self) -> bool:
        return any(stage.has_lanes for stage in self.stages)

    @property
    def period(self) -> int:
        """Where no control port changes a rate, and as far as any resampler with lanes."""
        return self._period_up_to(lambda stage: stage.has_lanes and not stage.is_periodic)

    @property
    def short_period(self) -> int:
        return self._period_up_to(lambda stage: not stage.is_periodic)

    def _period_up_to(self, is_last: Callable[[Spec], bool]) -> int:
        period = 1
        for stage in self.stages:
            if stage.has_lanes:
                inputs = stage.period * self.sample_rate / stage.sample_rate
                period = math.lcm(period, inputs.numerator)
            if is_last(stage):
                break
        return period

    @property
    def clock_ratio(self) -> Fraction:
        return max(
            Fraction(math.floor(self.clock_rate / self.fast_rate / self.channels)), Fraction(1)
        )

    def _check_beats(self) -> None:
        """The stages do."""

    def _check_nco_controls(self) -> None:
        converters = sum(isinstance(stage, MixingSpec) for stage in self.stages)
        for key in self.controls.of_nco if converters != 1 else ():
            problem = "no stage is a downconverter or an upconverter; remove it"
            if converters:
                problem = f"{converters} stages could take it; give it in a stage's own controls"
            raise InputError(problem, key=f"controls.{key}")

    def _controls_of(self, own: Any, kind: type[Spec], is_last: bool) -> Any:
        """Of the chain's own, its converter takes those for an NCO, and its last stage the gain."""
        shared = self.controls.of_nco if issubclass(kind, MixingSpec) else {}
        shared |= self.controls.of_gain if is_last else {}
        if not isinstance(own, dict):
            return own
        for key in sorted(own.keys() & shared.keys()):
            raise InputError(
                "is in the chain's own [controls] too; remove one", key=f"controls.{key}"
            )
        return shared | own

    @property
    def gain(self) -> float:
        return math.prod(stage.gain for stage in self.stages)

    @property
    def equation(self) -> str:
        return " ".join(f"Stage {n}: {stage.equation}" for n, stage in enumerate(self.stages, 1))

    @property
    def out_complex(self) -> bool:
        return self.stages[-1].out_complex

    @property
    def clock_rate(self) -> Fraction:
        return self.stages[0].clock_rate * _speeds(self.stages)[0]

    @model_validator(mode="after")
    def _within_limits(self) -> Self:
        if (
            self.outputs_per_input > limits.RATIO
            or self.inputs_per_output > limits.CHAIN_DECIMATION
        ):
            raise InputError(
                f"the limits are {limits.RATIO} times up and {limits.CHAIN_DECIMATION} times down; "
                "change the rate by less",
                key="stage",
            )
        return self

    def _stages(self, clocks: Sequence[Fraction | None]) -> tuple[Spec, ...]:
        """With no clocks, they have one lane and no device, and serve only to find the rates."""
        stages: list[Spec] = []
        rate = self.sample_rate
        channels = self.channels
        source = dict(self.input)
        for number, (keys, clock) in enumerate(zip(self.stage, clocks), 1):
            source["lanes"] = source["lanes"] if clock else 1
            fitting = clock and self.device, self.budget, clock and self.minimize
            values = self.name, rate, clock, channels, source, *fitting
            carried = dict(zip(self.carried, values))
            try:
                stage = self._stage(keys, carried, is_last=number == len(self.stage))
            except InputError as error:
                raise in_stage(error, number) from None
            stages.append(stage)
            channels = stage.sink.channels
            rate = stage.out_rate
            source = {"bits": stage.output.bits, "complex": stage.out_complex}
            source["lanes"] = stage.out_lanes
        return tuple(stages)

    def _stage(self, keys: dict[str, Any], carried: dict[str, Any], is_last: bool) -> Spec:
        for key in sorted(keys.keys() & carried.keys()):
            raise InputError("carries from stage to stage; give it once, above the stages", key=key)
        output = keys.get("output", {})
        if isinstance(output, dict):
            shared = {key: getattr(self.output, key) for key in self.output.model_fields_set}
            for key in sorted(output.keys() & (shared.keys() | {"bits"})) * is_last:
                raise InputError(
                    "belongs in the chain's own [output]; move it", key=f"output.{key}"
                )
            between = {"bits": max(self.input.bits, self.output.bits)}
            output = (shared if is_last else between) | output
            output |= {} if carried["clock"] else {"lanes": None}
        model = STAGE_KINDS[kind_of(keys, STAGE_KINDS)]
        controls = self._controls_of(keys.get("controls", {}), model, is_last)
        try:
            return model(**keys | carried | {"output": output, "controls": controls})
        except ValidationError as error:
            raise explain(error, model, STAGE_KINDS.values()) from None


def _faster_output(stage: Spec) -> Fraction:
    return Fraction(1) if stage.interpolates else max(stage.ratios) / stage.ratio


def _faster_input(stage: Spec) -> Fraction:
    return stage.ratio / min(stage.ratios) if stage.interpolates else Fraction(1)


def _speeds(stages: Sequence[Spec]) -> list[Fraction]:
    """How much faster than stated each stage has to run when others' `rate` ports say so, which to
    it looks like a slower clock. A decimator's list sets the pace after it, and an interpolator's
    before it."""
    onward = list(map(_faster_output, stages))
    back = list(map(_faster_input, stages))
    return [Fraction(math.prod([*onward[:n], *back[n + 1 :]])) for n in range(len(stages))]


def in_stage(error: InputError, number: int) -> InputError:
    return InputError(error.problem, key=f"stage {number}: {error.key}".removesuffix(": "))

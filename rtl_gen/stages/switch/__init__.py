"""Filters that are in at some settings of the `rate` port. At the others, samples pass by them."""

import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from functools import cached_property, partial
from typing import Any, NamedTuple

import numpy as np

from ...shell.flow import Flow
from ..place import Place
from ..report import Report
from ..response import Response, at_each_setting
from ..stage import Sized, Stage, Stages
from ..stream import Stream
from . import hardware
from .model import SwitchModel
from .sizes import SwitchSizes

# Unlike `WIRE`, it is a filter's.
_UNFILTERED = Response(np.ones(1))


class _Sizes(NamedTuple):
    switch: SwitchSizes
    filters: tuple[Sized[Any], ...]


@dataclass(frozen=True, eq=False)
class Switch(Stage[_Sizes]):
    """The filters know only of the settings at which they are in. Together they have a gain of 1:
    their own gains are 1, or one of them takes up the others'."""

    stages: Stages
    is_in: tuple[bool, ...]

    @cached_property
    def _settings(self) -> list[int]:
        """Those at which the filters are in."""
        return [setting for setting, is_in in enumerate(self.is_in) if is_in]

    @cached_property
    def responses(self) -> Sequence[Response]:
        each = iter(at_each_setting([s.responses for s in self.stages], len(self._settings)))
        return [next(each) if is_in else _UNFILTERED for is_in in self.is_in]

    @property
    def filters(self) -> int:
        return sum(stage.filters for stage in self.stages)

    @property
    def stopband(self) -> float | None:
        return min((stage.stopband for stage in self.stages if stage.stopband), default=None)

    @property
    def is_complex(self) -> bool:
        return any(stage.is_complex for stage in self.stages)

    @property
    def sources(self) -> int:
        return sum(stage.sources + stage.rounds for stage in self.stages) - self.rounds

    @property
    def rounds(self) -> bool:
        return self.stages[-1].rounds

    def sized(self, stream: Stream, place: Place) -> Sized[_Sizes]:
        interpolates = place.spec.interpolates
        factors = tuple(response.factor for response in self.responses)
        least = min(factors[setting] for setting in self._settings) // min(factors)
        filtered = replace(
            stream,
            rates=tuple(stream.rates[setting] for setting in self._settings),
            clocks=stream.clocks * (least if interpolates else 1),
            envelope=None,
        )
        filters, places = [], list(self._places(place))
        for stage, own in zip(self.stages, places):
            filters.append(stage.sized(filtered, own))
            filtered = filters[-1].output
        for error in (error for own in places for error in own.errors):
            place.errors.append(np.zeros(len(self.is_in)))
            place.errors[-1][self._settings] = error
        output = _either(stream.resampled(factors, interpolates), filtered)
        switch = SwitchSizes(
            is_in=self.is_in,
            settings=tuple(max(count - 1, 0) for count in np.cumsum(self.is_in).tolist()),
            factors=factors,
            interpolates=interpolates,
            filtered_lift=output.fraction_bits - filtered.fraction_bits,
            passed_lift=output.fraction_bits - stream.fraction_bits,
            parts=output.parts,
            numbers=(place.number and place.number - self.filters + 1, place.number),
        )
        sizes = _Sizes(switch, tuple(filters))
        return Sized(self, sizes, output, Report(), sizes.filters, tuple(self._settings))

    def _places(self, place: Place) -> Iterator[Place]:
        place = place.at_settings(self._settings)
        responses = [stage.responses for stage in self.stages]
        gains = np.array([np.resize(stage.gains, len(place.gain)) for stage in self.stages], float)
        taker = next((n for n, stage in enumerate(self.stages) if stage.takes_up_gain), -1)
        gains[taker] /= gains.prod(axis=0)
        for n in range(len(self.stages)):
            later = self.stages[n + 1 :]
            yield replace(
                place,
                before=[*place.before, *responses[:n]],
                after=[*responses[n + 1 :], *place.after],
                gain_before=place.gain_before * gains[:n].prod(axis=0),
                gain=gains[n],
                gain_after=place.gain_after * gains[n + 1 :].prod(axis=0),
                number=place.number and place.number - sum(stage.filters for stage in later),
                is_last=place.is_last and not later,
                needs_q=place.needs_q or any(stage.is_complex for stage in later),
                errors=[],
            )

    def model(self, sizes: _Sizes) -> SwitchModel:
        return SwitchModel(sizes.switch, [each.model() for each in sizes.filters])

    def build(self, sizes: _Sizes, flow: Flow) -> Flow:
        filters = partial(_built, sizes.filters)
        if not sizes.switch.interpolates:
            return hardware.decimating(sizes.switch, filters, flow)
        steps = [step for each in sizes.filters for step in each.stage.interpolations(each.sizes)]
        return hardware.interpolating(sizes.switch, filters, steps, flow)

    def interpolations(self, sizes: _Sizes) -> list[tuple[int, ...]]:
        return [sizes.switch.factors] if sizes.switch.interpolates else []


def _built(stages: Sequence[Sized[Any]], flow: Flow) -> Flow:
    for each in stages:
        flow = each.build(flow)
    return flow


def _either(passed: Stream, filtered: Stream) -> Stream:
    """A format that holds the samples of both."""
    bits = max(passed.fraction_bits, filtered.fraction_bits)
    lifts = [(each, bits - each.fraction_bits) for each in (passed, filtered)]
    return replace(
        passed,
        fraction_bits=bits,
        parts=filtered.parts,
        bound=max(each.bound << lift for each, lift in lifts),
        magnitude=max(math.ldexp(each.magnitude, lift) for each, lift in lifts),
        envelope=None,
    )

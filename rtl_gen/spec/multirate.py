"""The kinds that filter, and change the rate by a whole factor if at all."""

from collections.abc import Mapping
from fractions import Fraction
from typing import Annotated, Any, Literal, Self

import numpy as np
from pydantic import Field, PlainValidator, TypeAdapter, model_validator

from ..base.errors import InputError
from . import limits
from .bands import Bands, bands_of, check_aliasing
from .kinds import Choice, Spec, check_centers
from .sampling import FrequencySampling
from .tables import Response
from .units import Frequencies, Whole, hertz_text

_Factor = Annotated[Whole, Field(ge=1, le=limits.DECIMATION)]


def _factors(value: Any) -> int | tuple[int, ...]:
    check = TypeAdapter(_Factor).validate_python
    if not isinstance(value, list | tuple | np.ndarray):
        return check(value)
    listed = tuple(map(check, value))
    if not 0 < len(listed) <= limits.RATES:
        raise ValueError(f"{len(listed)} are listed; list from 1 to {limits.RATES}")
    if len(set(listed)) < len(listed):
        raise ValueError("an entry is listed twice; remove one")
    return listed


_FACTORS = PlainValidator(_factors, json_schema_input_type=_Factor | list[_Factor])


class MultirateSpec(Spec):
    """A kind that filters and keeps outputs 0, D, 2D and so on."""

    decimation: Annotated[int | tuple[int, ...], _FACTORS] = 1
    response: Response | None = None

    @property
    def factors(self) -> tuple[int, ...]:
        """The decimation for each setting of the `rate` port, or the only one."""
        return self.decimation if isinstance(self.decimation, tuple) else (self.decimation,)

    @property
    def factor(self) -> int:
        """The first, to which the edges and the output's rate belong."""
        return self.factors[0]

    @property
    def settings(self) -> tuple[Self, ...]:
        """A spec for each entry of the list, with the edges in proportion to its output's rate."""
        return tuple(map(self._at, self.factors))

    def _at(self, factor: int) -> Self:
        if not (response := self.response) or response.is_given:
            return self.changed(decimation=factor)
        edges = {
            key: tuple(edge * self.factor / factor for edge in getattr(response, key))
            for key in ("passband", "stopband")
        }
        return self.changed(decimation=factor, response=response.changed(**edges))

    @property
    def ratio(self) -> Fraction:
        return Fraction(1, self.factor)

    def ratio_at(self, controls: Mapping[str, int]) -> Fraction:
        last = len(self.factors) - 1
        return Fraction(1, self.factors[min(max(controls.get("rate", 0), 0), last)])

    @property
    def most_ratio(self) -> Fraction:
        return Fraction(1, min(self.factors))

    @property
    def inputs_per_output(self) -> int:
        return max(self.factors)

    @property
    def newest(self) -> str:
        """The newest input that goes into output m, for the equation."""
        return "m" if self.factors == (1,) else f"{'D' if self.factors[1:] else self.factor}m"

    @property
    def bands(self) -> Bands | None:
        """The edges in cycles a sample, where the response has them."""
        return bands_of(self.response, self.sample_rate) if self.response else None

    def _check_response(self, response: Response) -> None:
        if response.one_sided and self.kind != "filter":
            raise InputError("applies only to a filter; remove it", key="response.one_sided")
        if self.bands:
            self._check_attenuation(response)
        if not response.symbol_rate:
            return
        if response.symbol_rate > self.sample_rate:
            raise InputError(
                f"leaves less than one sample a symbol; use {hertz_text(self.sample_rate)} or less",
                key="response.symbol_rate",
            )
        if (length := response.shape_length(self.sample_rate)) > limits.TAPS:
            raise InputError(
                f"makes {length} taps, and the limit is {limits.TAPS}; lower it, or change the "
                "rate in a later stage of a chain",
                key="response.symbols",
            )

    @model_validator(mode="after")
    def _feasible(self) -> Self:
        if self.response:
            self._check_response(self.response)
        for number, setting in enumerate(self.settings):
            try:
                if bands := setting.bands:
                    check_aliasing(bands, setting.factor, self.sample_rate)
            except InputError as error:
                where = f"at the decimation of {setting.factor}, " * bool(number)
                raise InputError(where + error.problem, key=error.key) from None
        if self.name == "rate" and len(self.factors) > 1:
            raise InputError("is that of one of the core's ports; use another", key="name")
        return self


class DownconverterSpec(MultirateSpec):
    kind: Annotated[Literal["downconverter"], Choice] = "downconverter"
    structure: Annotated[
        Literal["auto", "translating", "derotating", "mixer", "multistage", "cic"], Choice
    ] = "auto"
    center: Frequencies
    response: Response
    tunable: bool = False

    @property
    def out_complex(self) -> bool:
        return self.output.complex is not False

    @property
    def equation(self) -> str:
        n = f"{self.newest} - k"
        total = f"sum over k of h[k] * x[{n}] * exp(-j*w*({n}))"
        total = total if self.out_complex else f"Re({total})"
        return f"y[m] = gain * {total}, with w = 2*pi * center / sample_rate."

    @property
    def turns(self) -> tuple[Fraction, ...]:
        """Each centre in cycles a sample, from 0 up to 1."""
        return tuple(center / self.sample_rate % 1 for center in self.center)

    @property
    def bands(self) -> Bands | None:
        if (bands := super().bands) and not bands.is_lowpass:
            raise InputError(
                "the edges are in the wrong order, or too many; they are distances from center, "
                "so give one passband edge, and one stopband edge above it",
                key="response.stopband",
            )
        return bands

    @model_validator(mode="after")
    def _tuning(self) -> Self:
        check_centers(self.center, self.tunable, limits.CENTERS)
        return self


class FilterSpec(MultirateSpec):
    kind: Annotated[Literal["filter"], Choice] = "filter"
    structure: Annotated[
        Literal["auto", "fir", "fsf-direct", "fsf-coupled", "fsf-rotating", "multistage", "cic"],
        Choice,
    ] = "auto"
    frequency_sampling: FrequencySampling | None = None

    @property
    def out_complex(self) -> bool:
        table = self.frequency_sampling
        complex_taps = (
            table.one_sided if table else bool(self.response and self.response.is_complex)
        )
        return self.input.complex or complex_taps

    @property
    def equation(self) -> str:
        return f"y[m] = gain * sum over k of h[k] * x[{self.newest} - k]."

    @model_validator(mode="after")
    def _one_description(self) -> Self:
        if self.response is None and self.frequency_sampling is None:
            raise InputError("is missing; add [response] or [frequency_sampling]", key="response")
        if self.response and self.frequency_sampling:
            raise InputError("cannot go with [response]; remove one", key="frequency_sampling")
        return self

"""The value of `decimation` or `interpolation`: a number, a list or a range."""

import math
from collections.abc import Mapping
from typing import Annotated, Any, Self

import numpy as np
from pydantic import Field, PlainValidator, TypeAdapter, ValidationError, model_validator

from ..base.errors import InputError
from . import limits
from .tables import Table
from .units import Integer

_Factor = Annotated[Integer, Field(ge=1, le=limits.FACTOR)]


class FactorRange(Table):
    min: _Factor
    max: _Factor
    step: _Factor = 1

    @property
    def members(self) -> range:
        return range(self.min, self.max + 1, self.step)

    @property
    def sample(self) -> tuple[int, ...]:
        """The few members that stand for all, from the largest down: two at each end, which have
        no common factor that the others lack, and one between."""
        members = self.members
        middle = members[(math.isqrt(self.min * self.max) - self.min) // self.step]
        return tuple(sorted({*members[:2], middle, *members[-2:]}, reverse=True))

    @model_validator(mode="after")
    def _ends_on_a_step(self) -> Self:
        if self.max <= self.min:
            raise InputError(
                f"is not above the min of {self.min}; raise it, or give one factor as a number",
                key="max",
            )
        if (last := self.members[-1]) != self.max:
            nearest = [end for end in (last, last + self.step) if self.min < end <= limits.FACTOR]
            fixes = [*map(str, nearest), "another step"]
            raise InputError(
                f"is not a whole number of steps of {self.step} above {self.min}; "
                f"use {' or '.join(fixes)}",
                key="max",
            )
        return self


def _factor(value: Any) -> int:
    try:
        return TypeAdapter(_Factor).validate_python(value)
    except ValidationError:
        is_fraction = isinstance(value, float) and value % 1 > 0
        if not (is_fraction or isinstance(value, str | Mapping)):
            raise
    remedy = "give a whole number, a list such as [8, 4], or a range such as { min = 4, max = 8 }"
    if is_fraction:
        remedy += "; for a fraction, use a resampler"
    raise ValueError(f"{value!r:.60} is not valid; {remedy}")


def _factors(value: Any) -> int | tuple[int, ...] | FactorRange:
    has_range_key = isinstance(value, Mapping) and value.keys() & FactorRange.model_fields
    if has_range_key or isinstance(value, FactorRange):
        return FactorRange.model_validate(value)
    if not isinstance(value, list | tuple | np.ndarray):
        return _factor(value)
    listed = tuple(map(_factor, value))
    if not 0 < len(listed) <= limits.RATES:
        raise ValueError(f"{len(listed)} are listed; list from 1 to {limits.RATES}")
    if len(set(listed)) < len(listed):
        raise ValueError("an entry is listed twice; remove one")
    return listed


Factors = Annotated[
    int | tuple[int, ...] | FactorRange,
    PlainValidator(_factors, json_schema_input_type=_Factor | list[_Factor] | FactorRange),
]

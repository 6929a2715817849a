"""The [frequency_sampling] table."""

import math
from typing import Annotated, Any, Literal, Self

from pydantic import BeforeValidator, Field, PlainValidator, model_validator

from ..base.errors import InputError
from . import limits
from .tables import Table
from .units import Integer, Number, choice


def _gain(value: Any) -> float | Literal["auto"]:
    if choice(value) == "auto":
        return "auto"
    if isinstance(value, bool) or not isinstance(value, int | float) or not abs(value) <= 1e6:
        raise ValueError(f'{value!r} is not a gain; give a number up to a million, or "auto"')
    return float(value)


Gain = Annotated[
    float | Literal["auto"], PlainValidator(_gain, json_schema_input_type=float | Literal["auto"])
]
Listed = BeforeValidator(lambda value: value.tolist() if hasattr(value, "tolist") else value)


class FrequencySampling(Table):
    """A filter given by samples of its frequency response."""

    length: Annotated[Integer, Field(ge=2, le=limits.TAPS)]
    type: Annotated[Integer, Field(ge=1, le=2)] = 1
    gains: Annotated[tuple[Gain, ...], Listed]
    first: Integer = 0
    phases: Annotated[tuple[Number, ...], Listed] | None = None
    one_sided: bool = False
    damping: Annotated[Number, Field(ge=0.1, le=1)] = 1.0
    pipeline: Annotated[Integer, Field(ge=1, le=limits.PIPELINE)] | None = None

    @model_validator(mode="after")
    def _bins_exist(self) -> Self:
        count = len(self.gains)
        if count > limits.BINS:
            raise InputError(f"{count} are given; the limit is {limits.BINS}", key="gains")
        if not any(gain not in (0, "auto") for gain in self.gains):
            raise InputError("give at least one number other than 0", key="gains")
        if self.phases is not None and len(self.phases) != count:
            raise InputError(f"give one for each of the {count} gains", key="phases")
        if self.one_sided:
            if count > self.length or abs(self.first) >= self.length:
                raise InputError(
                    f"there are only {self.length} bins; give fewer gains, or a smaller first",
                    key="gains",
                )
            return self
        last = math.floor((self.length - self.type + 1) / 2)
        if self.first < 0 or self.first + count - 1 > last:
            raise InputError(
                f"they are for bins {self.first} to {self.first + count - 1}, but a real filter "
                f"has bins 0 to {last}; change first or length, or set one_sided = true",
                key="gains",
            )
        return self

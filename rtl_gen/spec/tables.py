"""The tables that several kinds of spec share: [input], [output], [budget] and [response]."""

import cmath
import math
from fractions import Fraction
from pathlib import Path
from typing import Annotated, Any, Literal, Self

import numpy as np
from pydantic import (
    BaseModel,
    BeforeValidator,
    ConfigDict,
    Field,
    PlainValidator,
    ValidationInfo,
    field_validator,
    model_validator,
)

from ..base.errors import InputError
from ..files.coefficients import TapsFile, read_taps
from . import limits
from .units import Decibels, Frequencies, Integer, Number, Rate, choice, squeezed

Bits = Annotated[Integer, Field(ge=2, le=32)]


Lanes = Annotated[Integer, Field(ge=1, le=limits.LANES)]
_SHAPE_KEYS = {"root_raised_cosine": ("symbol_rate", "rolloff", "symbols"), "cic": ("order",)}
_NOT_FOR_A_CIC = ("passband", "stopband", "ripple", "tolerance")
FILE_KEYS = ("taps_name", "taps_radix", "taps_bits")
_WrittenTap = float | tuple[float, float]


def _text(value: Any) -> Any:
    return str(value) if isinstance(value, int) and not isinstance(value, bool) else value


def _tap(value: Any) -> complex:
    """A number, or [re, im]. It is complex only if it has an imaginary part."""
    parts = value if isinstance(value, list | tuple) and len(value) == 2 else [value, 0]
    try:
        real, imag = (complex(squeezed(p) if isinstance(p, str) else p) for p in parts)
    except (TypeError, ValueError):
        real = imag = complex("nan")
    tap = real + 1j * imag
    if not cmath.isfinite(tap) or any(isinstance(part, bool) for part in parts):
        raise ValueError(f"{value!r:.60} is not a tap; give a number, or [re, im]")
    return tap if tap.imag else tap.real


Tap = Annotated[float | complex, PlainValidator(_tap, json_schema_input_type=_WrittenTap)]


class Table(BaseModel):
    model_config = ConfigDict(frozen=True, extra="forbid", allow_inf_nan=False, defer_build=True)

    def changed(self, **keys: object) -> Self:
        """With these values in place of its own. They are not checked."""
        return self.model_copy(update=keys)

    @property
    def is_valid(self) -> bool:
        """Whether it would be accepted if a user wrote it, which `changed` does not ask."""
        try:
            self.model_validate({key: getattr(self, key) for key in self.model_fields_set})
        except ValueError:
            return False
        return True

    def given(self, *keys: str) -> list[str]:
        """Those of `keys` that the user wrote."""
        return [key for key in keys if key in self.model_fields_set]


class Input(Table):
    bits: Annotated[Integer, Field(ge=1, le=32)] = 16
    complex: bool = False
    lanes: Lanes = 1


class Output(Table):
    bits: Bits = 16
    complex: bool | None = None
    lanes: Lanes | None = None
    gain: Number = 1.0
    rounding: Annotated[Literal["even", "half_up", "truncate"], BeforeValidator(choice)] = "even"
    max_error: Annotated[Number, Field(gt=0, le=1e9)] = 1.0
    noise_figure: Annotated[Decibels, Field(gt=0, le=60)] | None = None

    @model_validator(mode="after")
    def _one_limit(self) -> Self:
        if self.noise_figure is not None and self.given("max_error"):
            raise InputError("cannot go with max_error; remove one", key="noise_figure")
        return self

    @field_validator("gain")
    @classmethod
    def _usable(cls, gain: float) -> float:
        if not 2**-32 <= abs(gain) <= 2**32:
            raise ValueError(f"{gain:g} is out of range; its size must be from 2^-32 to 2^32")
        return gain


class Budget(Table):
    """The most that a core may use."""

    multipliers: Annotated[Integer, Field(ge=0)] | None = None
    block_rams: Annotated[Integer, Field(ge=0)] | None = None
    logic: Annotated[Integer, Field(ge=1)] | None = None


class Tolerances(Table):
    ripple: Annotated[Decibels, Field(ge=1e-6, le=12)] = 0.1
    attenuation: Annotated[Decibels, Field(ge=3, le=limits.ATTENUATION)] = 60.0


class Response(Tolerances):
    """A filter given by its band edges, by its taps or shape, or by those and edges to meet."""

    passband: Frequencies | None = None
    stopband: Frequencies | None = None
    length: Annotated[Integer, Field(ge=1, le=limits.TAPS)] | None = None
    # These three stand before `taps`, whose validator reads them.
    taps_name: Annotated[str, BeforeValidator(_text, json_schema_input_type=str | int)] | None = (
        None
    )
    taps_radix: Literal[2, 8, 10, 16] | None = None
    taps_bits: Annotated[Integer, Field(ge=2, le=64)] | None = None
    taps: tuple[Tap, ...] | None = None
    taps_scale: Number | None = None
    shape: Annotated[Literal["root_raised_cosine", "cic"], BeforeValidator(choice)] | None = None
    symbol_rate: Rate | None = None
    rolloff: Annotated[Number, Field(ge=0, le=1)] | None = None
    symbols: Annotated[Number, Field(gt=0, le=limits.TAPS)] | None = None
    order: Annotated[Integer, Field(ge=1, le=limits.CIC_ORDER)] | None = None
    one_sided: bool = False
    tolerance: Annotated[Decibels, Field(ge=3, le=limits.ATTENUATION)] | None = None

    @field_validator("taps", mode="before", json_schema_input_type=list[_WrittenTap] | str)
    @classmethod
    def _load(cls, taps: Any, info: ValidationInfo) -> Any:
        reading = [info.data.get(key) for key in FILE_KEYS]
        if isinstance(taps, str | Path):
            try:
                taps = read_taps(TapsFile(Path(taps), *reading), limits.TEXT_FILE)
            except InputError as error:
                raise ValueError(str(error)) from None
        if isinstance(taps, np.ndarray):
            taps = taps.tolist()
        if isinstance(taps, list | tuple) and len(taps) > limits.TAPS:
            raise ValueError(f"{len(taps)} taps are given; the limit is {limits.TAPS}")
        return taps

    @field_validator("taps")
    @classmethod
    def _not_silent(cls, taps: tuple[complex, ...] | None) -> tuple[complex, ...] | None:
        if taps is not None and not any(taps):
            raise ValueError("there is no tap other than 0; give at least one")
        return taps

    @model_validator(mode="before")
    @classmethod
    def _file_keys_need_a_file(cls, keys: Any) -> Any:
        if isinstance(keys, dict) and not isinstance(keys.get("taps"), str | Path):
            for key in (key for key in FILE_KEYS if keys.get(key) is not None):
                raise InputError("applies only where taps names a file; remove it", key=key)
        return keys

    @property
    def is_complex(self) -> bool:
        return self.one_sided or any(isinstance(tap, complex) for tap in self.taps or ())

    @property
    def is_given(self) -> bool:
        """Whether the taps are fixed by the spec, rather than designed."""
        return bool(self.taps or self.shape)

    @property
    def is_cic(self) -> bool:
        return self.shape == "cic"

    def shape_length(self, rate: Fraction) -> int:
        """Of a pulse's taps at this sample rate."""
        assert self.symbols and self.symbol_rate
        return 2 * math.floor(Fraction(str(self.symbols)) * rate / self.symbol_rate / 2) + 1

    @model_validator(mode="after")
    def _whole_shape(self) -> Self:
        for shape, keys in _SHAPE_KEYS.items():
            for key in keys:
                if shape == self.shape and getattr(self, key) is None:
                    raise InputError(f"is missing; this shape needs {', '.join(keys)}", key=key)
                if shape != self.shape and getattr(self, key) is not None:
                    raise InputError(f'applies only with shape = "{shape}"', key=key)
        for key in self.given(*_NOT_FOR_A_CIC) if self.is_cic else ():
            raise InputError(
                "cannot go with a CIC, whose order sets its response; remove it, or give only "
                "edges to have a filter designed",
                key=key,
            )
        for key in ("taps", "length") * bool(self.shape):
            if getattr(self, key) is not None:
                raise InputError("cannot go with shape; remove one", key=key)
        return self

    @model_validator(mode="after")
    def _one_way(self) -> Self:
        if self.taps is None:
            for key in self.given("taps_scale"):
                raise InputError("applies only with taps; remove it", key=key)
        if self.tolerance is not None and not self.is_given:
            raise InputError(
                "applies only with taps or a shape; with edges, give ripple and attenuation",
                key="tolerance",
            )
        edges = self.given("passband", "stopband", "ripple", "attenuation")
        has_edges = edges and not self.is_cic  # Its attenuation is that of its spurs.
        remedy = "give passband and stopband, or taps"
        if self.is_given:
            remedy = "give both edges to have the taps checked, or only the taps"
        for key in ("passband", "stopband") * bool(has_edges or not self.is_given):
            if getattr(self, key) is None:
                raise InputError(f"is missing; {remedy}", key=key)
        if self.taps and self.length not in (None, len(self.taps)):
            raise InputError(f"{len(self.taps)} taps are given; remove it", key="length")
        if self.taps_scale == 0:
            raise InputError("0 would silence the filter; remove it", key="taps_scale")
        if self.one_sided and len(self.passband or ()) != 2:
            raise InputError(
                "is for a bandpass; give [low, high] for passband and stopband", key="one_sided"
            )
        return self

"""The [controls] table: ports that set a core's phase and gain while it runs."""

from typing import Annotated, Self

from pydantic import Field, model_validator

from ..base.errors import InputError
from .tables import Table
from .units import Integer


class Controls(Table):
    frequency_bits: Annotated[Integer, Field(ge=16, le=64)] = 32
    phase_bits: Annotated[Integer, Field(ge=1, le=64)] | None = None
    sync: bool = False
    gain_bits: Annotated[Integer, Field(ge=1, le=32)] | None = None
    max_gain: Annotated[Integer, Field(ge=2, le=1 << 32)] = 2

    @property
    def of_nco(self) -> dict[str, object]:
        """The keys that were given for an NCO."""
        return self._keys("frequency_bits", "phase_bits", "sync")

    @property
    def of_gain(self) -> dict[str, object]:
        return self._keys("gain_bits", "max_gain")

    def _keys(self, *keys: str) -> dict[str, object]:
        return {key: getattr(self, key) for key in self.given(*keys) if getattr(self, key)}

    @property
    def moves_phase(self) -> bool:
        return self.sync or self.phase_bits is not None

    @property
    def most_gain(self) -> int:
        """What the `gain` port all but reaches, or 1 where there is none."""
        return self.max_gain if self.gain_bits else 1

    @property
    def unit_gain(self) -> int:
        """The `gain` port's value for a gain of 1."""
        assert self.gain_bits
        return (1 << self.gain_bits) // self.max_gain

    @model_validator(mode="after")
    def _has_unit_gain(self) -> Self:
        if self.gain_bits is None:
            for key in self.given("max_gain"):
                raise InputError("applies only with gain_bits; add that, or remove it", key=key)
        elif self.max_gain.bit_count() > 1:
            above = 1 << self.max_gain.bit_length()
            problem = f"{self.max_gain} is not a power of two; use {above // 2} or {above}"
            raise InputError(problem, key="max_gain")
        elif self.max_gain > 1 << self.gain_bits:
            raise InputError(
                f"leaves the port no value for a gain of 1; use {1 << self.gain_bits} or less, or "
                f"raise gain_bits to {self.max_gain.bit_length() - 1}",
                key="max_gain",
            )
        return self

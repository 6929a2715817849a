"""A cascade's filters, before the words between them have their lengths."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from typing import Protocol

import numpy as np

from ...base.ports import Control
from ...numeric.cic import Cic, RaisingCic
from ...numeric.mask import Levels
from ...spec import MultirateSpec
from ..datapath import Coefficients
from ..fir.datapath import tuning_controls


@dataclass(frozen=True, eq=False)
class Stage:
    """A FIR filter with its integers."""

    structure: str
    #: One, or one for each setting of the `rate` port.
    factors: tuple[int, ...]
    #: By set, output part, input part and lag. There is one set, or one for each setting.
    kernel: np.ndarray
    #: Bits of the coefficients that lie below 1.
    point: int


@dataclass(frozen=True, eq=False)
class Early:
    """A filter before the last, with a gain of about 1."""

    structure: str
    factor: int
    whole: np.ndarray
    point: int

    @property
    def taps(self) -> np.ndarray:
        return (self.whole / 2**self.point).astype(float)


@dataclass(frozen=True, eq=False)
class Last:
    """The last stage, which takes up every gain that is not a power of two."""

    stage: Stage
    #: For each setting: its taps without those gains, and what quantising them adds to the error.
    taps: Sequence[np.ndarray]
    errors: Sequence[float]
    levels: Levels


class Filters(Protocol):
    """In a decimator's order. An interpolator has them the other way round, the last first."""

    #: Of the CIC, or 0; and its factor for each setting.
    order: int
    cic_factors: tuple[int, ...]
    early: Sequence[Early]
    last_factors: tuple[int, ...]
    #: The last filter for each setting, before quantisation. An interpolator's has its gain.
    shapes: Sequence[np.ndarray]
    #: The deepest stopband's gain, or 1.
    stopband: float
    #: The amplitude, in output LSB, that no line from rounding may exceed.
    strongest: float
    passband_gain: float
    notes: tuple[str, ...]

    def last(
        self, gains: Sequence[float], parts: tuple[int, int], allowed: Sequence[float]
    ) -> Last:
        """`gains` are of all the other stages, beyond what the filters were designed with."""


def controls_of(spec: MultirateSpec) -> tuple[Control, ...]:
    rate = [Control.rate(spec.factor_key, spec.factors)] if spec.factors[1:] else []
    return *tuning_controls(spec), *rate


def exported(stages: Sequence[Stage | Cic | RaisingCic]) -> tuple[Coefficients | None, ...]:
    def rows(stage: Stage) -> Iterator[tuple[str, np.ndarray]]:
        for number, (real, *imaginary) in enumerate(stage.kernel[:, :, 0]):
            prefix = f"set{number}_" * (len(stage.kernel) > 1)
            yield f"{prefix}re", real
            yield from ((f"{prefix}im", row) for row in imaginary if stage.kernel[:, 1, 0].any())

    return tuple(
        Coefficients(dict(rows(each)), 2.0**-each.point) if isinstance(each, Stage) else None
        for each in stages
    )


def described(stages: Sequence[Stage | Cic | RaisingCic], way: str) -> list[str]:
    def size(stage: Stage | Cic | RaisingCic) -> str:
        if isinstance(stage, Stage):
            name = "non-recursive cic" if stage.structure == "cic" else stage.structure
            return f"{name} of {stage.kernel.shape[3]} taps"
        return f"cic of order {stage.order}"

    return [f"{size(each)} {way} by {'/'.join(map(str, each.factors))}" for each in stages]

"""What every family's integers have in common."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Protocol

import numpy as np

from ..base.errors import Unsuitable
from ..base.ports import Control
from ..numeric.integers import Parts
from ..numeric.mask import Levels, in_series
from ..spec import Spec, limits
from .noise import Noise


@dataclass(frozen=True, eq=False)
class Coefficients:
    """Quantised taps, for export: rows of equal length, by name."""

    rows: Mapping[str, np.ndarray]
    #: Turns them into taps, without `output.gain`.
    scale: float


@dataclass(frozen=True, eq=False)
class StatedStage:
    structure: str
    factor: int
    taps: np.ndarray


@dataclass(frozen=True)
class Setting:
    """The filter at one entry of a list of rates. The stages in cascade are the equation's h."""

    delay: float
    stages: tuple[StatedStage, ...]
    #: Predicted arithmetic error in output LSB rms.
    error: float

    def taps(self, interpolates: bool) -> np.ndarray:
        """Of the one filter, at the higher rate, that the stages amount to."""
        from_the_fastest = self.stages[::-1] if interpolates else self.stages
        return in_series([(stage.taps, stage.factor) for stage in from_the_fastest])


@dataclass(frozen=True, kw_only=True, eq=False)
class Datapath:
    """A structure with all of its integers and widths fixed: all that model and hardware share."""

    #: Clocks from one sample to the next, at the higher of the two rates.
    clocks: int
    #: Bits of the result that lie below the output's LSB.
    shift: int
    #: Group delay in input samples.
    delay: float
    #: Predicted arithmetic error in output LSB rms.
    error: float
    #: Real multiplications in each clock, roughly: enough to spot a hopeless candidate unbuilt.
    load: float
    word_lengths: Mapping[str, int]
    taps: np.ndarray | None = None
    #: Where there are no taps to work them out from.
    noises: tuple[Noise, ...] = ()
    #: Of a cascade. `delay` and `taps` are those of the first.
    settings: tuple[Setting, ...] = ()
    #: Where the hardware stores coefficient sets.
    coefficients: Coefficients | None = None
    #: Of a cascade, in signal order. A CIC has none.
    stage_coefficients: tuple[Coefficients | None, ...] = ()
    #: Ripple and attenuation after quantisation. A user's chain has them only for each stage.
    levels: Levels | None = None
    #: What the spec's ripple and attenuation are relative to.
    passband_gain: float = 1.0
    #: The quantised poles of a recursive form, in z^D.
    poles: np.ndarray | None = None
    #: Facts about the structure, for `rtl-gen plan` and the manifest.
    details: Mapping[str, object] = field(default_factory=dict)
    controls: tuple[Control, ...] = ()
    #: Whether its model gives a column for each simultaneous centre, rather than the one selected.
    has_every_center: bool = False
    notes: tuple[str, ...] = ()
    #: Ways in which the core does as asked, but probably not as meant.
    warnings: tuple[str, ...] = ()


class Arithmetic(Protocol):
    """A golden model, up to the output's rounding. Chunks may be of any size."""

    def process(self, x: Parts, controls: Mapping[str, np.ndarray]) -> list[np.ndarray]: ...


def check_load(spec: Spec, multipliers: float) -> None:
    if multipliers > limits.MULTIPLIERS:
        remedy = "shorten the filter, or decimate before it"
        if spec.fastest_clock / spec.clock_rate >= max(2, multipliers / limits.MULTIPLIERS):
            remedy = "raise the clock, or shorten the filter"
        raise Unsuitable(
            f"would take {multipliers:.0f} multipliers or more, and the limit is "
            f"{limits.MULTIPLIERS}; {remedy}",
            key="clock",
        )

"""A list of sized stages, with the facts of the whole."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import TYPE_CHECKING, Any

import numpy as np

from ..base.ports import Control
from ..numeric.mask import Levels, in_series
from ..spec import Spec
from ..stages.report import ByFactor, Coefficients
from ..stages.stage import Sized
from .noise import Noise

if TYPE_CHECKING:
    from .design import Design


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
    #: The job that it was sized for. For a resampler at a whole ratio, that may be a filter.
    spec: Spec
    stages: tuple[Sized[Any], ...]
    #: Group delay in input samples.
    delay: float
    #: Predicted arithmetic error in output LSB rms.
    error: float
    #: Real multiplications in each clock, roughly: enough to spot a hopeless candidate unbuilt.
    load: float
    word_lengths: Mapping[str, int]
    #: For each setting of the `rate` port. `delay`, `error` and `taps` are those of the first.
    settings: tuple[Setting, ...] = ()
    taps: np.ndarray | None = None
    #: Where a Farrow takes the factor.
    by_factor: ByFactor | None = None
    #: Where there are no taps to work them out from.
    noises: tuple[Noise, ...] = ()
    #: Of its one filter; or of each, in signal order, where a CIC has none.
    coefficients: Coefficients | None = None
    stage_coefficients: tuple[Coefficients | None, ...] = ()
    #: Ripple and attenuation after quantisation. A user's chain has them only for each section.
    levels: Levels | None = None
    #: What the spec's ripple and attenuation are relative to.
    passband_gain: float = 1.0
    #: The quantised poles of a recursive form, in z^D.
    poles: np.ndarray | None = None
    #: Facts about the structure, for `rtl-gen plan` and the manifest.
    details: Mapping[str, object] = field(default_factory=dict)
    controls: tuple[Control, ...] = ()
    notes: tuple[str, ...] = ()
    #: Ways in which the core does as asked, but probably not as meant.
    warnings: tuple[str, ...] = ()
    #: Of a chain, whose `stages` are those of these designs end to end; and for each, the chain's
    #: name for each of its control ports.
    sections: tuple["Design", ...] = ()
    ports: tuple[Mapping[str, str], ...] = ()

    @property
    def keeps_back(self) -> bool:
        """Whether outputs may be waiting for a beat to fill, even at the end of a period."""
        if self.sections:
            return any(each.datapath.keeps_back for each in self.sections)
        return self.spec.has_lanes and not self.spec.is_periodic

    @property
    def has_every_center(self) -> bool:
        """Whether its stages give every simultaneous centre, rather than the one selected."""
        return any(each.stage.gives_every_center for each in self.stages)

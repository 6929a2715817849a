# amaranth: UnusedElaboratable=no
"""A job with its structure and its integers fixed: what every back end takes."""

from dataclasses import dataclass, replace
from functools import cached_property, lru_cache

import numpy as np
from numpy.typing import ArrayLike

from ..pipeline.cells import Cells, Style, cells_for
from ..pipeline.circuit import Cost
from ..shell.core import Core
from ..spec import MultirateSpec, Spec
from .datapath import Datapath
from .golden import GoldenModel
from .hardware import core_of
from .noise import Noise
from .shortfalls import noise_figure_warnings, output_notes


@dataclass(frozen=True, eq=False)
class Design:
    spec: Spec
    structure: str
    datapath: Datapath
    #: In output LSB rms, whether the spec gives it as that or as a noise figure.
    allowed_error: float
    style: Style = Style()
    #: Whether it is to be chosen only where no other design fits.
    is_reserve: bool = False
    #: The family of chips to build it for, if not that of the spec's device.
    family: str = ""

    def styled(self, style: Style) -> "Design":
        return replace(self, style=style)

    @property
    def warnings(self) -> tuple[str, ...]:
        return self.datapath.warnings + self.noise_warnings + self.spec.warnings

    @property
    def noise_warnings(self) -> tuple[str, ...]:
        if self.spec.output.noise_figure is None:
            return ()
        return noise_figure_warnings(self.spec, self.noises)

    @property
    def notes(self) -> tuple[str, ...]:
        return *self.datapath.notes, *output_notes(self.spec)

    @cached_property
    def noises(self) -> tuple[Noise, ...]:
        """At each setting of the `rate` port. A chain has its first settings, then its worst."""
        path = self.datapath
        if path.taps is None:
            return path.noises
        if not path.settings[1:]:
            return (Noise.of_taps(self.spec, path.error, path.taps),)
        assert isinstance(self.spec, MultirateSpec)
        return tuple(
            Noise.of_taps(spec, setting.error, setting.taps(spec.interpolates))
            for spec, setting in zip(self.spec.settings, path.settings)
        )

    @property
    def delay(self) -> float:
        return self.datapath.delay

    @property
    def taps(self) -> np.ndarray | None:
        return self.datapath.taps

    def model(self) -> GoldenModel:
        return GoldenModel(self.spec, self.datapath)

    def compute(self, x: ArrayLike, **controls: ArrayLike) -> np.ndarray:
        return self.model().process(x, **controls)

    def first_channel(self, x: ArrayLike) -> np.ndarray:
        """Of the output, from the input's first channel alone."""
        is_alone = self.spec.channels == 1
        y = (self if is_alone else replace(self, spec=self.spec.changed(channels=1))).compute(x)
        return y[:, 0] if self.spec.fanout > 1 else y

    def cells(self, target: str) -> Cells:
        own_family = self.spec.chip.family if self.spec.chip else ""
        return cells_for(target, self.family or own_family)

    def core(self, target: str = "generic") -> Core:
        return core_of(self.spec, self.datapath, self.cells(target).styled(self.style))

    def cost(self, target: str) -> Cost:
        """That of `core`, in less time."""
        return sketch(self, target).cost


@lru_cache(maxsize=4)
def sketch(design: Design, target: str) -> Core:
    """It has the costs, boxes and latency of the core, but not all of its logic."""
    cells = design.cells(target).styled(design.style)
    return core_of(design.spec, design.datapath, cells.sketched())

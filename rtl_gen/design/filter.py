"""A FIR filter as it was designed, with all that its quantisation has to keep."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from ..numeric.given_mask import GivenMask
from ..numeric.mask import Levels

#: From a setting's number and quantised versions of its taps, one in each row: the levels of the
#: whole core, where the filter answers for them, and whether those taps will do.
Judge = Callable[[int, np.ndarray], tuple[Levels | None, bool]]


@dataclass(frozen=True, kw_only=True, eq=False)
class Filter:
    #: Among the manifest's stages.
    name: str = "fir"
    #: Of each of these there is one, or one for each setting of the `rate` port. All taps are of
    #: one length, and an interpolator's have the gain of its factor.
    factors: tuple[int, ...]
    taps: tuple[np.ndarray, ...]
    interpolates: bool
    judge: Judge = lambda setting, taps: (None, True)
    #: Whether it answers for the core's mask. Then it also takes up the gains of the other stages.
    is_main: bool = False
    #: The deepest stopband as a fraction of the passband, and the gain that a tone meets in that.
    stopband: float | None = None
    passband_gain: float = 1.0
    #: Where the taps are to be integers as they are: those, or a row for each setting; and what
    #: one of them stands for.
    integers: np.ndarray | None = None
    unit: float = 1.0
    #: Above 0, the quantised taps become the h of the equation, so they add no error; and their
    #: gain may be moved by a few times this much, to find integers that meet the mask.
    leeway: float = 0
    #: Its part of the equation's h, where it works on samples that have been moved in frequency.
    stated: np.ndarray | None = None
    #: By lag, where at its higher rate Q is 0, or is not wanted, for some of them.
    has_q: np.ndarray | None = None
    #: The bands that a user's own taps show.
    given: GivenMask | None = None
    #: In samples, where it is not the centre of the taps' energy.
    delay: float | None = None
    notes: tuple[str, ...] = ()

    @classmethod
    def of_integers(
        cls, name: str, factor: int, integers: np.ndarray, unit: float, interpolates: bool
    ) -> "Filter":
        """integers·unit has a gain of about 1."""
        unit *= factor if interpolates else 1
        taps = (integers * unit).astype(float)
        return cls(
            name=name,
            factors=(factor,),
            taps=(taps,),
            interpolates=interpolates,
            integers=integers,
            unit=unit,
        )

    def at(self, setting: int) -> tuple[np.ndarray, int]:
        """Its taps and its factor."""
        return self.taps[setting % len(self.taps)], self.factors[setting % len(self.factors)]

    def interpolation(self, setting: int) -> int:
        return self.at(setting)[1] if self.interpolates else 1

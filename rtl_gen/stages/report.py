"""What a stage tells of itself, for the plan, the manifest and the datasheet."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass, field

import numpy as np

from ..base.ports import Control
from ..numeric.mask import Levels


@dataclass(frozen=True, eq=False)
class Coefficients:
    """Quantised taps, for export: rows of equal length, by name."""

    rows: Mapping[str, np.ndarray]
    #: Turns them into taps.
    scale: float


@dataclass(frozen=True, eq=False)
class ByFactor:
    """The response of a whole list of stages, at the factors of a list or a range."""

    #: From any of them, the h of the equation.
    taps: Callable[[int], np.ndarray]
    #: At those that have been judged.
    levels: Mapping[int, Levels]
    #: Unless the factor is a multiple of this, the core varies with time, and h is its average.
    invariant_at: int


@dataclass(frozen=True, kw_only=True, eq=False)
class Report:
    #: Real multiplications in each clock, roughly: enough to spot a hopeless candidate unbuilt.
    load: float = 0
    word_lengths: Mapping[str, int] = field(default_factory=dict)
    #: Facts for `rtl-gen plan` and the manifest; and a few words for a list of filters.
    details: Mapping[str, object] = field(default_factory=dict)
    summary: str = ""
    #: For each setting, where sizing has changed the h of the equation from the stage's response.
    stated_taps: tuple[np.ndarray, ...] = ()
    #: From a stage whose own ratio need not be whole, so that it can state no taps of its own.
    by_factor: ByFactor | None = None
    #: Of a bare CIC over a range: from any factor, its gain at 0 Hz, which is all but 1.
    gain_at: Callable[[int], float] | None = None
    #: In samples at its higher rate, where that is not the centre of the taps' energy.
    delay: float | None = None
    #: Of a stage that has no taps: its noise bandwidth, as a fraction of its input's rate.
    bandwidth: float | None = None
    coefficients: Coefficients | None = None
    #: Ripple and attenuation of the whole list after quantisation, from the stage that judges them,
    levels: Levels | None = None
    #: and the gain that they are relative to.
    passband_gain: float = 1.0
    #: The quantised poles of a recursive form, in z^D.
    poles: np.ndarray | None = None
    #: Beyond those for the spec's centres and rates.
    controls: tuple[Control, ...] = ()
    notes: tuple[str, ...] = ()
    #: Ways in which the core does as asked, but probably not as meant.
    warnings: tuple[str, ...] = ()


@dataclass(frozen=True, kw_only=True, eq=False)
class SelfSized(Report):
    """For a stage with many roundings of its own, whose integers and report are one record."""

    #: Clocks from one sample to the next, at the higher of its two rates.
    clocks: int
    #: Fraction bits of its output.
    shift: int
    #: What it adds there, rms.
    error: float

"""How the fast side's samples fall between the slow side's."""

import math
from dataclasses import dataclass
from fractions import Fraction

from ...base.ports import Control
from ...spec import ResamplerSpec
from ...spec.resampler import TUNING_RANGE
from .selection import Selection

STEP_BITS, DELAY_BITS = 32, 16
_FEW_PHASES = 16


@dataclass(frozen=True)
class Timing:
    #: The transposed form: the output is the slow side.
    decimates: bool
    #: Slow periods from one fast sample to the next; up to a little over 1.
    step: Fraction
    #: The `step` or `delay` port, if there is one.
    port: Control | None = None
    #: Bits of the `step` port that lie below one slow period.
    step_fraction_bits: int = 0
    #: Where the core's `factor` or `rate` port sets the step.
    selection: Selection | None = None

    @classmethod
    def of(cls, spec: ResamplerSpec) -> "Timing":
        if spec.is_delay:
            meaning = f"extra delay, in 2^-{DELAY_BITS} of a sample"
            port = Control("delay", DELAY_BITS, 0, 0, (1 << DELAY_BITS) - 1, meaning)
            return cls(False, Fraction(1), port)
        # Near a ratio of 1 the interpolating form serves both ways. It can be tuned through 1, and
        # it follows a ramp where the transposed form would step as its phase wraps.
        decimates = spec.ratio < 1 / TUNING_RANGE
        step = spec.ratio if decimates else 1 / spec.ratio
        if not spec.tunable:
            return cls(decimates, step)
        fraction_bits = STEP_BITS - 2 + math.floor(1 / step).bit_length()
        default = round(step * 2**fraction_bits)
        rates = "output_rate / sample_rate" if decimates else "sample_rate / output_rate"
        lo = math.ceil(default / TUNING_RANGE)
        hi = math.floor(default * TUNING_RANGE)
        port = Control("step", STEP_BITS, default, lo, hi, f"2^{fraction_bits} * {rates}")
        return cls(decimates, step, port, fraction_bits)

    @property
    def is_tuned(self) -> bool:
        return self.step_fraction_bits > 0

    @property
    def is_delay(self) -> bool:
        return self.port is not None and not self.is_tuned

    @property
    def phases(self) -> int | None:
        """How many values μ takes, where the ratio is fixed."""
        return None if self.port else self.step.denominator

    @property
    def dwells(self) -> bool:
        """Whether a port can keep μ to a few values, of which 0 is one, at the spec's own ratio."""
        return self.port is not None and self.step.denominator <= _FEW_PHASES

    @property
    def start(self) -> Fraction:
        """μ of the first sample. Half a phase puts the phases symmetrically about u = 0."""
        return Fraction(1, 2 * self.phases) if self.phases else Fraction(0)

    @property
    def steps(self) -> tuple[Fraction, Fraction]:
        """The least and the greatest step."""
        if self.selection:
            return self.selection.steps
        if self.port and self.is_tuned:
            period = 1 << self.step_fraction_bits
            return Fraction(self.port.lo, period), Fraction(self.port.hi, period)
        return self.step, self.step

    @property
    def stands_still(self) -> bool:
        """Whether each input has one output, at the same phase as the last."""
        return self.step == 1 and not self.is_tuned

    @property
    def sense(self) -> int:
        """u = sense·z, where z is the phase register's value stretched to run from −1 to 1."""
        return -1 if self.decimates or self.is_delay else 1

    def delay(self, segments: int) -> float:
        """In input samples."""
        slow = Fraction(segments, 2) - self.start - self.is_delay
        return float(slow / self.step if self.decimates else slow)

"""What rounding may add to the output: an rms error, and no spur above the stopband."""

import math
from dataclasses import dataclass

from ..base.errors import InputError
from ..spec import MixingSpec, Spec

#: The rms error of rounding to a step of 1.
ROUNDING = 12**-0.5
#: And of truncating, its bias included.
TRUNCATION = 3**-0.5
#: A periodic signal can gather a rounding's errors into one line, of up to this many steps.
WORST_LINE = 2**-0.5
# In output LSB. No spur is held lower, as the deepest stopband that a spec may ask is above it.
_FAINTEST_SPUR = 1 / 128
# The errors are statistical, so a short measurement scatters about the prediction.
_MARGIN = 0.82


@dataclass(frozen=True)
class ErrorBudget:
    """Errors in output LSB rms. Independent ones add as powers."""

    output: float
    inner: float
    #: The rms of the test signal, half-scale uniform noise or random bits, in input LSB.
    noise: float
    #: The amplitude that no line among the errors may exceed.
    spur: float = math.inf

    @classmethod
    def of(cls, spec: Spec, allowed: float | None = None) -> "ErrorBudget":
        allowed = allowed or spec.output.max_error
        output = TRUNCATION if spec.output.rounding == "truncate" else ROUNDING
        if allowed < output * 1.02:
            raise InputError(
                f"rounding the output ({spec.output.rounding}) alone errs by {output:.2f} LSB "
                f"rms; allow {output * 1.02 + 0.005:.2f} or more, or raise output.bits",
                key="output.max_error",
            )
        power = max((_MARGIN * allowed) ** 2 - output**2, (allowed**2 - output**2) / 8)
        return cls(output, math.sqrt(power), cls.test_level(spec))

    @staticmethod
    def test_level(spec: Spec) -> float:
        return spec.source.full_scale * ROUNDING if spec.input.bits > 1 else 1

    def share(self, sources: int) -> float:
        """What each of so many equal sources may contribute."""
        return self.inner / math.sqrt(sources)


def splits_a_tone(spec: Spec) -> bool:
    """Whether only one of a real input's two sidebands is kept, with half of its amplitude."""
    return not spec.input.complex and (spec.out_complex or isinstance(spec, MixingSpec))


def strongest_spur(spec: Spec, stopband: float | None, gain: float = 1) -> float:
    """The amplitude, in output LSB, that no line from rounding may exceed.

    It is `stopband` times the largest tone that passes without saturating, where the filter has
    this `gain`. A filter with no stopband sets no limit.
    """
    if not stopband:
        return 2.0**64
    tone = spec.source.full_scale * abs(spec.scale) * gain
    carrier = min(tone, spec.sink.full_scale) / (2 if splits_a_tone(spec) else 1)
    return max(stopband * carrier, _FAINTEST_SPUR)


def spur_bits(peak_gain: float, strongest: float) -> int:
    """The fewest fraction bits for a rounding whose lines meet this gain on their way out."""
    return noise_bits(WORST_LINE * peak_gain, strongest)


def input_noise(spec: Spec, noise_gain: float) -> float:
    """The power that the input's own rounding leaves in each part of the output, in LSB².

    `noise_gain` is Σ|h|²/L. Mixing shares a real input's noise between I and Q. A one-bit stream's
    noise is shaped, so none of it can be counted on to lie in the band.
    """
    if spec.input.bits == 1:
        return 0
    return (spec.scale * ROUNDING) ** 2 * noise_gain / (2 if splits_a_tone(spec) else 1)


def allowed_error(spec: Spec, noise_gain: float) -> float:
    if (figure := spec.output.noise_figure) is None:
        return spec.output.max_error
    return max(1.0, math.sqrt(input_noise(spec, noise_gain) * (10 ** (figure / 10) - 1)))


def noise_bits(sensitivity: float, allowed: float) -> int:
    """The fewest bits below the point for which sensitivity · 2^-bits is within `allowed`."""
    return math.ceil(math.log2(max(sensitivity / allowed, 2.0**-64)))

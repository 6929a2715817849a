"""Shares `output.max_error` among the places that round."""

import math
from dataclasses import dataclass

from ..base.errors import InputError
from ..spec import MixingSpec, Spec

#: The rms error of rounding to a step of 1.
ROUNDING = 12**-0.5
#: And of truncating, its bias included.
TRUNCATION = 3**-0.5
# The errors are statistical, so a short measurement scatters about the prediction.
_MARGIN = 0.82


@dataclass(frozen=True)
class ErrorBudget:
    """Errors in output LSB rms. Independent ones add as powers."""

    output: float
    inner: float
    #: The rms of the test signal, half-scale uniform noise or random bits, in input LSB.
    noise: float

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
        noise = spec.source.full_scale * ROUNDING if spec.input.bits > 1 else 1
        return cls(output, math.sqrt(power), noise)

    def share(self, sources: int) -> float:
        """What each of so many equal sources may contribute."""
        return self.inner / math.sqrt(sources)

    def total(self, *errors: float) -> float:
        return math.hypot(self.output, *errors)


def input_noise(spec: Spec, noise_gain: float) -> float:
    """The power that the input's own rounding leaves in each part of the output, in LSB².

    `noise_gain` is Σ|h|²/L. Mixing shares a real input's noise between I and Q.
    """
    shared = isinstance(spec, MixingSpec) and not spec.input.complex
    return (spec.scale * ROUNDING) ** 2 * noise_gain / (1 + shared)


def allowed_error(spec: Spec, noise_gain: float) -> float:
    if (figure := spec.output.noise_figure) is None:
        return spec.output.max_error
    return max(1.0, math.sqrt(input_noise(spec, noise_gain) * (10 ** (figure / 10) - 1)))


def fraction_bits(sensitivity: float, allowed: float) -> int:
    """The fewest bits below the point for which sensitivity · 2^-bits is within `allowed`."""
    return math.ceil(math.log2(max(sensitivity / allowed, 2.0**-64)))

"""Direct-form and coupled-form resonators with only z^-D in their loops, in floating point.

Look-ahead: 1/(1 − p·z⁻¹) = Σ_{l<D} pˡ·z⁻ˡ / (1 − pᴰ·z⁻ᴰ).
"""

import math
from dataclasses import dataclass, replace

import numpy as np
from scipy import signal

from ...design.samples import Bin, Samples
from ...numeric.phase import phasors


@dataclass(frozen=True, eq=False)
class Resonator:
    """s[n] = Σ numerator[l]·c[n − l] + Σ feedback[k]·s[n − (k + 1)·D]

    Complex feedback is the coupled form; two real coefficients are the direct form.
    """

    numerator: np.ndarray
    feedback: np.ndarray

    @property
    def pole(self) -> complex:
        """In z^D; of a conjugate pair, the upper."""
        if len(self.feedback) == 1:
            return complex(self.feedback[0])
        a1, a2 = self.feedback
        return complex(a1 / 2 + np.sqrt(complex(a1 * a1 / 4 + a2)))

    @property
    def is_stable(self) -> bool:
        """A direct form must also have kept its poles apart, off the real axis."""
        return abs(self.pole) < 1 and (len(self.feedback) == 1 or self.pole.imag > 0)

    @property
    def _residue(self) -> float:
        return 1 if len(self.feedback) == 1 else abs(self.pole) / self.pole.imag

    @property
    def worst_gain(self) -> float:
        """A bound on what any sequence of errors of size 1 in the loop can build up to."""
        return self._residue / (1 - abs(self.pole))

    @property
    def noise_gain(self) -> float:
        return self._residue / math.sqrt(1 - abs(self.pole) ** 2)

    def quantised(self, numerator_bits: int | None, feedback_bits: int | None) -> "Resonator":
        return Resonator(
            on_grid(self.numerator, numerator_bits), on_grid(self.feedback, feedback_bits)
        )

    def symmetrised(self, sign: int) -> "Resonator":
        """With the damping evened out between mirrored lags of a direct form's numerator."""
        if len(self.feedback) == 1:
            return self
        return replace(self, numerator=(self.numerator + sign * self.numerator[::-1].conj()) / 2)

    def response(self, comb: np.ndarray, lag: int) -> tuple[np.ndarray, np.ndarray]:
        """The impulse response behind the comb until it has only to ring down, and the amplitude
        that each of the D phases rings with from there on."""
        drive = np.convolve(comb, self.numerator)
        drive = np.r_[drive, np.zeros(-len(drive) % lag + 2 * lag)].reshape(-1, lag)
        head = signal.lfilter([1], np.r_[1, -self.feedback], drive, axis=0)
        ringing = np.abs(head[-1])
        if len(self.feedback) == 2:
            pole = self.pole
            modes = (np.abs(head[-1] - p * head[-2]) for p in (pole, pole.conjugate()))
            ringing = sum(modes) * self._residue / 2
        return head.ravel(), ringing


def on_grid(values: np.ndarray, bits: int | None) -> np.ndarray:
    return values if bits is None else np.rint(values * 2.0**bits) / 2.0**bits


def resonator(samples: Samples, bin: Bin, r: float, lag: int, coupled: bool) -> Resonator:
    powers = phasors(0 * bin.frequency, bin.frequency, lag + 1) * r ** np.arange(lag + 1)
    numerator = samples.weight(bin) * powers[:-1]
    pole = powers[-1]
    if (bin.frequency * lag).denominator <= 2:  # pᴰ is real, and the section falls to first order.
        feedback = np.array([pole.real])
    elif coupled:
        return Resonator(numerator, np.array([pole]))
    else:
        numerator = np.r_[numerator, -pole.conjugate() * numerator]
        feedback = np.array([2 * pole.real, -(r ** (2 * lag))])
    return Resonator(numerator if samples.one_sided else numerator.real, feedback)

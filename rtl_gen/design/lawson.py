"""FIR filters that fit a complex response, by Lawson's reweighted least squares.

The Remez exchange needs real, symmetric taps. These may be complex, and have any phase.
"""

from dataclasses import dataclass

import numpy as np
from scipy import fft, linalg

from ..base.effort import spend

_MOST_ROUNDS = 40
# Of the mean weight. It keeps the equations well conditioned where no limit is reached.
_LEAST_WEIGHT = 1e-6


@dataclass(frozen=True, eq=False)
class Limits:
    """|gains·H − wanted| ≤ 1, where H is the filter's response. Each row is one condition, and each
    column a bin of a DFT. The gains are real."""

    gains: np.ndarray
    wanted: np.ndarray

    def errors(self, taps: np.ndarray, delay: int) -> np.ndarray:
        """H is taken without a delay of so many samples."""
        padded = np.pad(taps, (0, self.gains.shape[1] - len(taps)))
        return np.abs(self.gains * fft.fft(np.roll(padded, -delay)) - self.wanted)


def fitted(limits: Limits, length: int, delay: int) -> tuple[np.ndarray, float]:
    """Complex taps, and their greatest error. It stops once that is 1 or less, or cannot be."""
    weights = np.ones(limits.gains.shape)
    best, least = np.zeros(length, complex), np.inf
    for _ in range(_MOST_ROUNDS):
        spend(length**2 / 100 + weights.size / 10)
        weights = weights / weights.sum() + _LEAST_WEIGHT / weights.size
        # On an even grid the normal equations are Toeplitz, and both sides are inverse DFTs.
        autocorrelation = fft.ifft((weights * limits.gains**2).sum(axis=0))[:length]
        correlation = fft.ifft((weights * limits.gains * limits.wanted).sum(axis=0))
        taps = linalg.solve_toeplitz(autocorrelation, np.roll(correlation, delay)[:length])
        errors = limits.errors(taps, delay)
        if errors.max() < least:
            best, least = taps, float(errors.max())
        # No taps can have a greatest error below the least weighted rms.
        if least <= 1 or not np.sum(weights * errors**2) <= 1:
            break
        weights *= errors
    return best, least

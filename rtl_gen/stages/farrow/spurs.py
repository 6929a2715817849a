"""What a kernel passes besides a tone: noise, and all of the tone's images together."""

import math
from fractions import Fraction

import numpy as np

from .modulator import Modulator, exact
from .response import Target, nodes

_TONES = 65


def _taps(
    center: Fraction, kernel: np.ndarray, modulator: Modulator | None, u: np.ndarray
) -> np.ndarray:
    """By phase and segment."""
    waves = modulator.values(center, u) if modulator else exact(center, u)
    return np.einsum("wu,um,wmn->un", waves, u[:, None] ** np.arange(kernel.shape[1]), kernel)


def energy(kernel: np.ndarray, center: Fraction, modulator: Modulator | None) -> float:
    """Of the kernel, with time in periods of the slow side."""
    count = _TONES * math.ceil(center + 1)
    u = (2 * np.arange(count) + 1) / count - 1
    return float(np.sum(_taps(center, kernel, modulator, u) ** 2) / count)


def spurs(
    target: Target, center: Fraction, kernel: np.ndarray, modulator: Modulator | None
) -> float:
    """The rms sum of the images of the worst tone in the passband, as a fraction of that tone.
    `attenuation` holds for each image on its own.

    `kernel` is by wave, degree and segment. The gain at a phase, with the tone's own delay taken
    out, would not change with the phase if there were no images; so they are its variation.
    """
    _, degrees, segments = kernel.shape
    u, weights = nodes(target, 4 * float(center) + 2 * target.stopband + degrees + 4)
    taps = _taps(center, kernel, modulator, u)
    f = float(center) + np.linspace(-target.passband, target.passband, _TONES)
    gains = taps @ np.exp(2j * np.pi * np.outer(np.arange(segments), f))
    gains *= np.exp(1j * np.pi * np.outer(u, f))
    rest = gains - weights @ gains
    # A real kernel passes the band about −f₀ as well, and an image there is meant to be.
    bound = math.ceil(target.stopband)
    for offset in range(-bound, bound + 1) if center else ():
        image = offset - np.rint(f + float(center))
        meant = np.abs(f + image + float(center)) < target.stopband
        phasor = np.exp(1j * np.pi * np.outer(u, image))
        rest -= meant * (weights @ (rest * phasor)) * phasor.conj()
    return float(np.sqrt(weights @ np.abs(rest) ** 2).max())

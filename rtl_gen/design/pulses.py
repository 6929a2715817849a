"""Pulse shapes."""

import numpy as np


def root_raised_cosine(length: int, samples_a_symbol: float, rolloff: float) -> np.ndarray:
    """With a gain of 1 at 0 Hz. In this form the formula has no 0/0 to treat apart."""
    t = (np.arange(length) - (length - 1) / 2) / samples_a_symbol
    flat = (1 - rolloff) * np.sinc((1 - rolloff) * t)
    rolling = sum(
        np.sinc(rolloff * t + quarter) * np.cos(np.pi * (t + quarter)) for quarter in (0.25, -0.25)
    )
    taps = flat + rolloff * rolling
    return taps / taps.sum()

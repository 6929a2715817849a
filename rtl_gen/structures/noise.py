"""The noise at a core's output: what is left of the input's, and what arithmetic adds."""

import math
from dataclasses import dataclass

import numpy as np

from ..numeric.error_budget import splits_a_tone
from ..numeric.mask import peak_gain
from ..spec import Spec


@dataclass(frozen=True)
class Noise:
    """At one setting of the `rate` port. The filter counts as flat over its noise bandwidth."""

    #: Predicted arithmetic error in output LSB rms.
    error: float
    #: Of each part's power within the band, from input LSB to output LSB.
    power_gain: float
    #: As a fraction of the input's rate.
    bandwidth: float
    #: Outputs for each input.
    ratio: float

    @classmethod
    def of_band(cls, spec: Spec, error: float, bandwidth: float, gain: float = 1) -> "Noise":
        power_gain = (spec.scale * gain) ** 2 / (2 if splits_a_tone(spec) else 1)
        return cls(error, power_gain, bandwidth, float(spec.ratio))

    @classmethod
    def of_taps(cls, spec: Spec, error: float, taps: np.ndarray) -> "Noise":
        interpolation = max(float(spec.ratio), 1)
        gain = peak_gain(taps) / interpolation
        energy = float(np.linalg.norm(taps)) ** 2 / interpolation
        return cls.of_band(spec, error, energy / gain**2, gain)

    @property
    def white_gain(self) -> float:
        """Of the rms of white noise."""
        return math.sqrt(self.power_gain * self.bandwidth)

    def then(self, later: "Noise") -> "Noise":
        """Of two cores in series. Their bands are taken to overlap."""
        return Noise(
            math.hypot(self.error * later.white_gain, later.error),
            self.power_gain * later.power_gain,
            min(self.bandwidth, later.bandwidth * self.ratio),
            self.ratio * later.ratio,
        )

"""A product with a constant, or with one for each setting of the rate."""

import math
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from ...numeric.integers import quantise, width
from ...numeric.mask import deviation
from ...numeric.widths import fewest_bits, top_bit
from ...shell.flow import Flow
from ...spec import MultirateSpec
from ..place import Place
from ..report import Report
from ..stage import Sized, Stage
from ..stream import Stream
from . import hardware
from .model import GainModel
from .port import GainPort
from .sizes import GainSizes

__all__ = ["Gain", "GainPort"]

_MOST_GAIN_ERROR = 0.005


@dataclass(frozen=True)
class Gain(Stage[GainSizes]):
    """With no factors, it applies the gain that filters with exact taps have left over."""

    #: For each setting, over 2^fraction_bits.
    factors: tuple[int, ...] = ()
    fraction_bits: int = 0

    @property
    def takes_up_gain(self) -> bool:
        return not self.factors

    @property
    def sources(self) -> int:
        return int(self.takes_up_gain)

    @property
    def gains(self) -> Sequence[float]:
        return [factor / 2**self.fraction_bits for factor in self.factors] or [1.0]

    def sized(self, stream: Stream, place: Place) -> Sized[GainSizes]:
        factors, bits = np.array(self.factors), self.fraction_bits
        if self.takes_up_gain:
            factors, bits = _quantised_gain(place, stream.parts)
        exact = stream.amplified(int(np.abs(factors).max()), bits)
        output = place.rounded(exact)
        distinct = factors if len(set(factors.tolist())) > 1 else factors[:1]
        shift = exact.fraction_bits - output.fraction_bits
        sizes = GainSizes(tuple(distinct.tolist()), shift, output.bound)
        return Sized(self, sizes, output, Report(word_lengths={"gain": width(factors)}))

    def model(self, sizes: GainSizes) -> GainModel:
        return GainModel(sizes)

    def build(self, sizes: GainSizes, flow: Flow) -> Flow:
        return hardware.build(sizes, flow)


def _quantised_gain(place: Place, parts: int) -> tuple[np.ndarray, int]:
    """Its error is in proportion to the signal, so it is sized for one that is all in band."""
    level = np.maximum(place.input_levels(), place.input_levels(in_band=True)) * math.sqrt(parts)
    most = np.minimum(place.noise / level, _gain_tolerance(place) * np.abs(place.gain))

    def attempt(bits: int) -> np.ndarray | None:
        factors = quantise(place.gain, bits)
        return factors if np.all(np.abs(factors / 2.0**bits - place.gain) <= most) else None

    factors, bits = fewest_bits(attempt, top_bit(place.gain))
    place.add_noise(np.abs(factors / 2.0**bits - place.gain) * place.input_levels())
    return factors, bits


def _gain_tolerance(place: Place) -> float:
    """How far the gain as a whole may be off, however much error is allowed."""
    bands = place.spec.filtered.bands if isinstance(place.spec, MultirateSpec) else None
    return min(deviation(bands.ripple) / 4, _MOST_GAIN_ERROR) if bands else _MOST_GAIN_ERROR

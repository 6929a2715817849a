"""What the user asks for. Everything is checked here, so that inner code checks nothing."""

from .kinds import Spec
from .multirate import DownconverterSpec, FilterSpec, MixingSpec, MultirateSpec, UpconverterSpec
from .resampler import ResamplerSpec

__all__ = [
    "DownconverterSpec",
    "FilterSpec",
    "MixingSpec",
    "MultirateSpec",
    "ResamplerSpec",
    "Spec",
    "UpconverterSpec",
]

"""What the user asks for. Everything is checked here, so that inner code checks nothing."""

from .kinds import Spec
from .multirate import DownconverterSpec, FilterSpec, MultirateSpec
from .resampler import ResamplerSpec

__all__ = ["DownconverterSpec", "FilterSpec", "MultirateSpec", "ResamplerSpec", "Spec"]

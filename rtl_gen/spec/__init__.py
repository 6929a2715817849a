"""What the user asks for. Everything is checked here, so that inner code checks nothing."""

from .kinds import DownconverterSpec, FilterSpec, Spec
from .resampler import ResamplerSpec

__all__ = ["DownconverterSpec", "FilterSpec", "ResamplerSpec", "Spec"]

"""What the user asks for. Everything is checked here, so that inner code checks nothing."""

from .kinds import DownconverterSpec, FilterSpec, Spec

__all__ = ["DownconverterSpec", "FilterSpec", "Spec"]

"""Signals for a sketch: a circuit that is built only to count its cost.

Most of the time that Amaranth takes over a signal goes on how to print it, and the planner makes
tens of thousands that nobody will see. A shape can supply that itself, so these share one way.
"""

from functools import cache

from amaranth import Const, Format, Shape, Signal, Value
from amaranth.hdl import ShapeCastable

_BLANK = Format("")


class _Unprinted(ShapeCastable):
    def __init__(self, shape: Shape) -> None:
        self._shape, self._zero = shape, Const(0, shape)

    def as_shape(self) -> Shape:
        return self._shape

    def const(self, init: int | None) -> Const:
        return Const(init, self._shape) if init else self._zero

    def from_bits(self, raw: int) -> int:
        return raw

    def __call__(self, value: Value) -> Value:
        return value

    def format(self, value: Value, format_spec: str) -> Format:
        return _BLANK


@cache
def _unprinted(width: int, signed: bool) -> _Unprinted:
    return _Unprinted(Shape(width, signed))


def sketched_signal(shape: Shape | int, name: str, init: int) -> Signal:
    """As any other, but that a waveform would show nothing for it."""
    plain = Shape.cast(shape)
    return Signal(_unprinted(plain.width, plain.signed), name=name, init=init, reset_less=True)

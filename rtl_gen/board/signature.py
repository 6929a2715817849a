"""A signature of a stream of wide words, which takes one LUT a bit at any clock.

Each 32 bits of the word have a shift register with feedback, and are added into it as it steps.
"""

from collections.abc import Iterable

from amaranth import Cat, Const, Module, Mux, Signal
from amaranth.lib import wiring

# The polynomial is CRC-32's, which is primitive.
_BITS, _POLYNOMIAL = 32, 0x04C11DB7
_ONES = (1 << _BITS) - 1


def _slice_signature(words: Iterable[int]) -> int:
    state = _ONES
    for word in words:
        state = (state << 1 ^ _POLYNOMIAL * (state >> _BITS - 1) ^ word) & _ONES
    return state


class Signature(wiring.Component):
    """`matches` is high a few clocks after `data` has brought the expected words, and no others."""

    def __init__(self, width: int, expected: list[int]) -> None:
        self._expected = expected
        super().__init__(
            {"data": wiring.In(width), "valid": wiring.In(1), "matches": wiring.Out(1)}
        )

    def elaborate(self, platform: object) -> Module:
        m = Module()
        data = Signal.like(self.data, reset_less=True)
        valid = Signal()
        m.d.sync += [data.eq(self.data), valid.eq(self.valid)]
        places = range(0, len(data), _BITS)
        matching = Signal(len(places))
        for place, matches in zip(places, matching):
            state = Signal(_BITS, init=_ONES, name=f"signature_{place}")
            stepped = Cat(Const(0, 1), state[:-1]) ^ Mux(state[-1], _POLYNOMIAL, 0)
            with m.If(valid):
                m.d.sync += state.eq(stepped ^ data[place:][:_BITS])
            m.d.sync += matches.eq(state == _slice_signature(w >> place for w in self._expected))
        m.d.sync += self.matches.eq(matching.all())
        return m

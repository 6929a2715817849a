"""Bits of named signals, joined into Verilog's slices and concatenations."""

from dataclasses import dataclass
from functools import lru_cache
from itertools import groupby
from typing import NamedTuple


@dataclass(frozen=True)
class Source:
    """A name, or for one bit any expression in brackets."""

    text: str
    width: int
    signed: bool = False


class Bit(NamedTuple):
    #: None for a constant, whose value is then `place`.
    source: Source | None
    place: int
    inverted: bool = False

    def __invert__(self) -> "Bit":
        if self.source is None:
            return Bit(None, 1 - self.place)
        return Bit(self.source, self.place, not self.inverted)


ZERO = Bit(None, 0)


def every_bit(source: Source) -> list[Bit]:
    return list(_bits_of(source))


@lru_cache(maxsize=256)
def _bits_of(source: Source) -> tuple[Bit, ...]:
    return tuple(Bit(source, place) for place in range(source.width))


def constant_bits(number: int, width: int) -> list[Bit]:
    return [Bit(None, number >> place & 1) for place in range(width)]


def number_of(bits: list[Bit]) -> int | None:
    """Unsigned, if all are constant."""
    if any(bit.source for bit in bits):
        return None
    return sum(bit.place << place for place, bit in enumerate(bits))


def whole_source(bits: list[Bit]) -> Source | None:
    source = bits[0].source
    return source if source and len(bits) == source.width and bits == every_bit(source) else None


def joined(bits: list[Bit]) -> str:
    """Exactly these bits. It is unsigned, unless it is the whole of a signed source."""
    pieces = [_piece(run) for run in _runs(bits)][::-1]
    merged = [
        f"{{{count}{{{piece}}}}}" if (count := len(list(same))) > 1 else piece
        for piece, same in groupby(pieces)
    ]
    # An inversion would take in the bits that its surroundings extend it by.
    bare = len(merged) == 1 and not merged[0].startswith("~")
    return merged[0] if bare else f"{{{', '.join(merged)}}}"


def _runs(bits: list[Bit]) -> list[list[Bit]]:
    runs = [[bits[0]]]
    for before, bit in zip(bits, bits[1:]):
        follows = bit.source is None or bit.place == before.place + 1
        if follows and (bit.source, bit.inverted) == (before.source, before.inverted):
            runs[-1].append(bit)
        else:
            runs.append([bit])
    return runs


def _piece(run: list[Bit]) -> str:
    source, first, inverted = run[0]
    if source is None:
        return f"1'b{first}" if len(run) == 1 else f"{len(run)}'h{number_of(run):x}"
    places = f"[{first}]" if len(run) == 1 else f"[{run[-1].place}:{first}]"
    return ("~" if inverted else "") + source.text + places * (len(run) < source.width)

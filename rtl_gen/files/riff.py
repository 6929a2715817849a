"""Finds the samples among the chunks of a WAV file, whatever lengths its headers state.

libsndfile takes one `data` chunk and believes its length. A recorder that is stopped leaves that
length wrong, and KiwiSDR's writes a `kiwi` time stamp and a `data` chunk for each block of samples.
"""

import io
import re
from collections.abc import Iterator
from dataclasses import dataclass
from typing import BinaryIO, Literal

_HEADER = 8
_WRAP = 1 << 32
_ID3V1_SIZE = 128


@dataclass(frozen=True)
class Block:
    """The samples of one `data` chunk. All is in bytes."""

    offset: int
    size: int
    #: The size that its header gives.
    stated: int


class Riff:
    """An open RIFF, RIFX or RF64 file. Its own length is never used: few recorders keep it true."""

    def __init__(self, file: BinaryIO) -> None:
        self._file = file
        self._end = file.seek(0, io.SEEK_END)
        #: The chunks before the first samples, which may come again before each block.
        self._leading_names = {b"data"}
        self.order: Literal["little", "big"] = "big" if self.read(0, 4) == b"RIFX" else "little"
        #: How many bytes at the end belong to no chunk, once `blocks` has run out.
        self.unread = 0
        self.first = self._first_block() if self.read(8, 4) == b"WAVE" else None

    def read(self, place: int, size: int) -> bytes:
        self._file.seek(place)
        return self._file.read(size)

    def blocks(self) -> Iterator[Block]:
        if self.first is None:
            return
        yield self.first
        place = self.first.offset + self.first.size
        while (start := self._next_chunk(place)) is not None:
            name, size = self._header(start)
            if self._is_tag(start) or start + _HEADER > self._end:
                return
            if name == b"RIFF":  # Another file, whose format may differ.
                break
            place = min(start + _HEADER + size, self._end)
            if name == b"data":
                yield Block(start + _HEADER, place - start - _HEADER, size)
        self.unread = self._end - place

    def _header(self, place: int) -> tuple[bytes, int]:
        header = self.read(place, _HEADER)
        return header[:4], int.from_bytes(header[4:], self.order)

    def _first_block(self) -> Block | None:
        place, long_size = 12, None
        while place + _HEADER <= self._end:
            name, size = self._header(place)
            place += _HEADER
            if name == b"data":
                stated = size if long_size is None else long_size
                return Block(place, self._true_size(place, stated), stated)
            if name == b"ds64":  # RF64 keeps its lengths here.
                long_size = int.from_bytes(self.read(place + 8, 8), self.order)
            self._leading_names.add(name)
            place += size + size % 2
        return None

    def _true_size(self, offset: int, stated: int) -> int:
        """The samples end where the file does, or where other chunks begin."""
        for size in range(stated, self._end - offset + 1, _WRAP):
            if self._next_chunk(offset + size, may_be_padded=size % 2 == 1) is not None:
                return size
        return self._end - offset

    def _next_chunk(self, place: int, may_be_padded: bool = True) -> int | None:
        """Not every writer pads a chunk of odd length. The file's end counts as a chunk."""
        places = (place, place + 1) if may_be_padded else (place,)
        return next((start for start in places if self._starts_chunk(start)), None)

    def _starts_chunk(self, place: int) -> bool:
        if place >= self._end:
            return place == self._end
        name, size = self._header(place)
        # The file may end anywhere in a chunk, even in its name, but then the name must be known.
        if any(known.startswith(name) for known in (b"LIST", b"id3 ", *self._leading_names)):
            return True
        fits = place + _HEADER + size <= self._end
        return self._is_tag(place) or fits and bool(re.fullmatch(rb"[\w ]{4}", name))

    def _is_tag(self, place: int) -> bool:
        """Whether an ID3 tag starts here, as music players append them."""
        start = self.read(place, 3)
        return start == b"ID3" or start == b"TAG" and self._end - place == _ID3V1_SIZE

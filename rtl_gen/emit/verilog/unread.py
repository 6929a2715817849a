"""The bits of a module's signals that none of its text reads."""

import re

from .bits import Source, every_bit, joined

# A name and any bits that are picked from it, but not the digits of a number such as 8'hff.
_READ = re.compile(r"(?<![\w'$])([a-zA-Z_]\w*)(?:\[(\d+)(?::(\d+))?\])?")


class UnreadBits:
    """It goes by the text, as lint does: much of an expression may never be printed."""

    def __init__(self) -> None:
        self._widths: dict[str, int] = {}
        #: By name, a mask of the bits that are read.
        self._read: dict[str, int] = {}

    def declare(self, name: str, width: int) -> None:
        self._widths[name] = width

    def read(self, text: str) -> str:
        """Notes what an expression reads, and returns it."""
        for name, high, low in _READ.findall(text):
            mask = (2 << int(high)) - (1 << int(low or high)) if high else -1
            self._read[name] = self._read.get(name, 0) | mask
        return text

    def slices(self) -> list[str]:
        found = []
        for name, width in self._widths.items():
            unread = ~self._read.get(name, 0) & (1 << width) - 1
            if unread:
                bits = [bit for bit in every_bit(Source(name, width)) if unread >> bit.place & 1]
                found.append(joined(bits).strip("{}"))
        return found

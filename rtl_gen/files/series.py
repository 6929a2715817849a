"""A run of numbers as a file spells them, and what they are worth.

Every reader of text ends here, so all forms share one notion of a number, a radix and a width.
"""

import re
from collections.abc import Iterable
from dataclasses import dataclass, field

import numpy as np

from ..base.errors import InputError

UNSIGNED = r"(?:\d+\.?\d*|\.\d+)(?:e[-+]?\d+)?"
DECIMAL = re.compile(rf"[-+]?{UNSIGNED}f?", re.I | re.A)
COMPLEX = re.compile(rf"([-+]?{UNSIGNED}(?=[-+]))?[-+]?{UNSIGNED}[ij]", re.I | re.A)
#: As C, Verilog and VHDL write them: 0xFFF9, -16'sd7, x"FFF9".
PREFIXED = r"""0x[\da-f_]+|0b[01_]+|\d{0,2}'s?[hbod][\da-f_]+|[xb]"[\da-f_]+\""""
_RADIXES = {"x": 16, "h": 16, "d": 10, "o": 8, "b": 2}
# With fewer digits than this, zeros and ones could as well be decimal or hexadecimal.
_SURELY_BINARY = 6


def is_number(word: str) -> bool:
    """Whether it is a decimal, real or complex."""
    return bool(DECIMAL.fullmatch(word) or COMPLEX.fullmatch(word))


def numbers(words: Iterable[object]) -> np.ndarray:
    """Decimals at face value, to judge a file's layout by. Empty unless all are finite ones."""
    texts = [str(word).strip("()").lower() for word in words]
    if not all(map(is_number, texts)):
        return np.array([])
    values = np.array([complex(text.rstrip("f").replace("i", "j")) for text in texts])
    if not np.isfinite(values).all():
        return np.array([])
    return values if values.imag.any() else values.real


@dataclass(frozen=True)
class Notation:
    """What the user says of a file that cannot tell its radix or its width."""

    #: How to say so, for messages.
    remedy: str
    radix: int | None = None
    bits: int | None = None


@dataclass
class Series:
    name: str = ""
    words: list[str] = field(default_factory=list)
    #: The line of each word.
    lines: list[int] = field(default_factory=list)
    #: What the file itself states.
    radix: int | None = None
    bits: int | None = None
    #: Whether decimals are bit patterns too, so that the upper half of their range is negative.
    unsigned: bool = False
    scale: float = 1.0

    def add(self, word: str, line: int) -> None:
        self.words.append(word)
        self.lines.append(line)

    @property
    def is_spelt_whole(self) -> bool:
        return not any(DECIMAL.fullmatch(word) and "." in word for word in self.words)

    def values(self, notation: Notation) -> np.ndarray:
        """Real, or complex if any is. Raises InputError at the first word that is no number."""
        radix = notation.radix or self.radix
        bits = notation.bits or self.bits
        if radix is None:
            radix = self._evident_radix(notation)
        if radix == 2 and bits is None and len(set(map(len, self.words))) == 1:
            bits = len(self.words[0])
        if radix == 10 and bits is None and all(map(DECIMAL.fullmatch, self.words)):
            values = np.array([float(word.rstrip("fF")) for word in self.words])
        else:
            # Where some have a minus sign, the others are plainly positive.
            signed = any(word.startswith("-") for word in self.words)
            each = range(len(self.words))
            values = np.array([self._value(n, radix, bits, signed, notation) for n in each])
        for n in np.flatnonzero(~np.isfinite(values))[:1]:
            raise self._error(n, "is too large a number; correct it")
        return (values if values.imag.any() else values.real) * self.scale

    def _evident_radix(self, notation: Notation) -> int:
        words = self.words
        if not all(re.fullmatch(r"[\da-f]+", word, re.I) for word in words):
            return 10
        lengths = set(map(len, words))
        binary = len(lengths) == 1 and not any(word.strip("01") for word in words)
        if binary and len(words[0]) >= _SURELY_BINARY and len(words) > 1:
            return 2
        for n, word in enumerate(words):
            # 1e3 is a decimal, unless it stands among words of its own length.
            exponent = re.fullmatch(r"[1-9]e\d", word, re.I) and len(lengths) > 1
            if not exponent and not re.fullmatch(r"0|[1-9]\d*", word):
                problem = "may be hexadecimal or binary, whose sign depends on the width"
                raise self._error(n, f"{problem}; {notation.remedy}")
        return 10

    def _value(
        self, n: int, radix: int, bits: int | None, signed: bool, notation: Notation
    ) -> complex:
        word = self.words[n]
        sign = -1 if word.startswith("-") else 1
        digits = word.lower().lstrip("+-")
        # In a file of hexadecimal words, 0b10 is one of them.
        prefixed = re.fullmatch(PREFIXED, digits) and not (radix == 16 and digits[:2] == "0b")
        if prefixed:
            radix, bits, digits = _prefixed(digits, bits)
        elif radix == 10 and not (self.unsigned and digits.isdecimal()):
            return self._decimal(n, bits)
        digits = digits.replace("_", "")
        if not digits or len(digits) > 80 or digits.strip("0123456789abcdef"[:radix]):
            raise self._error(n, f"is not a radix-{radix} number; correct it")
        number = int(digits, radix)
        if bits is None and not signed:
            raise self._error(n, f"has no sign without its width; {notation.remedy}")
        if bits is None:
            return float(sign * number)
        value = -number if sign < 0 else _twos_complement(number, bits, radix)
        return self._fitting(n, float(value), bits)

    def _decimal(self, n: int, bits: int | None) -> complex:
        word = self.words[n]
        if COMPLEX.fullmatch(word):
            return complex(word[:-1] + "j")
        if not DECIMAL.fullmatch(word):
            if re.fullmatch(r"\(.*\)", word):
                raise self._error(n, "is in brackets; write a negative number with a minus")
            raise self._error(n, "is not a number; correct it, or start a title with #")
        value = float(word.rstrip("fF"))
        return self._fitting(n, value, bits) if bits else value

    def _fitting(self, n: int, value: float, bits: int) -> float:
        if not -(1 << bits - 1) <= value < 1 << bits - 1:
            raise self._error(n, f"does not fit {bits} bits with a sign; correct it or the width")
        return value

    def _error(self, n: int, problem: str) -> InputError:
        return InputError(f"line {self.lines[n]}: {self.words[n][:40]!r} {problem}")


def _prefixed(literal: str, bits: int | None) -> tuple[int, int | None, str]:
    """The radix, the width and the digits. A literal's own width comes before its array's."""
    found = re.fullmatch(r"""0?(\d*)'?s?([xhbod])("?)([\da-f_]+)"?""", literal)
    assert found
    size, letter, quoted, digits = found.groups()
    radix = _RADIXES[letter]
    if quoted and bits is None:
        bits = len(digits.replace("_", "")) * (radix.bit_length() - 1)
    return radix, int(size or 0) or bits, digits


def _twos_complement(number: int, bits: int, radix: int) -> int:
    """Bits above the width may repeat the sign, up to the end of a digit."""
    upper, length = number >> bits - 1, number.bit_length()
    extended = radix != 10 and length % (radix.bit_length() - 1) == 0
    if upper and not upper & upper + 1 and (length == bits or extended):
        return number - (1 << length)
    return number

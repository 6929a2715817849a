"""Xilinx coefficient files."""

import re
from pathlib import Path

import numpy as np

from ..errors import InputError
from .table import read_table

_KEY = re.compile(r"\b([a-z_]+)[ \t]*=", re.I)
_ALIASES = {"memory_initialization_radix": "radix", "memory_initialization_vector": "coefdata"}


def is_coe(text: str) -> bool:
    return bool(
        re.search(r"^[^;\n]*\b(coefdata|memory_initialization_vector)\s*=", text, re.I | re.M)
    )


def _uncommented(line: str, number: int, path: Path) -> str:
    """A semicolon ends a statement and starts a comment, unless another statement follows."""
    statement, _, rest = line.partition(";")
    if statement.strip() and re.match(r"\s*(radix|coefficient_width|coefdata)\s*=", rest, re.I):
        return f"{statement} {_uncommented(rest, number, path)}"
    if statement.strip() and re.fullmatch(r"\s*[-+]?\d[-+\d\s.,;e]*", rest):
        raise InputError(
            f"line {number}: values follow a semicolon; part them with commas", file=path
        )
    return statement


def read_coe(text: str, path: Path) -> list[float]:
    text = "\n".join(_uncommented(line, n, path) for n, line in enumerate(text.split("\n"), 1))
    _, *parts = _KEY.split(text)
    keys = [_ALIASES.get(key.lower(), key.lower()) for key in parts[::2]]
    fields = dict(zip(keys, parts[1::2]))
    if keys.count("coefdata") != 1:
        raise InputError("needs one `coefdata = ...` statement", file=path)
    radix, data = fields.get("radix", "").strip(), fields["coefdata"]
    if radix not in ("2", "10", "16"):
        raise InputError(
            f"the radix is {radix or 'missing'}; give `radix = 10;`, 2 or 16", file=path
        )
    if radix == "10":
        line = text[: text.index(data)].count("\n") + 1
        if re.search(r"(?<![\d.])0,0\d", data) and "." not in data:
            raise InputError(
                "the values seem to have decimal commas; use decimal points", file=path
            )
        return read_table("[" + data.replace(",", " ") + "]", path, line, headings=False).values
    words = data.replace(",", " ").split()
    bits = fields.get("coefficient_width", "").strip()
    if not bits and radix == "2" and len(set(map(len, words))) == 1:
        bits = str(len(words[0]))
    if not bits.isdecimal() or not 1 <= int(bits[:9]) <= 64:
        raise InputError(
            f"the sign of a radix-{radix} value cannot be told without its width; add "
            "`coefficient_width = N;`, with N from 1 to 64",
            file=path,
        )
    return [_signed(word, int(radix), int(bits), path) for word in words]


def _signed(word: str, radix: int, bits: int, path: Path) -> int:
    try:
        value = int(word, radix)
    except ValueError:
        raise InputError(f"{word[:40]!r} is not a radix-{radix} number", file=path) from None
    if value < 0:
        return value
    # Bits above the width may only repeat the sign, up to the end of a digit.
    upper = value >> bits - 1
    if upper & upper + 1:
        raise InputError(f"{word[:40]!r} does not fit coefficient_width = {bits}", file=path)
    return value - (1 << value.bit_length()) if upper else value


def coe_text(values: np.ndarray, bits: int, comments: list[str]) -> str:
    heading = "".join(f"; {comment}\n" for comment in comments)
    data = ",\n".join(map(str, values.ravel().tolist()))
    return f"{heading}radix = 10;\ncoefficient_width = {bits};\ncoefdata =\n{data};\n"

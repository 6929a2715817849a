"""Xilinx coefficient files."""

import re

import numpy as np

from ..base.errors import InputError
from .series import Series

_KEY = re.compile(r"\b([a-z_]+)[ \t]*=", re.I)
_KNOWN = r"radix|coefficient_width|coefdata|memory_initialization_\w+"
_ALIASES = {"memory_initialization_radix": "radix", "memory_initialization_vector": "coefdata"}


def is_coe(text: str) -> bool:
    return bool(
        re.search(r"^[^;\n]*\b(coefdata|memory_initialization_vector)\s*=", text, re.I | re.M)
    )


def _uncommented(line: str, number: int) -> str:
    """A semicolon ends a statement and starts a comment, unless another statement follows."""
    statement, _, rest = line.partition(";")
    if statement.strip() and re.match(rf"\s*({_KNOWN})\s*=", rest, re.I):
        return f"{statement} {_uncommented(rest, number)}"
    if statement.strip() and re.fullmatch(r"\s*[-+]?\d[-+\d\s.,;e]*", rest):
        raise InputError(f"line {number}: values follow a semicolon; part them with commas")
    return statement


def read_coe(text: str) -> Series:
    text = "\n".join(_uncommented(line, n) for n, line in enumerate(text.split("\n"), 1))
    _, *parts = _KEY.split(text)
    keys = [_ALIASES.get(key.lower(), key.lower()) for key in parts[::2]]
    fields = dict(zip(keys, parts[1::2]))
    if keys.count("coefdata") != 1:
        raise InputError("needs one `coefdata = ...` statement")
    radix = fields.get("radix", "").strip()
    data = fields["coefdata"]
    if radix not in ("2", "10", "16"):
        raise InputError(f"the radix is {radix or 'missing'}; give `radix = 10;`, 2 or 16")
    bits = fields.get("coefficient_width", "").strip()
    if bits and not (bits.isdecimal() and 1 <= int(bits[:9]) <= 64):
        raise InputError(f"coefficient_width is {bits[:20]!r}; give a number from 1 to 64")
    if radix == "10" and re.search(r"(?<![\d.])0,0\d", data) and "." not in data:
        raise InputError("the values seem to have decimal commas; use decimal points")
    if re.search(r",\s*,", data):
        raise InputError("a value is missing between two commas; fill it in")
    series = Series(radix=int(radix), bits=int(bits) if bits else None)
    for line, words in enumerate(data.split("\n"), text.count("\n", 0, text.index(data)) + 1):
        for word in words.replace(",", " ").split():
            series.add(word, line)
    return series


def coe_text(values: np.ndarray, bits: int, comments: list[str]) -> str:
    heading = "".join(f"; {comment}\n" for comment in comments)
    data = ",\n".join(map(str, values.ravel().tolist()))
    return f"{heading}radix = 10;\ncoefficient_width = {bits};\ncoefdata =\n{data};\n"

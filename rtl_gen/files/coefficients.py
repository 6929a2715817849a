"""Reads filter taps. The content decides the format, as GNU Radio's files have no ending."""

import io
import re
from pathlib import Path

import numpy as np

from ..errors import InputError
from .coe import is_coe, read_coe
from .table import ComplexValues, read_table
from .text import read_bytes, read_text

COMPLEX_TAPS = (
    "complex taps are not supported; give the real lowpass prototype, and move it with "
    'kind = "downconverter" and its center'
)
_RECURSIVE = "describes a recursive (IIR) filter, with a denominator; give an FIR filter's taps"


def read_taps(path: Path, limit: int) -> list[float]:
    data = read_bytes(path, limit)
    if data.startswith(b"\x93NUMPY") or path.suffix.lower() == ".npy":
        return _npy(data, path)
    text = read_text(path, limit)
    try:
        if is_coe(text) or path.suffix.lower() == ".coe":
            return read_coe(text, path)
        if re.search(r"^\W*(numerator|denominator|sos matrix)\s*:", text, re.I | re.M):
            return _matlab(text, path)
        if re.search(r'^"?restype"?[,;\t]', text, re.I | re.M):
            return _gnu_radio(text, path)
        return _plain(text, path)
    except ComplexValues as error:
        raise InputError(f"{error.problem}; {COMPLEX_TAPS}", file=path) from None


def _npy(data: bytes, path: Path) -> list[float]:
    try:
        taps = np.lib.format.read_array(io.BytesIO(data))
    except (ValueError, EOFError, MemoryError) as error:
        raise InputError(f"is not a usable .npy file ({error})", file=path) from None
    if np.iscomplexobj(taps) and taps.imag.any():
        raise InputError(COMPLEX_TAPS, file=path)
    if taps.dtype.kind not in "iufc" or taps.squeeze().ndim > 1:
        raise InputError(
            f"holds {taps.dtype} of shape {taps.shape}; save one row of real numbers", file=path
        )
    return taps.real.ravel().astype(float).tolist()


def _matlab(text: str, path: Path) -> list[float]:
    if form := re.search(r"^\s*%\s*Coefficient Format\s*:\s*(hex\w*|binary)", text, re.I | re.M):
        raise InputError(f"is in {form[1].lower()} format; export it as decimal", file=path)
    marks = list(re.finditer(r"^[ \t]*([a-z][\w #]*?)[ \t]*:[ \t]*$", text, re.I | re.M))
    ends = [mark.start() for mark in marks[1:]] + [len(text)]
    sections: dict[str, list[list[float]]] = {"numerator": [], "denominator": []}
    for mark, end in zip(marks, ends):
        if (name := mark[1].lower()).startswith("sos"):
            raise InputError(_RECURSIVE, file=path)
        if name in sections:
            line = text[: mark.end()].count("\n") + 1
            sections[name].append(read_table(text[mark.end() : end], path, line, False).values)
    if any(any(values[1:]) or not values[0] for values in sections["denominator"]):
        raise InputError(_RECURSIVE, file=path)
    if len(sections["numerator"]) != 1:
        raise InputError("needs one `Numerator:` section; export a single-stage FIR", file=path)
    scale = sections["denominator"][0][0] if sections["denominator"] else 1
    return [tap / scale for tap in sections["numerator"][0]]


def _gnu_radio(text: str, path: Path) -> list[float]:
    if re.search(r"^\W*restype\W+iir", text, re.I | re.M):
        raise InputError(_RECURSIVE, file=path)
    if not (taps := re.search(r'^\s*"?taps"?[,;\t](.*)', text, re.I | re.M)):
        raise InputError("has no line that starts with `taps,`", file=path)
    return read_table(taps[1], path, text[: taps.start(1)].count("\n") + 1, False).values


def _plain(text: str, path: Path) -> list[float]:
    table = read_table(text, path).without_index()
    *full, last = map(len, table.rows)
    wrapped = len(set(full)) == 1 and full[0] > max(last, 2)
    if table.is_list or not full or wrapped or max(*full, last) == 1:
        return table.values
    raise InputError(
        f"has {max(*full, last)} columns, which could be complex taps, several filters or decimal "
        "commas; keep one column of real taps, with decimal points",
        file=path,
    )

"""What filter design tools save: MATLAB's .fcf, and GNU Radio's file with no ending."""

import re

from ..base.errors import InputError
from . import recursive
from .rows import split_rows
from .series import Notation, Series


def is_fcf(text: str) -> bool:
    return bool(re.search(r"^\W*(numerator|denominator|sos matrix)\s*:", text, re.I | re.M))


def read_fcf(text: str) -> Series:
    if form := re.search(r"^\s*%\s*Coefficient Format\s*:\s*(hex\w*|binary)", text, re.I | re.M):
        raise InputError(f"is in {form[1].lower()} format; export it as decimal")
    marks = list(re.finditer(r"^[ \t]*([a-z][\w #]*?)[ \t]*:", text, re.I | re.M))
    ends = [mark.start() for mark in marks[1:]] + [len(text)]
    sections: dict[str, list[Series]] = {"numerator": [], "denominator": []}
    for mark, end in zip(marks, ends):
        name = mark[1].lower()
        line = text.count("\n", 0, mark.end()) + 1
        if name.startswith("sos"):
            raise recursive.refusal()
        if name in sections:
            sections[name].append(words_of(text[mark.end() : end], line))
        elif any(sections.values()):
            raise InputError(f"line {line}: {mark[1]!r} is not part of a plain FIR; remove it")
    scale = 1.0
    for series in sections["denominator"]:
        first, *rest = series.values(Notation("")).tolist() or [0]
        if any(rest) or not first or isinstance(first, complex):
            raise recursive.refusal()
        scale /= first
    if len(sections["numerator"]) != 1:
        raise InputError("needs one `Numerator:` section; export a single-stage FIR")
    (numerator,) = sections["numerator"]
    numerator.scale = scale
    return numerator


def is_gnu_radio(text: str) -> bool:
    return bool(re.search(r'^"?restype"?[,;\t]', text, re.I | re.M))


def read_gnu_radio(text: str) -> Series:
    if re.search(r"^\W*restype\W+iir", text, re.I | re.M):
        raise recursive.refusal()
    lines = list(re.finditer(r'^[ \t]*"?taps"?[,;\t](.*)', text, re.I | re.M))
    if len(lines) != 1:
        raise InputError("needs one line that starts with `taps,`")
    # NumPy 2 prints each of its scalars inside the name of its type.
    taps = re.sub(r"np\.\w+\(([^()]*)\)", r"\1", lines[0][1])
    if re.search(r"^[ \t]*[-+.\d]", text[lines[0].end() :], re.M):
        raise InputError("has numbers after the line of taps; put them all on that line")
    return words_of(taps, text.count("\n", 0, lines[0].start()) + 1)


def words_of(text: str, first_line: int) -> Series:
    """Every cell, as a decimal."""
    series = Series(radix=10)
    for line, row in split_rows(text, first_line).cells.items():
        for word in row:
            series.add(word, line)
    return series

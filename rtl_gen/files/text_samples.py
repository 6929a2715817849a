"""Samples in text: a table, a list, or the words of a memory image."""

import re
from collections.abc import Mapping
from dataclasses import replace

import numpy as np

from ..base.errors import InputError
from . import columns
from .memories import read_memory
from .recording import Recording, Request
from .rows import uncommented
from .series import Notation, Series
from .source import Source
from .table import Table, read_table
from .text import plain_text, read_text

_LARGEST = 32 << 20
#: The formats that say what a file cannot: a radix, and a width.
WORDS = re.compile(r"(hex|bin|dec)([1-9]\d?)")
_RADIXES = {"hex": 16, "bin": 2, "dec": 10}


def open_text(request: Request) -> Recording:
    notation = Notation("give its radix and width, as in --format hex16, bin12 or dec16")
    if words := WORDS.fullmatch(request.format or ""):
        notation = Notation(notation.remedy, _RADIXES[words[1]], int(words[2]))
    text = plain_text(read_text(request.path, _LARGEST))
    if request.one_bit and not words:
        text = _one_bit_a_line(text, request)
    picked = _channels(text, request) if request.channels > 1 else _series(text, request)
    parts = [_values(series, notation, request) for series in picked]
    if len(parts) == 1 and (np.iscomplexobj(parts[0]) or picked[0].words[0][-1] in "ij"):
        parts = [parts[0].real, parts[0].imag]
    if any(np.iscomplexobj(part) or len(part) != len(parts[0]) for part in parts):
        if request.channels > 1:
            raise InputError("its channels are not real columns of one length; pick ones that are")
        raise InputError("its I and Q are not two real columns of one length; pick two that are")
    values, warnings = np.stack(parts, axis=1), []
    _refuse_thousands(picked)
    # As in a .npy file, 1.0 is full scale. Beside 100.0 it can only be a port value.
    fractions = np.abs(values).max() <= 1 and not all(series.is_spelt_whole for series in picked)
    if not fractions and np.all(values == np.rint(values)):
        values = values.clip(-(2**40), 2**40).astype(np.int64)
    if any(series.unsigned for series in picked) and values.min() < 0:
        warnings.append(f"{request.path} has an unsigned bus, which is read as two's complement")
    chunks = lambda: iter([values])  # noqa: E731
    count = len(values)
    each = values.shape[1] // request.channels
    return Recording(request.path, count, each, None, chunks, tuple(warnings), 0, request.channels)


def _one_bit_a_line(text: str, request: Request) -> str:
    """Parts an unbroken run of zeros and ones, which would otherwise be one large number."""
    digits = uncommented(text).strip()
    if re.search(r"[^01\s]", digits) or not re.search("1[01]", digits):
        return text
    if digits.isdecimal() and request.parts * request.channels == 1:
        return "\n".join(digits)
    raise InputError(
        "has several bits in a word, and their order is not known; give each sample a line, or "
        "if each word is one sample, give its width, as in --format bin8"
    )


def _values(series: Series, notation: Notation, request: Request) -> np.ndarray:
    if request.one_bit and (notation.bits or series.bits) == 1:
        # Such a word has no sign, though two's complement would make -1 of its 1.
        return series.values(replace(notation, bits=2))
    return series.values(notation)


def _channels(text: str, request: Request) -> list[Series]:
    """A column for each, or two."""
    table = read_table(text)
    found = table.columns
    wanted = request.channels * request.parts
    if request.column:
        picked = columns.chosen_from(table, request.column, "--column", wanted)
    else:
        # With none to spare, a channel that only rises is not taken for times.
        is_plain = len(found) == wanted and not any(series.name for series in found.values())
        kept = found if is_plain else columns.signal_columns(found, wanted, request.one_bit)
        picked = list(kept.values())
    if len(picked) != wanted:
        pairs = ", as I and Q," if request.parts == 2 else ""
        or_rows = ', or rows as in "row 1,row 2"' if table.is_wide else ""
        raise InputError(
            f"the spec's {request.channels} channels need{pairs} {wanted} columns, not "
            f"{len(picked)}; it has {columns.listing(found)}; pick them with --column{or_rows}"
        )
    return picked


def _series(text: str, request: Request) -> list[Series]:
    # A table's heading may have brackets too, but only a list has a number just inside them.
    may_be_list = re.search(r"[\[{(]\s*(np\.\w+\()?\(?[-+]?[\d.]", text[:10_000])
    if may_be_list and (source := Source(text)).arrays:
        source.refuse_stray_numbers()
        arrays = dict(enumerate(source.arrays, 1))
        if len(arrays) == 1 and request.parts == 2 and _is_pairs(arrays[1].rows or arrays[1].lines):
            series = arrays[1].series
            if not arrays[1].problem:
                return [
                    Series("", series.words[n::2], series.lines[n::2], bits=series.bits)
                    for n in (0, 1)
                ]
        picked = _picked({n: array.series for n, array in arrays.items()}, request, "arrays")
        return [next(a for a in source.arrays if a.series is series).checked() for series in picked]
    if request.parts == 1 and not request.column and (memory := read_memory(text, request.path)):
        return [memory]
    table = read_table(text)
    if request.parts == 2 and len(table.rows) == 1 and len(table.rows[0]) == 2:
        line = next(iter(table.columns.values())).lines[:1]
        return [Series("", [word], line) for word in table.rows[0]]
    if request.column:
        return columns.chosen_from(table, request.column, "--column")
    kept = columns.signal_columns(table.columns, request.parts, request.one_bit)
    if table.is_wide and len(kept) > request.parts and not columns.as_parts(kept):
        if not any(series.name for series in kept.values()):
            return _rows(table, request)
    complex_words = any(series.words[0][-1] in "ij" for series in kept.values())
    if len(kept) < request.parts <= len(table.columns) and not complex_words:
        raise InputError(
            f"has real samples in column {columns.listing(kept)}, beside times or counts, but the "
            "spec's input is I/Q; set input.complex = false, or name I and Q as in --column 1,2"
        )
    return _picked(kept, request, "columns")


def _rows(table: Table, request: Request) -> list[Series]:
    """Of a table with more columns than rows, and no heading."""
    rows = columns.signal_rows(table)
    if len(rows) == request.parts == 1:
        return list(rows.values())
    if parts := columns.as_parts(rows):
        return parts
    example = ",".join(f"row {number}" for number in [*rows][-request.parts :])
    raise InputError(
        f"has {len(table.rows)} rows of {len(table.columns)} values; if time runs along the rows, "
        f'pick as in --column "{example}", or else pick columns by their numbers'
    )


def _is_pairs(rows: list[list[str]]) -> bool:
    return {len(row) for row in rows} == {2} and rows[0][0][-1] not in "ij"


def _picked(named: Mapping[int, Series], request: Request, what: str) -> list[Series]:
    if request.column:
        return columns.chosen(named, request.column, "--column")
    if parts := columns.as_parts(named):
        return parts
    if len(named) <= request.parts:
        return list(named.values())
    which = "I and Q, as in --column 2,3" if request.parts == 2 else "one with --column"
    other = "; for I/Q, set input.complex = true" if len(named) == 2 else ""
    raise InputError(f"has {len(named)} {what}: {columns.listing(named)}; pick {which}{other}")


def _refuse_thousands(picked: list[Series]) -> None:
    """1.200 beside 57 is as likely to be twelve hundred."""
    words = [word for series in picked for word in series.words]
    pointed = [word for word in words if "." in word]
    grouped = pointed and all(re.fullmatch(r"[-+]?[1-9]\d{0,2}\.\d{3}", word) for word in pointed)
    if grouped and any(re.fullmatch(r"[-+]?\d{2,3}", word) for word in words):
        raise InputError(
            f"the point in {pointed[0]!r} could be a thousands separator; save with no separators"
        )

"""Cuts lines of text into cells, as spreadsheets, instruments and `print` part them."""

import csv
import re
from dataclasses import dataclass

from ..base.errors import InputError
from .series import DECIMAL, UNSIGNED

_WITH_COMMA = re.compile(r"[-+]?\d+(,\d+)?(e[-+]?\d+)?", re.I)
_SPACED_THOUSANDS = re.compile(r"\s*[-+]?[1-9]\d{0,2}( \d{3})+([.,]\d+)?\s*")
_COMMENT = re.compile(
    r"/\*.*?\*/|(?:^|(?<=[ \t]))(?:#(?![A-Z/0]+[!?]|N/A)|%|--\s)[^\n]*|//[^\n]*", re.M | re.S
)
_IMAGINARY = rf"([-+]?{UNSIGNED}) *([-+]) *({UNSIGNED}[ij])\b"


@dataclass(frozen=True)
class Rows:
    #: By line. Empty rows, and the empty cells that spreadsheets pad with, are gone.
    cells: dict[int, list[str]]
    #: Whether a mark parts the cells, so that one may hold several words.
    delimited: bool
    #: Whether every line but the last ends in a comma.
    continued: bool


def uncommented(text: str) -> str:
    """With its lines where they were."""
    return _COMMENT.sub(lambda found: " " + "\n" * found[0].count("\n"), text)


def split_rows(text: str, first_line: int = 1) -> Rows:
    text = uncommented(text)
    if re.search(r"[\d.][ij]\b", text):
        text = re.sub(rf"\( *{_IMAGINARY} *\)", r"\1\2\3", text, flags=re.I)
        text = re.sub(_IMAGINARY, r"\1\2\3", text, flags=re.I)
        text = re.sub(rf"\((-?{UNSIGNED}j)\)", r"\1", text)
    lines = {n: s for n, s in enumerate(text.split("\n"), first_line) if s.strip(' \t,;|"')}
    mark = _delimiter(list(lines.values()))
    try:
        cells = _trimmed({n: _cells(line, mark) for n, line in lines.items()})
    except csv.Error as error:
        raise InputError(f"is not a table of numbers ({error})") from None
    _to_decimal_points(cells)
    commas = [line.rstrip().endswith(",") for line in lines.values() if not has_words(line)]
    return Rows(cells, mark != " ", len(commas) > 1 and all(commas[:-1]) and not commas[-1])


def has_words(line: str) -> bool:
    return bool(re.search("[a-dg-hk-z]", line, re.I))


def _delimiter(lines: list[str]) -> str:
    """What the lines without words call for or, where all have words, the later lines."""
    numeric = [line.strip().rstrip(";") for line in lines if re.search(r"\d", line)]
    telling = [line for line in numeric if not has_words(line)] or numeric[len(numeric) // 2 :]
    for mark in ";\t|":
        # A column of notes that is mostly empty leaves its mark at the end of a line.
        ending = any(mark in line.strip() for line in lines) and lines[-1].endswith(mark)
        if ending or any(mark in line for line in telling):
            return mark
    words = [word for line in telling for word in line.split()]
    # With no point anywhere, "0,05", or a mix of "1,5" and "2", shows decimal commas.
    shown = any(re.search(r"^-0,|,0\d", word) or "," not in word for word in words)
    if shown and all(map(_WITH_COMMA.fullmatch, words)):
        return " "
    return "," if any("," in line for line in telling) else " "


def _cells(line: str, mark: str) -> list[str]:
    if mark in ", ":
        line = line.strip().rstrip("; ")
    if '"' not in line:
        cells = line.split(None if mark == " " else mark)
    else:
        cells = next(csv.reader([line], delimiter=mark, skipinitialspace=True))
    spaced = [cell for cell in cells if " " in cell and _SPACED_THOUSANDS.fullmatch(cell)]
    if spaced and sum(map(bool, cells)) > 1 and not has_words(line):
        raise InputError(
            f"the space in {spaced[0].strip()!r} could be a thousands separator; save with no "
            "separators, and one kind of mark between all values"
        )
    # Numbers in one cell are parted by spaces too.
    return [
        word
        for cell in cells
        for word in (cell.split() if _is_several(cell) else [cell.strip().lstrip("'")])
    ]


def _is_several(cell: str) -> bool:
    return " " in cell.strip() and all(map(DECIMAL.fullmatch, cell.split()))


def _trimmed(rows: dict[int, list[str]]) -> dict[int, list[str]]:
    used = {n: [i for i, cell in enumerate(row) if cell] for n, row in rows.items() if any(row)}
    margin = min((places[0] for places in used.values()), default=0)
    return {n: rows[n][margin : places[-1] + 1] for n, places in used.items()}


def _to_decimal_points(rows: dict[int, list[str]]) -> None:
    places = [
        (row, i)
        for row in rows.values()
        for i, cell in enumerate(row)
        if "," in cell and _WITH_COMMA.fullmatch(cell)
    ]
    if places and all(re.fullmatch(r"[-+]?[1-9]\d{0,2},\d{3}", row[i]) for row, i in places):
        row, i = places[0]
        raise InputError(
            f"the comma in {row[i]!r} could be a decimal comma or a thousands separator; "
            "save with decimal points and no separators"
        )
    for row, i in places:
        row[i] = row[i].replace(",", ".")

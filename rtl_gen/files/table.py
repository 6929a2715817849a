"""Numbers in text, as spreadsheets, `print` and people write them.

Whatever could be read in two ways is refused, with the line and the cause.
"""

import csv
import math
import re
import unicodedata
from dataclasses import dataclass
from pathlib import Path

from ..errors import InputError

_UNSIGNED = r"(\d+\.?\d*|\.\d+)(e[-+]?\d+)?"
_NUMBER = re.compile(rf"[-+]?{_UNSIGNED}", re.I)
_WITH_COMMA = re.compile(r"[-+]?\d+(,\d+)?(e[-+]?\d+)?", re.I)
_COMPLEX = re.compile(rf"(?<![a-z_\d.]){_UNSIGNED}[ij]\b", re.I)
_DAMAGED = re.compile(r"[-+]?(nan|inf|infinity|n/?a|#\S+|[\d.,]*\d[^\s]{1,2})", re.I)
_COMMENT = re.compile(r"(^|[ \t])(#(?![A-Z/0]+[!?]|N/A)|%|//).*", re.M)
# A list as Python, NumPy, MATLAB or C write it, and what they put around its numbers.
_LIST = re.compile(rf"([\[{{]|^[\w .=]*\()\s*(np\.\w+\()?[-+]?{_UNSIGNED}f?\)?[\s,;]", re.M)
_WRAPPING = re.compile(
    r"^[\w \t\[\]*]+=|(np\.)?(array|float\d+|int\d+)\(|,?\s*dtype=\w+|[\[\]{}();]", re.M
)
_INDEX_NAMES = {"n", "k", "index", "idx", "t", "time"}
_REAL_NAMES, _IMAGINARY_NAMES = {"i", "re", "real"}, {"q", "im", "imag"}

Rows = dict[int, list[str]]


class ComplexValues(InputError):
    """The text has a number such as 1+2j."""


@dataclass
class Table:
    rows: list[list[float]]
    #: Whether the numbers are one list, however its lines are broken.
    is_list: bool = False

    @property
    def values(self) -> list[float]:
        return [value for row in self.rows for value in row]

    def without_index(self, evenly: bool = False) -> "Table":
        """Drops a first column that counts the rows; with `evenly`, any that rises evenly."""
        if self.is_list or len(self.rows) < 2 or min(map(len, self.rows)) < 2:
            return self
        first = [row[0] for row in self.rows]
        step = (first[-1] - first[0]) / (len(first) - 1)
        even = all(abs(x - first[0] - n * step) < step / 4 for n, x in enumerate(first))
        if even and (evenly or step == 1 and first[0] in (0, 1)):
            return Table([row[1:] for row in self.rows])
        return self


def read_table(text: str, path: Path, first_line: int = 1, headings: bool = True) -> Table:
    """Comments and blank rows are passed over and, with `headings`, so are titles."""
    text = unicodedata.normalize("NFKC", text).replace("\N{MINUS SIGN}", "-")
    text = _COMMENT.sub("", text)
    _refuse_abbreviations(text, path, first_line)
    if is_list := bool(_LIST.search(text.replace("]", " ]"))):
        text = re.sub(r"(?<=\S)[ \t]+,", ",", _WRAPPING.sub(" ", text))
    lines = {n: s for n, s in enumerate(text.split("\n"), first_line) if s.strip(' \t,;|"')}
    try:
        rows = _trimmed(_split(lines))
    except csv.Error as error:
        raise InputError(f"is not a table of numbers ({error})", file=path) from None
    names = _take_headings(rows) if headings else []
    if not rows:
        raise InputError("has no numbers in it", file=path)
    _refuse_thousands(rows, path)
    for n in (n for n in rows if _COMPLEX.search(lines[n])):
        raise ComplexValues(f"line {n} has a complex number", file=path)
    values = [[_checked(cell, n, path) for cell in row] for n, row in rows.items()]
    continued = [lines[n].rstrip().endswith(",") for n in rows]
    if is_list or len(continued) > 1 and all(continued[:-1]) and not continued[-1]:
        return Table(values, is_list=True)
    return Table(_by_name(values, names, path))


def _refuse_abbreviations(text: str, path: Path, first_line: int) -> None:
    for pattern, problem in (
        (r"[\d.],?\s+\.\.\.,?\s+[-+]?\d", "'...' stands where printing left values out; save all"),
        (r"(?<![\w ])\(\d[\d.,]*\)", "a number is in brackets; write a negative one with a minus"),
    ):
        if found := re.search(pattern, text):
            line = first_line + text.count("\n", 0, found.start())
            raise InputError(f"line {line}: {problem}", file=path)


def _split(lines: dict[int, str]) -> Rows:
    """Splits every line in the way that the lines without words call for."""
    plain = (line.strip() for line in lines.values() if not re.search("[a-df-z]", line, re.I))
    numeric = [line.rstrip(";") for line in plain if re.search(r"\d", line)]
    for mark in ";\t|":
        if any(mark in line for line in numeric):
            return {n: next(csv.reader([line], delimiter=mark)) for n, line in lines.items()}
    words = [word for line in numeric for word in line.split()]
    # With no point anywhere, "0,05", or a mix of "1,5" and "2", shows decimal commas.
    shown = any(re.search(r"^-0,|,0\d", word) or "," not in word for word in words)
    if shown and all(map(_WITH_COMMA.fullmatch, words)):
        return {n: line.rstrip("; ").split() for n, line in lines.items()}
    rows = {n: next(csv.reader([s.rstrip("; ")], skipinitialspace=True)) for n, s in lines.items()}
    return {n: [word for cell in row for word in cell.split() or [""]] for n, row in rows.items()}


def _trimmed(rows: Rows) -> Rows:
    """Without the empty cells that spreadsheets pad rows with."""
    rows = {n: [cell.strip().lstrip("'") for cell in row] for n, row in rows.items()}
    used = {n: [i for i, cell in enumerate(row) if cell] for n, row in rows.items() if any(row)}
    margin = min((places[0] for places in used.values()), default=0)
    return {n: rows[n][margin : places[-1] + 1] for n, places in used.items()}


def _take_headings(rows: Rows) -> list[str]:
    """Removes the lines above the numbers and returns the last, unless that is a damaged row."""
    start = next((n for n, row in rows.items() if None not in map(_value, row)), None)
    above = [n for n in rows if start is None or n < start]
    if above and rows[above[-1]] != ["", "0"]:  # That is how pandas heads one unnamed column.
        row = rows[above[-1]]
        numbers = sum(
            _value(word) is not None or bool(_DAMAGED.fullmatch(word) or _COMPLEX.search(word))
            for word in " ".join(row).split()
        )
        if numbers and len(" ".join(row).split()) - numbers <= 1:
            above.pop()
    return [cell.lower() for cell in [rows.pop(n) for n in above][-1]] if above else []


def _by_name(rows: list[list[float]], names: list[str], path: Path) -> list[list[float]]:
    """Where the columns have names, an index is dropped and I is put before Q."""
    if len(names) == len(rows[0]) + 1 and names[0] in _INDEX_NAMES:
        raise InputError(f"a value is missing from the column {names[-1]!r}", file=path)
    if {len(row) for row in rows} != {len(names)}:
        return rows
    kept = [n for n, name in enumerate(names) if name not in _INDEX_NAMES]
    if not kept:
        raise InputError(f"has only the index column {names[0]!r}; add the values", file=path)
    if len(kept) == 2 and names[kept[0]] in _IMAGINARY_NAMES and names[kept[1]] in _REAL_NAMES:
        kept.reverse()
    return [[row[n] for n in kept] for row in rows]


def _refuse_thousands(rows: Rows, path: Path) -> None:
    commas = [cell for row in rows.values() for cell in row if "," in cell]
    if commas and all(re.fullmatch(r"[-+]?[1-9]\d{0,2},\d{3}", cell) for cell in commas):
        raise InputError(
            f"the comma in {commas[0]!r} could be a decimal comma or a thousands separator; "
            "save with decimal points and no separators",
            file=path,
        )


def _value(cell: str) -> float | None:
    plain = cell.replace(",", ".") if _WITH_COMMA.fullmatch(cell) else cell.removesuffix("f")
    return float(plain) if _NUMBER.fullmatch(plain) else None


def _checked(cell: str, line: int, path: Path) -> float:
    value = _value(cell)
    if value is not None and math.isfinite(value):
        return value
    what = f"{cell[:40]!r} is not a number" if cell else "a value is missing"
    raise InputError(f"line {line}: {what}; correct it, or start a title with #", file=path)

"""Numbers in text, as spreadsheets, `print` and people write them."""

import csv
import re
from dataclasses import dataclass
from pathlib import Path

from ..errors import InputError

_NUMBER = re.compile(r"[-+]?(\d+\.?\d*|\.\d+)(e[-+]?\d+)?", re.I)
_WITH_COMMA = re.compile(r"[-+]?\d+(,\d+)?(e[-+]?\d+)?", re.I)
_COMPLEX = re.compile(r"(?<![a-z_\d.])(\d+\.?\d*|\.\d+)(e[-+]?\d+)?[ij]\b", re.I)
_NOT_FINITE = re.compile(r"[-+]?(nan|inf(inity)?)|#[a-z/0]+[!?]?", re.I)
# What Python, NumPy, MATLAB and C put around a list.
_WRAPPING = re.compile(
    r"^[\w \t\[\]*]+=(?=\s*[\[({anp])|(np\.)?(array|float\d+|int\d+)\(|,?\s*dtype=\w+", re.M
)


class ComplexValues(InputError):
    """The text has a number such as 1+2j."""


@dataclass
class Table:
    rows: list[list[float]]
    #: Whether the numbers are one list, however its lines are broken.
    is_list: bool

    @property
    def values(self) -> list[float]:
        return [value for row in self.rows for value in row]

    def without_index(self, evenly: bool = False) -> "Table":
        """Drops a first column that counts the rows; with `evenly`, any that rises evenly."""
        first = [row[0] for row in self.rows]
        if self.is_list or len(first) < 2 or len(self.rows[0]) < 2:
            return self
        step = (first[-1] - first[0]) / (len(first) - 1)
        even = step > 0 and all(
            abs(x - first[0] - n * step) < step / 4 for n, x in enumerate(first)
        )
        counts = even and step == 1 and first[0] in (0, 1)
        return Table([row[1:] for row in self.rows], False) if counts or even and evenly else self


def _cells(lines: dict[int, str]) -> dict[int, list[str]]:
    """Splits every line in the way that the lines with numbers call for."""
    numeric = [line for line in lines.values() if not re.search("[a-df-z]", line, re.I)]
    numeric = [line.strip() for line in numeric if re.search(r"\d", line)][:1000]
    for mark in ";\t|":
        if any(mark in line.rstrip(";") for line in numeric):
            return {n: next(csv.reader([line], delimiter=mark)) for n, line in lines.items()}
    words = [word for line in numeric for word in line.rstrip(";").split()]
    # With no point anywhere, "0,05" and a mix of "1,5" and "2" show decimal commas.
    shown = any(re.search(r"^-0,|,0\d", word) for word in words) or not all("," in w for w in words)
    if shown and all(map(_WITH_COMMA.fullmatch, words)):
        return {n: line.rstrip("; ").split() for n, line in lines.items()}
    rows = {
        n: next(csv.reader([line.rstrip("; ")], skipinitialspace=True), [])
        for n, line in lines.items()
    }
    return {n: [word for cell in row for word in cell.split() or [""]] for n, row in rows.items()}


def _is_heading(cells: list[str], following: list[str]) -> bool:
    """For a line before the first full row of numbers. A damaged row must not pass for one."""
    if any(map(_NOT_FINITE.fullmatch, cells)):
        return False
    if len(cells) == 1:
        return not re.fullmatch(r"[-+]?\d*[.,]?\d+\S{0,2}", cells[0])
    return len(cells) != len(following) or _value(cells[0]) is None


def _value(cell: str) -> float | None:
    plain = cell.replace(",", ".") if _WITH_COMMA.fullmatch(cell) else cell.removesuffix("f")
    return float(plain) if _NUMBER.fullmatch(plain) else None


def read_table(text: str, path: Path, first_line: int = 1, headings: bool = True) -> Table:
    """Title rows, headings, comments and blank rows are passed over."""
    text = re.sub(
        r"(^|[ \t])(#(?![A-Z/0]+[!?]|N/A)|%|//).*",
        "",
        text.replace("\N{MINUS SIGN}", "-"),
        flags=re.M,
    )
    if re.search(r"[\d.],?\s+\.\.\.,?\s+[-+]?\d", text):
        raise InputError("has '...' where printing left values out; save them all", file=path)
    is_list = bool(
        re.search(
            r"[\[{(]\s*[-+]?\.?\d[^\n]*[,\s]\s*[-+]?\.?\d|[\[{]\s*[-+]?\.?\d|[\[{(]\s*$", text, re.M
        )
    )
    if is_list or "np.float" in text:
        text = re.sub(r"[\[\]{}();]", " ", _WRAPPING.sub(" ", text))
        text, is_list = re.sub(r"(?<=\S)[ \t]+,", ",", text), True
    lines = {
        n: line for n, line in enumerate(text.split("\n"), first_line) if line.strip(' \t,;|"')
    }
    try:
        split = {n: [cell.strip().lstrip("'") for cell in row] for n, row in _cells(lines).items()}
    except csv.Error as error:
        raise InputError(f"is not a table of numbers ({error})", file=path) from None
    # Spreadsheets pad rows with empty cells, at either end.
    margin = min(
        (next((i for i, cell in enumerate(row) if cell), 0) for row in split.values()), default=0
    )
    for row in split.values():
        del row[:margin]
        while row and not row[-1]:
            row.pop()
    full = (n for n, row in split.items() if row and None not in map(_value, row))
    start, rows = next(full, None), []
    for n, row in split.items():
        if (
            headings
            and start
            and n < start
            and _is_heading(row, split[start])
            and not _COMPLEX.match(row[0].lstrip("(-+"))
        ):
            continue
        if _COMPLEX.search(lines[n]):
            raise ComplexValues(f"line {n} has a complex number", file=path)
        if start or not headings or n == max(split):
            rows.append([_checked(cell, n, path) for cell in row])
    commas = [cell for row in split.values() for cell in row if "," in cell and _value(cell)]
    if commas and all(re.fullmatch(r"[-+]?[1-9]\d{0,2},\d{3}", cell) for cell in commas):
        raise InputError(
            f"the comma in {commas[0]!r} could be a decimal comma or a thousands separator; "
            "save with decimal points and no separators",
            file=path,
        )
    if not rows:
        raise InputError("has no numbers in it", file=path)
    ends_open = (
        len(rows) > 1
        and lines[start or 0].rstrip().endswith(",")
        and not lines[max(lines)].rstrip().endswith(",")
    )
    return Table(rows, is_list or ends_open)


def _checked(cell: str, line: int, path: Path) -> float:
    value = _value(cell)
    if value is None or abs(value) == float("inf"):
        what = f"{cell[:40]!r} is not a number" if cell else "a value is missing"
        raise InputError(f"line {line}: {what}; correct or remove it", file=path)
    return value

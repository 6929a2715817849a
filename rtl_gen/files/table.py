"""Tables of numbers. Every cell is a title, a note or a value, or else the file is refused."""

import re
from collections import Counter
from dataclasses import dataclass

from ..base.errors import InputError
from .rows import Rows, split_rows
from .series import COMPLEX, DECIMAL, PREFIXED, Series

# What stands where a value should: hexadecimal, or a number that has come to harm.
_HEXADECIMAL = rf"[-+]?({PREFIXED})|[a-f]*\d[\da-f]*|f[a-f]+"
_DAMAGED = r"[-+]?(nan|inf|infinity|n/?a|#\S+|\(?[\d.,]*\d[^\s]{1,2})"
_VALUE = re.compile(f"{DECIMAL.pattern}|{COMPLEX.pattern}|{_HEXADECIMAL}|{_DAMAGED}", re.I)
_TOTAL = re.compile(r"(total|sum|summe|mean|average|min|max|count)\W*", re.I)
# The row in which a logic analyser gives each column's radix.
_RADIXES = {"signed": 10, "unsigned": 10, "hex": 16, "octal": 8, "binary": 2}


@dataclass(frozen=True)
class Table:
    #: By their number in the file, from 1. A list that is broken over lines is one column.
    columns: dict[int, Series]
    #: The values as the lines have them.
    rows: list[list[str]]
    #: Text that stands to the left of values.
    labels: list[str]

    @property
    def is_wide(self) -> bool:
        """Whether its series are more likely to run along its rows than down its columns."""
        return len(self.columns) > max(len(self.rows), 2)

    def by_rows(self) -> dict[int, Series]:
        """Each row as a series, by its number from 1, with its label for a name."""
        lines = next(iter(self.columns.values())).lines
        if len(self.columns) == 1:  # It is one list, however it is broken over lines.
            return {1: next(iter(self.columns.values()))}
        names = self.labels if len(self.labels) == len(self.rows) else [""] * len(self.rows)
        return {
            number: Series(name.strip(":= "), row, [line] * len(row))
            for number, (name, row, line) in enumerate(zip(names, self.rows, lines), 1)
        }


def read_table(text: str, first_line: int = 1, titles: bool = True) -> Table:
    rows = split_rows(text, first_line)
    places = _value_columns(list(rows.cells.values()))
    if not places:
        raise InputError("has no numbers in it")
    start = _first_of_body(rows, places) if titles else first_line
    heading = [row for n, row in rows.cells.items() if n < start] or commented_heading(text, start)
    body = {n: row for n, row in rows.cells.items() if n >= start}
    if _is_one_list(list(body.values()), rows.continued):
        series = Series(" ".join(heading[-1]) if heading else "")
        for line, row in body.items():
            for word in row:
                series.add(_value_at([word], 0, line), line)
        return Table({1: series}, list(body.values()), [])
    columns = _headed(places, heading, rows.delimited, max(map(len, body.values())))
    labels = []
    for line, row in body.items():
        for place, series in columns.items():
            series.add(_value_at(row, place, line), line)
        if len(row) > len(places):
            labels += _notes(row, line, places, heading[-1] if heading else [], rows.delimited)
    values = [list(row) for row in zip(*(series.words for series in columns.values()))]
    return Table({place + 1: series for place, series in columns.items()}, values, labels)


def _value_columns(rows: list[list[str]]) -> list[int]:
    """Those that have values in the last rows: titles come first, and side headers end early."""
    last = []
    for row in reversed(rows):
        if places := [i for i, cell in enumerate(row) if _VALUE.fullmatch(cell)]:
            last.append(places)
        if last and not places or len(last) == 3:
            break
    if len(last) < 3:
        return (
            last[-1] if len(last) == 2 and _is_plain(rows[-2]) and rows[-2][0] else [*last, []][0]
        )
    # Two rows of the three are enough, so that a last row that is cut short or astray is named.
    counts = Counter(place for places in last for place in places)
    usual = {place for place, count in counts.items() if count > 1}
    side_header = not _is_plain(rows[-2]) and _is_plain(rows[-1])
    return sorted(usual & set(last[0]) if side_header else usual) or last[0]


def is_value(cell: str) -> bool:
    """Whether it is a number, or is meant to be one."""
    return bool(_VALUE.fullmatch(cell))


def _is_plain(row: list[str]) -> bool:
    return all(_VALUE.fullmatch(cell) for cell in row if cell)


def _first_of_body(rows: Rows, places: list[int]) -> int:
    """The line on which the values begin. A damaged row is not taken for a title."""
    cells = rows.cells
    start = next(
        (n for n, row in cells.items() if _is_full(row, places) or _is_plain(row) and row[0]),
        min(cells),
    )
    above = [n for n in cells if n < start]
    while above and _is_damaged_row(cells[above[-1]], cells[start], places):
        start = above.pop()
    # A number with no word beside it, such as MATLAB's `1.0e-03 *`, is no title wherever it is.
    bare = (n for n in above if re.fullmatch(rf"{DECIMAL.pattern} ?\W", " ".join(cells[n]), re.I))
    return next(bare, start)


def _is_full(row: list[str], places: list[int]) -> bool:
    return len(row) > places[-1] and all(_VALUE.fullmatch(row[place]) for place in places)


def _is_damaged_row(row: list[str], below: list[str], places: list[int]) -> bool:
    if row == ["", *map(str, range(len(row) - 1))]:  # That is how pandas heads unnamed columns.
        return False
    if places[0] > 0 and any(_VALUE.fullmatch(row[i]) for i in places if i < len(row)):
        return True  # It has a side header.
    words = " ".join(row).split()
    if len(words) == len(below) == 1 and words[0].lower() not in ("adc", "dac"):
        lettered = re.fullmatch("[a-f]{2,}", words[0], re.I) and len(words[0]) == len(below[0])
        if lettered and below[0].isalnum():
            return True
    values = sum(bool(_VALUE.fullmatch(word)) for word in words)
    return values > 0 and len(words) - values <= 1


def commented_heading(text: str, start: int) -> list[list[str]]:
    """NumPy writes a table's heading as a comment."""
    line = text.split("\n", start)[start - 2] if 1 < start <= text.count("\n") + 1 else ""
    found = re.fullmatch(r"\s*[#%]\s*(\w+(?:[,;\s]+\w+)+)\s*", line)
    return [re.split(r"[,;\s]+", found[1])] if found else []


def _is_one_list(body: list[list[str]], continued: bool) -> bool:
    if not all(map(_is_plain, body)):
        return False
    *full, last = map(len, body)
    wrapped = len(set(full)) == 1 and full[0] > max(last, 2)
    return continued or wrapped or not full and all(body[0])


def _headed(
    places: list[int], heading: list[list[str]], delimited: bool, width: int
) -> dict[int, Series]:
    """An empty series for each column, with what the heading says of it."""
    columns = {place: Series() for place in places}
    radixes = [cell.lower().removeprefix("radix - ") for cell in heading[-1]] if heading else []
    if len(heading) > 1 and len(radixes) > places[-1] and radixes[places[-1]] in _RADIXES:
        heading = heading[:-1]
    else:
        radixes = []
    names = heading[-1] if heading else []
    if len(names) == width or delimited and len(names) > places[-1]:
        for place, series in columns.items():
            series.name = names[place]
    for place, series in columns.items() if radixes else ():
        series.radix = _RADIXES.get(radixes[place])
        if bus := re.search(r"\[(\d{1,2}):(\d{1,2})\]$", series.name):
            series.bits = abs(int(bus[1]) - int(bus[2])) + 1
            series.unsigned = radixes[place] == "unsigned"
    return columns


def _value_at(row: list[str], place: int, line: int) -> str:
    cell = row[place] if place < len(row) else ""
    if not (_VALUE.fullmatch(cell) or re.fullmatch("[a-f]+", cell, re.I)):
        raise _left_over(cell, line)
    return cell


def _notes(
    row: list[str], line: int, places: list[int], names: list[str], delimited: bool
) -> list[str]:
    """The row's labels, once the cells outside the columns of values are known to be notes."""
    labels: list[str] = []
    for place, cell in enumerate(row):
        if place in places or not cell:
            continue
        before = place < places[0]
        named = len(names) > max(place, places[-1])
        if _TOTAL.fullmatch(cell):
            raise InputError(f"line {line}: {cell!r} marks a row that is no value; remove it")
        if _VALUE.fullmatch(cell):
            # A side header has its name before it. Any other stray number may be a decimal comma.
            accepted = before and bool(labels) or delimited and named and not cell.isdecimal()
        else:
            # After a space, a word may be the value's unit.
            accepted = before or delimited
        if not accepted:
            raise _left_over(cell, line)
        labels += [cell] * before
    return labels


def _left_over(cell: str, line: int) -> InputError:
    if not cell:
        return InputError(
            f"line {line}: a value is missing; fill it in, with 0 where a shorter column has ended"
        )
    what = "is in no column of values" if DECIMAL.fullmatch(cell) else "is not a number"
    return InputError(f"line {line}: {cell[:40]!r} {what}; correct it, or start a title with #")

"""Undoes the quotes of a spreadsheet that took each line of a file for one cell."""

import re

from ..base.errors import InputError
from . import columns
from .rows import has_words
from .series import is_number

#: A line's one cell, and the empty ones that pad it.
_QUOTED = re.compile(r'\s*"((?:[^"]|"")*)"[,;\s]*')
#: One number that needs its quotes, as it has a decimal comma or thousands separators.
_WITH_COMMAS = re.compile(r"[-+]?(\d+(\.\d{3})*,\d+(e[-+]?\d+)?|\d{1,3}(,\d{3})+(\.\d+)?)", re.I)
_REMARK = re.compile(r"\s*([%#].*|[a-z][^,;\t]*)", re.I)
_TWO_NAMES = re.compile(r"[a-z]\w*,[a-z]\w*", re.I)


def unquoted(text: str) -> str:
    """The lines as they were before, or the text itself if its quotes are not of that kind."""
    if '"' not in text:
        return text
    lines = text.split("\n")
    quoted = {n: _QUOTED.fullmatch(line) for n, line in enumerate(lines) if '"' in line}
    cells = {n: found[1].replace('""', '"') for n, found in quoted.items() if found}
    is_vhdl = all(re.fullmatch("[01]+", cell) for cell in cells.values())
    if len(cells) < len(quoted) or is_vhdl:
        return text
    if not _has_rows([cells.get(n, line) for n, line in enumerate(lines)], cells):
        # The reader of tables needs the quotes of a number, and of a title that starts with one.
        cells = {n: cell for n, cell in cells.items() if _REMARK.fullmatch(cell)}
    return "\n".join(cells.get(n, line) for n, line in enumerate(lines))


def _has_rows(lines: list[str], cells: dict[int, str]) -> bool:
    """Whether the quotes are round whole rows, and not just round titles or single numbers."""
    numeric = {
        n: line.strip().rstrip(",;") if n not in cells else line.strip()
        for n, line in enumerate(lines)
        if re.search(r"\d", line) and not has_words(line)
    }
    if not numeric:
        return True
    if not all(is_number(line) or _WITH_COMMAS.fullmatch(line) for line in numeric.values()):
        return any(n in cells for n in numeric) or not any(map(is_number, numeric.values()))
    # "0,5" is one number or two. With two, every line has its comma, and none starts with -0.
    pairs = [re.fullmatch(r"(0|-?[1-9]\d*),(0|[1-9]\d*)", line) for line in numeric.values()]
    if not all(pairs):
        return False
    first = min(numeric)
    if _TWO_NAMES.fullmatch(cells.get(first - 1, "")):
        return True
    if len(pairs) > 2 and columns.is_count([pair[1] for pair in pairs if pair]):
        raise InputError(
            f"line {first + 1}: {numeric[first]!r} could be an index and a value, or have a "
            "decimal comma; remove the quotes if it is two numbers, or else write a point"
        )
    return False

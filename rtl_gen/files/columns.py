"""Picks the values from among a table's columns, or a file's arrays."""

import re
from collections.abc import Mapping, Sequence

import numpy as np

from ..base.errors import InputError
from .series import DECIMAL, Series, numbers
from .table import Table

_UNIT = r"\s*([(\[].*)?"
_TIMES = re.compile(
    rf"(n|k|t|index|idx|(time|zeit)([ _/]?(stamp|[mnu]?s))?|seconds?|sample in \w+){_UNIT}", re.I
)
_FLAGS = re.compile(r"(.*[\W_])?(t?(valid|ready|last)|trigger|strobe|clk|clock|reset|rst)", re.I)
_ROW = re.compile(r"^row *(\d+)$", re.I)
_PARTS = [
    re.compile(rf"(.*[\W_])?({names}){_UNIT}", re.I) for names in ("i|re|real", "q|im|imag(inary)?")
]


def listing(named: Mapping[int, Series]) -> str:
    each = [f"{n} ({s.name[:30]})" if s.name else str(n) for n, s in list(named.items())[:12]]
    return ", ".join(each) + (", …" if len(named) > 12 else "")


def chosen(named: Mapping[int, Series], choice: str, key: str, most: int = 2) -> list[Series]:
    """One, or several with commas between them; each by its name or its number."""

    def find(word: str) -> list[Series]:
        word = word.strip()
        exact = [series for series in named.values() if series.name == word]
        loose = [
            s for s in named.values() if re.sub(_UNIT + "$", "", s.name).lower() == word.lower()
        ]
        numbered = [series for number, series in named.items() if str(number) == word]
        return exact or numbered or loose

    words = [choice] if find(choice) else choice.split(",")
    if len(words) > most or any(len(find(word)) != 1 for word in words):
        raise InputError(f"{key} {choice!r} does not pick one of these: {listing(named)}")
    return [find(word)[0] for word in words]


def chosen_from(table: Table, choice: str, key: str, most: int = 2) -> list[Series]:
    """Columns, as `chosen` picks them; or rows, by their labels or as in "row 2"."""
    labels = {label.strip(":= ") for label in table.labels}
    headings = {series.name for series in table.columns.values()}
    words = [word.strip() for word in choice.split(",")]
    if all(_ROW.fullmatch(word) or word in labels - headings for word in words):
        names = ",".join(_ROW.sub(r"\1", word) for word in words)
        return chosen(table.by_rows(), names, key, most)
    return chosen(table.columns, choice, key, most)


def signal_rows(table: Table) -> dict[int, Series]:
    """Without a first row of times or counts."""
    rows = table.by_rows()
    if len(rows) > 1 and (is_named_as_times(rows[1]) or not rows[1].name and is_index_row(rows[1])):
        del rows[1]
    return rows


def is_index_row(row: Series) -> bool:
    """Whether it counts. A row of just 1, 2, 3 is too short to tell."""
    return is_count(row.words) and (len(row.words) > 3 or numbers(row.words)[0] == 0)


def is_count(words: Sequence[str]) -> bool:
    """Whether they count from 0 or from 1."""
    values = numbers(words)
    return len(values) > 1 and values[0] in (0, 1) and bool(np.all(np.diff(values) == 1))


def is_named_as_times(series: Series) -> bool:
    return bool(_TIMES.fullmatch(series.name))


def as_parts(named: Mapping[int, Series]) -> list[Series] | None:
    """I and Q, where just one of each is named so."""
    real, imag = ([s for s in named.values() if part.fullmatch(s.name)] for part in _PARTS)
    return [*real, *imag] if len(real) == len(imag) == 1 else None


def signal_columns(
    columns: Mapping[int, Series], wanted: int, one_bit: bool = False
) -> dict[int, Series]:
    """Without times, counts and handshakes; and without flags, where that settles the choice.

    A one-bit signal looks like a flag, so none is dropped where that is what is wanted.
    """
    kept = {n: s for n, s in columns.items() if not is_named_as_times(s)}
    if not kept:
        raise InputError(f"has only times or counts, in column {listing(columns)}; add the values")
    kept = {n: s for n, s in kept.items() if not _FLAGS.fullmatch(s.name)} or kept
    first = min(columns)
    if len(kept) > 1 and first in kept and not as_parts(kept) and interpolation(kept[first]):
        del kept[first]
    if len(kept) > wanted and not as_parts(kept) and not one_bit:
        varied = {n: s for n, s in kept.items() if not (s.name and set(s.words) <= {"0", "1"})}
        return varied if len(varied) == wanted else kept
    return kept


def interpolation(series: Series) -> bool:
    """As times do: evenly, or without a pause for longer than chance would have it."""
    if len(series.words) < 2 or not all(map(DECIMAL.fullmatch, series.words)):
        return False
    values = np.array([float(word.rstrip("fF")) for word in series.words])
    if not np.isfinite(values).all():
        return False
    steps = np.diff(values)
    if len(steps) == 1:  # Any two values are evenly spaced.
        return bool(steps[0] > 0 and (values[0] == 0 or values[0] == steps[0] == 1))
    even = steps.min() > 0.5 * steps.max()
    return bool(even or len(steps) >= 7 and steps.min() >= 0 and np.mean(steps > 0) > 0.5)

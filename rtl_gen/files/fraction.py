"""Finds a numerator b and a denominator a that a table gives together, by their names or shape.

Where a is a0 and then zeros, as SciPy and MATLAB give it for an FIR filter, the taps are b / a0.
The two may differ in length, so they are looked for before the text is held to be a table.
"""

import re
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, replace
from itertools import dropwhile, zip_longest

import numpy as np

from ..base.errors import InputError
from . import columns, recursive
from .rows import Rows, split_rows, uncommented
from .series import Series, is_number, numbers
from .table import commented_heading, is_value

_LABEL = re.compile(
    r"""^[ \t,;"']*([a-z_]\w*(?:[\[(]\w+[\])])?)["']?(?: *[:=]|(?=[,;| \t]|$))""", re.I
)
#: As in b0, b_0, b[0] and b(1).
_INDEXED = re.compile(r"(.*?)[_\[(]?(\d+)[\])]?")


@dataclass(frozen=True)
class Fraction:
    numerator: Series
    denominator: Series
    #: What picks the numerator besides its name, such as "1" or "row 1".
    places: tuple[str, ...] = ("1", "row 1")
    #: Whether the file can be nothing else, so that no other choice from it gives taps.
    is_certain: bool = True

    def is_picked_by(self, choice: str) -> bool:
        return choice.strip().lower() in (self.numerator.name.lower(), *self.places)

    def taps(self) -> Series:
        if (a0 := recursive.a0_of(self.denominator)) is None:
            raise recursive.refusal()
        return replace(self.numerator, scale=self.numerator.scale / a0)


def fraction_in(text: str) -> Fraction | None:
    if labelled := _by_names(_labelled_runs(text)):
        _refuse_one_decimal_comma(labelled.numerator, text)
        return labelled
    rows = split_rows(text)
    body = {line: row for line, row in rows.cells.items() if any(map(is_number, row))}
    # pandas heads its columns with their numbers, and leaves the corner empty.
    if body and _is_numbering(body[min(body)]):
        del body[min(body)]
    start = min(body, default=0)
    if not body or any(line > start and line not in body for line in rows.cells):
        return None
    above = [row for line, row in rows.cells.items() if line < start and not _is_numbering(row)]
    heading = (above or commented_heading(text, start) or [[]])[-1]
    width = max(map(len, body.values()))
    if len(heading) < width or len(heading) > width and not rows.delimited:
        heading = []  # It is a title.
    found = _ragged_columns(body, heading)
    if found and len(body) == 1:
        return _by_names(found.values())
    return _in_named_columns(found) or _in_rows(body, rows, found) or _in_columns(found)


def of_arrays(arrays: Sequence[Sequence[object]]) -> float | None:
    """The a0 of two arrays with no names, if they are an FIR filter's b and a."""
    if len(arrays) != 2 or len(arrays[0]) < 2:
        return None
    return recursive.constant(arrays[1])


def _labelled_runs(text: str) -> list[Series]:
    """Each label that starts a line, with the cells from there to the next label."""
    lines = dict(enumerate(uncommented(text).split("\n"), 1))
    labels = {n: found for n, line in lines.items() if (found := _LABEL.match(line))}
    if not any(recursive.is_denominator(Series(_stem(label[1]))) for label in labels.values()):
        return []
    # All lines are cut at once, as one alone may not show whether its commas are decimal.
    rest = (line[labels[n].end() :] if n in labels else line for n, line in lines.items())
    cells = split_rows("\n".join(rest)).cells
    runs: list[Series] = []
    for n in lines:
        if n in labels:
            runs.append(Series(labels[n][1]))
        row = list(dropwhile(lambda cell: not cell, cells.get(n, [])))
        if runs:
            for word in row:
                runs[-1].add(word, n)
        elif row and all(map(is_number, row)) and not columns.is_count(row):
            return []
    # Titles and settings such as `fs, 48000` come first.
    while runs and not _is_coefficients(runs[0]):
        del runs[0]
    return runs


def _refuse_one_decimal_comma(numerator: Series, text: str) -> None:
    """`b: 1,1` is more likely to be two taps than one."""
    word, *others = numerator.words
    if not others and word not in text:
        raise InputError(
            f"line {numerator.lines[0]}: {word.replace('.', ',')!r} could be one tap or two; write "
            "a decimal point, or a space after the comma"
        )


def _is_coefficients(run: Series) -> bool:
    if not (run.words and all(map(is_value, run.words))):
        return False
    whole = Series(_stem(run.name))
    is_named = recursive.is_numerator(whole) or recursive.is_denominator(whole)
    return is_named or len(run.words) > 1 and not columns.is_count(run.words)


def _stem(name: str) -> str:
    indexed = _INDEXED.fullmatch(name)
    return indexed[1] if indexed else name


def _by_names(runs: Iterable[Series]) -> Fraction | None:
    """Of b and a, or of b0, b1 and so on, each in its turn."""
    joined: dict[str, Series] = {}
    indexes: dict[str, list[int]] = {}
    for run in runs:
        indexed = _INDEXED.fullmatch(run.name) if len(run.words) == 1 else None
        name = indexed[1] if indexed else run.name
        if not run.words or not all(map(is_value, run.words)) or name in joined and not indexed:
            return None
        series = joined.setdefault(name, Series(name))
        series.words += run.words
        series.lines += run.lines
        if indexed:
            indexes.setdefault(name, []).append(int(indexed[2]))
    if not (pair := _named_pair(list(joined.values()))):
        return None
    if any(found != list(range(found[0], found[0] + len(found))) for found in indexes.values()):
        return None
    numerator, denominator = pair
    first_of_a = indexes.get(denominator.name, [0])[0]
    if first_of_a > indexes.get(numerator.name, [0])[0]:
        # A biquad is often written from a1 on, as its a0 is 1.
        denominator = replace(denominator, words=["1", *denominator.words])
    return Fraction(numerator, denominator)


def _named_pair(found: list[Series]) -> tuple[Series, Series] | None:
    denominators = [series for series in found if recursive.is_denominator(series)]
    others = [series for series in found if not recursive.is_denominator(series)]
    if len(others) != 1 or len(denominators) != 1:
        return None
    (b,), (a,) = others, denominators
    # Beside `h` or `taps`, the name `a` may be chance, or a word of a title.
    is_pair = recursive.is_numerator(b) or len(b.words) > 1 and recursive.a0_of(a) == 1
    return (b, a) if is_pair else None


def _is_numbering(row: list[str]) -> bool:
    return not row[0] and row[1:] == [str(number) for number in range(len(row) - 1)]


def _ragged_columns(body: dict[int, list[str]], heading: list[str]) -> dict[int, Series]:
    """The columns of numbers, each of which may end early. Empty if the cells are not such."""
    found = {}
    for place, cells in enumerate(zip_longest(*body.values(), fillvalue="")):
        words = [cell for cell in cells if cell]
        if not any(map(is_number, words)):
            continue
        if not all(map(is_number, cells[: len(words)])):
            return {}
        found[place + 1] = Series(heading[place] if heading else "", words, [*body][: len(words)])
    return found


def _without_index(found: dict[int, Series]) -> dict[int, Series]:
    """A first column that counts is no index if it is named as b is."""
    first = min(found, default=0)
    return {
        number: series
        for number, series in found.items()
        if not columns.is_named_as_times(series) and not (number == first and _is_index(series))
    }


def _is_index(series: Series) -> bool:
    return columns.is_count(series.words) and not recursive.is_numerator(series)


def _in_named_columns(found: dict[int, Series]) -> Fraction | None:
    kept = _without_index(found)
    if not (pair := _named_pair(list(kept.values()))):
        return None
    return Fraction(*pair, tuple(str(n) for n, series in kept.items() if series is pair[0]))


def _in_rows(body: dict[int, list[str]], rows: Rows, found: dict[int, Series]) -> Fraction | None:
    """Two rows with no labels, perhaps under a row that counts."""
    lines = list(body)
    if len(lines) == 3 and columns.is_index_row(Series(words=body[lines[0]])):
        del lines[0]
    if len(lines) != 2 or rows.continued or columns.as_parts(found):
        return None
    b, a = (Series("", body[line], [line] * len(body[line])) for line in lines)
    if len(b.words) < 2 or not all(map(is_number, b.words + a.words)):
        return None
    if len(b.words) == len(a.words) and columns.is_index_row(b):
        return None
    # Two rows may as well be two taps, each with its index or under a heading.
    is_indexed = columns.is_count([b.words[0], a.words[0]]) and len(b.words) == len(a.words)
    may_be_columns = is_indexed or any(series.name for series in found.values())
    if (a0 := recursive.constant(a.words)) is None:
        is_recursive = len(b.words) > 2 and recursive.is_fraction([b.words, a.words])
        return Fraction(b, a, is_certain=False) if is_recursive and not may_be_columns else None
    if len(b.words) == 2 and (may_be_columns or a0 != 1):
        return None
    if len(a.words) < len(b.words) and not _is_whole_numerator(b, a):
        return None
    return Fraction(b, a, is_certain=not may_be_columns)


def _is_whole_numerator(b: Series, a: Series) -> bool:
    """As against the first line of a list that ends on the second, such as 1 4 6 4 above 1."""
    top, bottom = numbers(b.words), numbers(a.words)
    if recursive.is_mirrored(np.r_[top, bottom]):
        return False
    if bottom[0] == 1 and (recursive.is_mirrored(top) or np.any(top != np.round(top))):
        return True
    if bottom[0] == 1 or recursive.is_mirrored(top):
        raise InputError(
            f"line {a.lines[0]}: {a.words[0]!r} could be a tap or a denominator; put all the taps "
            "on one line, or start the lines with `b,` and `a,`"
        )
    return False


def _in_columns(found: dict[int, Series]) -> Fraction | None:
    """Two columns whose names, if they have any, say nothing."""
    kept = _without_index(found)
    if len(kept) != 2 or columns.as_parts(kept):
        return None
    (place, b), (_, a) = kept.items()
    a0 = recursive.constant(a.words)
    # Any other number needs its zeros, to tell it from one that has strayed beside the first tap.
    is_fir = a0 == 1 or a0 is not None and not a.name and len(a.words) > 2
    if len(b.words) < 2 or columns.interpolation(b) and (not is_fir or numbers(b.words)[0] == 0):
        return None  # The first column is of times.
    if is_fir or not a.name and _is_feedback(a, b):
        return Fraction(b, a, (str(place),), is_certain=False)
    return None


def _is_feedback(a: Series, b: Series) -> bool:
    return recursive.is_fraction([b.words, a.words]) and not recursive.is_mirrored(numbers(a.words))

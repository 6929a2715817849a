"""The arrays that a source file sets to numbers. Nothing in the file is ever run."""

import re
from dataclasses import dataclass, field
from itertools import groupby

from ..base.errors import InputError
from .elements import Elements
from .series import DECIMAL, Series
from .tokens import CLOSERS, Token, closing, tokens

_ASSIGNS = ("=", ":=", "<-", ":", "return")
_CHANGES = (*_ASSIGNS[:3], "+=", "-=", "*=", "/=")
# Calls that leave the values in their brackets as they are.
_WRAPPER = re.compile(
    r"(\w+\.)*(array|asarray|tensor|matrix|list|tuple|vec!|c|Seq|Array|\w*[aA]rrayOf|listOf"
    r"|Float\d+Array|u?int\d+|float\d+|single|double)"
)
_NAMED_WIDTHS = {"char": 8, "short": 16, "int": 32, "long": 32}


@dataclass
class Array:
    series: Series
    #: Its rows, where semicolons or inner brackets part them; and its lines.
    rows: list[list[str]] = field(default_factory=list)
    lines: list[list[str]] = field(default_factory=list)
    #: Why it cannot be used. That matters only if it is the one that is wanted.
    problem: InputError | None = None

    def checked(self) -> Series:
        if self.problem:
            raise self.problem
        if len(self.rows) > 1 and (columns := max(map(len, self.rows))) > 1:
            raise InputError(
                f"line {self.series.lines[0]}: the array has {len(self.rows)} rows of {columns} "
                "values; save one row, with any complex values as 1+2j"
            )
        return self.series


class Source:
    def __init__(self, text: str) -> None:
        self._tokens = tokens(text)
        self.arrays: list[Array] = []
        self._outside: list[Token] = []
        place = 1
        while place < len(self._tokens):
            end = self._array_at(place)
            self._outside += [self._tokens[place]] * (end is None)
            place = place + 1 if end is None else end + 1
        #: Names that are set to one number, with or without brackets.
        self.scalars = [a.series for a in self.arrays if len(a.series.words) == 1]
        self.scalars += self._bare_scalars()
        self.arrays = self._of_interest()

    @property
    def names(self) -> set[str]:
        return {token.text.rpartition(".")[2] for token in self._outside if token.kind == "name"}

    def refuse_stray_numbers(self) -> None:
        """A line of numbers alone belongs to no statement, and may be the values that are meant."""
        for line, group in groupby(self._outside, lambda token: token.line):
            words = [token for token in group if token.text not in ("\n", ",", "-", "+")]
            if words and all(token.kind == "number" for token in words):
                raise InputError(
                    f"line {line}: {words[0].text!r} is outside the array; move it in, or remove it"
                )

    def _bare_scalars(self) -> list[Series]:
        found = self._outside
        return [
            Series(name.text.strip('"'), [value.text], [value.line])
            for name, mark, value, end in zip(found, found[1:], found[2:], found[3:])
            if mark.text in _ASSIGNS and value.kind == "number" and end.text in "\n;,}"
        ]

    def _of_interest(self) -> list[Array]:
        """Not the likes of `state[8] = {0}`, unless there is nothing else."""
        used = [a for a in self.arrays if a.series.words not in (["0"], ["0.0"], ["0."])]
        return [a for a in used if len(a.series.words) != 1] or used or self.arrays

    def _array_at(self, opening: int) -> int | None:
        """Takes any array that begins here, and returns the place of its last token."""
        found = self._tokens
        if found[opening].text in CLOSERS:
            end = closing(found, opening)
            inside = found[opening + 1 : end]
        elif (end := self._bare_list_end(opening)) is not None:
            inside = found[opening : end + 1]
        else:
            return None
        start, calls = self._unwrapped(opening)
        if not (_is_numbers(inside) and self._is_value(start, opening, inside)):
            return None
        if end is not None and found[end + 1].text == "=":  # A type, or what is assigned to.
            return None
        declaration = self._declaration(start)
        array = Array(Series(_name(declaration)))
        self.arrays.append(array)
        try:
            if end is None:
                raise InputError(f"line {found[opening].line}: the array is never closed; close it")
            after, tail = self._tail(end + 1, calls, array.series)
            typed = " ".join(t.text for t in [*declaration, *found[start:opening], *tail])
            _fill(array, inside, typed)
            self._check_context(array, declaration, start, after)
        except InputError as error:
            array.problem = error
        return len(found) - 1 if end is None else end

    def _bare_list_end(self, first: int) -> int | None:
        """Of `name = 1, 2, 3`, which may go on after a line that ends in a comma."""
        found, end = self._tokens, first
        if found[first - 1].text != "=":
            return None
        while end + 1 < len(found) and found[end].text != ";":
            if found[end].text == "\n" and found[end - 1].text not in (",", "\n"):
                break
            if found[end].kind == "name" or found[end].text in CLOSERS:
                return None
            end += 1
        return end - 1 if sum(token.text == "," for token in found[first:end]) > 1 else None

    def _unwrapped(self, opening: int) -> tuple[int, int]:
        """Where the expression starts, before any `np.array(`; and how many such are open."""
        found, start, calls = self._tokens, opening, 0
        while start > 1:
            if found[start - 1].text in ("'", "&") or _WRAPPER.fullmatch(found[start - 1].text):
                start -= 1
            elif found[start - 1].text == "(" and _WRAPPER.fullmatch(found[start - 2].text):
                start, calls = start - 2, calls + 1
            else:
                break
        return start, calls

    def _is_value(self, start: int, opening: int, inside: list[Token]) -> bool:
        """As against a subscript, a call's arguments or a remark in brackets."""
        bracket = self._tokens[opening].text
        before = self._before(start)
        several = sum(token.kind == "number" and token.text[-1] != "j" for token in inside) > 1
        if bracket == "(":
            flat = not any(token.text == "[" for token in inside)
            return several and flat and before.text in (*_ASSIGNS, "\n")
        if any(token.text == ":" for token in inside):
            return False
        if before.text in _ASSIGNS or self._tokens[start - 1].text == "\n":
            return True
        # C++ needs no equals sign. Arithmetic before an array is caught later.
        return several and (bracket == "{" or before.text in ("*", ".*", "-") or start < opening)

    def _before(self, place: int) -> Token:
        """The last token that is not a line's end."""
        while place > 1 and self._tokens[place - 1].text == "\n":
            place -= 1
        return self._tokens[place - 1]

    def _declaration(self, start: int) -> list[Token]:
        """The statement up to the array."""
        found, end = self._tokens, start
        while end > 1 and found[end - 1].text == "\n":
            end -= 1
        if end < start and found[end - 1].text not in _ASSIGNS:
            return []
        first, depth = end, 0
        while found[first - 1].text != "\n":
            text = found[first - 1].text
            depth += (text in (")", "]", ">")) - (text in ("(", "[", "<"))
            if depth < 0 or not depth and text in (";", "{", "}", ","):
                break
            first -= 1
        return found[first:end]

    def _tail(self, place: int, calls: int, series: Series) -> tuple[int, list[Token]]:
        """Closes the wrappers and takes any factor. Returns where the statement should end."""
        found, first = self._tokens, place
        while calls and place < len(found) - 1:
            calls += (found[place].text == "(") - (found[place].text == ")")
            if found[place].kind == "number":
                raise _computed(found[place])
            place += 1
        place += found[place].text in ("'", ".'")
        while found[place].text in ("*", "/", ".*", "./") and found[place + 1].kind == "number":
            word = found[place + 1].text
            factor = float(word) if DECIMAL.fullmatch(word) else 0
            # In Python, a list times a whole number is that list repeated.
            if not factor or place == first and found[place].text == "*" and word.isdecimal():
                raise _computed(found[place])
            series.scale *= factor if found[place].text.endswith("*") else 1 / factor
            place += 2
        return place, found[first:place]

    def _check_context(
        self, array: Array, declaration: list[Token], start: int, after: int
    ) -> None:
        found, series = self._tokens, array.series
        if found[start - 1].text in ("*", ".*", "-"):
            raise _computed(found[start - 1])
        if found[after].text not in ("\n", ";", ",", "}", ")"):
            raise _computed(found[after])
        stated = self._stated_length(declaration)
        if stated is not None and len(array.rows) == 1 and stated != len(series.words):
            raise InputError(
                f"line {found[start].line}: the array is declared with {stated} values, and has "
                f"{len(series.words)}; correct one of the two"
            )
        # C gives its arrays in braces, and later statements are about other things.
        for place in range(after, len(found) - 1) if found[start].text != "{" else ():
            if self._changes(place, series.name):
                raise InputError(
                    f"line {found[place].line}: {series.name!r} is changed after it is set, and "
                    "no code is run here; save the final values"
                )

    def _changes(self, place: int, name: str) -> bool:
        found = self._tokens
        if not name or found[place - 1].text not in ("\n", ";"):
            return False
        if found[place].text in (f"{name}.{call}" for call in ("append", "extend", "reverse")):
            return True
        if found[place].text != name:
            return False
        following = place + 1
        if found[following].text in CLOSERS:
            following = (closing(found, following) or following) + 1
        return found[following].text in _CHANGES

    def _stated_length(self, declaration: list[Token]) -> int | None:
        text = " ".join(token.text for token in declaration)
        if not (size := re.search(r"\w \w+ \[ (\w+) \] (?:\w+ )?=$", text)):
            return None
        whole = " ".join(token.text for token in self._outside)
        values = set(re.findall(rf"\b{size[1]} = (\d+) [;\n]", whole)) or {size[1]}
        return int(min(values)) if len(values) == 1 and min(values).isdecimal() else None


def _is_numbers(inside: list[Token]) -> bool:
    """Mostly, so that one stray word is named and not passed over with its array."""
    numbers = sum(token.kind == "number" for token in inside)
    statements = any(token.text in ("=", "return") or token.kind == "text" for token in inside)
    names = sum(t.kind == "name" and after.text != "(" for t, after in zip(inside, inside[1:]))
    return numbers > 0 and numbers >= names and not statements


def _name(declaration: list[Token]) -> str:
    """The last word outside brackets, before any type that follows a colon."""
    depth, name = 0, ""
    for token in declaration:
        depth += (token.text in (*CLOSERS, "<")) - (token.text in (*CLOSERS.values(), ">"))
        if not depth and token.text in _ASSIGNS:
            break
        if not depth and token.kind in ("name", "text") and token.text != "PROGMEM":
            name = token.text.strip('"') if not token.text.startswith("__") else name
    return name


def _fill(array: Array, inside: list[Token], typed: str) -> None:
    rows = Elements(inside, complex_type="complex" in typed.lower()).rows
    elements = [element for row in rows for element in row]
    for word, line in elements:
        array.series.add(word, line)
    array.series.bits = _width(typed)
    array.rows = [[word for word, _ in row] for row in rows]
    array.lines = [[w for w, _ in line] for _, line in groupby(elements, lambda each: each[1])]


def _width(typed: str) -> int | None:
    """Of the integer type among these words."""
    if sized := re.search(r"(?:\b|_)(?:u?int|[ius])(8|16|32|64)(?:_t)?\b", typed, re.I):
        return int(sized[1])
    if fraction := re.search(r"\bq(7|15|31)_t\b", typed):
        return int(fraction[1]) + 1
    if vector := re.search(r"\b(?:signed|logic|reg|wire|localparam) \[ (\d\d?) : 0 \]", typed):
        return int(vector[1]) + 1
    if "long long" in typed:
        return 64
    return next((bits for name, bits in _NAMED_WIDTHS.items() if name in typed.split()[:-2]), None)


def _computed(token: Token) -> InputError:
    return InputError(
        f"line {token.line}: {token.text[:40]!r} does something to the array, and no code is run "
        "here; save the final values"
    )

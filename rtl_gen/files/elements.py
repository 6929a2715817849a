"""What stands between an array's brackets. All but numbers and their punctuation is refused."""

import re

from ..base.errors import InputError
from .series import COMPLEX, DECIMAL
from .tokens import CLOSERS, Token, closing

#: A number as it is spelt, with its line.
Element = tuple[str, int]

_TYPE = re.compile(r"(\w+\.)?(u?int\d*(_t)?|float\d*(_t)?|double|single|short|q\d+_t|complex\d+)")
_COMPLEX_CALL = re.compile(r"(std::|gr_)?complex|CMPLXF?")


class Elements:
    """`rows` has several where semicolons or inner brackets part them."""

    def __init__(self, inside: list[Token], complex_type: bool) -> None:
        self.rows: list[list[Element]] = [[]]
        self._tokens, self._place, self._complex_type = inside, 0, complex_type
        self._parted = True
        # Lines only wrap a list, unless semicolons show it to be MATLAB's matrix.
        self._row_ends = (";", "\n") if any(token.text == ";" for token in inside) else ()
        while self._place < len(inside):
            self._next()
        self.rows = [row for row in self.rows if row]

    def _peek(self, ahead: int = 0) -> Token:
        place = self._place + ahead
        return self._tokens[place] if place < len(self._tokens) else Token("mark", "", 0)

    def _next(self) -> None:
        token = self._peek()
        if token.text in (",", ";", "\n"):
            if token.text == "," and self._parted and self.rows[-1]:
                raise InputError(f"line {token.line}: a value is missing; fill it in")
            self.rows += [[]] * (token.text in self._row_ends)
            self._parted = self._parted or token.text != "\n"
            self._place += 1
        elif (
            token.text == "(" and _TYPE.fullmatch(self._peek(1).text) and self._peek(2).text == ")"
        ):
            self._place += 3  # A cast.
        elif token.text in CLOSERS:
            self._nested("")
        elif token.kind == "name" and self._peek(1).text == "(":
            self._place += 1
            self._nested(token.text)
        else:
            self._number()

    def _nested(self, call: str) -> None:
        opening = self._peek()
        end = closing(self._tokens, self._place)
        known = call in ("", "to_signed") or _TYPE.fullmatch(call) or _COMPLEX_CALL.fullmatch(call)
        if end is None or not known:
            raise _left_over(Token("name", call or opening.text, opening.line))
        rows = Elements(self._tokens[self._place + 1 : end], self._complex_type).rows
        words = [word for row in rows for word, _ in row]
        self._place = end + 1
        is_pair = len(words) == 2 and all(map(DECIMAL.fullmatch, words))
        if call == "to_signed" and is_pair:
            self._add(words[0], opening.line)
        elif is_pair and (self._complex_type or _COMPLEX_CALL.fullmatch(call)):
            self._add(f"{words[0]}{'' if words[1][0] in '+-' else '+'}{words[1]}j", opening.line)
        elif len(words) == 1:
            self._add(words[0], opening.line)
        else:
            self.rows += [*rows, []]

    def _number(self) -> None:
        first = self._peek()
        sign = first.text if first.text in ("+", "-") else ""
        number = self._peek(len(sign))
        if number.kind != "number":
            raise _left_over(number if number.text.strip() else first)
        self._place += len(sign) + 1
        word = sign + number.text
        if self._peek().text == "*" and self._peek(1).text in ("I", "1j", "1i"):
            word, self._place = word + "j", self._place + 2
        if not self._parted and sign and COMPLEX.fullmatch(word):
            real, line = self.rows[-1][-1]
            if DECIMAL.fullmatch(real):
                self.rows[-1][-1] = real + word, line
                return
        # In [1 -2] the sign begins a value. In [1 - 2] and [1-2] it is arithmetic.
        if not self._parted and (not first.spaced or sign and number.spaced):
            raise _left_over(first)
        self._add(word, first.line)

    def _add(self, word: str, line: int) -> None:
        self.rows[-1].append((word, line))
        self._parted = False


def _left_over(token: Token) -> InputError:
    if token.text == "...":
        return InputError(
            f"line {token.line}: '...' stands where printing left values out; save all"
        )
    return InputError(
        f"line {token.line}: {token.text.strip()[:40]!r} is in the array, and is not a number; "
        "write out the values"
    )

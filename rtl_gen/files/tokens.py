"""Cuts C, Python, MATLAB, Verilog and the like into tokens, without their comments."""

import re
from dataclasses import dataclass

from .series import PREFIXED, UNSIGNED

_TOKEN = re.compile(
    rf"""
    (?P<define>^[ \t]*[#`][ \t]*define[ \t]+\w+(?=[ \t]))
  | (?P<directive>^[ \t]*[#`](?:if|ifdef|ifndef|else|elif|elsif|endif)\b[^\n]*)
  | (?P<skipped>/\*.*?\*/ | %\{{.*?%\}} | \"\"\".*?\"\"\" | '''.*?'''
      | (?://|\#|%|--)[^\n]* | \\\n | \.\.\.[ \t]*(?:%[^\n]*)?\n)
  | (?P<space>[ \t]+)
  | (?P<number>(?:{PREFIXED}|"[01]{{2,}}"|\d+(?:_\d+)+|{UNSIGNED}(?:[ij]|im)?)
      (?P<suffix>_?[fiu](?:8|16|32|64)|[ful]{{1,3}})?(?![\w.]))
  | (?P<text>"[^"\n]*")
  | (?P<name>[a-z_$][\w.]*(?:::\w+)*!?)
  | (?P<mark>\.\.\.|:=|<-|[-+*/=!<>]=|\.?[*/']|\d[\w.]*|.)
    """,
    re.I | re.M | re.S | re.X | re.A,
)
CLOSERS = {"(": ")", "[": "]", "{": "}"}


@dataclass(frozen=True, slots=True)
class Token:
    #: number, name, text, mark or directive. A line's end is a mark.
    kind: str
    text: str
    line: int
    spaced: bool = False


def tokens(text: str) -> list[Token]:
    """They begin and end with a line's end. `#define NAME` becomes `NAME =`."""
    found, line, spaced = [Token("mark", "\n", 1)], 1, False
    for match in _TOKEN.finditer(text + "\n"):
        kind, word = str(match.lastgroup), match[0]
        if kind == "define":
            found += [Token("name", word.split()[-1], line), Token("mark", "=", line)]
        elif kind == "number":
            plain = word.removesuffix(match["suffix"] or "").replace("_", "").replace("im", "j")
            found.append(Token(kind, f"b{plain}" if word[0] == '"' else plain, line, spaced))
        elif kind not in ("skipped", "space"):
            found.append(Token(kind, word, line, spaced))
        line = line + word.count("\n")
        spaced = kind in ("skipped", "space") or word == "\n"
    return [*found, Token("mark", "\n", line)]


def closing(found: list[Token], opening: int) -> int | None:
    """The place of the bracket that closes the one at `opening`."""
    depth = 0
    for place in range(opening, len(found)):
        if found[place].kind == "mark":
            depth += (found[place].text in CLOSERS) - (found[place].text in CLOSERS.values())
            if not depth:
                return place
    return None

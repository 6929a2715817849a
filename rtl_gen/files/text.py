"""The one place where text files are decoded."""

import codecs
import re
import unicodedata
from pathlib import Path

from ..base.errors import InputError, blaming
from .atomic import protect
from .quotes import unquoted

_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)
_SEPARATOR_HINT = re.compile(r'\A"?sep=."?$', re.M)
_FENCE = re.compile(r'^"?```\w*"?[ \t]*$', re.M)


def encoding_of(start: bytes) -> str:
    """The encoding that a file's first bytes show."""
    for mark, encoding in _MARKS:
        if start.startswith(mark):
            return encoding
    if len(start) >= 2 and (start[0] == 0) != (start[1] == 0):
        return "utf-16-be" if start[0] == 0 else "utf-16-le"
    return "utf-8-sig"


def read_bytes(path: Path, limit: int) -> bytes:
    protect(path)
    try:
        with path.open("rb") as file:
            data = file.read(limit + 1)
    except OSError as error:
        raise unreadable(path, error) from None
    if len(data) > limit:
        raise InputError(f"is larger than the limit of {limit >> 20} MiB", file=path)
    return data


def unreadable(path: Path, error: OSError) -> InputError:
    return InputError(f"cannot be read ({error.strerror}); check the path", file=path)


def read_text(path: Path, limit: int) -> str:
    with blaming(path):
        return decoded(read_bytes(path, limit))


def decoded(data: bytes) -> str:
    """With plain newlines. Bytes of a legacy code page, harmless in comments, are replaced: no
    key or number contains any."""
    text = data.decode(encoding_of(data), errors="replace")
    if "\0" in text:
        raise InputError("is not a text file; save it as UTF-8 text")
    return text.replace("\r\n", "\n").replace("\r", "\n").replace("\N{NO-BREAK SPACE}", " ")


def plain_text(text: str) -> str:
    """Without what other programs have done to it: a word processor's signs and digits, an
    end-of-file mark, quotes round lines, Excel's `sep=` and Markdown's fences. No line moves."""
    text = unicodedata.normalize("NFKC", text).rstrip("\x1a").replace("\N{MINUS SIGN}", "-")
    return _FENCE.sub("", unquoted(_SEPARATOR_HINT.sub("", text)))

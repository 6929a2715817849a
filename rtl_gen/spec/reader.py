"""From a TOML file to the keys of a spec."""

import re
import tomllib
from pathlib import Path
from typing import Any

from ..base.errors import InputError
from ..files.text import read_text
from . import limits, names


def read_keys(path: Path) -> dict[str, Any]:
    """The file's keys, with `name` filled in and a taps file found beside the spec."""
    text = read_text(path, limits.TEXT_FILE)
    try:
        keys = tomllib.loads(text)
    except (ValueError, RecursionError) as error:
        raise InputError(_syntax(str(error), text), file=path) from None
    keys.setdefault("name", names.identifier(path.stem))
    stages = keys.get("stage")
    for table in [keys, *(stages if isinstance(stages, list) else [])]:
        response = isinstance(table, dict) and table.get("response")
        if isinstance(response, dict) and isinstance(response.get("taps"), str):
            response["taps"] = path.parent / response["taps"]
    return keys


def _syntax(complaint: str, text: str) -> str:
    number = re.search(r"at line (\d+)", complaint)
    line = text.rstrip().split("\n")[int(number[1]) - 1 if number else -1].strip()
    value = line.partition("=")[2].partition("#")[0].strip()
    if re.fullmatch(r"[-+]?\d+,\d+", value):
        fix = "write a decimal point in place of the decimal comma, or a list in square brackets"
    elif re.fullmatch(r'([\d.]+|"[^"]*")(\s*,\s*([\d.]+|"[^"]*"))+', value):
        fix = f"put a list in square brackets: [{value}]"
    elif re.search("[\u201c\u201d\u2018\u2019]", value):
        fix = 'use straight quotes: "'
    elif value.lower() in ("true", "false") and value != value.lower():
        fix = f"write {value.lower()} in lower case"
    elif re.fullmatch(r"[-+\w./ ]*[A-Za-z/][\w./ ]*", value) and "overwrite" not in complaint:
        fix = f'put the value in quotes: "{value}"'
    else:
        fix = "a spec is TOML: one `key = value` a line, each key once"
    return f"{complaint} in {line[:80]!r}; {fix}"

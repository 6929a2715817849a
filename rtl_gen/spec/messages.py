"""Turns pydantic's findings into one message that names the key and the fix."""

import difflib
from collections.abc import Collection, Iterable, Iterator
from typing import Any, get_args

from pydantic import BaseModel, ValidationError

from ..base.errors import InputError
from .units import choice

_EXPECTED = {
    "int": "a whole number",
    "float": "a number",
    "finite": "a finite number",
    "bool": "true or false",
    "string": "text in quotes",
    "tuple": "a list in square brackets",
    "dict": "a table, with its keys under a [[heading]]",
    "model": "a table, with its keys under a [heading]",
}
_BOUNDS = {"ge": "at least", "gt": "above", "le": "at most", "lt": "below"}


def suggestion(word: object, known: Iterable[str]) -> str:
    """ "did you mean ...?", or failing that the whole list."""
    known = list(known)
    if close := difflib.get_close_matches(str(word).lower(), known, n=1, cutoff=0.7):
        return f"did you mean {close[0]!r}?"
    return f"use one of {', '.join(known)}"


def one(kind: str) -> str:
    return f"{'an' if kind[0] in 'aeiou' else 'a'} {kind}"


def kind_of(keys: dict[str, Any], kinds: Collection[str]) -> str:
    kind = choice(keys.get("kind"))
    if not isinstance(kind, str) or kind not in kinds:
        problem = "is missing" if kind is None else f"{kind!r} is unknown"
        raise InputError(f"{problem}; {suggestion(kind, kinds)}", key="kind")
    return kind


def _keys(model: type[BaseModel], prefix: str = "") -> Iterator[str]:
    for name, field in model.model_fields.items():
        yield prefix + name
        for inner in (field.annotation, *get_args(field.annotation)):
            if isinstance(inner, type) and issubclass(inner, BaseModel):
                yield from _keys(inner, f"{prefix}{name}.")


def _unknown(key: str, model: type[BaseModel], others: Iterable[type[BaseModel]]) -> str:
    table, _, word = key.rpartition(".")
    keys = list(_keys(model))
    if owners := [other.model_fields["kind"].default for other in others if key in _keys(other)]:
        kind = model.model_fields["kind"].default
        return f"does not apply to {one(kind)}, only to {' or '.join(map(one, owners))}; remove it"
    if homes := [known.rpartition(".")[0] for known in keys if known.rpartition(".")[2] == word]:
        places = (f"under [{home}]" if home else "above the first [table]" for home in homes)
        return f"is in the wrong place; move it {' or '.join(places)}"
    beside = (known.rpartition(".")[2] for known in keys if known.rpartition(".")[0] == table)
    return f"unknown key; {suggestion(word, beside)}"


def explain(
    error: ValidationError, model: type[BaseModel], others: Iterable[type[BaseModel]]
) -> InputError:
    # A misspelt key also shows as a missing one, and the misspelling is the better clue.
    found = min(error.errors(), key=lambda found: found["type"] != "extra_forbidden")
    kind, value = found["type"], found["input"]
    context: dict[str, Any] = found.get("ctx", {})
    key = "".join(f"[{p}]" if isinstance(p, int) else f".{p}" for p in found["loc"]).lstrip(".")
    if isinstance(cause := context.get("error"), InputError):
        return InputError(cause.problem, key=f"{key}.{cause.key}".strip("."))
    if cause:
        problem = str(cause)
    elif kind == "extra_forbidden":
        problem = _unknown(key, model, others)
    elif kind == "missing":
        problem = "is missing; add it (`rtl-gen new` prints a spec to start from)"
    elif kind == "literal_error":
        choices = context["expected"].replace(" or ", ", ").replace("'", "").split(", ")
        problem = f"{value!r} is not a choice here; {suggestion(value, choices)}"
    elif bound := next((name for name in _BOUNDS if name in context), None):
        problem = f"{value!r} is out of range; it must be {_BOUNDS[bound]} {context[bound]:g}"
    elif expected := _EXPECTED.get(kind.partition("_")[0]):
        problem = f"{value!r:.60} is not valid; give {expected}"
    else:
        problem = found["msg"]
    return InputError(problem, key=key)

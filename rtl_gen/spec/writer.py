"""From a spec back to TOML, with the keys that its user gave."""

import json
import textwrap
from collections.abc import Iterator, Mapping
from fractions import Fraction
from itertools import pairwise
from pathlib import Path

from .kinds import Spec
from .tables import FILE_KEYS, Table
from .units import frequency, hertz_text

_MOST_LISTED = 256


def spec_text(spec: Spec) -> str:
    keys = {"kind": spec.kind} | _given(spec)
    return "\n".join(_lines(keys, ""))


def _given(table: Table) -> dict[str, object]:
    """Taps that came from a file are listed, so the keys that say how to read it are not."""
    given = table.given(*type(table).model_fields)
    return {key: getattr(table, key) for key in given if key not in FILE_KEYS}


def _lines(keys: Mapping[str, object], prefix: str) -> Iterator[str]:
    for key, value in keys.items():
        value = value.tolist() if hasattr(value, "tolist") else value
        if key == "center" and isinstance(value, tuple) and _is_evenly_spaced(value):
            value = {"first": value[0], "spacing": value[1] - value[0], "count": len(value)}
        if isinstance(value, Table | dict):
            inner = _given(value) if isinstance(value, Table) else value
            yield from _lines(inner, f"{prefix}{key}.")
        elif isinstance(value, tuple | list) and len(value) > _MOST_LISTED:
            yield f"# {prefix}{key} has {len(value)} values, which are in the manifest."
        elif key != "stage" and value is not None:
            line = f"{prefix}{key} = {_value(value)}"
            # An array may be broken after its commas, but a string nowhere.
            pieces = line.replace(" ", "\0").replace(",\0", ", ") if line.endswith("]") else ""
            broken = textwrap.wrap(
                pieces, 94, subsequent_indent="  ", break_long_words=False, break_on_hyphens=False
            )
            yield from [piece.replace("\0", " ") for piece in broken] or [line]
    stages = keys.get("stage", ())
    for stage in stages if isinstance(stages, tuple) else ():
        yield from ("[[stage]]", *_lines(stage, ""))


def _is_evenly_spaced(values: tuple[object, ...]) -> bool:
    exact = [value for value in values if isinstance(value, Fraction)]
    steps = {b - a for a, b in pairwise(exact)}
    return len(exact) == len(values) > 3 and len(steps) == 1 and 0 not in steps


def _value(value: object) -> str:
    if isinstance(value, Fraction):
        plain = hertz_text(value)
        return json.dumps(plain if frequency(plain) == value else f"{value} Hz")
    if isinstance(value, complex):
        return _value([value.real, value.imag])
    if isinstance(value, tuple | list):
        one_frequency = len(value) == 1 and isinstance(value[0], Fraction)
        return _value(value[0]) if one_frequency else f"[{', '.join(map(_value, value))}]"
    if isinstance(value, float) and value.is_integer() and abs(value) < 1e15:
        return str(int(value))
    return json.dumps(value.name if isinstance(value, Path) else value, default=lambda v: v.item())

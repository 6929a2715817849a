"""Tells a recursive filter's coefficients, which must never be run as an FIR filter's taps."""

import re
from collections.abc import Iterable, Sequence
from itertools import chain

import numpy as np

from ..base.errors import InputError
from .series import Series, numbers

_DENOMINATOR = re.compile(
    r"(.*[\W_])?(a|den|denom\w*|feedback|fb|fbtaps|poles?)(_?coef\w*|_taps)?", re.I
)
_NUMERATOR = re.compile(r"(.*[\W_])?(b|z|num\w*|feedforward|ff|fftaps)(_?coef\w*|_taps)?", re.I)
_FEEDBACK = re.compile(r"pole|feedback|fb", re.I)
_SECTIONS = re.compile(r"(.*[\W_])?(sos|iir|biquads?|zpk)([\W_].*|coef\w*)?", re.I)
_LABEL = re.compile(
    r"""^[\s"']*(a[\[(_]?\d*[\])]?|den\w*|sos\b.*|poles?)["']?\s*([:=,;]|$|(?<=\s)[-\d])""",
    re.I | re.M,
)
_LAST_LINE_OF_AN_FIR = re.compile(r"^(a|den\w*)[\s:=,;]+1(\.0*)?([\s,;]+0(\.0*)?)*[\s,;]*\Z", re.M)


def refusal() -> InputError:
    return InputError(
        "describes a recursive (IIR) filter, with a denominator; give an FIR filter's taps"
    )


def is_denominator(series: Series) -> bool:
    return bool(_DENOMINATOR.fullmatch(series.name))


def is_numerator(series: Series) -> bool:
    return bool(_NUMERATOR.fullmatch(series.name))


def constant(denominator: Sequence[object]) -> float | None:
    """Its a0, if only zeros follow, which makes it the denominator of an FIR filter."""
    values = _floats(denominator)
    return float(values[0]) if len(values) and values[0] and not values[1:].any() else None


def a0_of(denominator: Series) -> float | None:
    """As `constant` gives it, except that one pole or one feedback tap is no mere divisor."""
    a0 = constant(denominator.words)
    if a0 is None or a0 != 1 and _FEEDBACK.search(denominator.name):
        return None
    return a0 * denominator.scale


def is_mirrored(values: np.ndarray) -> bool:
    """As the taps of a filter with linear phase are."""
    return bool(np.allclose(np.abs(values), np.abs(values[::-1])))


def names_a_recursion(named: Iterable[Series]) -> bool:
    """A lone `a` is just a name. Beside another array it is a denominator."""
    named = list(named)
    names = {series.name.lower() for series in named}
    if {"z", "p"} <= names or any(map(_SECTIONS.fullmatch, names)):
        return True
    if len(named) == 1 and names == {"a"}:
        return False
    leading = [a0_of(series) for series in named if is_denominator(series)]
    # An a0 other than 1 needs a numerator to divide.
    return None in leading or any(a0 != 1 for a0 in leading) and not any(map(is_numerator, named))


def labels_a_recursion(text: str) -> bool:
    return bool(_LABEL.search(_LAST_LINE_OF_AN_FIR.sub("", text)))


def is_sections(rows: Sequence[Sequence[object]]) -> bool:
    """Rows of b0, b1, b2, 1, a1, a2. One such row has to look the part in other ways too."""
    if {len(row) for row in rows} != {6} or not len(values := _floats(chain(*rows))):
        return False
    table = values.reshape(-1, 6)
    if np.any(table[:, 3] != 1) or is_mirrored(values):
        return False
    b0, _, b2, _, a1, a2 = table[0]
    return len(table) > 1 or bool(abs(b0) == abs(b2) and 0 < a2 < 1 and abs(a1) < 1 + a2)


def is_fraction(rows: Sequence[Sequence[object]]) -> bool:
    """A numerator, and then a denominator that starts with 1."""
    if len(rows) != 2 or min(map(len, rows)) < 2:
        return False
    top, bottom = map(_floats, rows)
    if not (len(top) and len(bottom)):
        return False
    return bool(bottom[0] == 1 and np.any(bottom % 1) and not is_mirrored(np.r_[top, bottom]))


def _floats(words: Iterable[object]) -> np.ndarray:
    """Empty unless all are real numbers."""
    values = numbers(words)
    return values if np.isrealobj(values) else np.array([])

"""Frequencies, levels and choices, as people write them."""

import decimal
import math
import numbers
import re
from collections.abc import Mapping
from contextvars import ContextVar
from fractions import Fraction
from typing import Annotated, Any

from pydantic import BeforeValidator, ConfigDict, PlainValidator, with_config
from typing_extensions import TypedDict

from . import limits

#: The input rate of the spec being read, which "0.3 fs" is a multiple of.
input_rate: ContextVar[Fraction | None] = ContextVar("input_rate", default=None)

_NUMBER = r"(?:\d{1,40}\.?\d{0,40}|\.\d{1,40})(?:e[-+]?\d{1,2})?"
_FREQUENCY = re.compile(
    rf"(?P<sign>[-+]?)(?P<top>{_NUMBER})?(?:/(?P<bottom>{_NUMBER}))?\*?"
    rf"(?:(?P<fs>fs)(?:/(?P<divisor>{_NUMBER}))?|(?P<prefix>[kmg]?)(?:hz|sa?/s|sps)?)"
)
_PREFIXES = {"": 1, "k": 10**3, "m": 10**6, "g": 10**9}


def squeezed(text: str) -> str:
    """Lower case, with no spaces around words and signs."""
    if re.search(r"\d,\d", text):
        raise ValueError(
            f"the comma in {text!r} could be a decimal comma or a thousands separator; "
            "write a decimal point, and no separators"
        )
    text = text.lower().replace("\N{MINUS SIGN}", "-").replace("_", "")
    return re.sub(r"(?<!\d)\s+|\s+(?!\d)", "", text)


def _exact(number: float) -> Fraction:
    """The fraction that a float stands for: 0.1 is 1/10, and 1e6 / 3 is 1000000/3."""
    simple = Fraction(number).limit_denominator(10_000)
    return simple if float(simple) == number else Fraction(repr(number))


def frequency(value: object) -> Fraction:
    """Hertz, exactly, from a number or a string such as "10.7 MHz", "2/9 fs" or "fs/4"."""
    hertz = None
    if isinstance(value, numbers.Rational) and not isinstance(value, bool):
        hertz = Fraction(int(value.numerator), int(value.denominator))
    elif isinstance(value, float) and math.isfinite(value):
        hertz = _exact(float(value))
    elif isinstance(value, str) and (match := _FREQUENCY.fullmatch(squeezed(value))):
        unit = input_rate.get() if match["fs"] else _PREFIXES[match["prefix"]]
        if unit is None:
            raise ValueError(f"{value!r} refers to the sample rate; give this one in Hz")
        divisor = Fraction(match["bottom"] or 1) * Fraction(match["divisor"] or 1)
        if divisor and (match["top"] or match["fs"]):
            hertz = Fraction(match["sign"] + (match["top"] or "1")) * unit / divisor
    if hertz is None:
        raise ValueError(f'{value!r} is not a frequency; write 48000, "10.7 MHz" or "2/9 fs"')
    if abs(hertz) > 10**13 or hertz.denominator > 10**30:
        raise ValueError(f"{value!r} is out of range; the limits are 10 THz and 30 decimals")
    return hertz


def _rate(value: object) -> Fraction:
    hertz = frequency(value)
    if hertz <= 0:
        raise ValueError(f"{value!r} must be above 0 Hz")
    return hertz


def _frequencies(value: object) -> tuple[Fraction, ...]:
    if isinstance(value, str) or not hasattr(value, "__iter__"):
        if isinstance(value, str) and re.search(r"\D[,;]|[,;]\D", value):
            raise ValueError(
                f"{value!r} is not a frequency; write a list in square brackets, with each entry "
                'in quotes of its own: ["1 MHz", "2 MHz"]'
            )
        return (frequency(value),)
    if not (listed := tuple(map(frequency, value))):
        raise ValueError("the list is empty; give at least one frequency")
    return listed


def _centers(value: object) -> tuple[Fraction, ...]:
    if not isinstance(value, Mapping):
        return _frequencies(value)
    if set(value) != set(EvenlySpaced.__annotations__):
        raise ValueError("give first, spacing and count, and no other key")
    count = value["count"]
    spacing = frequency(value["spacing"])
    is_whole = isinstance(count, numbers.Integral) and not isinstance(count, bool)
    if not (is_whole and 1 <= count <= limits.CHANNELS):
        raise ValueError(f"a count of {count!r} is not valid; give 1 to {limits.CHANNELS}")
    if not spacing:
        raise ValueError("a spacing of 0 repeats one centre; give the distance between two")
    first = frequency(value["first"])
    return tuple(first + number * spacing for number in range(count))


def _number(value: Any) -> Any:
    if isinstance(value, bool):
        raise ValueError(f"{str(value).lower()} is not a number; give a number")
    return squeezed(value) if isinstance(value, str) else value


def _decibels(value: Any) -> Any:
    value = _number(value)
    return value.removesuffix("db") if isinstance(value, str) else value


def choice(value: Any) -> Any:
    """A word from a fixed list, in any letter case."""
    return value.strip().lower() if isinstance(value, str) else value


def hertz_text(hertz: Fraction | float) -> str:
    """A frequency as a spec would give it."""
    for prefix, scale in (("G", 1e9), ("M", 1e6), ("k", 1e3)):
        if abs(float(hertz)) >= scale:
            return f"{float(hertz) / scale:.9g} {prefix}Hz"
    return f"{float(hertz):.9g} Hz"


def hertz_at_least(hertz: Fraction) -> str:
    """A lower bound, rounded so that it is still met when the user types it in."""
    return _rounded_text(hertz, decimal.ROUND_CEILING)


def hertz_at_most(hertz: Fraction) -> str:
    """The same for an upper bound."""
    return _rounded_text(hertz, decimal.ROUND_FLOOR)


def _rounded_text(hertz: Fraction, rounding: str) -> str:
    digits = decimal.Context(prec=9, rounding=rounding)
    return hertz_text(Fraction(digits.divide(hertz.numerator, hertz.denominator)))


_Written = float | str
Rate = Annotated[Fraction, PlainValidator(_rate, json_schema_input_type=_Written)]
Frequencies = Annotated[
    tuple[Fraction, ...],
    PlainValidator(_frequencies, json_schema_input_type=_Written | list[_Written]),
]


@with_config(ConfigDict(extra="forbid"))
class EvenlySpaced(TypedDict):
    first: _Written
    spacing: _Written
    count: int


Centers = Annotated[
    tuple[Fraction, ...],
    PlainValidator(_centers, json_schema_input_type=_Written | list[_Written] | EvenlySpaced),
]
Decibels = Annotated[float, BeforeValidator(_decibels, json_schema_input_type=_Written)]
Number = Annotated[float, BeforeValidator(_number)]
Integer = Annotated[int, BeforeValidator(_number)]


def seconds_text(seconds: float) -> str:
    units = (("s", 1.0), ("ms", 1e-3), ("us", 1e-6))
    unit, size = next((each for each in units if abs(seconds) >= each[1]), ("ns", 1e-9))
    return f"{seconds / size:.4g} {unit}"

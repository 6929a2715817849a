"""The parts of Amaranth's expressions. It has no public name for them, so only this file and the
version that `pyproject.toml` pins know where they are."""

from amaranth import Signal, Value
from amaranth.hdl._ast import Concat, Operator, Slice, SwitchValue

__all__ = ["Concat", "Operator", "Slice", "SwitchValue", "is_wiring", "operands", "source_name"]


def operands(value: Value) -> tuple[Value, ...]:
    if isinstance(value, Operator):
        return tuple(value.operands)
    if isinstance(value, Slice):
        return (value.value,)
    if isinstance(value, Concat):
        return tuple(value.parts)
    if isinstance(value, SwitchValue):  # Only ever a `Mux`: the test, then for 0 and for 1.
        return value.test, *(case for _, case in value.cases)
    return ()


def source_name(value: Value) -> str:
    """Of the first signal that it is made from."""
    if isinstance(value, Signal):
        return str(value.name)
    return next(filter(None, map(source_name, operands(value))), "")


def is_wiring(value: Value) -> bool:
    """Whether it only picks and joins the bits of signals, with no logic."""
    is_logic = isinstance(value, SwitchValue) or (
        isinstance(value, Operator) and value.operator not in ("s", "u")
    )
    return not is_logic and all(map(is_wiring, operands(value)))

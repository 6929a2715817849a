"""The parts of Amaranth's expressions. It has no public name for them, so only this file and the
version that `pyproject.toml` pins know where they are."""

from collections.abc import Hashable, Mapping

from amaranth import Const, Signal, Value
from amaranth.hdl._ast import Concat, Operator, Slice, SwitchValue

__all__ = [
    "Concat",
    "Operator",
    "Slice",
    "SwitchValue",
    "is_wiring",
    "operands",
    "source_name",
    "wiring_key",
]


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


def wiring_key(value: Value, nets: Mapping[int, Value]) -> Hashable:
    """Equal for values that pick the same bits of the same signals in the same way. `nets` has
    what some of the signals stand for, by their `id`."""
    meant = nets.get(id(value))
    if meant is not None and meant.shape() == value.shape() and is_wiring(meant):
        return wiring_key(meant, nets)
    if isinstance(value, Const):
        return len(value), value.value
    if isinstance(value, Signal) or not is_wiring(value):
        return id(value)
    start = value.start if isinstance(value, Slice) else 0
    inner = (wiring_key(each, nets) for each in operands(value))
    return start, len(value), value.shape().signed, *inner

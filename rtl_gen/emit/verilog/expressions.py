"""Amaranth's expressions as Verilog that reads as it was written.

Amaranth widens every result, so nothing overflows. Verilog works at the width of the whole
statement, and extends signs only if every operand has one. For sums, products, logic and
multiplexers the two agree in the bits that are kept, as long as each operand is extended as its own
shape says. Whatever else is done to such a result needs a wire in between.

Operands are cut or extended to the statement's width in the text, so that lint has nothing to say.
Only factors, and the two terms of a sum that is one carry wider, are left for Verilog to extend:
synthesis sizes a DSP block by its factors, and lint expects both.
"""

from collections.abc import Callable, Iterator
from dataclasses import dataclass, replace

from amaranth import Const, Signal, Value

from ...pipeline.values import Concat, Operator, Slice, SwitchValue, operands
from .bits import ZERO, Bit, Source, constant_bits, every_bit, joined, number_of, whole_source

_ARITHMETIC = ("+", "-", "*", "&", "|", "^")
_COMPARISONS = ("==", "!=", "<", "<=", ">", ">=")
_REDUCTIONS = {"r|": "|", "b": "|", "r&": "&", "r^": "^"}
_ANY_WIDTH = 1 << 30


@dataclass(frozen=True)
class _Operand:
    bits: list[Bit]
    signed: bool

    def extended(self, width: int) -> "_Operand":
        fill = self.bits[-1] if self.signed else ZERO
        return _Operand((self.bits + [fill] * width)[:width], self.signed)


@dataclass(frozen=True)
class _Operation:
    #: For a multiplexer, its condition and a question mark.
    operator: str
    terms: tuple["_Term", ...]


_Term = _Operand | _Operation | int


class Expressions:
    def __init__(self, name: Callable[[Signal], str], wire: Callable[[Value], str]) -> None:
        """`wire` declares one that holds the value, and returns its name."""
        self._name, self._wire = name, wire
        self._known: dict[int, tuple[Value, list[Bit]]] = {}

    def assigned(self, value: Value, width: int) -> str:
        """For the right side of an assignment to so many bits."""
        term = self._term(value, width)
        if not _only_carries(term, width):
            term = _widened(term, width)
        return _text(term, width, _needs_signs(term, width))

    def condition(self, value: Value) -> str:
        if len(value) > 1:
            return f"|{joined(self._bits(value))}"
        return self.assigned(value, 1)

    def exactly(self, value: Value, width: int | None = None) -> str:
        """For a port or an index, where the expression has to have the width by itself."""
        operand = _Operand(self._bits(value), value.shape().signed)
        return joined(operand.extended(width or len(value)).bits)

    def _bits(self, value: Value) -> list[Bit]:
        if id(value) not in self._known:  # Holding the value keeps its id from being used again.
            self._known[id(value)] = value, self._new_bits(value)
        return self._known[id(value)][1]

    def _new_bits(self, value: Value) -> list[Bit]:
        shape, inner = value.shape(), operands(value)
        if not shape.width or isinstance(value, Const):
            return constant_bits(value.value, shape.width) if shape.width else []
        if isinstance(value, Signal):
            return every_bit(Source(self._name(value), shape.width, shape.signed))
        if isinstance(value, Slice):
            return self._bits(value.value)[value.start : value.stop]
        if isinstance(value, Concat):
            return [bit for part in inner for bit in self._bits(part)]
        operator = value.operator if isinstance(value, Operator) else "?"
        if operator in ("u", "s", "~"):
            return [~bit if operator == "~" else bit for bit in self._bits(inner[0])]
        if operator in _REDUCTIONS:
            bits = self._bits(inner[0])
            if len(bits) > 1:
                return every_bit(Source(f"({_REDUCTIONS[operator]}{joined(bits)})", 1))
            return bits or constant_bits(operator == "r&", 1)
        if operator in _COMPARISONS:
            sides = [self._operand(side, _ANY_WIDTH) for side in inner]
            return every_bit(Source(f"({_comparison(operator, sides)})", 1))
        assert operator in (*_ARITHMETIC, "?"), f"{operator} has no Verilog yet"
        if shape.width == 1:
            return every_bit(Source(f"({self.assigned(value, 1)})", 1))
        return every_bit(Source(self._wire(value), shape.width, shape.signed))

    def _term(self, value: Value, width: int) -> _Term:
        """Right in its lowest `width` bits."""
        inner = operands(value)
        operator = value.operator if isinstance(value, Operator) else ""
        keeps_low_bits = operator in ("u", "s") or isinstance(value, Slice) and not value.start
        if keeps_low_bits and len(value) >= width:
            return self._term(inner[0], width)
        if isinstance(value, SwitchValue):
            test, *arms = inner
            terms = tuple(self._term(arm, width) for arm in reversed(arms))
            return _Operation(f"{_bracketed(self.condition(test))} ?", terms)
        inverts = operator == "~" and (value.shape().signed or len(value) >= width)
        if inverts or operator in _ARITHMETIC:
            return _Operation(operator, tuple(self._term(each, width) for each in inner))
        return self._operand(value, width)

    def _operand(self, value: Value, width: int) -> _Operand | int:
        """In as few bits as hold it, and no more than `width`."""
        bits, signed = self._bits(value), value.shape().signed
        if (number := number_of(bits)) is not None:
            number -= (signed and bits[-1].place) << len(bits)
            return number & 1 if width == 1 else _wrapped(number, width)
        if width == 1 or len(bits) >= width:
            bits, signed = bits[:width], True
        bits = list(bits)
        while signed and len(bits) > 1 and bits[-1] == bits[-2]:
            bits.pop()
        while len(bits) > 1 and bits[-1] == ZERO:
            bits.pop()
            signed = False
        return _Operand(bits, signed and bits != [ZERO])


def _wrapped(number: int, width: int) -> int:
    """A number with the same lowest bits, which has no more than those."""
    return number if number.bit_length() + (number < 0) <= width else number % (1 << width)


def _only_carries(term: _Term, width: int) -> bool:
    """Whether it adds or subtracts two terms of one sign, which lack one bit at the most."""
    if not isinstance(term, _Operation) or term.operator not in ("+", "-") or len(term.terms) < 2:
        return False
    if any(isinstance(each, _Operation) for each in term.terms):
        return False
    short = [each for each in term.terms if isinstance(each, _Operand) and len(each.bits) < width]
    signs = {each.signed for each in short}
    return len(signs) == 1 and all(len(each.bits) == width - 1 for each in short)


def _widened(term: _Term, width: int) -> _Term:
    """With every operand but a factor at the full width."""
    if isinstance(term, int):
        return term
    if isinstance(term, _Operand):
        return term.extended(width)
    terms = (
        each if term.operator == "*" and isinstance(each, _Operand) else _widened(each, width)
        for each in term.terms
    )
    return _Operation(term.operator, tuple(terms))


def _comparison(operator: str, sides: list[_Operand | int]) -> str:
    """Both sides have the width of the wider, and a sign if either needs one."""
    signed = any(side < 0 if isinstance(side, int) else side.signed for side in sides)
    width = max(
        side.bit_length() + signed
        if isinstance(side, int)
        else len(side.bits) + (signed and not side.signed)
        for side in sides
    )

    def text(side: _Operand | int) -> str:
        if isinstance(side, int):
            return number_text(side, max(width, 2), signed)
        return _operand_text(replace(side.extended(width), signed=signed), _ANY_WIDTH, signed)

    return f" {operator} ".join(map(text, sides))


def _leaves(term: _Term) -> Iterator[_Operand | int]:
    if isinstance(term, _Operation):
        yield from (leaf for each in term.terms for leaf in _leaves(each))
    else:
        yield term


def _needs_signs(term: _Term, width: int) -> bool:
    return any(
        isinstance(leaf, _Operand) and leaf.signed and len(leaf.bits) < width
        for leaf in _leaves(term)
    )


def _text(term: _Term, width: int, signed: bool) -> str:
    if isinstance(term, int):
        return number_text(term, width, signed)
    if isinstance(term, _Operand):
        return _operand_text(term, width, signed)
    texts = [_text(each, width, signed) for each in term.terms]
    for place, each in enumerate(term.terms):
        if not _stands_bare(each, term, place):
            texts[place] = f"({texts[place]})"
    if term.operator.endswith("?"):
        return f"{term.operator} {texts[0]} : {texts[1]}"
    return term.operator + texts[0] if len(texts) == 1 else f" {term.operator} ".join(texts)


def _stands_bare(term: _Term, outer: _Operation, place: int) -> bool:
    if not isinstance(term, _Operation):
        return len(outer.terms) > 1 or not isinstance(term, int)
    if len(outer.terms) == 1:
        return False
    if len(term.terms) == 1:
        return True
    if outer.operator.endswith("?"):
        return place == 1 or not term.operator.endswith("?")
    alike = term.operator == outer.operator or {term.operator, outer.operator} == {"+", "-"}
    return alike and place == 0


def _operand_text(operand: _Operand, width: int, signed: bool) -> str:
    text = joined(operand.bits)
    source = whole_source(operand.bits)
    has_sign = bool(source and source.signed)
    extended = len(operand.bits) < width
    if width == 1 and text.startswith("{~"):
        return f"({text[1:-1]})"
    if width == 1 and has_sign:  # A one-bit result is taken to be unsigned.
        return f"$unsigned({text})"
    if signed and extended and not operand.signed:
        return f"$signed({joined([*operand.bits, ZERO])})"
    if signed and not has_sign:
        return f"$signed({text})"
    return f"$unsigned({text})" if has_sign and extended and not signed else text


def number_text(number: int, width: int, signed: bool = True) -> str:
    if width == 1:
        return f"1'b{number & 1}"
    if abs(number) < 1 << 31:
        return str(number)
    return f"{'-' * (number < 0)}{width}'{'s' * signed}d{abs(number)}"


def _bracketed(text: str) -> str:
    return f"({text})" if " " in text and text == unbracketed(text) else text


def unbracketed(text: str) -> str:
    """Without a pair of brackets that holds all of it."""
    depth = 0
    for place, letter in enumerate(text):
        depth += (letter == "(") - (letter == ")")
        if not depth:
            return text[1:-1] if place == len(text) - 1 > 0 else text
    return text

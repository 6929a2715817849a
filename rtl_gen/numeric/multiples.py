"""A multiplier block: many constant multiples of one value, most of them in one adder each."""

from collections import Counter
from collections.abc import Mapping
from functools import lru_cache
from itertools import product

from .integers import signed_digits, trailing_zeros

#: For each odd multiple, the two numbers that are added to make it. Each of those is ± a power of
#: two times 1, or times another multiple.
Multiples = Mapping[int, tuple[int, int]]


def odd_part(number: int) -> tuple[int, int, int]:
    """The sign, the odd number and the shift that make it."""
    shift = trailing_zeros(number)
    return 1 if number > 0 else -1, abs(number) >> shift, shift


def least_depth(number: int) -> int:
    """The fewest adders, one after another, that can make this positive multiple."""
    digits = (number ^ 3 * number).bit_count()
    return (digits - 1).bit_length()


@lru_cache(maxsize=512)
def multiples_for(wanted: frozenset[int]) -> Multiples:
    """For these odd numbers, with no more adders in a row than the hardest of them needs.

    It works back from the last clock, as M. Kumm's reduced pipelined adder graph (RPAG) does.
    """
    made: dict[int, tuple[int, int]] = {}
    numbers = set(wanted)
    for depth in reversed(range(max(map(least_depth, wanted), default=0))):
        sums, numbers = _one_clock(numbers, depth)
        made |= sums
    return made


def _one_clock(wanted: set[int], depth: int) -> tuple[Multiples, set[int]]:
    """The sums that make the wanted numbers from few operands of that depth, and those operands.
    Each next operand is the one that serves the most. One that is itself wanted only waits."""
    ways = {number: _from_one_operand(number, depth) for number in sorted(wanted)}
    sums, operands = {}, set()
    while ways:
        served = Counter(operand for own in ways.values() for operand in own)
        if 1 in ways:  # The value itself is never a sum.
            operand = 1
        elif served:
            operand = max(served, key=lambda each: (served[each] + (each in ways) / 2, -each))
        else:
            operand = odd_part(_halves(min(ways))[0])[1]
        operands.add(operand)
        for number, own in list(ways.items()):
            if operand not in own:
                own |= _beside(operand, number, depth)
            elif pair := ways.pop(number)[operand]:
                sums[number] = pair
    return sums, operands


#: By the one more operand that it would take, a pair to add; None where that is the number itself.
_Ways = dict[int, tuple[int, int] | None]


def _from_one_operand(number: int, depth: int) -> _Ways:
    ways: _Ways = {number: None} if least_depth(number) <= depth else {}
    for shift, sign in product(range(1, number.bit_length() + 1), (1, -1)):
        operand, rest = divmod(number, (1 << shift) + sign)
        if not rest and least_depth(operand) <= depth:
            ways.setdefault(operand, (operand << shift, sign * operand))
    return ways


def _beside(operand: int, number: int, depth: int) -> _Ways:
    """Those that use an operand that is there already."""
    shifts = range(max(number.bit_length() - operand.bit_length(), 0) + 2)
    firsts = (sign * operand << shift for shift, sign in product(shifts, (1, -1)))
    pairs = ((first, number - first) for first in firsts)
    return {odd_part(pair[1])[1]: pair for pair in pairs if least_depth(abs(pair[1])) <= depth}


def _halves(number: int) -> tuple[int, int]:
    """With half of its signed digits in each."""
    digits = signed_digits(number)
    low = sum(sign << shift for sign, shift in digits[: len(digits) // 2])
    return low, number - low

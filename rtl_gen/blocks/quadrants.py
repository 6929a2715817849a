"""Rotations by whole quadrants, which are swaps and signs."""

from collections.abc import Callable, Sequence

from ..pipeline.adders import negate_if
from ..pipeline.wire import Wire, select

#: The products with 1, j, −1 and −j.
QUADRANTS = ("+i +q", "-q +i", "-i -q", "+q -i")

#: From a name and the numbers of some cases, a bit that is high in those.
Flag = Callable[[str, Sequence[int]], Wire]


def swapped_and_negated(
    x: Sequence[Wire], flag: Flag, cases: Sequence[str] = QUADRANTS, parts: int = 2
) -> list[Wire]:
    """A case such as "-q +i" says what I and Q become. The result has so many `parts`."""

    def where(name: str, text: str, place: slice = slice(None)) -> Wire:
        return flag(name, [number for number, case in enumerate(cases) if text in case[place]])

    swap = where("swap", "q", slice(2))
    if len(x) == 1:
        choices = [negate_if(where("negate", "-i"), x[0]), Wire.constant(swap.line, 0)]
        return [select(swap, each) for each in (choices, choices[::-1])[:parts]]
    each_part = ("negate_i", slice(2), x), ("negate_q", slice(3, 5), x[::-1])
    return [
        negate_if(where(name, "-", place), select(swap, choices))
        for name, place, choices in each_part[:parts]
    ]

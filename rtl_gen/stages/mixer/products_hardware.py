"""The product of a sample and an NCO's waves, in the fewest real products that pay."""

import math
from collections.abc import Callable, Sequence
from functools import partial

from ...pipeline.adders import Sum
from ...pipeline.mac import pre_added
from ...pipeline.multiplier import multiply
from ...pipeline.trial import trial_area
from ...pipeline.wire import Wire

#: A cosine or a sine; or what multiplies by it, where that takes no multiplier.
Wave = Wire | Callable[[Wire], Sum]


def products(x: Sequence[Wire], waves: Sequence[Wave], parts: int, fraction_bits: int) -> list[Sum]:
    """x · (cos + j·sin): I and, if it is wanted, Q. In the waves, 1.0 is 2^fraction_bits."""
    wires = [each for each in (*x, *waves) if isinstance(each, Wire) and not each.is_constant]
    if parts == 2 and len(wires) == 4:
        forms = [partial(_in_four, parts=2), partial(_in_three, fraction_bits=fraction_bits)]

        def area(form: Callable[..., list[Sum]]) -> float:
            return trial_area(lambda w: [each.total() for each in form(w[:2], w[2:])], wires)

        return min(forms, key=area)(wires[:2], wires[2:])
    return _in_four(x, waves, parts)


def _in_four(x: Sequence[Wire], waves: Sequence[Wave], parts: int) -> list[Sum]:
    """Or in as few of them as a real input or a real output needs."""
    times = [partial(multiply, b=wave) if isinstance(wave, Wire) else wave for wave in waves]
    sums = [each(x[0]) for each in times[:parts]]
    if len(x) == 1:
        return sums
    return [sums[0] - times[1](x[1]), *(each + times[0](x[1]) for each in sums[1:])]


def _in_three(x: Sequence[Wire], waves: Sequence[Wire], fraction_bits: int) -> list[Sum]:
    (i, q), (cos, sin) = x, waves
    # A cosine and a sine never add up to more than √2, so their sum needs no more bits than 1.0.
    bound = math.ceil(math.sqrt(2) * 1.25 * 2**fraction_bits)
    i.circuit.remark("Three products: cosine * (i + q) serves both I and Q.")
    shared = multiply(pre_added(Sum.of(i) + q, "i_plus_q"), cos).total(name="shared")
    added = pre_added(Sum.of(sin) + cos, "sine_plus_cosine", bound)
    taken = pre_added(Sum.of(sin) - cos, "sine_less_cosine", bound)
    return [Sum.of(shared) - multiply(q, added), Sum.of(shared) + multiply(i, taken)]

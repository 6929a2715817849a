"""The sizes of a filter that steps with its samples: how many bits its terms and its sums keep."""

import math
from dataclasses import replace
from itertools import product

import numpy as np

from ...blocks.stepped import MOST_BITS, with_leading_zeros
from ...numeric.error_budget import WORST_LINE
from ...numeric.truncated_digits import TruncatedSum
from ..place import Place
from ..stream import Stream

# A sum has up to so many bits below those that go on. With more terms, multipliers are smaller.
_MOST_GUARD_BITS, _MOST_TERMS = 4, 100


def stepped(
    taps: np.ndarray, exact: Stream, place: Place
) -> tuple[tuple[TruncatedSum, ...], Stream] | None:
    """The sum for each branch, and the output, in the fewest bits that the filter's share of the
    error allows. None if that form does not suit."""
    count = 2 if place.spec.interpolates else 1
    rows = [taps * (np.arange(len(taps)) % count == branch) for branch in range(count)]
    # The last filter has no share of its own, as the output's rounding would be its only one.
    share = place.limits.share / (2 if place.is_last else 1)
    # The last of these loses nothing, so one will do.
    for shift, guard in product(range(exact.bits - 2, -1, -1), range(_MOST_GUARD_BITS + 1)):
        guard = min(guard, shift)
        sums = [TruncatedSum(tuple(row.tolist()), shift - guard, guard) for row in rows]
        step = 2.0 ** (shift - exact.fraction_bits)
        noise = step * max(each.noise for each in sums)
        bias = step * max(each.bias for each in sums)
        error = np.hypot(noise * place.noise_gains, bias * place.peak_gains)
        line = max(math.sqrt(2) * math.hypot(noise, bias), WORST_LINE * step * (shift > 0))
        if np.all(error <= share) and bias <= place.offset and line <= place.spur:
            break
    output = exact.rounded(exact.fraction_bits - shift)
    slack = max(each.slack for each in sums)
    bound, magnitude = output.bound + slack, output.magnitude + 2 * slack
    output = replace(output, bound=bound, magnitude=magnitude, envelope=None)
    terms = sum(len(each.terms) for each in sums)
    if output.bits + guard > MOST_BITS or terms > _MOST_TERMS:
        return None
    place.errors.append(error)
    return with_leading_zeros(sums, exact.parts), output

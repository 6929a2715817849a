"""The integers of a FIR filter, and the bounds on what leaves it."""

import math
from dataclasses import dataclass, replace

import numpy as np
from scipy import signal

from ...numeric.integers import branches, diagonal, most_gain
from ...numeric.truncated_digits import TruncatedSum
from ..stream import Envelope, Stream
from ..taps import Taps


@dataclass(frozen=True, kw_only=True, eq=False)
class FirSizes:
    taps: Taps
    #: One, or one for each setting of the `rate` port.
    factors: tuple[int, ...]
    interpolates: bool
    #: The sets go round in one of these periods, once for each sample at the lower rate. With
    #: several, the port that is the `selector` picks one.
    periods: tuple[int, ...]
    selector: str
    #: Where they are simultaneous, each channel gives an output for each of so many centres.
    centers: int
    #: Bits that are rounded off the sums, and the most that is left.
    shift: int
    bound: int
    #: Whether they are rounded off each signed digit's product with a pair of samples instead.
    rounds_products: bool
    #: Where it steps with its samples, these stand for the taps and the shift: a decimator's one
    #: sum, or an interpolator's for each branch. They begin with some zeros more.
    steps: tuple[TruncatedSum, ...]
    #: What kind of filter it is, and its number among the core's; 0 if it is the only one.
    name: str
    number: int
    #: Whether only the output's rounding follows.
    is_last: bool

    @property
    def product_shift(self) -> int:
        return self.shift if self.rounds_products else 0

    @property
    def sum_shift(self) -> int:
        return self.shift - self.product_shift


def filtered(stream: Stream, taps: Taps, interpolations: tuple[int, ...] | None) -> Stream:
    """The format of the exact sums."""
    parts = taps.values.shape[1]
    exact = stream.amplified(taps.shape.bound, taps.fraction_bits)
    magnitude = min(
        stream.magnitude * taps.shape.magnitude * (1 + 1e-9), exact.bound * math.sqrt(parts)
    )
    exact = replace(exact, parts=parts, magnitude=magnitude)
    if interpolations is None or len(interpolations) > 1:
        return exact
    envelope = _envelope(stream, taps.values, interpolations)
    rows = np.abs(branches(envelope.taps[None], (envelope.interpolation,))).sum(axis=(3, 4))
    bound = math.ceil(envelope.source_bound * rows.max() * (1 + 1e-9) + envelope.slack)
    return replace(exact, bound=min(bound, exact.bound), envelope=envelope)


def _envelope(stream: Stream, kernel: np.ndarray, factors: tuple[int, ...]) -> Envelope:
    """An interpolator that treats I and Q alike extends the envelope, and any other starts one."""
    before, row = stream.envelope, kernel[:1, 0, 0]
    if before and np.array_equal(kernel, diagonal(row, stream.parts)):
        taps = signal.upfirdn(row[0].astype(float), before.taps, up=factors[0])
        slack = before.slack * most_gain(kernel, factors)
        return Envelope(before.source_bound, taps, before.interpolation * factors[0], slack)
    slack = stream.bound * most_gain(kernel - kernel[0], factors)
    return Envelope(stream.bound, kernel[0].astype(float), factors[0], slack)

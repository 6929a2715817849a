"""A cascaded integrator-comb filter: K integrators, ↓R, K combs; and how far to prune it.

Every register ends at the same top bit, and wraps there. The combs undo the wrapping, because the
true output fits. Low bits are dropped wherever the noise of doing so is small at the output.
"""

import math
from collections.abc import Sequence
from dataclasses import dataclass, replace
from itertools import cycle

import numpy as np

from ...base.effort import spend
from ...numeric.error_budget import WORST_LINE
from ...numeric.integers import signed_bits
from .ranges import Ranged

# An offset that sets in at a reset is counted as if it were noise in so many outputs.
_OUTPUTS = 100
#: Fewer combs than this gain nothing by taking turns on one subtractor.
FEWEST_IN_TURN = 3


def clocks_in_turn(combs: int) -> int:
    """For a sample's combs on one accumulator: one to clear it, one to load it, and one each."""
    return combs + 2


@dataclass(frozen=True, eq=False)
class CicDecimator:
    order: int
    #: R, for each setting of the `rate` port; or a sample of a range, with both of its ends.
    factors: tuple[int, ...]
    #: The input's magnitude, at most.
    bound: int
    #: For each integrator and then each comb, the place of its lowest bit. The rest are truncated.
    lows: tuple[int, ...]
    ranged: Ranged | None = None

    @property
    def _most_gain(self) -> int:
        most = max(self.factors)
        return 1 << self.ranged.growth_bits(most) if self.ranged else most**self.order

    def lift(self, factor: int) -> int:
        """The input is shifted up so far that the gain is nearly the greatest."""
        if self.ranged:
            return self.ranged.lift(factor)
        return (self._most_gain // factor**self.order).bit_length() - 1

    @property
    def fraction_bits(self) -> int:
        """The greatest gain is 2^point, or down to half of that."""
        return (self._most_gain - 1).bit_length()

    def gain(self, factor: int) -> float:
        """At 0 Hz, over 2^point."""
        return (factor**self.order << self.lift(factor)) / 2**self.fraction_bits

    @property
    def output_bound(self) -> int:
        """In steps of the last comb's lowest bit."""
        order, most = self.order, max(self.factors)
        # No error is passed on with more gain than this: R for each integrator that has its comb,
        # and 2 for each other comb.
        gains = [most ** (order - j) << j for j in range(order)] + [2 << j for j in range(order)][
            ::-1
        ]
        steps = [1 << low if low > before else 0 for before, low in zip((0, *self.lows), self.lows)]
        slack = sum(step * gain for step, gain in zip(steps, gains))
        return (self.bound * self._most_gain + slack >> self.lows[-1]) + 1

    @property
    def top(self) -> int:
        """The width of the first integrator."""
        return signed_bits(-self.output_bound, self.output_bound) + self.lows[-1]


@dataclass(frozen=True, eq=False)
class CicInterpolator:
    """The transpose: K combs, ↑R, K integrators. The innermost two only hold each sample for R
    outputs, so K − 1 of each are built. No bit can be pruned, as its error would add up for ever.
    """

    order: int
    factors: tuple[int, ...]
    #: The input's magnitude, at most.
    bound: int
    ranged: Ranged | None = None

    def growth_bits(self, factor: int) -> int:
        """Its gain is 2^point, or down to about half of that."""
        if self.ranged:
            return self.ranged.growth_bits(factor)
        return (factor ** (self.order - 1) - 1).bit_length()

    def gain(self, factor: int) -> float:
        """For a tone near 0 Hz, over 2^point."""
        return factor ** (self.order - 1) / 2 ** self.growth_bits(factor)

    def bound_after(self, integrators: int) -> int:
        return self.bound * max(2, *self.factors) ** integrators << self.order - 1 - integrators


def factors_text(cic: CicDecimator | CicInterpolator, between: str) -> str:
    if cic.ranged:
        return f"{min(cic.factors)} to {max(cic.factors)}"
    return between.join(map(str, cic.factors))


@dataclass(frozen=True, eq=False)
class Onward:
    """What follows a CIC, at one setting."""

    #: From the CIC's output, over 2^point, to the core's; at the CIC's output rate.
    taps: np.ndarray
    decimation: int
    #: The error that pruning may make, and the strongest line, in the core's output LSB.
    allowed: float
    strongest: float


def pruned(
    cic: CicDecimator, onward: Sequence[Onward], in_turn: bool = False
) -> tuple[CicDecimator, list[float]]:
    """As far as every setting allows, and the error that this makes at each. Combs that may work
    `in_turn` on one subtractor all have one width."""
    each = [_sensitivities(cic, factor, after) for factor, after in zip(cycle(cic.factors), onward)]
    coarsest = cic.fraction_bits + cic.bound.bit_length() - 2

    def lows_with(places: int) -> np.ndarray:
        """Where only so many of the registers, from the second on, may drop bits."""
        steps = [
            np.minimum(after.allowed / math.sqrt(places) / rms, after.strongest / peak)
            for after, (rms, peak) in zip(onward, each)
        ]
        lows = np.r_[0, np.floor(np.log2(np.min(steps, axis=0))).clip(0, coarsest)]
        lows[places:] = lows[places]
        return np.minimum.accumulate(lows[::-1])[::-1]  # A bit that is dropped cannot come back.

    # The combs push what is dropped before them out of the passband. Where a filter follows, that
    # can save more than pruning between them.
    choices = [cic.order] if in_turn else [2 * cic.order - 1, cic.order]
    lows = max(map(lows_with, choices), key=sum)
    taken = 2.0 ** lows[1:] * (np.diff(lows) > 0)
    errors = [float(np.linalg.norm(taken * rms)) for rms, _ in each]
    return replace(cic, lows=tuple(map(int, lows))), errors


def _integrated_images(
    f: np.ndarray, factor: int, order: int
) -> tuple[list[np.ndarray], np.ndarray]:
    """What folds onto f comes from f + k. These are its mean power gain after each number of
    integrators, and its greatest after one."""
    count = min(factor, 64)
    k = np.arange(count) - count // 2
    # The images that are left out count as the farthest one that is summed.
    weights = np.r_[1 + factor - count, np.ones(count - 1)] / factor

    def integrator(f: np.ndarray, k: np.ndarray) -> np.ndarray:
        return (2 * np.sin(np.pi * np.add.outer(k, f) / factor)) ** -2.0

    # All but the nearest two change slowly with f, so a coarse grid serves for them.
    is_near = np.isin(k, (-1, 0))
    coarse = np.linspace(0, 1, 257)
    near = integrator(f, k[is_near])
    far = integrator(coarse, k[~is_near])
    means = [
        weights[is_near] @ near**n + np.interp(f, coarse, weights[~is_near] @ far**n)
        for n in range(order + 1)
    ]
    return means, near.max(axis=0)


def _sensitivities(cic: CicDecimator, factor: int, after: Onward) -> tuple[np.ndarray, np.ndarray]:
    """For truncating to a step of 1 before each register but the first: the rms error at the
    core's output, and the strongest line that it could make there."""
    order = cic.order
    size = 1 << max(8, (4 * len(after.taps)).bit_length())
    f = (np.arange(size) + 0.5) / size
    shifted = after.taps * np.exp(-1j * np.pi * np.arange(len(after.taps)) / size)
    power = np.abs(np.fft.fft(shifted, size)) ** 2 / 4.0**cic.fraction_bits
    comb = (2 * np.sin(np.pi * f)) ** 2
    spend(size * order / 6)
    means, greatest = _integrated_images(f, factor, order)

    def through(integrators: int, combs: int) -> tuple[float, float]:
        """The noise gain, and the greatest gain."""
        slow = power * comb**combs
        peak = np.max(slow * greatest**integrators)
        return float(np.mean(slow * means[integrators])), math.sqrt(peak)

    gains = [through(order - j, order) for j in range(order)]
    gains += [through(0, order - j) for j in range(order + 1)]
    noise, peak = np.transpose(gains)
    # Truncation's offset of half a step goes, as a comb is left over. But it sets in with a pulse,
    # whose energy is the noise gain with one more integrator or one comb less.
    pulse = np.r_[noise[: order - 1] / factor, noise[order + 1 :]] / after.decimation
    return np.sqrt(noise[1:-1] / 12 + pulse / 4 / _OUTPUTS), peak[1:-1] * WORST_LINE


@dataclass(frozen=True)
class TrimSizes:
    """A product at the CIC's lower rate."""

    #: One, one for each setting of `rate`, or one for each mantissa of `factor`.
    table: tuple[int, ...]
    #: Bits that are rounded off the product, and the most that is left.
    shift: int
    bound: int


@dataclass(frozen=True, eq=False)
class CicSizes:
    cic: CicDecimator | CicInterpolator
    #: Bits that are taken off its output. A decimator rounds them off; an interpolator truncates,
    #: and takes off its growth as well.
    shift: int
    #: Among the core's filters.
    number: int
    trim: TrimSizes | None = None

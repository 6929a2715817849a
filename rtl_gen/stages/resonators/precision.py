"""The damping and the coefficient precision of a comb and its resonators, in floating point."""

import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace

import numpy as np
from numpy.polynomial import polynomial
from scipy import fft

from ...base.effort import spend
from ...base.errors import Unsuitable
from ...design.samples import Samples
from ...numeric.error_budget import ErrorBudget
from ...numeric.given_mask import SPARE, GivenMask
from ...numeric.widths import MOST_BITS, fewest_bits, top_bit
from ...spec import FilterSpec
from .resonators import Resonator, on_grid, resonator

# With more bins times taps than this, a trial of a width is slow, and the widths are bisected.
_MOST_TO_TRY_EACH = 1 << 17
# So many elements of a matrix are worked on at a time.
_BLOCK = 1 << 16


@dataclass(frozen=True, eq=False)
class Filter:
    """A comb and its resonators, in floating point."""

    samples: Samples
    comb: float
    resonators: Sequence[Resonator]
    lag: int

    def quantised(self, comb: int | None, numerator: int | None, feedback: int | None) -> "Filter":
        resonators = [each.quantised(numerator, feedback) for each in self.resonators]
        return replace(self, comb=float(on_grid(np.array(self.comb), comb)), resonators=resonators)

    def responses(self) -> list[tuple[Resonator, np.ndarray, np.ndarray]]:
        spend(len(self.resonators) * (100 + self.samples.length / 30))
        comb = np.r_[1, np.zeros(self.samples.length - 1), self.comb]
        return [(each, *each.response(comb, self.lag)) for each in self.resonators]

    def errors(self, ideal: np.ndarray) -> tuple[float, float, float]:
        """The gain of the error against the ideal taps: for white noise, for the worst tone over
        one filter length, and for the worst tone once the uncancelled poles have built up."""
        if not all(each.is_stable for each in self.resonators):
            return math.inf, math.inf, math.inf
        miss = np.r_[-ideal, np.zeros(5 * self.lag + 1)].astype(complex)
        power, peak = 0.0, 0.0
        for each, head, ringing in self.responses():
            miss[: len(head)] += head if self.samples.one_sided else head.real
            power += np.sum(ringing**2) / (1 - abs(each.pole) ** 2) / (1 + bool(each.pole.imag))
            peak = max(peak, np.sum(ringing) / (1 - abs(each.pole)))
        at_once = float(np.abs(fft.fft(miss, fft.next_fast_len(2 * len(miss)))).max())
        return math.sqrt(np.sum(np.abs(miss) ** 2) + power), at_once, at_once + peak

    def offset_error(self, ideal: np.ndarray) -> float:
        """How far the gain at 0 Hz is from that of the ideal taps."""
        gain = sum(each.numerator.sum() / (1 - each.feedback.sum()) for each in self.resonators)
        gain = gain if self.samples.one_sided else np.real(gain)
        return float(abs((1 + self.comb) * gain - ideal.sum()))

    def gain_errors(self, ideal: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """Frequencies, and how far the gain at each is from that of the ideal taps. They are a
        grid, and then the poles: what is left of those is too narrow for any grid."""
        length, lag = self.samples.length, self.lag
        size = fft.next_fast_len(8 * (length // lag + 3))
        angles = np.angle([each.pole for each in self.resonators]) / math.tau
        # In cycles of z^D. Each stands for D frequencies, and has its negative among the others.
        slow = np.r_[np.arange(size) / size, angles, -angles]
        opposite = np.r_[
            -np.arange(size) % size, size + np.roll(range(2 * len(angles)), len(angles))
        ]
        f = np.add.outer(slow, np.arange(lag)) / lag

        def combined(phases: np.ndarray) -> np.ndarray:
            """The gain at each of f, from those of the D polyphase components."""
            return fft.fft(phases * np.exp(-2j * np.pi * np.outer(slow, np.arange(lag)) / lag))

        phases = self._resonance(np.exp(-2j * np.pi * slow))
        if not self.samples.one_sided:
            phases = (phases + phases[opposite].conj()) / 2
        rows = _polyphase(ideal, lag, -(-len(ideal) // lag))
        at_poles = polynomial.polyval(np.exp(-2j * np.pi * slow[size:]), rows).T
        wanted = combined(np.r_[fft.fft(rows, size, axis=0), at_poles])
        comb = 1 + self.comb * np.exp(-2j * np.pi * f * length)
        return f.ravel(), np.abs(comb * combined(phases) - wanted).ravel()

    def _resonance(self, delay: np.ndarray) -> np.ndarray:
        """For each value of z^−D, the polyphase components of all the resonators together."""
        spend(len(delay) * len(self.resonators) / 100)
        rows = max(-(-len(each.numerator) // self.lag) for each in self.resonators)
        numerators = np.array([_polyphase(r.numerator, self.lag, rows) for r in self.resonators])
        loops = np.array([np.r_[1, -each.feedback, 0][:3] for each in self.resonators])
        found = []
        for block in np.array_split(delay, 1 + len(delay) * len(loops) // _BLOCK):
            summed = np.tensordot(1 / (polynomial.polyvander(block, 2) @ loops.T), numerators, 1)
            found.append(np.einsum("fr,frl->fl", polynomial.polyvander(block, rows - 1), summed))
        return np.concatenate(found)


def _polyphase(taps: np.ndarray, lag: int, rows: int) -> np.ndarray:
    return np.pad(taps, (0, rows * lag - len(taps))).reshape(rows, lag)


@dataclass(frozen=True, eq=False)
class Precision:
    actual: Filter
    #: The fraction bits of the comb's, the numerators' and the feedback's coefficients.
    bits: list[int]
    damping: float
    #: What the error is measured against: damped only if the spec gives a damping.
    taps: np.ndarray
    #: In output LSB rms: the coefficients' error, and what each rounding may add.
    error: float
    share: float
    #: The most that any gain differs from that of `taps`, and the most in the stopband.
    worst_tone: float
    worst_stopped: float


def _coefficient_bits(
    exact: Filter, plain: Filter, within: Callable[[Filter, float], bool]
) -> list[int]:
    """The fraction bits of the comb, the numerators and the feedback.

    `plain` is the `exact` filter before its numerators were made symmetric. `within` says whether a
    filter's error keeps to so many shares.
    """
    is_slow = len(exact.resonators) * exact.samples.length > _MOST_TO_TRY_EACH
    refusal = Unsuitable(
        f"cannot be met with coefficients of {MOST_BITS} bits; allow more error, set a lower "
        'frequency_sampling.damping, or use structure = "fsf-rotating"',
        key="output.max_error",
    )

    def fewest(
        quantised: Callable[[int], Filter], first: int, shares: float = 1, is_slow: bool = is_slow
    ) -> int:
        return fewest_bits(lambda n: within(quantised(n), shares) or None, first, refusal, is_slow)[
            1
        ]

    top = top_bit(np.concatenate([each.numerator for each in plain.resonators]))
    numerator = fewest(lambda bits: exact.quantised(None, bits, None), top)
    comb = fewest(lambda bits: plain.quantised(bits, None, None), 0)
    feedback = fewest(lambda bits: plain.quantised(None, None, bits), 1)

    def together(more: int) -> Filter:
        return exact.quantised(comb + more, numerator + more, feedback + more)

    # The three errors are not independent, so they are checked together too.
    more = fewest(together, 0, shares=math.sqrt(3), is_slow=False)
    return [comb + more, numerator + more, feedback + more]


def precision(
    spec: FilterSpec, samples: Samples, budget: ErrorBudget, coupled: bool, lag: int
) -> Precision:
    n = np.arange(samples.length)
    given = spec.frequency_sampling.damping if spec.frequency_sampling else 1.0
    taps, sources = samples.taps * given**n, 4 + (given == 1)
    noise = budget.noise * math.sqrt(
        (1 + (samples.one_sided and spec.input.complex)) / spec.up_factor
    )
    share = budget.share(sources) / noise
    tone = samples.spare / 4
    r = given
    if given == 1:  # Close enough to 1 that the damped taps count as the undamped ones.
        ramp = n * taps
        r -= min(1e-3, share / np.linalg.norm(ramp * spec.scale), tone / np.abs(ramp).sum())
    sections = [resonator(samples, bin, r, lag, coupled) for bin in samples.bins]
    sections = [replace(each, numerator=each.numerator * spec.scale) for each in sections]
    exact = Filter(samples, (-1) ** samples.type * r**samples.length, sections, lag)
    damped = samples.taps * r**n * spec.scale

    mask = samples.mask if isinstance(samples.mask, GivenMask) else None

    def within(candidate: Filter, shares: float) -> bool:
        # A narrow filter's errors lie in its passband, where a tone meets far more than noise does.
        most = np.array([share, 1.5 * share, math.inf if mask else tone * abs(spec.scale)]) * shares
        if not np.all(np.array(candidate.errors(damped)) <= most):
            return False
        # Two's complement noise has a mean of half an LSB, which a short input's resonator sums.
        if spec.input.bits > 1 and candidate.offset_error(damped) / 2 > share * noise * shares:
            return False
        if mask is None:
            return True
        # All three have √3 shares. A quarter of the spare is left to a damping that was chosen.
        allowed = SPARE * (1 - (given == 1) / 4) * shares / math.sqrt(3)
        f, errors = candidate.gain_errors(damped)
        return bool(np.all(errors <= allowed * mask.ceiling_at(f) * abs(spec.scale)))

    if samples.linear_phase and not coupled:
        even = [each.symmetrised((-1) ** samples.type) for each in sections]
        if not samples.one_sided and within(replace(exact, resonators=even), 0.8):
            exact = replace(exact, resonators=even)
    bits = _coefficient_bits(exact, replace(exact, resonators=sections), within)
    actual = exact.quantised(*bits)
    for_noise, _, for_tone = actual.errors(taps * spec.scale)
    for_stopped = for_tone
    if mask:
        f, errors = actual.gain_errors(taps * spec.scale)
        for_stopped = errors[np.isfinite(mask.ceiling_at(f))].max(initial=0)
    return Precision(
        actual=actual,
        bits=bits,
        damping=float(r),
        taps=taps,
        error=noise * for_noise,
        share=budget.share(sources),
        worst_tone=for_tone / abs(spec.scale),
        worst_stopped=for_stopped / abs(spec.scale),
    )

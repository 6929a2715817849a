"""The transform of a piecewise polynomial kernel, on a grid of frequencies."""

import math
from dataclasses import dataclass
from fractions import Fraction

import numpy as np
from numpy.polynomial import chebyshev, legendre

from ...base.effort import spend
from ...numeric.mask import Levels, deviation
from ...numeric.phase import phasors
from .modulator import Modulator, exact

# A ratio with no more phases than this is designed on those phases alone. Its images then fall on
# top of each other, which the continuous kernel's transform would not show.
FEW_PHASES = 160
# The real part of a gain, rotated by each of these, comes within 2% of its size.
_ROTATIONS = np.exp(1j * np.pi * np.arange(8) / 8)
# Beyond one for each radian, so many terms take a Chebyshev series of a tone to rounding error.
_SPARE_DEGREES = 48


@dataclass(frozen=True)
class Target:
    """Frequencies are in cycles a slow period, and edges are distances from each centre."""

    centers: tuple[Fraction, ...]
    passband: float
    stopband: float
    ripple: float
    attenuation: float
    phases: int | None
    #: Whether the phase may stand still, so that the response has to hold at each one alone.
    each_phase: bool
    #: Of a tuned ratio at its own value, where the stopband has to hold on so many phases too.
    drifting_phases: int | None = None
    #: Whether the input is empty from 1 − stopband up. Then only its images need be stopped.
    only_images: bool = False

    @property
    def tolerances(self) -> tuple[float, float]:
        return deviation(self.ripple), 10 ** (-self.attenuation / 20)

    @property
    def few_phases(self) -> int | None:
        return self.phases if self.phases and self.phases <= FEW_PHASES else None


def carrier(center: Fraction, segments: int) -> np.ndarray:
    """What multiplies cos(πf₀u) and sin(πf₀u) in each segment."""
    middles = phasors(center * Fraction(1 - segments, 2), center, segments)
    return np.array([middles.real, -middles.imag]).round(15) * (2 if center else 1)


def nodes(target: Target, cycles: float) -> tuple[np.ndarray, np.ndarray]:
    """Values of u, with weights that average anything of up to `cycles` a segment."""
    if phases := target.few_phases:
        return (2 * np.arange(phases) + 1) / phases - 1, np.full(phases, 1 / phases)
    panels, (points, weights) = math.ceil(cycles / 8), legendre.leggauss(32)
    u = (2 * np.arange(panels)[:, None] + 1 + points) / panels - 1
    return u.ravel(), np.tile(weights, panels) / (2 * panels)


def _is_all_stopband(f: np.ndarray, center: Fraction, stopband: float, phases: int) -> np.ndarray:
    """Whether all that falls on f, with so many phases, is meant to be stopped."""
    apart = (np.add.outer(f, [-float(center), float(center)]) + phases / 2) % phases - phases / 2
    return (np.abs(apart).min(axis=1) > stopband - 1e-9) & (f <= phases / 2)


def _sum_of_tones(amplitudes: np.ndarray, u: np.ndarray, f: np.ndarray) -> np.ndarray:
    """Σ amplitudes[..., k]·exp(jπ·u[k]·f). As |u| ≤ 1 it is smooth in f, so where the tones are
    many it is worked out at a few frequencies, and interpolated."""

    def at(f: np.ndarray) -> np.ndarray:
        return amplitudes @ np.exp(1j * np.pi * np.outer(u, f))

    low, high = (f.min(), f.max()) if len(f) else (0, 0)
    middle, bound = (low + high) / 2, (high - low) / 2
    degree = math.ceil(np.pi * bound) + _SPARE_DEGREES
    spend(len(f) * min(len(u), degree) / 25)
    if min(len(u), len(f)) <= degree:
        return at(f)
    x = chebyshev.chebpts1(degree + 1)
    series = at(middle + bound * x) @ np.linalg.inv(chebyshev.chebvander(x, degree).T)
    return series @ chebyshev.chebvander((f - middle) / bound, degree).T


def _stop_grid(target: Target, bound: float, density: int) -> np.ndarray:
    """Distances from the centre, up to `bound`. The nearest have `density` points to a cycle."""
    if target.only_images:
        half_width = 1 - target.stopband
        image = np.linspace(-half_width, half_width, 5 + 2 * round(density * half_width))
        return np.add.outer(np.arange(1, bound), image).ravel()
    near = np.arange(0, 1, 1 / density)
    far = np.arange(1, bound - target.stopband, 2 / density)
    return target.stopband + np.r_[near, far]


class Response:
    """About one centre. `density` is the grid's points for each lobe near the passband."""

    def __init__(
        self,
        target: Target,
        center: Fraction,
        segments: int,
        degree: int,
        modulator: Modulator | None,
        density: int,
    ) -> None:
        bound = target.stopband + 3 + degree / 2 + density / 4
        stop = _stop_grid(target, bound, density * segments)
        passed = np.linspace(0, target.passband, 4 + round(density * segments * target.passband))
        offsets = np.r_[passed, stop]
        offsets = np.r_[-offsets[:0:-1], offsets]
        f = float(center) + offsets
        kept = (f >= 0) & (f <= (target.few_phases or np.inf) / 2)
        f = f[kept]
        self.in_band = np.abs(offsets[kept]) <= target.passband
        u, weights = nodes(target, 2 * float(center) + bound)

        def transform(u: np.ndarray, weights: np.ndarray | complex, f: np.ndarray) -> np.ndarray:
            """Of uᵐ times each wave."""
            waves = modulator.values(center, u) if modulator else exact(center, u)
            shapes = waves[:, None] * u ** np.arange(degree + 1)[:, None] * weights
            return _sum_of_tones(shapes, u, f)

        shapes = transform(u, weights, f)
        more = []
        seen = np.zeros(len(f), bool)
        if target.each_phase:
            # Rotated 45 degrees either way, the real part bounds errors of gain and of phase.
            seen = f <= 0.5
            phases = np.sin(np.linspace(0, np.pi / 2, degree + 2))
            more = [transform(u, 1 + j, f[seen]) for u in phases[:, None] for j in (1j, -1j)]
        elif count := target.drifting_phases:
            # The step's rounding moves the phases along. The second half mirrors the first.
            seen = _is_all_stopband(f, center, target.stopband, count)
            starts = (2 * np.add.outer([0, 0.25, 0.5], np.arange(count)) / count) - 1
            folded = [transform(u, 1 / count, f[seen]) for u in starts]
            more = [each * rotation for each in folded for rotation in _ROTATIONS]
        self._shapes = np.concatenate([shapes, *more], axis=2)
        f, self.in_band = (np.r_[a, np.tile(a[seen], len(more))] for a in (f, self.in_band))
        spend(len(f) * segments * (degree + 3) / 50)
        self._places = np.exp(2j * np.pi * np.outer(np.arange(segments) + (1 - segments) / 2, f))
        self._center = center

    def of_prototype(self) -> np.ndarray:
        """By frequency, degree and segment: the gain that each coefficient c[m, n] gives."""
        factors = carrier(self._center, len(self._places))
        return (np.einsum("wmf,wn->fmn", self._shapes, factors) * self._places.T[:, None]).real

    def levels(self, kernel: np.ndarray) -> Levels:
        """Of a kernel that is indexed by wave (cosine, sine), degree and segment."""
        spend(self._places.size * kernel.shape[1] / 1000)
        gain = np.abs(np.sum(self._shapes * (kernel @ self._places), axis=(0, 1)).real)
        return Levels.of(gain[self.in_band], gain[~self.in_band])

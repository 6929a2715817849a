"""The minimax prototype, solved together with its modulator, and the search for the cheapest."""

import math
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from functools import lru_cache

import numpy as np

from ...base.errors import Unsuitable
from ...design.minimax import minimax
from ...numeric.mask import equiripple_length
from ...spec import limits
from ...spec.resampler import Farrow
from .modulator import Modulator
from .response import Response, Target, carrier

# The part of the tolerance that a design may use: where the planner is free, and where it is not.
_CHOSEN_EXCESS, _GIVEN_EXCESS = 0.84, 0.95
_DENSITY = 10
# A light weight on the coefficients keeps them small where the edges leave them free.
_LARGEST_COEFFICIENT = 40


@dataclass(frozen=True, eq=False)
class Prototype:
    #: c[m, n]
    coefficients: np.ndarray
    modulator: Modulator | None
    excess: float


@lru_cache(maxsize=256)
def _solved(
    target: Target, segments: int, degree: int, modulator: Modulator | None, enough: float = 0
) -> Prototype:
    """With `enough`, only as far as it takes to tell whether the excess can be that low."""
    half = (segments + 1) // 2
    signs = (-1.0) ** np.arange(degree + 1)[:, None]
    rows, wanted = [], []
    for center in target.centers:
        response = Response(target, center, segments, degree, modulator, _DENSITY)
        gains = response.of_prototype()
        # c[m, N − 1 − n] = (−1)ᵐ·c[m, n]
        gains = (gains + signs * gains[:, :, ::-1])[:, :, :half].reshape(len(gains), -1)
        weights = 1 / np.where(response.in_band, *target.tolerances)
        rows.append(gains * weights[:, None])
        wanted.append(response.in_band * weights)
    rows.append(np.eye(half * (degree + 1)) / _LARGEST_COEFFICIENT)
    wanted.append(np.zeros(len(rows[-1])))
    x, excess = minimax(np.concatenate(rows), np.concatenate(wanted), enough or np.inf, enough)
    first = np.pad(x.reshape(-1, half), ((0, 0), (0, segments - half)))
    return Prototype(first + signs * first[:, ::-1], modulator, excess)


def _estimated_segments(target: Target) -> int:
    gap = target.stopband - target.passband
    return max(1, math.ceil(equiripple_length(*target.tolerances, gap)))


def _fewest(works: Callable[[int], bool], guess: int, most: int) -> int | None:
    """The least number from 1 to `most` that works, looked for from a guess outwards."""
    failed = 0
    found = None
    leap = 1 + guess // 24
    n = min(guess, most)
    # Among many segments, one or two more hardly matter, and each trial is slow.
    while found is None or found - failed > 1 + found // 40:
        if works(n):
            found = n
        elif n == most:
            return None
        else:
            failed = n
        n = min(failed + leap, most) if found is None else max(found - leap, (failed + found) // 2)
        leap *= 2
    return found


def _lowest_degree(target: Target) -> int:
    """Below this, no polynomial follows a tone at the passband's edge closely enough."""
    error = lambda m: (math.pi * target.passband / 2) ** (m + 1) / math.factorial(m + 1)  # noqa: E731
    needed = next(
        m for m in range(99) if error(m) < 3 * min(target.tolerances[not target.each_phase :])
    )
    return min(needed, (target.few_phases or 99) - 1, limits.DEGREE)


def _size(
    target: Target, given: Farrow, modulator: Modulator | None, degree_cost: float
) -> tuple[int, int]:
    """The cheapest segments and degree. One more degree costs `degree_cost` coefficients."""
    # The search's work grows with the centres, and with the cube of the coefficients.
    guess = _estimated_segments(target)
    lowest = _lowest_degree(target)
    limit = min(limits.SEGMENTS, limits.KERNEL // (1 + (given.degree or lowest)))
    limit = round(limit / len(target.centers) ** 0.5)
    if max(guess, given.segments or 0) > limit:
        raise Unsuitable(
            f"needs about {given.segments or guess} segments, and the limit is {limit}; widen the "
            "gap between passband and stopband, or filter in a stage of its own",
            key="response.stopband",
        )
    if given.segments and given.degree is not None:
        return given.segments, given.degree
    most = min(math.ceil(1.4 * guess) + 4, limit)
    degrees = range(lowest, min(lowest + 4, limits.DEGREE) + 1)
    best: tuple[float, int, int] | None = None
    for degree in degrees if given.degree is None else [given.degree]:

        def works(segments: int, degree: int = degree) -> bool:
            trial = _solved(target, segments, degree, modulator, _CHOSEN_EXCESS)
            return trial.excess <= _CHOSEN_EXCESS

        def cost(segments: int, degree: int = degree) -> float:
            return segments * (degree + 1) / 2 + degree * degree_cost

        if target.only_images:
            # That makes it a B-spline, or nearly. A longer one would have gain between the images.
            most = degree + 1
        if best:  # A higher degree has to pay for itself in segments.
            most = max((n for n in range(1, best[1]) if cost(n) < best[0]), default=0)
            if given.segments or most < max(0.7 * guess - 1, 1):
                break
        if works(given.segments or most):
            segments = given.segments or _fewest(works, guess, most) or most
            best = cost(segments), segments, degree
        elif best:
            break
    if best is None:
        fixed = given.given("segments", "degree", "modulator_degree")
        raise Unsuitable(
            f"no prototype meets the response; raise or remove {' and '.join(fixed)}"
            if fixed
            else "no prototype meets it; widen the gap between passband and stopband, ask for less "
            "attenuation, or move any centre further from 0 Hz",
            key=f"farrow.{fixed[0]}" if fixed else "response",
        )
    return best[1:]


def _modulators(target: Target, given: Farrow) -> Iterator[Modulator]:
    """All that could serve. A jointly solved prototype cancels much of an error in u."""
    for kind in [given.modulator] if given.modulator else ["chebyshev", "wrapped"]:
        allowed = target.tolerances[1] * (0.3 if kind == "wrapped" else 60)
        degrees = range(1, limits.MODULATOR_DEGREE + 1, 1 + (kind == "wrapped"))
        for degree in [given.modulator_degree] if given.modulator_degree else degrees:
            error = Modulator(kind, degree).error(max(target.centers))
            if error <= allowed or given.modulator_degree and kind != "wrapped" and error < 1:
                yield Modulator(kind, degree)
                if error < target.tolerances[1] / 100:
                    break


@lru_cache(maxsize=16)
def prototype(target: Target, given: Farrow, degree_cost: float) -> Prototype:
    choices: list[Modulator | None] = [None]
    if any(target.centers):
        choices = list(_modulators(target, given))
        if not choices:
            raise Unsuitable(
                'is too coarse for this centre and attenuation; change it, or use "wrapped"',
                key=f"farrow.{'modulator_degree' if given.modulator_degree else 'modulator'}",
            )
    segments, degree = _size(target, given, choices[0] if len(choices) == 1 else None, degree_cost)
    used = np.any([carrier(center, segments) for center in target.centers], axis=(0, 2)).tolist()
    choices.sort(key=lambda modulator: modulator.multiplies(*used) if modulator else 0)
    for allowed in (_CHOSEN_EXCESS * 1.04, _GIVEN_EXCESS):
        for modulator in choices:
            if _solved(target, segments, degree, modulator, allowed).excess <= allowed:
                return _solved(target, segments, degree, modulator)
    short = 20 * math.log10(_solved(target, segments, degree, choices[-1]).excess / _GIVEN_EXCESS)
    raise Unsuitable(
        f"{segments} segments of degree {degree} miss the response by {short:.1f} dB; raise the "
        "values under [farrow], or remove them",
        key="farrow",
    )

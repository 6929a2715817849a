"""The filters of one split. The last is designed against all that comes before it."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from ...base.errors import Unsuitable
from ...numeric.equiripple import shortest
from ...numeric.error_budget import strongest_spur
from ...numeric.integers import diagonal
from ...numeric.mask import Levels, equiripple_length
from ...numeric.shaped import shaped_lowpass
from ...spec import MultirateSpec
from .early import early_stage, even_middle
from .response import Goal, Response
from .stages import Early, Last, Stage

# The part of each tolerance that the design may use. The rest is for quantisation.
_LEAST_USED, _MOST_USED = 0.45, 0.9
# Each of these gains rounds differently, and one may meet the mask with a bit less.
_NUDGES = (0, 1, -1, 2, -2, 3, -3)


@dataclass(frozen=True)
class Split:
    #: Of the CIC, or 0.
    order: int
    #: Of the FIR filters in turn. The CIC has the rest of each decimation.
    factors: tuple[int, ...]


class DesignedFilters:
    def __init__(self, spec: MultirateSpec, split: Split) -> None:
        assert spec.bands
        goal, rate = Goal.of(spec.bands, spec.factor), math.prod(split.factors)
        self._spec, self._goal, self._bands = spec, goal, spec.bands
        self._bits = spec.chip.multiplier_bits if spec.chip else 18
        self.order, self.stopband, self.passband_gain = split.order, goal.stopped, 1.0
        self.strongest = strongest_spur(spec, goal.stopped)
        self.notes: tuple[str, ...] = ()
        self.cic_factors = tuple(factor // rate for factor in spec.factors)
        self.last_factors = split.factors[-1:]
        self._before = [Response.of_cic(goal, self.order, r, rate) for r in self.cic_factors]
        self.early: Sequence[Early] = [self._add_stage(factor) for factor in split.factors[:-1]]
        self._rise = split.factors[-1] if spec.raises else 1
        self.shapes: Sequence[np.ndarray] = [taps * self._rise for taps in self._shapes()]

    @property
    def _extremes(self) -> list[Response]:
        """The responses that leak most and that droop most."""
        folding = [factor for factor in self.cic_factors if factor > 1] or [1]
        factors = dict.fromkeys([min(self.cic_factors), min(folding), max(folding)])
        return [self._before[self.cic_factors.index(factor)] for factor in factors]

    def _add_stage(self, factor: int) -> Early:
        finest = max(self._bits, math.ceil(-math.log2(self._goal.stopped)) + 4)
        if not (stage := early_stage(self._extremes, factor, finest)):
            raise _failure()
        self._before = [response.then(stage.taps, factor) for response in self._before]
        return stage

    def _shapes(self) -> list[np.ndarray]:
        """One filter serves every setting where their droops are nearly the same."""
        goal, extremes = self._goal, self._extremes
        droops = [response.direct(np.array([goal.passband]))[0] for response in extremes]
        spread = max(droops) / min(droops) - 1
        if spread < goal.passed / 2:
            return [_last_filter(extremes, self._bits, spread / 2)] * len(self._before)
        each = [_last_filter([response], self._bits, 0) for response in self._before]
        longest = max(map(len, each))
        return [np.pad(taps, (longest - len(taps)) // 2) for taps in each]

    def last(
        self, gains: Sequence[float], parts: tuple[int, int], allowed: Sequence[float]
    ) -> Last:
        """Its quantised taps are the h of the equation, so they add no error."""
        scales, bands = self._spec.scale / np.array(gains), self._bands
        judges = [response.judge(len(self.shapes[0])) for response in self._before]

        def rounded(setting: int, point: int, nudge: int) -> np.ndarray:
            gain = scales[setting] * (1 + nudge * self._goal.passed / 40)
            return even_middle(self.shapes[setting] * gain, point)

        def levels(setting: int, row: np.ndarray, point: int) -> Levels:
            return judges[setting](row.astype(float) / 2.0**point / scales[setting] / self._rise)

        def will_do(setting: int, row: np.ndarray, point: int) -> bool:
            return levels(setting, row, point).excess(bands.ripple, bands.attenuation) <= 0.998

        def rows_at(point: int) -> list[np.ndarray] | None:
            """Settings share a row where they can."""
            rows: list[np.ndarray] = []
            for setting in range(len(gains)):
                tries = (*rows[:1], *(rounded(setting, point, nudge) for nudge in _NUDGES))
                if (row := next((r for r in tries if will_do(setting, r, point)), None)) is None:
                    return None
                rows.append(row)
            return rows

        top = -math.floor(math.log2(np.abs(self.shapes[0] * scales[0]).max()))
        first = top + max(math.floor(-math.log2(self._goal.stopped)) - 4, 2)
        for point in range(first, first + 24):
            if rows := rows_at(point):
                break
        else:
            raise _failure()
        distinct = rows[:1] if all(row is rows[0] for row in rows) else rows
        stage = Stage("fir", self.last_factors, diagonal(np.array(distinct), parts[0]), point)
        taps = [row.astype(float) / 2.0**point / scale for row, scale in zip(rows, scales)]
        each = [levels(setting, row, point) for setting, row in enumerate(rows)]
        roughest = max(each, key=lambda found: found.ripple)
        worst = replace(roughest, attenuation=Levels.worst(each).attenuation)
        return Last(stage, taps, [0.0] * len(rows), worst)


def _failure() -> Unsuitable:
    return Unsuitable("no filters were found for the cheapest splits", key="structure")


def last_length(goal: Goal, rate: int) -> int:
    """An estimate."""
    return max(3, math.ceil(equiripple_length(goal.passed, goal.stopped * 0.7, goal.gap / rate)))


def _last_filter(before: Sequence[Response], bits: int, slip: float) -> np.ndarray:
    """The shortest that makes all of these flat, but for `slip`, and stops what they let by."""
    goal, rate = before[0].goal, before[0].rate
    estimate = last_length(goal, rate)
    # Rounding the taps to a multiplier's width will add about this much to the response.
    rounding = (
        2.0 ** (2.5 - bits) * (goal.passband + goal.stopband) / rate * math.sqrt(estimate / 3)
    )
    passed, stopped = (
        tolerance * float(np.clip(1 - rounding / tolerance, _LEAST_USED, _MOST_USED))
        for tolerance in (goal.passed - slip, goal.stopped)
    )

    def target(cycles: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        f = cycles * rate
        droop = np.mean([each.direct(f) for each in (before[0], before[-1])], axis=0)
        # Where nothing comes through anyway, a least weight still keeps the taps small.
        unwanted = np.max([each.greatest(f) for each in before], axis=0).clip(min=0.05)
        is_passed = f < goal.passband + goal.gap / 2
        wanted = np.divide(1, droop, out=np.zeros(len(f)), where=is_passed)
        return wanted, np.where(is_passed, droop / passed, unwanted / stopped)

    def trial(length: int) -> tuple[np.ndarray, float]:
        return shaped_lowpass(length, goal.passband / rate, goal.stopband / rate, target)

    if (taps := shortest(trial, range(3, 3 * estimate + 32, 2), estimate, goal.gap / rate)) is None:
        raise _failure()
    return taps

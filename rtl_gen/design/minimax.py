"""Minimax fits by linear programming."""

import numpy as np
from scipy import linalg
from scipy.optimize import linprog

from ..base.effort import spend

_REWEIGHTINGS, _ROUNDS = 40, 12
# With more unknowns than this a dense program takes minutes, and reweighting has to do alone.
_LARGEST_PROGRAM = 160
# Beyond this, the last few percent that more reweighting brings would take many seconds.
_LARGEST_POLISHED = 400


def minimax(
    rows: np.ndarray, wanted: np.ndarray, give_up: float = np.inf, enough: float = 0
) -> tuple[np.ndarray, float]:
    """The x that minimises max |rows·x − wanted|, and that maximum.

    The search ends early with an x that is `enough`, or once none can be better than `give_up`.
    Rows should be in order of frequency, so that the error's peaks can be told.
    """
    spend(rows.size * (0.1 + rows.shape[1] / 6000))
    # In an orthonormal basis the problem is well scaled, however alike the columns are.
    _, values, right = linalg.svd(np.linalg.qr(rows, mode="r"), full_matrices=False)
    kept = values > values[0] * 1e-11
    back = right[kept].T / values[kept]
    fit = _Fit(rows @ back, wanted, give_up, enough)
    if len(fit.best) <= _LARGEST_PROGRAM:
        fit.reweight(_REWEIGHTINGS)
        fit.program()
    else:
        is_polished = not enough and len(fit.best) <= _LARGEST_POLISHED
        fit.reweight(_REWEIGHTINGS * (3 if is_polished else 1))
    return back @ fit.best, fit.upper


class _Fit:
    """The optimum lies between `lower` and `upper`, and `best` reaches `upper`."""

    def __init__(
        self, basis: np.ndarray, wanted: np.ndarray, give_up: float, enough: float
    ) -> None:
        self._basis, self._wanted, self._give_up, self._enough = basis, wanted, give_up, enough
        self.best = np.zeros(basis.shape[1])
        self.lower = 0.0
        self.upper = np.inf

    @property
    def _settled(self) -> bool:
        close = self.upper <= max(self.lower * 1.01, self._enough, 1e-13)
        return close or self.lower > self._give_up

    def _error(self, x: np.ndarray) -> np.ndarray:
        error = self._basis @ x - self._wanted
        if (worst := float(np.abs(error).max())) < self.upper:
            self.best, self.upper = x, worst
        return error

    def reweight(self, rounds: int) -> None:
        """Lawson's weighted least squares: a quick verdict, and a start for the program."""
        weights, x = np.ones(len(self._wanted)), self.best
        for _ in range(rounds):
            weights = weights / weights.sum() + 1e-9 / len(weights)
            live = weights > 1e-7 / len(weights)  # Most rows soon cease to matter.
            spend(np.count_nonzero(live) * len(x) ** 2 / 30_000 + self._basis.size / 300 + 100)
            root = np.sqrt(weights[live])
            scaled = self._basis[live] * root[:, None]
            gram = scaled.T @ scaled + np.eye(len(self.best)) * 1e-9 / len(weights)
            pull = scaled.T @ (root * (self._wanted - self._basis @ x)[live])
            x = x + np.linalg.solve(gram, pull)
            error = np.abs(self._error(x))
            self.lower = max(self.lower, float(np.sqrt(weights @ error**2)))
            if self._settled:
                return
            weights *= error

    def program(self) -> None:
        """Only the rows at the error's peaks matter, so each round adds the worst offenders."""
        start, unit, size = self.best, self.upper, len(self.best)
        error = residue = self._error(start)
        gain, floor = len(error) ** 0.5, self.lower / 3
        active, signs = np.zeros(0, int), np.zeros(0)
        for _ in range(_ROUNDS):
            if self._settled:
                return
            around = np.r_[0, np.abs(error), 0]
            level = around[1:-1]
            peaks = np.flatnonzero((level >= around[:-2]) & (level >= around[2:]) & (level > floor))
            peaks = peaks[np.argsort(-level[peaks])[: 3 * size + 16]]
            active = np.r_[active, peaks]
            signs = np.r_[signs, np.sign(error[peaks])]
            spend(len(active) * size**2 / 30 + 3000)
            # The steps are kept short, which keeps rows that are not yet in the program in check.
            solved = linprog(
                np.r_[np.zeros(size), 1],
                np.c_[signs[:, None] * self._basis[active] * gain, -np.ones(len(active))],
                -signs * residue[active] / unit,
                bounds=[(-0.5 / size**0.5, 0.5 / size**0.5)] * size + [(0, 2)],
                options={"presolve": False},
            )
            if solved.x is None:
                return
            error = self._error(start + solved.x[:-1] * unit * gain)
            floor = solved.x[-1] * unit
            self.lower = max(self.lower, floor)

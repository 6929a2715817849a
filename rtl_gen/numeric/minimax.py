"""Minimax fits by linear programming."""

import numpy as np
from scipy.optimize import linprog

_ROUNDS = 30


def minimax(
    rows: np.ndarray, wanted: np.ndarray, give_up: float = np.inf, limit: float | None = None
) -> tuple[np.ndarray, float]:
    """The x that minimises max |rows·x − wanted|, and that maximum.

    Only the rows at the error's peaks matter, so the program starts with a few and gains the worst
    offenders in each round. It stops early once the optimum is known to exceed `give_up`.
    `limit` is the largest useful x, which keeps nearly dependent columns from growing.
    """
    size = rows.shape[1]
    if limit:
        rows, wanted = np.r_[rows, np.eye(size) / limit], np.r_[wanted, np.zeros(size)]
    # In an orthonormal basis, and about the least-squares fit, the program is well scaled.
    left, values, right = np.linalg.svd(rows, full_matrices=False)
    kept = values > values[0] * 1e-13
    basis, back = left[:, kept], right[kept].T / values[kept]
    start = basis.T @ wanted
    residue = wanted - basis @ start
    unit, gain = max(np.abs(residue).max(), 1e-300), len(rows) ** 0.5
    best, lowest = start, unit
    error, active = -residue, np.zeros(0, int)
    upper = np.zeros(0)
    threshold = 0.0
    for _ in range(_ROUNDS):
        if np.sqrt(np.mean(residue**2)) > give_up:
            break
        size_of = np.abs(error)
        around = np.r_[0, size_of, 0]
        peaks = np.flatnonzero((size_of >= around[:-2]) & (size_of >= around[2:]))
        peaks = peaks[size_of[peaks] > threshold]
        peaks = peaks[np.argsort(-size_of[peaks])[: 4 * size + 16]]
        if not len(active):
            peaks = np.r_[peaks, np.linspace(0, len(rows) - 1, 2 * size + 2).astype(int)]
        active, upper = np.r_[active, peaks], np.r_[upper, np.where(error[peaks] < 0, -1, 1)]
        # No x can move further than this from the least-squares fit and still be better.
        solved = linprog(
            np.r_[np.zeros(len(start)), 1],
            np.c_[upper[:, None] * basis[active] * gain, -np.ones(len(active))],
            upper * residue[active] / unit,
            bounds=[(-0.5, 0.5)] * len(start) + [(0, None)],
            options={"presolve": False},
        )
        if solved.x is None:
            break
        x, threshold = start + solved.x[:-1] * unit * gain, solved.x[-1] * unit
        error = basis @ x - wanted
        if (worst := np.abs(error).max()) < lowest:
            best, lowest = x, worst
        if lowest <= threshold * 1.005 or threshold > give_up:
            break
    return back @ best, float(lowest)

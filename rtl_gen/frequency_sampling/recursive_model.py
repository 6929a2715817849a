"""The golden model of `fsf-direct` and `fsf-coupled`."""

from collections.abc import Mapping

import numpy as np

from ..numeric.convolution import Decimator, Delay, FilterBank
from ..numeric.integers import Parts, holding, round_off, times
from .recursive_plan import RecursivePlan


class RecursiveModel:
    """All loops step together, as one matrix, and `lag` samples at a time."""

    def __init__(self, plan: RecursivePlan) -> None:
        self._plan, self._size = plan, plan.numerators.shape[1]
        self._delays = [Delay(plan.length) for _ in range(plan.numerators.shape[2])]
        self._numerators = FilterBank(plan.numerators, plan.inner_decimation)
        self._decimator = Decimator(plan.outer_decimation)
        self._order = max(len(loop.feedback) for loop in plan.loops)
        # By k, new state and old state.
        self._feedback = np.zeros((self._order, self._size, self._size), np.int64)
        for loop in plan.loops:
            rows = slice(loop.rows.start, loop.rows.stop)
            self._feedback[: len(loop.feedback), rows, rows] = loop.feedback
        self._past = np.zeros((self._order * plan.lag, self._size), np.int64)

    def process(self, x: Parts, controls: Mapping[str, np.ndarray]) -> list[np.ndarray]:
        plan, combed = self._plan, []
        for part, delay in zip(x, self._delays):
            now = times(part, np.array(1 << plan.comb_bits))
            combed.append(round_off(now + times(delay(part), np.array(plan.comb)), plan.comb_shift))
        u = [round_off(row, plan.numerator_shift) for row in self._numerators.process(combed)]
        states = self._decimator(self._recur(np.stack(u, axis=1)))
        states = holding(states, sum(loop.reach for loop in plan.loops))
        targets = np.array([output for loop in plan.loops for output in loop.outputs])
        return [states[:, targets == part].sum(axis=1) for part in range(plan.out_parts)]

    def _recur(self, u: np.ndarray) -> np.ndarray:
        """s[n] = u[n] + Σ feedback[k]·s[n − (k + 1)·lag] / 2^bits, rounded half up."""
        lag, bits, order = self._plan.lag, self._plan.feedback_bits, self._order
        state_bits, steps = self._plan.word_lengths["state"], -(-len(u) // lag)
        # Where a product passes 64 bits, the coefficients are cut in two; failing that, Python's
        # integers take over. Only each step's result has to fit, as int64 sums wrap harmlessly.
        cut = max(0, state_bits + bits - 63)
        kind = np.int64 if state_bits + cut <= 61 and cut < bits else object
        cut *= kind is np.int64
        s = np.zeros(((order + steps) * lag, self._size), kind)
        s[: order * lag], s[order * lag :][: len(u)] = self._past, u
        blocks = s.reshape(-1, lag, self._size)
        blocks[order:] = (blocks[order:] << bits - cut) + (1 << bits - cut - 1)
        high = [(matrix.T >> cut).astype(kind) for matrix in self._feedback]
        low = [matrix.T & (1 << cut) - 1 for matrix in self._feedback]
        shift, cut_array = np.array(bits - cut, kind), np.array(cut)
        for older, old, new in zip(blocks, blocks[order - 1 :], blocks[order:]):
            new += old.dot(high[0])
            if order == 2:
                new += older.dot(high[1])
            if cut:
                rest = old.dot(low[0]) + older.dot(low[1]) if order == 2 else old.dot(low[0])
                new += rest >> cut_array
            new >>= shift
        self._past = s[len(u) :][: order * lag].copy()
        return s[order * lag :][: len(u)]

"""The golden model of `fsf-direct` and `fsf-coupled`."""

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from ...numeric.convolution import Decimator, Delay, FilterBank, Interpolator
from ...numeric.integers import Parts, holding, round_off, times
from .recursive_sizes import RecursiveSizes


class _Decimating:
    def __init__(self, sizes: RecursiveSizes) -> None:
        self._sizes, self._loops = sizes, _Loops(sizes)
        self._delays = [Delay(sizes.length) for _ in range(sizes.numerators.shape[2])]
        self._numerators = FilterBank(sizes.numerators, sizes.inner_factor)
        self._decimator = Decimator(sizes.outer_factor)

    def filtered(self, x: Parts) -> list[np.ndarray]:
        sizes = self._sizes
        combed = [round_off(part, sizes.comb_shift) for part in _combed(sizes, x, self._delays)]
        u = [round_off(row, sizes.numerator_shift) for row in self._numerators.process(combed)]
        states = self._decimator(self._loops.recur(np.stack(u, axis=1)))
        states = holding(states, sum(loop.bound for loop in sizes.loops))
        targets = np.array([end for loop in sizes.loops for end in loop.ends])
        return [states[:, targets == part].sum(axis=1) for part in range(sizes.out_parts)]


class _Interpolating:
    def __init__(self, sizes: RecursiveSizes) -> None:
        self._sizes, self._loops = sizes, _Loops(sizes)
        self._delays = [Delay(sizes.length) for _ in range(sizes.out_parts)]
        self._numerators = Interpolator(sizes.numerators, (sizes.inner_factor,))

    def filtered(self, x: Parts) -> list[np.ndarray]:
        sizes = self._sizes
        first = np.arange(self._sizes.outer_factor) == 0
        stuffed = [np.kron(round_off(part, -sizes.guard), first) for part in x]
        ends = (end for loop in sizes.loops for end in loop.ends)
        u = np.stack([0 * stuffed[0] if end is None else stuffed[end] for end in ends], axis=1)
        ringing = self._numerators.process(list(self._loops.recur(u).T))
        return _combed(sizes, [round_off(p, sizes.numerator_shift) for p in ringing], self._delays)


def recursive_model(sizes: RecursiveSizes) -> _Decimating | _Interpolating:
    return _Interpolating(sizes) if sizes.interpolates else _Decimating(sizes)


def _combed(sizes: RecursiveSizes, x: Parts, delays: list[Delay]) -> list[np.ndarray]:
    now = np.array(1 << sizes.comb_bits)
    then = np.array(sizes.comb)
    return [times(part, now) + times(delay(part), then) for part, delay in zip(x, delays)]


class _Loops:
    """All loops step together, as one matrix, and `lag` samples at a time."""

    def __init__(self, sizes: RecursiveSizes) -> None:
        self._sizes, self._size = sizes, sizes.loops[-1].rows.stop
        self._order = max(len(loop.feedback) for loop in sizes.loops)
        # By k, new state and old state.
        self._feedback = np.zeros((self._order, self._size, self._size), np.int64)
        for loop in sizes.loops:
            rows = slice(loop.rows.start, loop.rows.stop)
            self._feedback[: len(loop.feedback), rows, rows] = loop.feedback
        self._past = np.zeros((self._order * sizes.lag, self._size), np.int64)

    def recur(self, u: np.ndarray) -> np.ndarray:
        """s[n] = u[n] + Σ feedback[k]·s[n − (k + 1)·lag] / 2^bits, rounded half up."""
        if not len(u):
            return u
        lag, bits, order = self._sizes.lag, self._sizes.feedback_bits, self._order
        state_bits = self._sizes.word_lengths["state"]
        steps = -(-len(u) // lag)
        # Where a product passes 64 bits, the coefficients are cut in two; failing that, Python's
        # integers take over. Only each step's result has to fit, as int64 sums wrap harmlessly.
        cut = max(0, state_bits + bits - 63)
        integer = np.int64 if state_bits + cut <= 61 and cut < bits else object
        cut *= integer is np.int64
        # Floats are the quickest, and exact while every sum stays below 2^53.
        kind = float if state_bits + bits <= 51 else integer
        # Each phase of the lag is one row: u, s, u, s... A step is then one product with a window
        # that runs from the oldest state to the newest u.
        size = self._size
        inputs = np.zeros((steps * lag, self._size), integer)
        inputs[: len(u)] = u
        tape = np.zeros((lag, order + steps, 2, size), kind)
        by_time = tape.transpose(1, 0, 2, 3)
        by_time[:order, :, 1] = self._past.reshape(order, lag, size)
        by_time[order:, :, 0] = ((inputs << bits - cut) + (1 << bits - cut - 1)).reshape(
            -1, lag, size
        )
        matrix = np.zeros((order, 2, size, size), integer)
        matrix[:, 0] = self._feedback[::-1].transpose(0, 2, 1)
        high, low = (part.reshape(-1, size) for part in (matrix >> cut, matrix & (1 << cut) - 1))
        high[-size:] = np.eye(size, dtype=int)
        high, low = np.asfortranarray(high), np.asfortranarray(low)
        windows = sliding_window_view(tape.reshape(lag, -1)[:, size:], len(high), axis=1)
        phases = 0 if lag == 1 else slice(None)  # NumPy is quicker with plain vectors.
        windows = windows[:, :: 2 * size].swapaxes(0, 1)[:, phases]
        steps_in_turn = zip(windows, by_time[order:, phases, 1])
        if kind is float:
            high = high / 2**bits
            for window, new in steps_in_turn:
                np.floor(window.dot(high), new)
        else:
            for window, new in steps_in_turn:
                total = window.dot(high)
                if cut:
                    total += window.dot(low) >> cut
                np.right_shift(total, bits - cut, new)
        s = by_time[:, :, 1].reshape(-1, size).astype(integer)
        self._past = s[len(u) :][: order * lag].copy()
        return s[order * lag :][: len(u)]

"""The golden model of `fsf-rotating`."""

from itertools import chain

import numpy as np

from ...numeric.convolution import Decimator, Delay, Interpolator
from ...numeric.cosine_model import cosine
from ...numeric.integers import Parts, holding, peak, ramp, round_off, times
from .rotating_sizes import RotatingSizes
from .sliding_sizes import SlidingSizes
from .waves import ComputedWave, Side, Wave


def wave_values(side: Side, wave: Wave) -> np.ndarray:
    if not isinstance(wave, ComputedWave):
        return wave
    assert side.cosine
    phase = (ramp(0, wave.step, side.period) >> side.extra_bits) % (1 << side.cosine.phase_bits)
    return cosine(side.cosine, phase.astype(np.int64) + wave.offset, wave.amplitude)


class RotatingModel:
    def __init__(self, sizes: RotatingSizes) -> None:
        self._sizes, self._done = sizes, 0
        self._inputs = [
            [wave_values(sizes.side, wave) for wave in a.inputs] for a in sizes.accumulators
        ]
        self._outputs = [
            [wave_values(sizes.side, wave) for wave in a.outputs] for a in sizes.accumulators
        ]
        self._delays = [Delay(sizes.length), Delay(sizes.length)]
        self._states = [[0] * len(sizes.accumulators) for _ in range(2)]
        self._decimator = Decimator(sizes.decimation)
        total = sum(each.bound >> sizes.state_shift for each in sizes.accumulators) + 1
        self._bound = total * max(map(peak, chain(*self._outputs)))

    def filtered(self, x: Parts) -> list[np.ndarray]:
        sizes, count = self._sizes, len(x[0])
        period, place = np.divmod(np.arange(self._done, self._done + count), sizes.length)
        self._done += count
        sign = 1 - 2 * (period & sizes.alternating)
        combed = [sign * part - delay(sign * part) for part, delay in zip(x, self._delays)]
        kept = self._decimator.kept(count)
        width = len(self._inputs[0])
        y = []
        for copy, states in zip(range(0, len(x), width), self._states):
            totals = [holding(np.zeros_like(place[kept]), self._bound) for _ in self._outputs[0]]
            for number, accumulator in enumerate(sizes.accumulators):
                first, *rest = (
                    holding(table[place], 4 * accumulator.bound) * part
                    for table, part in zip(self._inputs[number], combed[copy:])
                )
                s = sum(rest, first)
                s[:1] += states[number]
                np.cumsum(s, out=s)
                states[number] = int(s[-1]) if count else states[number]
                rounded = holding(round_off(s[kept], sizes.state_shift, "half_up"), self._bound)
                for total, table in zip(totals, self._outputs[number]):
                    total += rounded * table[place[kept]]
            y += [total * sign[kept] for total in totals]
        return y


class SlidingModel:
    def __init__(self, sizes: SlidingSizes) -> None:
        self._sizes, self._done, each = sizes, 0, sizes.accumulators
        self._inputs = [[wave_values(sizes.inputs, wave) for wave in a.inputs] for a in each]
        self._outputs = [[wave_values(sizes.outputs, wave) for wave in a.outputs] for a in each]
        # For each copy: the products that are yet to leave, the sums, and the taps left over.
        self._delays = [[Delay(sizes.window) for _ in each] for _ in range(2)]
        self._states = [[0] * len(each) for _ in range(2)]
        rest = np.pad(sizes.rest, [(0, 0)] * 3 + [(0, 1)])
        self._rests = [Interpolator(rest, (sizes.interpolation,)) for _ in range(2)]
        self._oldest = [Delay(sizes.window), Delay(sizes.window)]
        self._bound = 2 * sum(a.bound for a in each) * max(map(peak, chain(*self._outputs)))

    def filtered(self, x: Parts) -> list[np.ndarray]:
        sizes, width, y = self._sizes, len(self._inputs[0]), []
        start, self._done = self._done, self._done + len(x[0])
        slow = np.arange(start, self._done) % sizes.inputs.period
        fast = np.arange(start * sizes.interpolation, self._done * sizes.interpolation)
        fast %= sizes.outputs.period
        oldest = [delay(part) for delay, part in zip(self._oldest, x)]
        for copy, first in enumerate(range(0, len(x), width)):
            rest = self._rests[copy].process(oldest[first : first + width])
            totals = [holding(round_off(part, -sizes.rest_lift), self._bound) for part in rest]
            for number, tables in enumerate(self._outputs):
                state = holding(self._sum(copy, number, x[first:], slow), self._bound)
                repeated = state.repeat(sizes.interpolation)
                totals = [total + repeated * table[fast] for total, table in zip(totals, tables)]
            y += totals
        return y

    def _sum(self, copy: int, number: int, x: Parts, place: np.ndarray) -> np.ndarray:
        first, *rest = (times(table[place], part) for table, part in zip(self._inputs[number], x))
        term = round_off(sum(rest, first), self._sizes.term_shift)
        term = holding(term, self._sizes.accumulators[number].bound)
        state = self._states[copy][number] + np.cumsum(term - self._delays[copy][number](term))
        self._states[copy][number] = int(state[-1])
        return state

"""The golden model of `fsf-rotating`."""

from collections.abc import Mapping
from itertools import chain

import numpy as np

from ...numeric.convolution import Decimator, Delay, Interpolator
from ...numeric.integers import Parts, holding, peak, ramp, round_off, times
from ...numeric.oscillator_model import cosine
from .rotating_datapath import RotatingDatapath
from .sliding_datapath import SlidingDatapath
from .waves import ComputedWave, Side, Wave


def wave_values(side: Side, wave: Wave) -> np.ndarray:
    if not isinstance(wave, ComputedWave):
        return wave
    assert side.cosine
    phase = (ramp(0, wave.step, side.period) >> side.extra_bits) % (1 << side.cosine.phase_bits)
    return cosine(side.cosine, phase.astype(np.int64) + wave.offset, wave.amplitude)


class RotatingModel:
    def __init__(self, path: RotatingDatapath) -> None:
        self._path, self._done = path, 0
        self._inputs = [
            [wave_values(path.side, wave) for wave in a.inputs] for a in path.accumulators
        ]
        self._outputs = [
            [wave_values(path.side, wave) for wave in a.outputs] for a in path.accumulators
        ]
        self._delays = [Delay(path.length), Delay(path.length)]
        self._states = [[0] * len(path.accumulators) for _ in range(2)]
        self._decimator = Decimator(path.decimation)
        total = sum(each.reach >> path.state_shift for each in path.accumulators) + 1
        self._bound = total * max(map(peak, chain(*self._outputs)))

    def process(self, x: Parts, controls: Mapping[str, np.ndarray]) -> list[np.ndarray]:
        path, count = self._path, len(x[0])
        period, place = np.divmod(np.arange(self._done, self._done + count), path.length)
        self._done += count
        sign = 1 - 2 * (period & path.alternating)
        combed = [sign * part - delay(sign * part) for part, delay in zip(x, self._delays)]
        kept, width, y = self._decimator.kept(count), len(self._inputs[0]), []
        for copy, states in zip(range(0, len(x), width), self._states):
            totals = [holding(np.zeros_like(place[kept]), self._bound) for _ in self._outputs[0]]
            for number, accumulator in enumerate(path.accumulators):
                first, *rest = (
                    holding(table[place], 4 * accumulator.reach) * part
                    for table, part in zip(self._inputs[number], combed[copy:])
                )
                s = sum(rest, first)
                s[:1] += states[number]
                np.cumsum(s, out=s)
                states[number] = int(s[-1]) if count else states[number]
                rounded = holding(round_off(s[kept], path.state_shift, "half_up"), self._bound)
                for total, table in zip(totals, self._outputs[number]):
                    total += rounded * table[place[kept]]
            y += [total * sign[kept] for total in totals]
        return y


class SlidingModel:
    def __init__(self, path: SlidingDatapath) -> None:
        self._path, self._done, each = path, 0, path.accumulators
        self._inputs = [[wave_values(path.inputs, wave) for wave in a.inputs] for a in each]
        self._outputs = [[wave_values(path.outputs, wave) for wave in a.outputs] for a in each]
        # For each copy: the products that are yet to leave, the sums, and the taps left over.
        self._delays = [[Delay(path.window) for _ in each] for _ in range(2)]
        self._states = [[0] * len(each) for _ in range(2)]
        rest = np.pad(path.rest, [(0, 0)] * 3 + [(0, 1)])
        self._rests = [Interpolator(rest, (path.interpolation,)) for _ in range(2)]
        self._oldest = [Delay(path.window), Delay(path.window)]
        self._bound = 2 * sum(a.reach for a in each) * max(map(peak, chain(*self._outputs)))

    def process(self, x: Parts, controls: Mapping[str, np.ndarray]) -> list[np.ndarray]:
        path, width, y = self._path, len(self._inputs[0]), []
        start, self._done = self._done, self._done + len(x[0])
        slow = np.arange(start, self._done) % path.inputs.period
        fast = np.arange(start * path.interpolation, self._done * path.interpolation)
        fast %= path.outputs.period
        oldest = [delay(part) for delay, part in zip(self._oldest, x)]
        for copy, first in enumerate(range(0, len(x), width)):
            rest = self._rests[copy].process(oldest[first : first + width])
            totals = [holding(round_off(part, -path.rest_lift), self._bound) for part in rest]
            for number, tables in enumerate(self._outputs):
                state = holding(self._sum(copy, number, x[first:], slow), self._bound)
                repeated = state.repeat(path.interpolation)
                totals = [total + repeated * table[fast] for total, table in zip(totals, tables)]
            y += totals
        return y

    def _sum(self, copy: int, number: int, x: Parts, place: np.ndarray) -> np.ndarray:
        first, *rest = (times(table[place], part) for table, part in zip(self._inputs[number], x))
        term = round_off(sum(rest, first), self._path.term_shift)
        term = holding(term, self._path.accumulators[number].reach)
        state = self._states[copy][number] + np.cumsum(term - self._delays[copy][number](term))
        self._states[copy][number] = int(state[-1])
        return state

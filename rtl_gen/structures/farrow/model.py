"""The golden model of the Farrow structures."""

from collections.abc import Mapping, Sequence

import numpy as np

from ...numeric.convolution import FilterBank
from ...numeric.integers import Parts, holding, horner, peak, round_off, times
from .datapath import FarrowDatapath
from .modulator_datapath import ModulatorDatapath, Series
from .phase_model import PhaseModel
from .timing import STEP_BITS


def stretched(phase: np.ndarray, have: int, bits: int) -> np.ndarray:
    """z: the top bits of the phase, as a fraction from −1 up to 1."""
    return (phase >> have - bits) - (1 << bits - 1)


def _series(
    path: ModulatorDatapath, series: Series, x: np.ndarray, channel: np.ndarray
) -> np.ndarray:
    square = times(x, x) >> 2 * path.argument_bits - path.square_bits
    value = horner(series.horner, list(series.coefficients[:, channel]), square)
    return times(value, x) >> path.argument_bits if series.odd else value


def modulators(
    path: FarrowDatapath, phase: np.ndarray, channel: np.ndarray | None
) -> list[np.ndarray]:
    """η for each bank."""
    modulator, waves = path.modulator, {}
    assert modulator
    channel = np.zeros(1, int) if channel is None else channel
    z, point = stretched(phase, path.phase_bits, modulator.phase_bits), modulator.argument_bits
    for wave, series in enumerate(modulator.series):
        if series and modulator.turns is None:
            waves[wave] = _series(modulator, series, z, channel)
        elif series and modulator.turns is not None:
            angle = times(z, modulator.turns[channel]) >> modulator.turn_shift
            angle = (angle + (2 - wave << point)) % (4 << point)
            folded = np.where(angle < 2 << point, angle, (4 << point) - 1 - angle) - (1 << point)
            waves[wave] = _series(modulator, series, folded, channel)
    return [
        np.sum([times(values, mix[channel, wave]) for wave, values in waves.items()], axis=0)
        >> modulator.mix_bits
        for mix in modulator.mix.transpose(1, 0, 2)
    ]


class _Interpolator:
    def __init__(self, path: FarrowDatapath) -> None:
        self._path, self._phase = path, PhaseModel(path.timing, path.phase_bits)
        rows = path.kernel.reshape(len(path.kernel), -1, 1, path.kernel.shape[3])
        self._banks = [FilterBank(rows), FilterBank(rows)]

    def process(self, x: Parts, controls: Mapping[str, np.ndarray]) -> list[np.ndarray]:
        path, channel, degrees = self._path, controls.get("channel"), self._path.kernel.shape[2]
        newest, phase = self._phase.outputs(len(x[0]), controls)
        z, y = stretched(phase, path.phase_bits, path.z_bits), []
        if path.modulator:
            etas = modulators(path, phase, None if channel is None else channel[newest])
        for part, bank in zip(x, self._banks):
            rows = bank.process([part], channel)
            v = [round_off(row, path.bank_shift, path.horner.rounding).take(newest) for row in rows]
            sums = [horner(path.horner, v[b : b + degrees], z) for b in range(0, len(v), degrees)]
            if path.modulator:
                terms = list(map(times, sums, etas))
                bound = sum(map(peak, terms))
                sums = [np.sum([holding(term, bound) for term in terms], axis=0)]
            y += sums
        return y


class _Decimator:
    def __init__(self, path: FarrowDatapath) -> None:
        self._path, self._phase = path, PhaseModel(path.timing, path.phase_bits)
        rows = path.kernel.reshape(len(path.kernel), 1, -1, path.kernel.shape[3])
        self._banks = [FilterBank(rows), FilterBank(rows)]
        self._unfinished = [[0] * rows.shape[2] for _ in range(2)]

    def process(self, x: Parts, controls: Mapping[str, np.ndarray]) -> list[np.ndarray]:
        path, channel, y = self._path, controls.get("channel"), []
        last, phase = self._phase.inputs(len(x[0]), controls)
        z = stretched(phase, path.phase_bits, path.z_bits)
        starts, most = np.concatenate([[0], last + 1]), len(phase)
        spills = int(starts[-1] < most)
        etas: Sequence[np.ndarray | None]
        etas = modulators(path, phase, channel) if path.modulator else [None]
        for part, bank, unfinished in zip(x, self._banks, self._unfinished):
            shift = path.input_shift
            sums: list[np.ndarray] = []
            if path.weight_bits:
                part = times(part, controls["step"] >> STEP_BITS - path.weight_bits)
                shift += path.weight_bits - 1
            for eta in etas:
                power = round_off(part if eta is None else times(part, eta), shift, "half_up")
                power = holding(power, max(peak(power), 1) * max(most, 1 << path.z_bits))
                for degree in range(path.kernel.shape[2]):
                    if degree:
                        power = power * z
                        power += 1 << path.z_bits - 2
                        power >>= path.z_bits - 1
                    # The last of these sums is for an output that has yet to fall due.
                    totals = np.add.reduceat(power, starts[: len(last) + spills])
                    totals = np.concatenate([totals, totals[: 1 - spills] * 0])
                    before = unfinished[len(sums)]
                    totals = holding(totals, abs(before) + peak(totals))
                    totals[0] += before
                    unfinished[len(sums)] = int(totals[-1])
                    sums.append(round_off(totals[:-1], path.bank_shift, "half_up"))
            y += bank.process(sums, None if channel is None else channel[last])
        return y


def farrow_model(path: FarrowDatapath) -> _Interpolator | _Decimator:
    return _Decimator(path) if path.timing.decimates else _Interpolator(path)

"""The golden model of the Farrow structures."""

from collections.abc import Mapping, Sequence

import numpy as np

from ...numeric.convolution import FilterBank
from ...numeric.integers import Parts, holding, horner, peak, round_off, times
from ..chunk import Chunk
from .modulator_sizes import ModulatorSizes, Series
from .phase_model import PhaseModel
from .selection_model import SelectedPhaseModel
from .sizes import FarrowSizes
from .timing import STEP_BITS


def stretched(phase: np.ndarray, have: int, bits: int) -> np.ndarray:
    """z: the top bits of the phase, as a fraction from −1 up to 1."""
    return (phase >> have - bits) - (1 << bits - 1)


def _series(
    sizes: ModulatorSizes, series: Series, x: np.ndarray, channel: np.ndarray
) -> np.ndarray:
    square = times(x, x) >> 2 * sizes.argument_bits - sizes.square_bits
    value = horner(series.horner, list(series.coefficients[:, channel]), square)
    return times(value, x) >> sizes.argument_bits if series.odd else value


def modulators(
    sizes: FarrowSizes, phase: np.ndarray, channel: np.ndarray | None
) -> list[np.ndarray]:
    """η for each bank."""
    modulator, waves = sizes.modulator, {}
    assert modulator
    channel = np.zeros(1, int) if channel is None else channel
    z = stretched(phase, sizes.phase_bits, modulator.phase_bits)
    fraction_bits = modulator.argument_bits
    for wave, series in enumerate(modulator.series):
        if series and modulator.frequencies is None:
            waves[wave] = _series(modulator, series, z, channel)
        elif series and modulator.frequencies is not None:
            angle = times(z, modulator.frequencies[channel]) >> modulator.angle_shift
            angle = (angle + (2 - wave << fraction_bits)) % (4 << fraction_bits)
            folded = np.where(
                angle < 2 << fraction_bits, angle, (4 << fraction_bits) - 1 - angle
            ) - (1 << fraction_bits)
            waves[wave] = _series(modulator, series, folded, channel)
    return [
        np.sum([times(values, mix[channel, wave]) for wave, values in waves.items()], axis=0)
        >> modulator.mix_bits
        for mix in modulator.mix.transpose(1, 0, 2)
    ]


def _phase_model(sizes: FarrowSizes, lanes: int) -> PhaseModel | SelectedPhaseModel:
    if selection := sizes.timing.selection:
        return SelectedPhaseModel(selection, sizes.phase_bits, lanes)
    return PhaseModel(sizes.timing, sizes.phase_bits, lanes)


def _weights(sizes: FarrowSizes, controls: Mapping[str, np.ndarray]) -> np.ndarray:
    if selection := sizes.timing.selection:
        return selection.weight(selection.in_force(controls))
    return controls["step"] >> STEP_BITS - sizes.weight_bits


def _output(sizes: FarrowSizes, x: Chunk, y: Parts, causes: np.ndarray) -> Chunk:
    """With the controls of each output's newest input, and that input itself in a bypass."""
    controls, selection = x.controls_at(causes), sizes.timing.selection
    if selection and selection.has_bypass:
        is_bypassed = selection.in_force(controls) == 1
        passed = (round_off(part[causes], sizes.bypass_shift) for part in x.parts)
        y = [np.where(is_bypassed, *either) for either in zip(passed, y)]
    return Chunk(y, controls)


class _Interpolator:
    def __init__(self, sizes: FarrowSizes) -> None:
        self._sizes = sizes
        self._phase = _phase_model(sizes, sizes.throughput.outputs)
        rows = sizes.kernel.reshape(len(sizes.kernel), -1, 1, sizes.kernel.shape[3])
        self._banks = [FilterBank(rows), FilterBank(rows)]

    def process(self, chunk: Chunk) -> Chunk:
        x, controls = chunk.parts, chunk.controls
        sizes = self._sizes
        channel = controls.get("channel") if sizes.modulator else None
        degrees = self._sizes.kernel.shape[2]
        newest, phase = self._phase.outputs(len(x[0]), controls)
        z, y = stretched(phase, sizes.phase_bits, sizes.z_bits), []
        if sizes.modulator:
            etas = modulators(sizes, phase, None if channel is None else channel[newest])
        for part, bank in zip(x, self._banks):
            rows = bank.process([part], channel)
            v = [
                round_off(row, sizes.bank_shift, sizes.horner.rounding).take(newest) for row in rows
            ]
            sums = [horner(sizes.horner, v[b : b + degrees], z) for b in range(0, len(v), degrees)]
            if sizes.modulator:
                terms = list(map(times, sums, etas))
                bound = sum(map(peak, terms))
                sums = [np.sum([holding(term, bound) for term in terms], axis=0)]
            y += sums
        return _output(sizes, chunk, y, newest)


class _Decimator:
    def __init__(self, sizes: FarrowSizes) -> None:
        self._sizes = sizes
        self._phase = _phase_model(sizes, sizes.throughput.inputs)
        rows = sizes.kernel.reshape(len(sizes.kernel), 1, -1, sizes.kernel.shape[3])
        self._banks = [FilterBank(rows), FilterBank(rows)]
        self._unfinished = [[0] * rows.shape[2] for _ in range(2)]

    def process(self, chunk: Chunk) -> Chunk:
        x, controls = chunk.parts, chunk.controls
        sizes = self._sizes
        channel = controls.get("channel") if sizes.modulator else None
        y = []
        last, phase, given = self._phase.inputs(len(x[0]), controls)
        z = stretched(phase, sizes.phase_bits, sizes.z_bits)
        starts, most = np.concatenate([[0], last + 1]), len(phase)
        spills = int(starts[-1] < most)
        etas: Sequence[np.ndarray | None]
        etas = modulators(sizes, phase, channel) if sizes.modulator else [None]
        for part, bank, unfinished in zip(x, self._banks, self._unfinished):
            shift = sizes.input_shift
            sums: list[np.ndarray] = []
            if sizes.weight_bits:
                part = times(part, _weights(sizes, controls))
                shift += sizes.weight_bits - 1
            for eta in etas:
                modulated = part if eta is None else times(part, eta)
                power = round_off(modulated, shift, sizes.rounding(0))
                power = holding(power, max(peak(power), 1) * max(most, 1 << sizes.z_bits))
                for degree in range(sizes.kernel.shape[2]):
                    rounding = sizes.rounding(degree)
                    if degree:
                        power = power * z
                        if rounding == "half_up":
                            power += 1 << sizes.z_bits - 2
                        power >>= sizes.z_bits - 1
                    # The last of these sums is for an output that has yet to fall due.
                    totals = np.add.reduceat(power, starts[: len(last) + spills])
                    totals = np.concatenate([totals, totals[: 1 - spills] * 0])
                    before = unfinished[len(sums)]
                    totals = holding(totals, abs(before) + peak(totals))
                    totals[0] += before
                    unfinished[len(sums)] = int(totals[-1])
                    sums.append(round_off(totals[:-1][given], sizes.bank_shift, rounding))
            y += bank.process(sums, None if channel is None else channel[last])
        return _output(sizes, chunk, y, last[given])


def farrow_model(sizes: FarrowSizes) -> _Interpolator | _Decimator:
    return _Decimator(sizes) if sizes.timing.decimates else _Interpolator(sizes)

"""The golden model of a mixer."""

import math
from collections.abc import Mapping

import numpy as np

from ...numeric.cosine_model import cosine
from ...numeric.integers import Parts, peak, rescale, rotate
from ...numeric.phase import Phase
from ..chunk import Chunk
from .cordic import Cordic
from .fine import FineRotation
from .nco import MixerSizes, Nco, TableNco
from .phase_model import PhaseCounter, Steps, for_each_tone, of_each_bin, resized
from .phase_sizes import ANGLE_BITS, PortBits
from .quarter_wave import QuarterWaveNco

_USUAL_PORTS = PortBits()


class MixerModel:
    def __init__(self, sizes: MixerSizes) -> None:
        self._sizes, self._nco = sizes, NcoModel(sizes.nco, sizes.ports)

    def process(self, x: Chunk) -> Chunk:
        sizes = self._sizes
        controls = of_each_bin(sizes.bins, x) if sizes.bins else x.controls
        mixed = self._nco.rotated([part.ravel() for part in x.parts], controls, sizes.parts)
        return x.with_parts([part.reshape(x.parts[0].shape) for part in mixed]).rounded(sizes.shift)


class NcoModel:
    def __init__(self, sizes: Nco, ports: PortBits = _USUAL_PORTS) -> None:
        self._sizes, self._ports, self._steps = sizes, ports, Steps()
        if not isinstance(sizes, TableNco):
            self._bits = ports.of_sum(sizes.phase_bits)
            self._counter = PhaseCounter(sizes.tones, sizes.sense, ports.frequency, self._bits)

    def rotated(self, x: Parts, controls: Mapping[str, np.ndarray], parts: int) -> list[np.ndarray]:
        """The next samples times the NCO."""
        sizes = self._sizes
        if isinstance(sizes, TableNco):
            index = self._index(sizes, controls, len(x[0]))
            return rotate(x, sizes.cos[index], sizes.sin[index], parts)
        phase = self._phase(sizes, controls, len(x[0]))
        if isinstance(sizes, Cordic):
            return _turned(x, phase, sizes, parts)
        if isinstance(sizes, QuarterWaveNco):
            cos, sin = _corrected_waves(phase, sizes)
            return rotate(x, cos, sin, parts)
        lagging = phase - (1 << sizes.phase_bits - 2)
        return rotate(x, cosine(sizes.cosine, phase), cosine(sizes.cosine, lagging), parts)

    def _index(self, sizes: TableNco, controls: Mapping[str, np.ndarray], count: int) -> np.ndarray:
        self._steps.advance(controls, count)
        index = np.zeros(count, int)
        for number, chosen in for_each_tone(controls.get("channel")):
            start = sum(tone.period for tone in sizes.tones[:number])
            index[chosen] = start + self._steps.ramp(1, sizes.tones[number].period)[chosen]
        return index

    def _phase(self, sizes: Phase, controls: Mapping[str, np.ndarray], count: int) -> np.ndarray:
        """An `angle` among the controls is an accumulator's."""
        if "angle" in controls:
            phase = resized(controls["angle"], ANGLE_BITS, self._bits)
        else:
            phase = self._counter(controls, count)
        if not self._ports.phase:
            return phase
        phase += sizes.sense * resized(controls["phase"], self._ports.phase, self._bits)
        return resized(phase, self._bits, sizes.phase_bits)


def _narrowest(bound: int) -> type:
    """NumPy is twice as fast with words of half the width."""
    return next(
        (kind for kind in (np.int16, np.int32, np.int64) if bound < np.iinfo(kind).max), object
    )


def _turned(x: Parts, phase: np.ndarray, sizes: Cordic, parts: int) -> list[np.ndarray]:
    bound = sizes.bound(math.hypot(1, *map(peak, x)))
    eighth = 1 << sizes.phase_bits - 3
    kind = _narrowest(2 * bound + (1 << sizes.angles.fine.shifts[-1]))
    phase = phase.astype(_narrowest(32 * eighth)) + eighth & 8 * eighth - 1
    v = _by_quadrants(
        [part.astype(kind) for part in x], (phase >> sizes.phase_bits - 2).astype(kind)
    )
    v <<= sizes.fraction_bits
    left = (phase & 2 * eighth - 1) - eighth
    steps = np.empty_like(v)
    for number, angle in enumerate(sizes.angles.steps, 1):
        left = left.astype(_narrowest(2 * angle + number), copy=False)
        direction = left >> 8 * left.itemsize - 1
        direction |= 1
        np.add(v, 1 << number - 1, out=steps)
        if 0 < sizes.dropped(number) <= sizes.even_bits:
            steps -= ~v >> number & 1
        steps >>= number
        steps *= direction.astype(kind, copy=False)
        v[0] -= steps[1]
        v[1] += steps[0]
        direction *= angle
        left -= direction
    v = _finely_rotated(v, left, sizes.phase_bits, sizes.angles.fine, parts)
    return list(v.astype(_narrowest(max(4 * bound, 1 << 16)), copy=False))


def _corrected_waves(phase: np.ndarray, sizes: QuarterWaveNco) -> np.ndarray:
    kind = _narrowest(2 * sizes.bound + (1 << sizes.fine.shifts[-1]))
    address = phase >> sizes.offset_bits & (1 << sizes.address_bits) - 1
    quadrant = (phase >> sizes.phase_bits - 2 & 3).astype(kind)
    coarse = _by_quadrants([row[address] for row in sizes.table.astype(kind)], quadrant)
    offset = (phase & (1 << sizes.offset_bits) - 1) - (1 << sizes.offset_bits - 1)
    return _finely_rotated(coarse, offset, sizes.phase_bits, sizes.fine, 2).astype(np.int64)


def _finely_rotated(
    v: np.ndarray, phase: np.ndarray, phase_bits: int, sizes: FineRotation, parts: int
) -> np.ndarray:
    """v·(1 + jθ), with I and Q as rows. Each digit's product is rounded, then given its sign."""
    angle = rescale(phase.astype(np.int64) * sizes.scale, sizes.excess_bits(phase_bits))
    angle = angle.astype(_narrowest(8 << 2 * sizes.digits))
    result, crossed, so_far = v[:parts].copy(), v[::-1][:parts], 0
    for shift in sizes.shifts:
        rounded = (angle >> sizes.shifts[-1] - shift) + 1 >> 1
        digit, so_far = (rounded - 4 * so_far).astype(v.dtype), rounded
        rows = crossed * abs(digit)
        rows += 1 << shift - 1
        rows >>= shift
        rows *= np.sign(digit)
        result[0] -= rows[0]
        result[1:] += rows[1:]
    return result


def _by_quadrants(x: Parts, quadrant: np.ndarray) -> np.ndarray:
    """x·j^quadrant, with I and Q as rows."""
    sign, is_odd = 1 - (quadrant & 2), quadrant & 1
    sin = sign * is_odd
    cos = sign - sin
    return np.stack(
        [x[0] * cos - x[1] * sin, x[0] * sin + x[1] * cos] if x[1:] else [x[0] * cos, x[0] * sin]
    )

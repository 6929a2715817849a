"""The golden model of a channelizer."""

from collections.abc import Mapping

import numpy as np

from ...numeric.convolution import Folder
from ...numeric.fft_model import FftModel
from ...numeric.integers import Parts, holding, round_off
from ...numeric.oscillator_model import OscillatorModel
from .datapath import ChannelizerDatapath

# Points that are worked on at a time: few enough to stay in cache.
_BLOCK = 1 << 15


class ChannelizerModel:
    def __init__(self, path: ChannelizerDatapath) -> None:
        self._path, self._fft = path, FftModel(path.fft)
        self._folders = [Folder(path.weights, path.decimation) for _ in range(2)]
        if path.mixer:
            self._oscillator = OscillatorModel(path.mixer.oscillator)

    def process(self, x: Parts, controls: Mapping[str, np.ndarray]) -> list[np.ndarray]:
        path = self._path
        if path.mixer:
            x = [round_off(part, path.mixer.shift) for part in self._oscillator.rotated(x, None, 2)]
        step = max(_BLOCK // path.weights.shape[1], 16) * path.decimation
        blocks = [self._bins([part[n : n + step] for part in x]) for n in range(0, len(x[0]), step)]
        return [np.concatenate(parts) for parts in zip(*blocks)]

    def _bins(self, x: Parts) -> list[np.ndarray]:
        """By output and centre."""
        path = self._path
        sums = [round_off(f.process(part), path.sum_shift) for f, part in zip(self._folders, x)]
        if not (outputs := sums[0].shape[1]):
            return [np.zeros((0, len(path.places)), np.int64)] * path.out_parts
        most = path.fft.output_magnitude
        re, im = (
            holding(part.T.take(path.places, axis=1), most).reshape(path.ways, outputs, -1)
            for part in self._fft([part.reshape(path.fft.size, -1) for part in sums])
        )
        if path.ways == 1:
            return [re[0], im[0]][: path.out_parts]
        re, im = (holding(part, most * path.ways << path.fft.twiddle_bits + 1) for part in (re, im))
        cos, sin = path.turns.swapaxes(0, 1)[:, :, None].astype(re.dtype)
        return [part.sum(axis=0) for part in (re * cos - im * sin, re * sin + im * cos)][
            : path.out_parts
        ]

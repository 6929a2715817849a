"""The golden model of a channelizer."""

import numpy as np

from ...numeric.convolution import Decimator, Folder
from ...numeric.integers import Parts, holding, round_off
from ..chunk import Chunk
from .fft_model import FftModel
from .sizes import ChannelizerSizes

# Points that are worked on at a time: few enough to stay in cache.
_BLOCK = 1 << 15


class ChannelizerModel:
    def __init__(self, sizes: ChannelizerSizes) -> None:
        self._sizes, self._fft = sizes, FftModel(sizes.fft)
        self._folders = [Folder(sizes.weights, sizes.decimation) for _ in range(2)]
        self._kept = Decimator(sizes.decimation)

    def process(self, chunk: Chunk) -> Chunk:
        sizes, x = self._sizes, chunk.parts
        step = max(_BLOCK // sizes.weights.shape[1], 16) * sizes.decimation
        blocks = [self._bins([part[n : n + step] for part in x]) for n in range(0, len(x[0]), step)]
        y = [np.concatenate(parts) for parts in zip(*blocks)]
        return Chunk(y, chunk.controls_at(self._kept.kept(len(chunk))))

    def _bins(self, x: Parts) -> list[np.ndarray]:
        """By output and centre."""
        sizes = self._sizes
        sums = [round_off(f.process(part), sizes.sum_shift) for f, part in zip(self._folders, x)]
        if not (outputs := sums[0].shape[1]):
            return [np.zeros((0, len(sizes.places)), np.int64)] * sizes.out_parts
        most = sizes.fft.output_magnitude
        re, im = (
            holding(part.T.take(sizes.places, axis=1), most).reshape(sizes.interleave, outputs, -1)
            for part in self._fft([part.reshape(sizes.fft.size, -1) for part in sums])
        )
        if sizes.interleave == 1:
            return [re[0], im[0]][: sizes.out_parts]
        re, im = (
            holding(part, most * sizes.interleave << sizes.fft.twiddle_bits + 1)
            for part in (re, im)
        )
        cos, sin = sizes.twiddles.swapaxes(0, 1)[:, :, None].astype(re.dtype)
        return [part.sum(axis=0) for part in (re * cos - im * sin, re * sin + im * cos)][
            : sizes.out_parts
        ]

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
        layout = sizes.layout
        if layout.is_paired:
            sums = list(sums[0].reshape(-1, 2, outputs).swapaxes(0, 1))
        bins = self._fft([part.reshape(sizes.fft.size, -1) for part in sums])

        def at(places: np.ndarray) -> list[np.ndarray]:
            """By FFT, output and centre."""
            parts = (holding(part.T.take(places, axis=1), sizes.bound) for part in bins)
            return [part.reshape(layout.ffts, outputs, -1) for part in parts]

        re, im = (
            _apart(at(sizes.places), at(sizes.mirrors)) if layout.is_paired else at(sizes.places)
        )
        if layout.interleave == 1:
            return [re[0], im[0]][: sizes.out_parts]
        cos, sin = sizes.twiddles.swapaxes(0, 1)[:, :, None].astype(re.dtype)
        twiddled = re * cos - im * sin, re * sin + im * cos
        return [part.sum(axis=0) for part in twiddled[: sizes.out_parts]]


def _apart(bins: Parts, mirrors: Parts) -> list[np.ndarray]:
    """Twice the bins of each FFT's I, Z[k] + Z*[−k], and then of its Q, −j·(Z[k] − Z*[−k])."""
    (re, im), (mirror_re, mirror_im) = bins, mirrors
    pairs = (re + mirror_re, im + mirror_im), (im - mirror_im, mirror_re - re)
    return [np.stack(pair, axis=1).reshape(-1, *re.shape[1:]) for pair in pairs]

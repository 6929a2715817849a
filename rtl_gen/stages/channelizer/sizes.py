"""A channelizer's word lengths. Each place that rounds has an equal share of the error."""

import math
from dataclasses import dataclass

import numpy as np

from ...design.filter import Filter
from ...numeric.error_budget import ROUNDING, noise_bits, spur_bits
from ...numeric.integers import signed_bits, width
from ...numeric.mask import peak_gain, spur_limit
from ...spec import DownconverterSpec
from ..place import Place
from ..report import Coefficients, SelfSized
from ..stream import Stream
from ..taps import quantised
from .fft import Fft, sized_fft, twiddled_blocks, twiddles
from .grid import Grid
from .layout import Layout


@dataclass(frozen=True, kw_only=True, eq=False)
class ChannelizerSizes(SelfSized):
    decimation: int
    #: Tap l + jM, by j and l.
    weights: np.ndarray
    #: Bits that are rounded off each of the M sums.
    sum_shift: int
    #: No sum is larger, as a complex number.
    sum_magnitude: int
    layout: Layout
    fft: Fft
    #: For each centre: where its bin k is among each FFT's outputs, and where bin −k is.
    places: np.ndarray
    mirrors: np.ndarray
    #: By interleaved sequence, I/Q component and centre: that bin's twiddle, before they are added.
    twiddles: np.ndarray
    out_parts: int

    @property
    def bound(self) -> int:
        """On each part of an output."""
        layout, most = self.layout, self.fft.output_magnitude
        if layout.interleave == 1:
            return most
        return most * layout.interleave << self.fft.twiddle_bits + 1 + layout.is_paired


def twiddle_stages(size: int, interleave: int) -> int:
    """How many twiddles each bin is multiplied by."""
    return len(twiddled_blocks(size // interleave)) + (interleave > 1)


@dataclass(frozen=True)
class _Sums:
    """The M sums of weighted samples that go into the FFT."""

    fraction_bits: int
    #: Bits that are rounded off the exact sums, and the error that this makes in a bin.
    shift: int
    error: float
    #: No sum is larger, as a complex number.
    magnitude: int


def channelizer(
    spec: DownconverterSpec, grid: Grid, layout: Layout, ideal: Filter, stream: Stream, place: Place
) -> ChannelizerSizes:
    """Sizes the weights, then their sums, and then the twiddles and the FFT."""
    interleave = layout.interleave
    found = quantised(ideal, np.ones((1, len(ideal.taps[0]))), (1, 1), place)
    taps = found.taps.values[0, 0, 0]
    tap_bits = found.taps.fraction_bits
    weights = np.pad(taps, (0, -len(taps) % grid.size)).reshape(-1, grid.size)
    # Whatever error is allowed, neither rounding nor a twiddle may show above the stopband.
    noise = min(place.noise, max(ROUNDING, spur_limit(ideal.stopband) * spec.sink.full_scale))
    sums = _sums(weights, tap_bits, stream, noise, place.spur)
    twiddle_bits, twiddle_error = _twiddle_bits(ideal, place, twiddle_stages(grid.size, interleave))
    fft, fft_errors = sized_fft(
        size=grid.size // interleave,
        magnitude=math.ceil(sums.magnitude * math.sqrt(2)) if layout.is_paired else sums.magnitude,
        twiddle_bits=twiddle_bits,
        step=2.0**-sums.fraction_bits,
        allowed=noise / layout.ffts**0.5,
        strongest=place.spur / interleave,
    )
    fft_error = math.sqrt(layout.ffts) * math.hypot(*fft_errors)
    complex_products = layout.ffts * fft.size * len(fft.shifts) + spec.fanout * (interleave - 1)
    last_stages_bits = twiddle_bits + layout.is_paired if interleave > 1 else 0
    return ChannelizerSizes(
        clocks=spec.clocks_per_sample,
        shift=sums.fraction_bits - fft.dropped + last_stages_bits,
        error=math.hypot(sums.error, twiddle_error, fft_error),
        load=(stream.parts * weights.size + 4 * complex_products) / layout.clocks,
        word_lengths=_word_lengths(weights, fft),
        coefficients=Coefficients({"re": taps}, 2.0**-tap_bits / place.gain[0].item()),
        levels=found.levels,
        passband_gain=ideal.passband_gain,
        details={"length": len(taps), "fft": _fft_summary(grid.size, layout)},
        notes=ideal.notes,
        decimation=spec.factor,
        weights=weights,
        sum_shift=sums.shift,
        sum_magnitude=sums.magnitude,
        layout=layout,
        fft=fft,
        places=fft.places[grid.bins % fft.size],
        mirrors=fft.places[-grid.bins % fft.size],
        twiddles=np.array(
            [twiddles(grid.size, grid.bins * branch, twiddle_bits) for branch in range(interleave)]
        ),
        out_parts=2 if place.needs_q else 1,
    )


def _sums(weights: np.ndarray, tap_bits: int, stream: Stream, noise: float, spur: float) -> _Sums:
    """Rounding them may add `noise` rms to a bin, and no spur stronger than `spur`.

    A tone on the grid makes the sums' errors periodic too, and the FFT then gathers all M of them.
    """
    size = weights.shape[1]
    exact_bits = stream.fraction_bits + tap_bits
    noise_gain = ROUNDING * math.sqrt(size)
    kept = min(max(noise_bits(noise_gain, noise), spur_bits(size, spur)), exact_bits)
    shift = exact_bits - kept
    most_gain = int(np.abs(weights).sum(axis=0, dtype=object).max())
    return _Sums(
        fraction_bits=kept,
        shift=shift,
        error=noise_gain * 2.0**-kept if shift else 0,
        magnitude=(math.ceil(stream.magnitude) * most_gain >> shift) + 2,
    )


def _word_lengths(weights: np.ndarray, fft: Fft) -> dict[str, int]:
    return {
        "coefficient": width(weights),
        "sum": signed_bits(-fft.magnitude, fft.magnitude),
        "twiddle": fft.twiddle_bits + 2,
        "bin": signed_bits(-fft.output_magnitude, fft.output_magnitude),
    }


def _fft_summary(size: int, layout: Layout) -> str:
    points = f"{size} real points" if layout.is_paired else f"{size} points"
    return f"{points}, in {layout.branches} branches" if layout.branches > 1 else points


def _twiddle_bits(ideal: Filter, place: Place, count: int) -> tuple[int, float]:
    """The fraction bits, and the error of so many stages, as if the input lay in one channel."""
    taps = ideal.taps[0]
    level = float(place.input_levels()[0] * abs(place.gain[0])) * math.sqrt(2)
    most = min(place.noise / level / peak_gain(taps), spur_limit(ideal.stopband), 2.0**-6)
    bits = noise_bits(ROUNDING, most)
    return bits, ROUNDING * 2.0**-bits * level * float(np.linalg.norm(taps)) * math.sqrt(count)

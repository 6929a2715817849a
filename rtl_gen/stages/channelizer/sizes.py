"""A channelizer's word lengths. Each place that rounds has an equal share of the error.

Where an output's time has fewer than M clocks, the M sums are dealt out to several ways. Each has
an FFT of its own, and the last stages of the whole FFT are worked out only for the wanted bins.
"""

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


@dataclass(frozen=True, kw_only=True, eq=False)
class ChannelizerSizes(SelfSized):
    decimation: int
    #: Tap l + jM, by j and l.
    weights: np.ndarray
    #: Bits that are rounded off each of the M sums.
    sum_shift: int
    #: Way p takes the sums r = p, p + ways, p + 2·ways and so on.
    interleave: int
    fft: Fft
    #: For each centre: where its bin is among each FFT's outputs.
    places: np.ndarray
    #: By way, part and centre: what that bin is turned by, before the ways are added.
    twiddles: np.ndarray
    out_parts: int


def ways_for(spec: DownconverterSpec, grid: Grid) -> int:
    return 1 << (-(-grid.size // _clocks(spec)) - 1).bit_length()


def _clocks(spec: DownconverterSpec) -> int:
    """From one frame of outputs to the next."""
    return max(spec.factor * spec.clocks_per_sample, spec.fanout)


def twiddlings(size: int, interleave: int) -> int:
    """How many times each bin is turned on its way."""
    return len(twiddled_blocks(size // interleave)) + (interleave > 1)


def channelizer(
    spec: DownconverterSpec, grid: Grid, ideal: Filter, stream: Stream, place: Place
) -> ChannelizerSizes:
    size, interleave = grid.size, ways_for(spec, grid)
    found = quantised(ideal, np.ones((1, len(ideal.taps[0]))), (1, 1), place)
    taps = found.taps.values[0, 0, 0]
    weights = np.pad(taps, (0, -len(taps) % size)).reshape(-1, size)

    # Whatever error is allowed, neither rounding nor a twiddle may show above the stopband. A tone
    # on the grid makes the sums' errors periodic too, and the FFT then gathers them.
    noise = min(place.noise, max(ROUNDING, spur_limit(ideal.stopband) * spec.sink.full_scale))
    exact_bits = stream.fraction_bits + found.taps.fraction_bits
    sum_bits = max(noise_bits(ROUNDING * math.sqrt(size), noise), spur_bits(size, place.spur))
    sum_bits = min(sum_bits, exact_bits)
    twiddle_bits, twiddle_error = _twiddle_bits(ideal, place, twiddlings(size, interleave))
    most_gain = int(np.abs(weights).sum(axis=0, dtype=object).max())
    magnitude = (math.ceil(stream.magnitude) * most_gain >> exact_bits - sum_bits) + 2
    fft, fft_errors = sized_fft(
        size // interleave,
        magnitude,
        twiddle_bits,
        2.0**-sum_bits,
        noise / interleave**0.5,
        place.spur / interleave,
    )
    sum_error = ROUNDING * math.sqrt(size) * 2.0**-sum_bits if sum_bits < exact_bits else 0
    products = stream.parts * weights.size + 4 * (
        size * len(fft.shifts) + spec.fanout * (interleave - 1)
    )
    return ChannelizerSizes(
        clocks=spec.clocks_per_sample,
        shift=sum_bits - fft.dropped + (twiddle_bits if interleave > 1 else 0),
        error=math.hypot(sum_error, twiddle_error, math.sqrt(interleave) * math.hypot(*fft_errors)),
        load=products / _clocks(spec),
        word_lengths={
            "coefficient": width(weights),
            "sum": signed_bits(-fft.magnitude, fft.magnitude),
            "twiddle": twiddle_bits + 2,
            "bin": signed_bits(-fft.output_magnitude, fft.output_magnitude),
        },
        coefficients=Coefficients(
            {"re": taps}, 2.0**-found.taps.fraction_bits / place.gain[0].item()
        ),
        levels=found.levels,
        passband_gain=ideal.passband_gain,
        details={
            "length": len(taps),
            "fft": f"{size} points, in {interleave} ways" if interleave > 1 else f"{size} points",
        },
        notes=ideal.notes,
        decimation=spec.factor,
        weights=weights,
        sum_shift=exact_bits - sum_bits,
        interleave=interleave,
        fft=fft,
        places=fft.places[grid.bins % fft.size],
        twiddles=np.array(
            [twiddles(size, grid.bins * way, twiddle_bits) for way in range(interleave)]
        ),
        out_parts=spec.sink.parts,
    )


def _twiddle_bits(ideal: Filter, place: Place, count: int) -> tuple[int, float]:
    """With their error. They are sized as if all of the input lay in one channel."""
    taps, level = ideal.taps[0], float(place.input_levels()[0] * abs(place.gain[0])) * math.sqrt(2)
    most = min(place.noise / level / peak_gain(taps), spur_limit(ideal.stopband), 2.0**-6)
    bits = noise_bits(ROUNDING, most)
    return bits, ROUNDING * 2.0**-bits * level * float(np.linalg.norm(taps)) * math.sqrt(count)

"""A channelizer's word lengths. Each place that rounds has an equal share of the error.

Where an output's time has fewer than M clocks, the M sums are dealt out to several ways. Each has
an FFT of its own, and the last stages of the whole FFT are worked out only for the wanted bins.
"""

import math
from dataclasses import dataclass

import numpy as np

from ...numeric.error_budget import ROUNDING, ErrorBudget, fraction_bits, spur_bits
from ...numeric.fft import Fft, sized_fft, twiddled_blocks, twiddles
from ...numeric.integers import signed_bits, width
from ...numeric.mask import energy_center, peak_gain, spur_limit
from ...spec import DownconverterSpec
from ..cascade.mixer import Allowed, Mixer, mixed_reach, mixer_details, rounded_mixer
from ..datapath import Coefficients, Datapath
from ..fir.datapath import Rotation
from ..fir.prototype import Prototype
from ..fir.sets import quantised_sets
from .grid import Grid
from .prototype import channel_prototype


@dataclass(frozen=True, kw_only=True, eq=False)
class ChannelizerDatapath(Datapath):
    mixer: Rotation | None
    decimation: int
    #: Tap l + jM, by j and l.
    weights: np.ndarray
    #: Bits that are rounded off each of the M sums.
    sum_shift: int
    #: Way p takes the sums r = p, p + ways, p + 2·ways and so on.
    ways: int
    fft: Fft
    #: For each centre: where its bin is among each FFT's outputs.
    places: np.ndarray
    #: By way, part and centre: what that bin is turned by, before the ways are added.
    turns: np.ndarray
    out_parts: int


def channelizer(spec: DownconverterSpec, grid: Grid, mixer_kind: str) -> ChannelizerDatapath:
    size, clocks = grid.size, max(spec.factor * spec.clocks_per_sample, spec.fanout)
    ways = 1 << (-(-size // clocks) - 1).bit_length()
    turnings = len(twiddled_blocks(size // ways)) + (ways > 1)
    budget, prototype = ErrorBudget.of(spec), channel_prototype(spec, size)
    share = budget.share(2 + 2 * turnings + 2 * bool(grid.offset))
    mixer = _mixer(spec, grid, mixer_kind, prototype, share)
    scaled = spec.changed(output=spec.output.changed(gain=spec.output.gain / mixer.gain))
    prototype, carriers = channel_prototype(scaled, size), np.ones((1, len(prototype.taps)))
    sets = quantised_sets(scaled, prototype, carriers, (1, 1), share / mixer.gain)
    taps = sets.kernel[0, 0, 0]
    weights = np.pad(taps, (0, -len(taps) % size)).reshape(-1, size)

    # Whatever error is allowed, neither rounding nor a twiddle may show above the stopband.
    unseen = min(share, max(ROUNDING, spur_limit(prototype.stopband) * spec.sink.full_scale))
    exact = sets.fraction_bits + mixer.point
    # A tone on the grid makes the sums' errors periodic too, and the FFT then gathers them.
    strongest = prototype.strongest_spur(spec)
    point = max(fraction_bits(ROUNDING * math.sqrt(size), unseen), spur_bits(size, strongest))
    point = min(point, exact)
    # As for an oscillator, the twiddles are sized as if all the input lay in one channel.
    level = budget.noise * abs(spec.scale) * peak_gain(prototype.taps) * math.sqrt(2)
    slip = min(share / level, spur_limit(prototype.stopband), 2.0**-6)
    twiddle_bits = fraction_bits(ROUNDING, slip)
    magnitude = _magnitude(spec, mixer, weights) >> exact - point
    fft, roundings = sized_fft(
        size // ways, magnitude + 2, twiddle_bits, 2.0**-point, unseen / ways**0.5, strongest / ways
    )
    noise_gain = abs(spec.scale) * float(np.linalg.norm(prototype.taps))
    errors = [
        sets.error * mixer.gain,
        mixer.noise * noise_gain,
        mixer.bias * abs(spec.scale * prototype.taps.sum()),
        ROUNDING * math.sqrt(size) * 2.0**-point * (point < exact),
        *(error * math.sqrt(ways) for error in roundings),
        ROUNDING * 2.0**-twiddle_bits * budget.noise * noise_gain * math.sqrt(2 * turnings),
    ]
    parts = 2 if grid.offset else spec.source.parts
    shift = point - fft.dropped + twiddle_bits * (ways > 1)
    return ChannelizerDatapath(
        clocks=spec.clocks_per_sample,
        shift=shift,
        delay=energy_center(prototype.taps),
        error=budget.total(*errors, shift=shift),
        load=(parts * weights.size + 4 * size * len(fft.shifts) + 4 * spec.fanout * (ways - 1))
        / clocks,
        word_lengths={
            "coefficient": width(weights),
            "sum": signed_bits(-fft.magnitude, fft.magnitude),
            "twiddle": twiddle_bits + 2,
            "bin": signed_bits(-fft.output_magnitude, fft.output_magnitude),
        },
        taps=prototype.taps,
        coefficients=Coefficients({"re": taps}, 2.0**-sets.fraction_bits / scaled.scale),
        levels=sets.levels,
        passband_gain=prototype.passband_gain,
        details={
            "length": len(taps),
            "fft": f"{size} points" + f", in {ways} ways" * (ways > 1),
            **mixer_details(mixer),
        },
        notes=prototype.notes,
        has_every_center=True,
        mixer=mixer.rotation,
        decimation=spec.factor,
        weights=weights,
        sum_shift=exact - point,
        ways=ways,
        fft=fft,
        places=fft.places[grid.bins % fft.size],
        turns=np.array([twiddles(size, grid.bins * way, twiddle_bits) for way in range(ways)]),
        out_parts=spec.sink.parts,
    )


def _mixer(
    spec: DownconverterSpec, grid: Grid, kind: str, prototype: Prototype, share: float
) -> Mixer:
    if not grid.offset:
        return Mixer(None)
    taps, most = prototype.taps * spec.scale, min(share, spec.output.max_error / 5)
    noise, bias = share / float(np.linalg.norm(taps)), most / peak_gain(taps)
    strongest = prototype.strongest_spur(spec) / peak_gain(taps)
    allowed = Allowed(noise, bias, prototype.stopband or 1.0, strongest)
    return rounded_mixer(grid.offset_spec(spec), kind, ErrorBudget.of(spec).noise, allowed)


def _magnitude(spec: DownconverterSpec, mixer: Mixer, weights: np.ndarray) -> int:
    """Of any sum, as a complex number, before it is rounded."""
    sample = mixed_reach(spec, mixer) + 2 if mixer.rotation else spec.source.full_scale
    stretch = math.sqrt(2) if spec.input.complex and not mixer.rotation else 1
    return math.ceil(sample * stretch) * int(np.abs(weights).sum(axis=0, dtype=object).max())

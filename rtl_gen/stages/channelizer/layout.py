"""How a channelizer's work is spread over clocks, branches and lanes.

Where a transform has fewer than M clocks, or the input has lanes, the M sums are dealt out to
several branches of the weights. Those are the lanes of one FFT. Or they are interleaved over
several shorter FFTs, and the last stages are worked out only for the wanted bins. Real sums go
through those in pairs, as the I and the Q of one FFT.
"""

import math
from dataclasses import dataclass

from ...base.ports import fewest_lanes
from ...spec import DownconverterSpec

# A shorter FFT of real sums has so many zeros that pairing two of them saves nothing.
_SHORTEST_PAIRED = 16


@dataclass(frozen=True, kw_only=True)
class Layout:
    #: The fewest clocks from one transform to the next. Each of the input's channels has its own.
    clocks: int
    #: So many frames of outputs wait for the last one's input, and then follow at an even pace.
    batch: int
    #: Branch p has the sums r = p, p + branches and so on.
    branches: int
    #: The same for the sequences that are transformed apart.
    interleave: int
    #: Whether sequences 2q and 2q + 1 are the I and the Q of one FFT.
    is_paired: bool
    out_lanes: int

    @classmethod
    def of(cls, spec: DownconverterSpec, size: int, is_real: bool) -> "Layout":
        lanes, _ = input_beat(spec)
        clocks = transform_clocks(spec)
        is_throttled = clocks > _clocks_between_inputs(spec)
        period = spec.period if is_throttled else lanes
        branches = 1 << bits_for(max(-(-size // clocks), lanes))
        out_lanes = _out_lanes(spec, clocks)
        may_pair = is_real and branches > 1
        if lanes == out_lanes == 1:
            interleave = branches
        else:
            interleave = 2 if may_pair and size >= 2 * _SHORTEST_PAIRED else 1
        return cls(
            clocks=clocks,
            batch=period // math.gcd(period, spec.factor),
            branches=branches,
            interleave=interleave,
            is_paired=may_pair and interleave > 1 and size >= interleave * _SHORTEST_PAIRED,
            out_lanes=out_lanes,
        )

    @property
    def ffts(self) -> int:
        return self.interleave // 2 if self.is_paired else self.interleave

    @property
    def fft_lanes(self) -> int:
        return self.branches // self.interleave


def bits_for(count: int) -> int:
    """Of a number below the count."""
    return (count - 1).bit_length()


def input_beat(spec: DownconverterSpec) -> tuple[int, int]:
    """The lanes in which each channel comes, and the clocks from one beat of them to the next."""
    if spec.clock_ratio < 1 or spec.has_lanes and spec.channels > 1:
        return spec.inner_beat
    return 1, spec.clocks_per_sample * spec.channels


def transform_clocks(spec: DownconverterSpec) -> int:
    """The input is held back where its outputs would not have the time to leave."""
    return max(_clocks_between_inputs(spec), spec.fanout // spec.out_lanes)


def _clocks_between_inputs(spec: DownconverterSpec) -> int:
    lanes, clocks = input_beat(spec)
    return spec.factor * clocks // lanes // spec.channels


def _out_lanes(spec: DownconverterSpec, clocks: int) -> int:
    """One if that will do, or else the port's, which then need no gearbox."""
    if spec.fanout > clocks and spec.fanout % spec.out_lanes == 0:
        return spec.out_lanes
    return fewest_lanes(spec.fanout, clocks)[0]

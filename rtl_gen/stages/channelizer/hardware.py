"""The hardware of a channelizer."""

import numpy as np

from ...numeric.integers import width
from ...pipeline.adders import gathered
from ...pipeline.channels import channel_number, held, interleaved
from ...pipeline.diagram import box
from ...pipeline.multiplier import rotated
from ...pipeline.wire import Wire, latest
from ...shell.flow import Flow
from .fft_hardware import fft
from .sizes import ChannelizerSizes
from .weights_hardware import Weights


def build(sizes: ChannelizerSizes, flow: Flow) -> Flow:
    """x → weights, summed modulo M → FFT → the wanted bins in order → y"""
    (x,), decimation = flow.lanes, flow.decimation((sizes.decimation,), "kept")
    kept = decimation.outputs
    rows, size = sizes.weights.shape
    equation = (
        f"sum[r] = the sum of c[{sizes.decimation}m - n] * u[n] / 2^{sizes.sum_shift} over the n "
        f"that are r modulo {size}, where u is its input."
    )
    equation += (
        f" Branch p has r = p, p + {sizes.interleave} and so on." if sizes.interleave > 1 else ""
    )
    detail = f"{rows} x {size} taps of {width(sizes.weights)} bits"
    with box("weights", equation, x, detail, down=sizes.decimation) as results:
        weights = Weights(sizes, x, kept)
        branches = [
            results.gives_parts("sum", weights.sums(branch)) for branch in range(sizes.interleave)
        ]
    equation = (
        f"bin[k] = the sum of its input[i] * exp(-j*2*pi*k*i/{sizes.fft.size}) / "
        f"2^{sizes.fft.dropped}. The bins come in bit-reversed order."
    )
    with box("fft", equation, branches[0], f"{sizes.fft.size} points, radix 2^2") as results:
        branches = [results.gives_parts("bin", fft(sums, sizes.fft)) for sums in branches]
    return flow.with_lanes([_wanted(sizes, branches)]).decimated(decimation, sizes.decimation)


def _wanted(sizes: ChannelizerSizes, branches: list[list[Wire]]) -> list[Wire]:
    equation = "channel is each centre's bin, in the order of the list."
    if sizes.interleave > 1:
        equation += " It is the sum over the branches p of their bins * exp(-j*2*pi*k*p/M)."
    bins = (
        [part for branch in branches for part in branch]
        if sizes.interleave > 1
        else branches[0][: sizes.out_parts]
    )
    with box("order", equation, bins, f"{len(sizes.places)} channels") as results:
        frames = bins[0].line.frames
        stride = bins[0].line.frames.spacing // len(sizes.places)
        skew = np.max(sizes.places * bins[0].line.spacing - np.arange(len(sizes.places)) * stride)
        line = interleaved(frames, len(sizes.places), time=latest(bins) + int(skew))
        y = held(bins, line, index=sizes.places)
        if sizes.interleave > 1:
            center = channel_number(line, latest(y) - 2)
            twiddled = [
                rotated(y[2 * n :][:2], each, center, "twiddle")
                for n, each in enumerate(sizes.twiddles)
            ]
            y = [gathered(line, parts).total() for parts in list(zip(*twiddled))[: sizes.out_parts]]
        return results.gives_parts("channel", y)

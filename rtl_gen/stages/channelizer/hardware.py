"""The hardware of a channelizer."""

import numpy as np

from ...numeric.integers import width
from ...pipeline.adders import Sum, gathered
from ...pipeline.channels import channel_number
from ...pipeline.diagram import box
from ...pipeline.groups import Group
from ...pipeline.lanes import Lanes, flat, in_lanes
from ...pipeline.multiplier import rotated
from ...pipeline.wire import Wire, latest
from ...shell.flow import Flow
from .fft import bit_reversed
from .fft_hardware import fft
from .order_hardware import Order, reordered
from .sizes import ChannelizerSizes
from .weights_hardware import Weights


def build(sizes: ChannelizerSizes, flow: Flow) -> Flow:
    """x → weights, summed modulo M → FFT → the wanted bins in order → y"""
    layout, (rows, size) = sizes.layout, sizes.weights.shape
    equation = (
        f"sum[r] = the sum of c[{sizes.decimation}m - n] * u[n] / 2^{sizes.sum_shift} over the n "
        f"that are r modulo {size}, where u is its input."
    )
    if layout.branches > 1:
        equation += f" Lane p has r = p, p + {layout.branches} and so on."
    detail = f"{rows} x {size} taps of {width(sizes.weights)} bits"
    with box("weights", equation, flow.wires, detail, down=sizes.decimation) as results:
        weights = Weights(sizes, flow.groups)
        sums = results.gives_lanes("sum", weights.sums())
    y = _wanted(sizes, _transformed(sizes, sums))
    centers = range(len(sizes.places))
    groups = (Group(tuple(centers[lane :: len(y)]), [parts]) for lane, parts in enumerate(y))
    return flow.with_groups(groups).decimated_by(weights.beside)


def _transformed(sizes: ChannelizerSizes, sums: Lanes) -> Lanes:
    """Each lane has the I and the Q of every FFT."""
    layout = sizes.layout
    equation = (
        f"bin[k] = the sum of its input[i] * exp(-j*2*pi*k*i/{sizes.fft.size}) / "
        f"2^{sizes.fft.dropped}. The bins come in bit-reversed order."
    )
    detail = f"{sizes.fft.size} points, radix 2^2"
    if layout.fft_lanes > 1:
        detail += f", in {layout.fft_lanes} lanes"
    with box("fft", equation, flat(sums), detail) as results:
        if layout.is_paired:
            sums = in_lanes([re for re, _ in sums], 2)
            sums[0][0].circuit.remark(
                "Each input has one real sum as its I, and the next as its Q."
            )
        each = [
            results.gives_lanes("bin", fft(sums[first :: layout.ffts], sizes.fft))
            for first in range(layout.ffts)
        ]
    return [flat(list(lane)) for lane in zip(*each)]


def _wanted(sizes: ChannelizerSizes, bins: Lanes) -> Lanes:
    layout = sizes.layout
    equation = "channel is each centre's bin, in the order of the list."
    if layout.interleave > 1:
        equation += (
            f" It is the sum over p of exp(-j*2*pi*k*p/M) times bin k of the sums that are p "
            f"modulo {layout.interleave}."
        )
    else:
        bins = [lane[: sizes.out_parts] for lane in bins]
    # In this order of the lanes, each has the bins that follow those of the one before.
    lanes = bit_reversed(len(bins))
    bins = [bins[lane] for lane in lanes]

    def order(places: np.ndarray) -> Order:
        beats, own_lanes = np.divmod(places.reshape(-1, layout.out_lanes), len(bins))
        return Order(beats, lanes[own_lanes])

    with box("order", equation, flat(bins), f"{len(sizes.places)} channels") as results:
        if layout.is_paired:
            y = list(map(_apart, *reordered(bins, [order(sizes.places), order(sizes.mirrors)])))
        else:
            (y,) = reordered(bins, [order(sizes.places)])
        if layout.interleave > 1:
            y = [_combined(sizes, parts, lane) for lane, parts in enumerate(y)]
        return results.gives_lanes("channel", y)


def _apart(bins: list[Wire], mirrors: list[Wire]) -> list[Wire]:
    """Twice the bins of each FFT's I, Z[k] + Z*[−k], and of its Q, −j·(Z[k] − Z*[−k])."""
    bins[0].circuit.remark("Bins k and -k of one FFT give bin k of its I and of its Q.")
    parts = []
    for (re, im), (mirror_re, mirror_im) in zip(in_lanes(bins, 2), in_lanes(mirrors, 2)):
        parts += [Sum.of(re) + mirror_re, Sum.of(im) - mirror_im]
        parts += [Sum.of(im) + mirror_im, Sum.of(mirror_re) - re]
    return [part.total(name="apart") for part in parts]


def _combined(sizes: ChannelizerSizes, bins: list[Wire], lane: int) -> list[Wire]:
    """The last stages of the M-point FFT, for the centres of one of the output's lanes."""
    line = bins[0].line
    beat = channel_number(line, latest(bins) - 2)
    twiddles = sizes.twiddles[:, :, lane :: sizes.layout.out_lanes]
    twiddled = [rotated(x, each, beat, "twiddle") for x, each in zip(in_lanes(bins, 2), twiddles)]
    return [gathered(line, parts).total() for parts in list(zip(*twiddled))[: sizes.out_parts]]

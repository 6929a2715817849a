"""The hardware of a channelizer."""

import numpy as np

from ...blocks.fft import fft
from ...blocks.oscillator import Tuning, rotate
from ...numeric.integers import width
from ...pipeline.adders import gathered
from ...pipeline.channels import channel_number, held, in_turn
from ...pipeline.counting import decimated
from ...pipeline.diagram import box
from ...pipeline.multiplier import turn
from ...pipeline.wire import Wire, latest
from ...shell.intake import Intake
from .datapath import ChannelizerDatapath
from .weights_rtl import Weights


def build(path: ChannelizerDatapath, intake: Intake) -> list[Wire]:
    """x → [× oscillator] → weights, summed modulo M → FFT → the wanted bins in order → y"""
    x, _ = intake.samples(path.clocks)
    kept = decimated(x[0].line, path.decimation, least=intake.out_channels)
    if mixer := path.mixer:
        x = rotate(x, mixer.oscillator, Tuning(), 2, "mixer", "mixed", mixer.shift)
    rows, size = path.weights.shape
    equation = (
        f"sum[r] = the sum of c[{path.decimation}m - n] * u[n] / 2^{path.sum_shift} over the n "
        f"that are r modulo {size}, where u is its input."
    )
    equation += f" Way p has r = p, p + {path.ways} and so on." * (path.ways > 1)
    detail = f"{rows} x {size} taps of {width(path.weights)} bits"
    with box("weights", equation, x, detail, down=path.decimation) as results:
        weights = Weights(path, x, kept)
        ways = [results.gives_parts("sum", weights.sums(way)) for way in range(path.ways)]
    equation = (
        f"bin[k] = the sum of its input[i] * exp(-j*2*pi*k*i/{path.fft.size}) / "
        f"2^{path.fft.dropped}. The bins come in bit-reversed order."
    )
    with box("fft", equation, ways[0], f"{path.fft.size} points, radix 2^2") as results:
        ways = [results.gives_parts("bin", fft(sums, path.fft)) for sums in ways]
    return _wanted(path, ways)


def _wanted(path: ChannelizerDatapath, ways: list[list[Wire]]) -> list[Wire]:
    equation = "channel is each centre's bin, in the order of the list."
    if path.ways > 1:
        equation += " Way p's is turned by exp(-j*2*pi*k*p/M), and the ways are added."
    bins = [part for way in ways for part in way] if path.ways > 1 else ways[0][: path.out_parts]
    with box("order", equation, bins, f"{len(path.places)} channels") as results:
        frames, stride = bins[0].line.frames, bins[0].line.frames.spacing // len(path.places)
        skew = np.max(path.places * bins[0].line.spacing - np.arange(len(path.places)) * stride)
        line = in_turn(frames, len(path.places), time=latest(bins) + int(skew))
        y = held(bins, line, index=path.places)
        if path.ways > 1:
            center = channel_number(line, latest(y) - 2)
            turned = [
                turn(y[2 * n :][:2], each, center, "turn") for n, each in enumerate(path.turns)
            ]
            y = [gathered(line, parts).total() for parts in list(zip(*turned))[: path.out_parts]]
        return results.gives_parts("channel", y)

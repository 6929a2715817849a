"""A CIC filter, down or up, by a factor that may change while it runs. It has no multiplier."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from ...numeric.boxcars import unit_taps
from ...numeric.error_budget import TRUNCATION, noise_bits, spur_bits
from ...numeric.integers import signed_bits
from ...shell.flow import Flow
from ..chunk import Model
from ..place import Place
from ..report import Report
from ..response import Response
from ..stage import Sized, Stage
from ..stream import Stream
from . import hardware
from .model import DecimatorModel, InterpolatorModel
from .sizes import (
    FEWEST_IN_TURN,
    CicDecimator,
    CicInterpolator,
    CicSizes,
    Onward,
    clocks_in_turn,
    pruned,
)


@dataclass(frozen=True, eq=False)
class Cic(Stage[CicSizes]):
    order: int
    #: One, or one for each setting of the `rate` port.
    factors: tuple[int, ...]
    interpolates: bool

    name = "cic"

    @cached_property
    def responses(self) -> Sequence[Response]:
        return [
            Response(
                unit_taps(self.order, r) * (r if self.interpolates else 1), r, self.interpolates
            )
            for r in self.factors
        ]

    @property
    def sources(self) -> int:
        """A decimator is pruned, and an interpolator's output is truncated."""
        return 1

    @property
    def rounds(self) -> bool:
        return not self.interpolates

    @property
    def gains(self) -> Sequence[float]:
        """From a half to one, as the rest of R^K is a shift."""
        unsized = self._unpruned(1)
        return [unsized.gain(setting) for setting in range(len(self.factors))]

    def _unpruned(self, bound: int) -> CicDecimator | CicInterpolator:
        if self.interpolates:
            return CicInterpolator(self.order, self.factors, bound)
        return CicDecimator.unpruned(self.order, self.factors, bound)

    def sized(self, stream: Stream, place: Place) -> Sized[CicSizes]:
        cic = self._unpruned(stream.bound)
        stream = stream.resampled(self.factors, self.interpolates)
        if isinstance(cic, CicInterpolator):
            sizes, output, words = _sized_interpolator(cic, stream, place)
        else:
            sizes, output, words = _sized_decimator(cic, stream, place)
        way = "up" if self.interpolates else "down"
        factors = "/".join(map(str, self.factors))
        summary = f"cic of order {self.order} {way} by {factors}"
        return Sized(self, sizes, output, Report(word_lengths=words, summary=summary))

    def model(self, sizes: CicSizes) -> Model:
        if isinstance(sizes.cic, CicInterpolator):
            return InterpolatorModel(sizes.cic, sizes.shifts)
        return DecimatorModel(sizes.cic, sizes.shifts[0])

    def build(self, sizes: CicSizes, flow: Flow) -> Flow:
        result = f"stage{sizes.number}" if sizes.number else "filtered"
        if isinstance(sizes.cic, CicInterpolator):
            return hardware.interpolator(sizes.cic, sizes.shifts, result, flow)
        return hardware.decimator(sizes.cic, sizes.shifts[0], result, flow)

    def interpolations(self, sizes: CicSizes) -> list[tuple[int, ...]]:
        return [self.factors] if self.interpolates else []


_Sizing = tuple[CicSizes, Stream, dict[str, int]]


def _sized_decimator(cic: CicDecimator, stream: Stream, place: Place) -> _Sizing:
    onward = [
        Onward(response.taps * gain * stream.step, response.factor, share, place.limits.spur)
        for response, gain, share in zip(place.onward, place.gain_after, place.limits.share)
    ]
    has_time = stream.channels == 1 and stream.clocks >= clocks_in_turn(cic.order)
    cic, errors = pruned(cic, onward, in_turn=has_time and cic.order >= FEWEST_IN_TURN)
    place.errors.append(np.array(errors))
    exact = replace(
        stream,
        fraction_bits=stream.fraction_bits + cic.fraction_bits - cic.lows[-1],
        bound=cic.output_bound,
        magnitude=cic.output_bound * math.sqrt(stream.parts),
        envelope=None,
    )
    output = place.rounded(exact)
    sizes = CicSizes(cic, (exact.fraction_bits - output.fraction_bits,), place.number)
    return sizes, output, {"integrator": cic.top}


def _sized_interpolator(cic: CicInterpolator, stream: Stream, place: Place) -> _Sizing:
    """Its output is truncated, which takes no adder, but leaves an offset of half a step."""
    kept = max(
        noise_bits(TRUNCATION, place.noise),
        noise_bits(1 / 2, place.offset),
        spur_bits(2, place.spur),
        stream.fraction_bits + 2 - stream.bits,
    )
    kept = min(kept, stream.fraction_bits + max(cic.growth_bits))
    shifts = tuple(stream.fraction_bits + growth - kept for growth in cic.growth_bits)
    place.add_noise(np.where(np.array(shifts) > 0, TRUNCATION * 2.0**-kept, 0))
    finer = kept - stream.fraction_bits
    output = stream.amplified(2.0**finer, finer)
    widest = cic.bound_after(cic.order - 1)
    words = {"integrator": signed_bits(-widest, widest)} if cic.order > 1 else {}
    return (
        CicSizes(cic, shifts, place.number),
        replace(output, magnitude=output.magnitude + 2),
        words,
    )

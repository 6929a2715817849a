"""A CIC filter, down or up, by a factor that may change while it runs.

It has no multiplier, unless it is bare: with no other filter, it has to set the core's gain itself.
"""

import math
from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cached_property, partial

import numpy as np

from ...numeric.boxcars import unit_taps
from ...numeric.error_budget import TRUNCATION, noise_bits, spur_bits
from ...numeric.integers import signed_bits, width
from ...shell.flow import Flow
from ...spec import MultirateSpec, Spec
from ..chunk import Model
from ..place import Place
from ..report import Report
from ..response import Response
from ..stage import Sized, Stage
from ..stream import Stream
from . import hardware
from .gain_hardware import trimmed, with_scaling
from .model import DecimatorModel, InterpolatorModel
from .ranges import Ranged
from .sizes import (
    FEWEST_IN_TURN,
    CicDecimator,
    CicInterpolator,
    CicSizes,
    Onward,
    clocks_in_turn,
    factors_text,
    pruned,
)
from .trim import Trim


@dataclass(frozen=True, eq=False)
class Cic(Stage[CicSizes]):
    order: int
    #: One, one for each setting of the `rate` port, or a sample of a range.
    factors: tuple[int, ...]
    interpolates: bool
    #: Where no other filter is there to set the core's gain, and to limit its spurs: the
    #: strongest of those, as a fraction of a tone.
    bare_spurs: float | None = None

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
    def stopband(self) -> float | None:
        return self.bare_spurs

    @property
    def takes_up_gain(self) -> bool:
        return self.bare_spurs is not None

    @property
    def sources(self) -> int:
        """A decimator is pruned, and an interpolator's output is truncated. A trim is one more."""
        return 1 + self.takes_up_gain

    @property
    def rounds(self) -> bool:
        return not self.interpolates

    @property
    def gains(self) -> Sequence[float]:
        """From a half to one, as the rest of R^K is a shift."""
        return list(map(self._unpruned(1).gain, self.factors))

    def _unpruned(self, bound: int, ranged: Ranged | None = None) -> CicDecimator | CicInterpolator:
        if self.interpolates:
            return CicInterpolator(self.order, self.factors, bound, ranged)
        return CicDecimator(self.order, self.factors, bound, (0,) * 2 * self.order, ranged)

    def sized(self, stream: Stream, place: Place) -> Sized[CicSizes]:
        if self.takes_up_gain:
            return self._sized_bare(stream, place)
        return self._sized(self._unpruned(stream.bound), stream, place)

    def _sized(
        self, cic: CicDecimator | CicInterpolator, stream: Stream, place: Place
    ) -> Sized[CicSizes]:
        stream = stream.resampled(self.factors, self.interpolates)
        if isinstance(cic, CicInterpolator):
            sizes, output, words = _sized_interpolator(cic, stream, place)
        else:
            sizes, output, words = _sized_decimator(cic, stream, place)
        way = "up" if self.interpolates else "down"
        summary = f"cic of order {self.order} {way} by {factors_text(cic, '/')}"
        return Sized(self, sizes, output, Report(word_lengths=words, summary=summary))

    def _sized_bare(self, stream: Stream, place: Place) -> Sized[CicSizes]:
        """With a trim at its lower rate. What that leaves of the gain is a part of the taps."""
        cic = self._unpruned(stream.bound, self._ranged(place.spec))
        trim = Trim.of(cic, float(place.gain[0]))
        if self.interpolates:
            before = replace(place, after=[self.responses, *place.after], is_last=False)
            product, stream = trim.sized(stream, before)
            sized = self._sized(replace(cic, bound=stream.bound), stream, place)
            output = sized.output
        else:
            sized = self._sized(cic, stream, trim.before(place))
            product, output = trim.sized(sized.output, place)
        gains = trim.gains(cic) / place.gain

        def gain_at(factor: int) -> float:
            assert cic.ranged
            return trim.gain_at(cic, factor // cic.ranged.others) / place.gain[0]

        report = replace(
            sized.report,
            word_lengths={**sized.report.word_lengths, "trim": width(trim.table)},
            details={"order": self.order},
            stated_taps=tuple(each.taps * gain for each, gain in zip(self.responses, gains)),
            gain_at=gain_at if cic.ranged else None,
        )
        return Sized(self, replace(sized.sizes, trim=product), output, report)

    def _ranged(self, spec: Spec) -> Ranged | None:
        if not (isinstance(spec, MultirateSpec) and spec.factor_range):
            return None
        least, most = spec.factor_range[0], spec.factor_range[-1]
        power = self.order - 1 if self.interpolates else self.order
        return Ranged(power, least, most, others=most // max(self.factors))

    def model(self, sizes: CicSizes) -> Model:
        if isinstance(sizes.cic, CicInterpolator):
            return InterpolatorModel(sizes.cic, sizes)
        return DecimatorModel(sizes.cic, sizes)

    def build(self, sizes: CicSizes, flow: Flow) -> Flow:
        cic, result = sizes.cic, f"stage{sizes.number}" if sizes.number else "filtered"
        trim = partial(trimmed, sizes.trim, cic.ranged is not None)
        if isinstance(cic, CicDecimator):
            flow = with_scaling(cic.ranged, flow)
            return trim(hardware.decimator(cic, sizes.shift, result, flow))
        flow, outputs_from = flow.interpolated(result)
        flow = trim(with_scaling(cic.ranged, flow))
        return hardware.interpolator(cic, sizes.shift, result, flow, outputs_from)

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
    sizes = CicSizes(cic, exact.fraction_bits - output.fraction_bits, place.number)
    return sizes, output, {"integrator": cic.top}


def _sized_interpolator(cic: CicInterpolator, stream: Stream, place: Place) -> _Sizing:
    """Its output is truncated, which takes no adder, but leaves an offset of half a step."""
    kept = max(
        noise_bits(TRUNCATION, place.noise),
        noise_bits(1 / 2, place.offset),
        spur_bits(2, place.spur),
        stream.fraction_bits + 2 - stream.bits,
    )
    growth = np.array(list(map(cic.growth_bits, cic.factors)))
    kept = min(kept, stream.fraction_bits + int(growth.max()))
    finer = kept - stream.fraction_bits
    place.add_noise(np.where(growth > finer, TRUNCATION * 2.0**-kept, 0))
    output = stream.amplified(2.0**finer, finer)
    widest = cic.bound_after(cic.order - 1)
    words = {"integrator": signed_bits(-widest, widest)} if cic.order > 1 else {}
    return (
        CicSizes(cic, -finer, place.number),
        replace(output, magnitude=output.magnitude + 2),
        words,
    )

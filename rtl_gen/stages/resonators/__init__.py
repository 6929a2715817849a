"""A frequency sampling filter: a comb, and one resonator for each bin that is not zero."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cached_property, partial

import numpy as np

from ...design.samples import Samples, check_lanes, frequency_samples
from ...shell.flow import Flow
from ...spec import FilterSpec
from ..chunk import Model
from ..place import Place
from ..response import Response
from ..stage import Sized, Stage
from ..stream import Stream
from . import recursive_hardware, rotating_hardware, sliding_hardware
from .model import ResonatorsModel
from .recursive_model import recursive_model
from .recursive_sizes import RecursiveSizes, recursive
from .rotating_model import RotatingModel, SlidingModel
from .rotating_response import with_response
from .rotating_sizes import RotatingSizes, rotating
from .sliding_sizes import SlidingSizes, sliding

FORMS = ("fsf-rotating", "fsf-coupled", "fsf-direct")

_Sizes = RotatingSizes | SlidingSizes | RecursiveSizes


@dataclass(frozen=True, eq=False)
class Resonators(Stage[_Sizes]):
    """It gives every bit of its sums."""

    form: str
    #: The filter as a job of its own. Its ports are set when it is sized.
    spec: FilterSpec
    samples: Samples

    # Each form shares its error out further. The recursive ones have the most places.
    sources = 3
    rounds = False
    takes_up_gain = True

    @classmethod
    def of(cls, form: str, spec: FilterSpec) -> "Resonators":
        table = spec.frequency_sampling
        pipeline = 0 if form == "fsf-rotating" else table and table.pipeline or 0
        check_lanes(spec, math.gcd(spec.factor, pipeline))
        return cls(form, spec, frequency_samples(spec))

    @property
    def name(self) -> str:
        return self.form

    @cached_property
    def responses(self) -> Sequence[Response]:
        table, taps = self.spec.frequency_sampling, self.samples.taps
        damped = taps * table.damping ** np.arange(len(taps)) if table else taps
        return [Response(damped, self.spec.factor, self.spec.interpolates)]

    @property
    def stopband(self) -> float | None:
        deepest = self.samples.stopband
        return deepest and deepest / self.responses[0].peak_gain / self.spec.up_factor

    @property
    def is_complex(self) -> bool:
        return self.samples.one_sided

    def sized(self, stream: Stream, place: Place) -> Sized[_Sizes]:
        scale = float(place.gain[0]) * stream.step
        budget = place.budget(stream, self.sources)
        spec = self.spec.changed(
            input=self.spec.input.changed(bits=stream.bits, complex=stream.parts == 2),
            output=self.spec.output.changed(
                gain=scale * 2.0 ** (stream.bits - self.spec.output.bits)
            ),
        )
        sizes: _Sizes
        if self.form != "fsf-rotating":
            sizes = recursive(spec, self.samples, budget, coupled=self.form == "fsf-coupled")
        elif spec.interpolates:
            sizes = with_response(spec, self.samples, sliding(spec, self.samples, budget))
        else:
            sizes = with_response(spec, self.samples, rotating(spec, self.samples, budget))
        place.add_noise(sizes.error)
        gain = float(np.abs(self.responses[0].taps).sum()) * abs(scale) * 2.0**sizes.shift
        output = stream.amplified(
            gain * math.sqrt(stream.parts), sizes.shift - stream.fraction_bits
        )
        output = replace(output, parts=spec.sink.parts).resampled(spec.factors, spec.interpolates)
        return Sized(self, sizes, output, sizes)

    def model(self, sizes: _Sizes) -> Model:
        spec = self.spec
        if isinstance(sizes, RecursiveSizes):
            return ResonatorsModel(recursive_model(sizes), spec.factor, spec.interpolates)
        form = SlidingModel(sizes) if isinstance(sizes, SlidingSizes) else RotatingModel(sizes)
        return ResonatorsModel(form, spec.factor, spec.interpolates)

    def build(self, sizes: _Sizes, flow: Flow) -> Flow:
        if isinstance(sizes, RecursiveSizes):
            return flow.each_alone(partial(recursive_hardware.build, sizes))
        if isinstance(sizes, SlidingSizes):
            return sliding_hardware.build(sizes, flow)
        return flow.each_alone(partial(rotating_hardware.build, sizes))

    def interpolations(self, sizes: _Sizes) -> list[tuple[int, ...]]:
        if not self.spec.interpolates:
            return []
        if isinstance(sizes, RecursiveSizes):
            return [(sizes.outer_factor,), (sizes.inner_factor,)]
        return [self.spec.factors]

    def least_clocks(self, sizes: _Sizes) -> int:
        return sizes.clocks

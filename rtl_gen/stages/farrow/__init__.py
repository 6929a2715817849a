"""Farrow resamplers, made bandpass by polynomial modulators.

Time is in periods of the slow side. The kernel has N segments of degree M, h(n + μ) = Σ c[m, n]·uᵐ
with u = 2μ − 1, and a bandpass kernel is h(t)·2cos(2πf₀(t − N/2)).
"""

import math
from dataclasses import dataclass, replace

import numpy as np

from ...numeric.error_budget import ErrorBudget
from ...numeric.widths import fewest_bits
from ...shell.flow import Flow
from ...spec import ResamplerSpec
from ..chunk import Model
from ..place import Place
from ..stage import Sized, Stage
from ..stream import Stream
from . import hardware
from .error import with_error
from .model import farrow_model
from .sizes import FarrowSizes, farrow, sources

FORMS = (
    "farrow",
    "farrow-integer",
    "farrow-half",
    "farrow-quarter",
    "farrow-two-bank",
    "farrow-per-segment",
)


@dataclass(frozen=True, eq=False)
class Farrow(Stage[FarrowSizes]):
    """It varies with time, so it has no taps. It is the first of its list, and gives every bit."""

    form: str
    spec: ResamplerSpec

    is_first = True
    rounds = False
    takes_up_gain = True

    @property
    def stopband(self) -> float:
        return 10 ** (-self.spec.response.attenuation / 20)

    @property
    def sources(self) -> int:
        return sources(self.spec)

    def sized(self, stream: Stream, place: Place) -> Sized[FarrowSizes]:
        spec = self.spec
        budget = place.budget(stream, self.sources)
        others = math.hypot(
            ErrorBudget.of(spec).output, 0 if place.is_last else place.limits.share[0]
        )
        most = math.sqrt(place.limits.allowed[0] ** 2 - others**2) / place.noise_gains[0]

        def attempt(extra_bits: int) -> FarrowSizes | None:
            """The word lengths allow for noise. Offsets that add up may call for longer ones."""
            tighter = replace(budget, inner=budget.inner / 2**extra_bits)
            found = with_error(spec, farrow(spec, self.form, tighter))
            return found if found.error <= most else None

        sizes, _ = fewest_bits(attempt, 0)
        place.add_noise(sizes.error)
        gain = float(np.abs(sizes.ideal).sum(axis=(1, 2, 3)).max()) * abs(spec.scale)
        output = stream.amplified(gain * 2.0**sizes.shift, sizes.shift)
        output = replace(output, rates=(spec.out_rate,), clocks=stream.clocks / spec.ratio)
        return Sized(self, sizes, output, sizes)

    def model(self, sizes: FarrowSizes) -> Model:
        return farrow_model(sizes)

    def build(self, sizes: FarrowSizes, flow: Flow) -> Flow:
        return hardware.build(sizes, flow)

    def beats(self, sizes: FarrowSizes) -> tuple[int, int]:
        return sizes.throughput.outputs, int(sizes.throughput.looks_ahead)

    def least_clocks(self, sizes: FarrowSizes) -> None:
        return None

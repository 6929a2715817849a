"""How many samples a resampler works on at once, and how often."""

import math
from dataclasses import dataclass

from ...spec import ResamplerSpec
from .timing import Timing


@dataclass(frozen=True)
class Throughput:
    """Inside the core, and for one channel. The ports may have other lanes."""

    inputs: int
    outputs: int
    #: The fewest clocks from one beat of the fast side to the next, for each channel of a group.
    clocks: int
    #: The most channels that are time-multiplexed on one set of hardware.
    channels: int
    #: The fewest beats of the fast side from one of the slow side to the next.
    between: int
    #: Whether a beat of outputs waits for the input of the output after it. A tuned interpolator's
    #: does: it has to know that much to tell where its own lanes lie.
    looks_ahead: bool = False

    @classmethod
    def of(cls, spec: ResamplerSpec) -> "Throughput":
        timing, inputs = Timing.of(spec), spec.inner_beat[0]
        step = timing.steps[1]
        common = spec.clocks_per_sample, math.ceil(spec.channels / spec.groups)
        if timing.decimates:
            return cls(inputs, math.ceil(inputs * step), *common, max(1, 1 // (inputs * step)))
        if timing.stands_still:
            return cls(inputs, inputs, *common, 1)
        outputs = math.ceil(spec.out_rate / spec.clock_rate)
        between = max(1, inputs // (outputs * step))
        return cls(inputs, outputs, *common, between, timing.is_tuned and outputs > 1)

    @property
    def slow_clocks(self) -> int:
        """The fewest from one beat of the slow side to the next."""
        return self.clocks * self.between

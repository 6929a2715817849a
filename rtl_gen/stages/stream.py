"""What passes between two stages: its format, rate, channels, lanes and clocks."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, replace
from fractions import Fraction
from typing import Self

import numpy as np

from ..spec import Spec


@dataclass(frozen=True, eq=False)
class Envelope:
    """A stream as one FIR filter of an earlier one. That bounds it more tightly than if each filter
    on the way could meet its own worst input."""

    source_bound: int
    #: By output part, input part and lag; in steps of the stream for each step of the source.
    taps: np.ndarray
    interpolation: int
    #: The most that rounding, and the other coefficient sets, can have added.
    slack: float


@dataclass(frozen=True, kw_only=True, eq=False)
class Stream:
    #: A sample stands for its integer over 2^fraction_bits. The core's input has none.
    fraction_bits: int
    #: 1 for real samples, and 2 for I and Q.
    parts: int
    #: No part is larger in size, and no sample in magnitude.
    bound: int
    magnitude: float
    #: In Hz, at each setting of the core's rate.
    rates: tuple[Fraction, ...]
    channels: int
    #: Clocks for each sample of one channel, at the fastest setting. Below 1 it takes lanes.
    clocks: Fraction
    envelope: Envelope | None = None

    @classmethod
    def into(cls, spec: Spec) -> Self:
        """The input of a core."""
        source = spec.source
        rates = (spec.out_rate / r if spec.interpolates else spec.sample_rate for r in spec.ratios)
        return cls(
            fraction_bits=0,
            parts=source.parts,
            bound=source.full_scale,
            magnitude=source.full_scale * math.sqrt(source.parts),
            rates=tuple(rates),
            channels=spec.channels,
            clocks=spec.clock_ratio * max(min(spec.ratios), Fraction(1)),
        )

    @property
    def bits(self) -> int:
        """Of a two's complement word whose full scale is the bound, or more."""
        return (self.bound - 1).bit_length() + 1

    @property
    def lanes(self) -> int:
        """The fewest that carry one channel."""
        return math.ceil(1 / self.clocks)

    @property
    def step(self) -> float:
        return 2.0**-self.fraction_bits

    def amplified(self, gain: float, fraction_bits: int) -> Self:
        """After a product with integers of up to this size, which have so many fraction bits."""
        return replace(
            self,
            fraction_bits=self.fraction_bits + fraction_bits,
            bound=math.ceil(self.bound * Fraction(gain)),
            magnitude=self.magnitude * gain,
            envelope=None,
        )

    def rounded(self, fraction_bits: int) -> Self:
        """To no more than so many."""
        if (dropped := self.fraction_bits - fraction_bits) <= 0:
            return self
        step, envelope = 2.0**-dropped, self.envelope
        if envelope:
            slack = envelope.slack * step + 0.5
            envelope = replace(envelope, taps=envelope.taps * step, slack=slack)
        return replace(
            self,
            fraction_bits=fraction_bits,
            bound=self.bound + (1 << dropped - 1) >> dropped,
            magnitude=self.magnitude * step + 1,
            envelope=envelope,
        )

    def resampled(self, factors: Sequence[int | Fraction], interpolates: bool) -> Self:
        """Up or down by one factor, or by one for each setting."""
        ratios = [Fraction(factor) ** (1 if interpolates else -1) for factor in factors]
        rates = (rate * ratios[n % len(ratios)] for n, rate in enumerate(self.rates))
        fastest = min(ratios) if interpolates else max(ratios)
        return replace(self, rates=tuple(rates), clocks=self.clocks / fastest)

"""A mixer: the product with an NCO, by multipliers or by a CORDIC."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from typing import Self

from ...numeric.error_budget import ROUNDING, WORST_LINE
from ...numeric.integers import signed_bits
from ...numeric.phase import Tone
from ...shell.flow import Flow
from ..place import Place
from ..report import Report
from ..stage import Sized, Stage
from ..stream import Stream
from . import hardware
from .accumulator import Accumulator
from .cordic import Angles, sized_cordic
from .model import MixerModel
from .nco import MixerSizes, Nco, sized_nco
from .phase_sizes import Bins, PortBits
from .sync_time import SyncTime

__all__ = ["Accumulator", "Bins", "Mixer", "PortBits", "SyncTime"]

# Where all of an NCO's error gathers in one line, as it can for some tuning words, that line is
# up to so many times the rms error of each part; and the rms error itself so many times the usual.
_TABLE_LINE, _WORST_TUNING = 3, 2
# Of the stopband. The CORDIC's roundings can fall on the same line as its angle's error.
_CORDIC_ANGLE = 0.8
# The roundings inside a CORDIC and the one after it have one share of the error between them.
_CORDIC_MARGIN = 1.5
# From so many clocks for each sample, two more products seldom take another multiplier.
_SLOW = 4


@dataclass(frozen=True)
class Mixer(Stage[MixerSizes]):
    #: One for each centre, or none where the `frequency` port tunes it.
    tones: tuple[Tone, ...]
    #: The sign that the `frequency` and `phase` ports count with.
    sense: int
    is_cordic: bool = False
    ports: PortBits = field(default_factory=PortBits)
    #: Where it follows a channelizer, and only `sync` and `phase` move its angles.
    bins: Bins | None = None
    #: Where they are simultaneous.
    centers: int = 1
    #: For the plan, where a filter has been put before it.
    position: str = ""
    #: A CORDIC's, once it is settled.
    angles: Angles | None = None

    is_complex = True
    sources = 1

    @property
    def gains(self) -> Sequence[float]:
        return [self.angles.gain if self.angles else 1.0]

    def settled(self, place: Place) -> Self:
        if not self.is_cordic:
            return self
        angle = min(place.noise / _level(place), _CORDIC_ANGLE * place.limits.stopband)
        return replace(self, angles=Angles.within(angle))

    def sized(self, stream: Stream, place: Place) -> Sized[MixerSizes]:
        nco: Nco
        nco, bound = self._cordic(stream, place) if self.is_cordic else self._table(stream, place)
        exact = replace(
            stream,
            fraction_bits=stream.fraction_bits + nco.fraction_bits,
            parts=2 if place.needs_q else 1,
            bound=bound,
            magnitude=bound,
            channels=place.spec.channels * self.centers,
            envelope=None,
        )
        # Steps coarser than both the input's and the core's own LSB would distort a weak tone.
        least = min(stream.fraction_bits, math.ceil(math.log2(place.peak_gains.max())))
        output = place.rounded(exact, least, _CORDIC_MARGIN if self.is_cordic else 1)
        sizes = MixerSizes(
            nco=nco,
            ports=self.ports,
            bins=self.bins,
            parts=output.parts,
            shift=exact.fraction_bits - output.fraction_bits,
            centers=self.centers,
            fans_out=output.channels > stream.channels,
            is_fast=stream.rates[0] == place.spec.fast_rate,
        )
        words = {} if self.is_cordic else {"oscillator": nco.fraction_bits + 2}
        kind = "CORDIC" if self.is_cordic else "table and products"
        report = Report(
            word_lengths=words | {"mixed": signed_bits(-output.bound, output.bound)},
            details={"mixer": kind + self.position},
        )
        return Sized(self, sizes, output, report)

    def _table(self, stream: Stream, place: Place) -> tuple[Nco, int]:
        """With the bound on its products."""
        has_phase_port = bool(self.ports.phase)
        spread = 1 if self.tones and not has_phase_port else _WORST_TUNING
        most = min(place.noise / _level(place, spread), place.limits.stopband / _TABLE_LINE)
        is_slow = stream.clocks >= _SLOW * place.spec.channels * self.centers
        nco = sized_nco(self.tones, self.sense, most, is_slow, has_phase_port)
        place.add_noise(spread * nco.error * place.input_levels() * _spread_of_parts(place))
        return nco, math.ceil(stream.magnitude * 2**nco.fraction_bits * (1 + 8 * nco.error)) + 1

    def _cordic(self, stream: Stream, place: Place) -> tuple[Nco, int]:
        noise = min(place.noise, place.spur * ROUNDING / WORST_LINE) / _CORDIC_MARGIN
        offset = min(place.offset, place.spur * WORST_LINE)
        assert self.angles
        nco = sized_cordic(
            self.tones, self.sense, self.angles, noise / stream.step, offset / stream.step
        )
        level = place.input_levels() * _spread_of_parts(place) * self.angles.gain
        place.add_noise(self.angles.error * level / math.sqrt(2))
        place.add_noise(nco.noise * stream.step)
        place.add_offset(nco.bias * stream.step)
        return nco, nco.bound(stream.magnitude)

    def model(self, sizes: MixerSizes) -> MixerModel:
        return MixerModel(sizes)

    def build(self, sizes: MixerSizes, flow: Flow) -> Flow:
        return hardware.build(sizes, flow)


def _spread_of_parts(place: Place) -> float:
    """From the rms of each of the input's parts to that of its magnitude."""
    return math.sqrt(place.spec.source.parts)


def _level(place: Place, spread: float = 1) -> float:
    """The magnitude that the NCO's error is in proportion to. After a filter, it is taken as if all
    of the test signal lay in the passband."""
    levels = max(spread * place.input_levels().max(), place.input_levels(in_band=True).max())
    return levels * _spread_of_parts(place)

"""The Farrow as a stage among others, at whatever factor a port selects."""

import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass, field, replace
from fractions import Fraction
from functools import cached_property, partial

import numpy as np

from ...base.errors import Unsuitable
from ...numeric.error_budget import noise_bits
from ...numeric.integers import width
from ...numeric.mask import Levels, deviation
from ...numeric.widths import fewest_bits
from ...shell.flow import Flow
from ...spec import MultirateSpec
from ...spec.bands import Bands
from ...spec.resampler import Farrow as Overrides
from ..chunk import Model
from ..place import Place
from ..report import ByFactor
from ..response import Response
from ..stage import Sized, Stage
from ..stream import Stream
from . import hardware
from .error import selected_error
from .model import farrow_model
from .prototype import Prototype, prototype
from .response import Target
from .selection import Selection
from .selection_response import Neighbours, WholeResponse
from .sizes import FarrowSizes, degree_cost, exported, in_powers_of_z
from .subfilters import Subfilters, quantised
from .throughput import Throughput
from .timing import Timing
from .word_lengths import WordLengths, selected_decimator, selected_interpolator

# In dB, in the order of trial: how much is added to the attenuation that the kernel is designed
# for. Each design has 0.6 dB to spare as it is.
_MARGINS = (-0.4, 1, 2.5, 4.5, 7, 10)
# Up to this ratio, a kernel's images add up to noticeably more than each one.
_FEW_PHASES = 16
# Of the stopband: the step of the phase. Of the passband's tolerance: the error of a weight.
_PHASE_STEP, _WEIGHT_ERROR = 1 / 4, 1 / 8
# What lies between the frequencies and the factors that are judged may be worse by a little.
_MOST_EXCESS = 0.98

_Kernel = tuple[Subfilters, WholeResponse, dict[int, Levels]]


@dataclass(frozen=True, eq=False)
class SwitchedFarrow(Stage[FarrowSizes]):
    """It answers for the mask of the whole core, and gives every bit."""

    spec: MultirateSpec
    #: The core's mask, in cycles a sample at its lower rate; and the kernel's part of that.
    bands: Bands
    target: Target
    neighbours: Neighbours
    #: Of its fast side.
    lanes: int
    #: By their scale. The recipes that differ only in their mixers share this stage.
    _kernels: dict[float, _Kernel] = field(default_factory=dict)

    name = "farrow"
    rounds = False
    sources = 2

    @property
    def has_bypass(self) -> bool:
        return any(map(self.spec.is_bypassed, self.spec.factors))

    @property
    def takes_up_gain(self) -> bool:
        return not self.has_bypass

    @property
    def stopband(self) -> float:
        return 10 ** (-self.bands.attenuation / 20)

    @property
    def _z_bits(self) -> int:
        return max(noise_bits(1, _PHASE_STEP * self.stopband), 2)

    @cached_property
    def _selection(self) -> Selection:
        spec, unit = self.spec, self.neighbours.factor
        most = max(spec.factors)
        # The phase has to tell a period's samples apart, even from a lane's rounded steps.
        bits = max(self._z_bits, most.bit_length() + 1)
        if self.lanes > 1:
            bits = self._z_bits + (most * (self.lanes + 1)).bit_length()
        weight_bits = noise_bits(most / unit, _WEIGHT_ERROR * deviation(self.bands.ripple))
        bits = bits if spec.interpolates else max(bits, weight_bits)
        is_late = math.gcd(*spec.factors) % self.neighbours.cic_factor > 0
        factors = spec.factor_range or spec.factors
        return Selection(factors, unit, bits, max(bits - weight_bits, 0), is_late, self.has_bypass)

    @cached_property
    def _throughput(self) -> Throughput:
        spec = self.spec
        lanes = (1, self.lanes) if spec.interpolates else (self.lanes, 1)
        clocks = max(math.floor(spec.clock_ratio * self.neighbours.cic_factor), 1)
        between = min(spec.factors) // (self.neighbours.factor * self.lanes)
        return Throughput(*lanes, clocks, math.ceil(spec.channels / spec.groups), between)

    def _prototype(self, margin: float) -> tuple[Target, Prototype]:
        """Its images fall on each other at the least ratio, so it is designed for that too."""
        ratio = Fraction(min(self.spec.filtered.factors), self.neighbours.factor)
        phases = math.ceil(ratio) if ratio <= _FEW_PHASES else None
        attenuation = self.target.attenuation + margin
        target = replace(self.target, attenuation=attenuation, drifting_phases=phases)
        return target, prototype(target, Overrides(), degree_cost(self._throughput))

    def _whole(self, kernel: np.ndarray) -> WholeResponse:
        decimates = not self.spec.interpolates
        return WholeResponse(
            kernel, self._z_bits, self._selection, self.neighbours, decimates, self.bands
        )

    @cached_property
    def responses(self) -> Sequence[Response]:
        """At the nearest whole ratio, which is near enough to share out the error by."""
        kernel, interpolates = self._prototype(_MARGINS[0])[1].coefficients, self.spec.interpolates

        def at(factor: int) -> Response:
            if factor == 1 and self.has_bypass:
                return Response(np.ones(1), 1, interpolates)
            ratio = round(factor / self.neighbours.factor)
            u = (2 * np.arange(ratio) + 1) / ratio - 1
            taps = np.polynomial.polynomial.polyval(u, kernel).ravel()
            return Response(taps if interpolates else taps / ratio, ratio, interpolates)

        return list(map(at, self.spec.factors))

    def _kernel(self, scale: float) -> _Kernel:
        """The cheapest with which every factor meets the mask."""
        for margin in _MARGINS:
            found = quantised(*self._prototype(margin), "farrow", scale)
            whole, levels = self._whole(found.ideal[0, 0]), {}
            for factor, each in whole.levels():
                if each.excess(self.bands.ripple, self.bands.attenuation) > _MOST_EXCESS:
                    break
                levels[factor] = each
            else:
                return found, whole, levels
        raise Unsuitable(
            f"no filter was found that meets it at the {self.spec.factor_key} of {factor}; leave "
            "that factor out, or widen the gap between passband and stopband",
            key="response",
        )

    def sized(self, stream: Stream, place: Place) -> Sized[FarrowSizes]:
        spec, selection = self.spec, self._selection
        step = Fraction(selection.unit, spec.factor)
        timing = Timing(not spec.interpolates, step, selection=selection)
        scale = float(place.gain[0]) * stream.step
        lengths: Callable[..., WordLengths] = partial(selected_interpolator, spur=place.spur)
        if timing.decimates:
            scale *= selection.weight_unit
            # Its roundings come before its subfilters, and not among what those let by.
            spur = place.limits.spur / place.peak_gains.max()
            lengths = partial(selected_decimator, selection, spur=spur)
        if scale not in self._kernels:
            self._kernels[scale] = self._kernel(scale)
        found, whole, levels = self._kernels[scale]
        budget = place.budget(stream, self.sources)

        def attempt(extra_bits: int) -> tuple[FarrowSizes, int, np.ndarray] | None:
            """The word lengths allow for noise. Offsets that add up may call for longer ones."""
            share = budget.share(self.sources) / 2**extra_bits
            bits = lengths(found, stream.bound, self._z_bits, share)
            sizes = self._sizes(timing, found, bits, stream)
            errors = np.array([selected_error(sizes, each, budget.noise) for each in spec.factors])
            return (sizes, bits.output_bound, errors) if errors.max() <= budget.inner else None

        (sizes, bound, errors), _ = fewest_bits(attempt, 0)
        place.add_noise(errors)
        sizes = replace(
            sizes,
            error=float(errors[0]),
            coefficients=exported(found, scale),
            levels=Levels.roughest(list(levels.values())),
            by_factor=ByFactor(whole.taps, levels, self.neighbours.cic_factor),
        )
        return Sized(self, sizes, self._output(sizes, bound, stream), sizes)

    def _sizes(
        self, timing: Timing, found: Subfilters, bits: WordLengths, stream: Stream
    ) -> FarrowSizes:
        throughput, (degrees, segments) = self._throughput, found.kernel.shape[2:]
        way = "down" if timing.decimates else "up"
        ratios = " to ".join(f"{float(1 / step):.4g}" for step in timing.steps[::-1])
        return FarrowSizes(
            clocks=throughput.clocks,
            shift=bits.shift,
            error=0,
            load=stream.parts * degrees * self.spec.groups * self.lanes / throughput.clocks,
            word_lengths={"kernel": width(found.kernel), "phase": bits.z_bits},
            summary=f"farrow of {segments} segments of degree {degrees - 1} {way} by {ratios}",
            timing=timing,
            throughput=throughput,
            kernel=in_powers_of_z(found.kernel, timing),
            modulator=None,
            phase_bits=bits.z_bits,
            z_bits=bits.z_bits,
            bank_shift=bits.bank_shift,
            input_shift=bits.input_shift,
            weight_bits=bits.weight_bits,
            sum_bound=bits.sum_bound,
            bypass_shift=stream.fraction_bits - bits.shift,
            multiplierless=False,
            horner=bits.horner,
            ideal=found.ideal,
        )

    def _output(self, sizes: FarrowSizes, bound: int, stream: Stream) -> Stream:
        if self.has_bypass:
            bound = max(bound, math.ceil(stream.bound / 2**sizes.bypass_shift))
        ratios = [Fraction(factor, self._selection.unit) for factor in self.spec.factors]
        return replace(
            stream.resampled(ratios, self.spec.interpolates),
            fraction_bits=sizes.shift,
            bound=bound,
            magnitude=bound * math.sqrt(stream.parts),
            envelope=None,
        )

    def model(self, sizes: FarrowSizes) -> Model:
        return farrow_model(sizes)

    def build(self, sizes: FarrowSizes, flow: Flow) -> Flow:
        return hardware.build(sizes, flow)

    def interpolations(self, sizes: FarrowSizes) -> list[tuple[int, ...]]:
        """The fewest beats that an input brings."""
        beat = self._selection.unit * self.lanes
        return [tuple(f // beat for f in self.spec.factors)] if self.spec.interpolates else []

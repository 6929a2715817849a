"""A FIR filter, down or up. Its coefficient sets may have a mixer folded into them."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from ...design.filter import Filter
from ...numeric.given_mask import quantisation_details
from ...numeric.integers import diagonal, signed_bits
from ...numeric.mask import peak_gain
from ...numeric.truncated_digits import TruncatedSum
from ...shell.flow import Flow
from ..chunk import Model
from ..place import Place
from ..report import Coefficients, Report
from ..response import Response
from ..stage import Sized, Stage
from ..stream import Stream
from ..taps import Quantised, Taps, exact, exact_bits, quantised
from . import hardware
from .model import DecimatorModel, InterpolatorModel, SteppedModel
from .sizes import FirSizes, filtered
from .stepping import stepped

# With more clocks for each sample, a multiplier is the smaller.
_MOST_CLOCKS_TO_STEP = 8


@dataclass(frozen=True, eq=False)
class Fir(Stage[FirSizes]):
    ideal: Filter
    #: What the taps are multiplied by, for each set. For each centre, so many of those go round.
    carriers: np.ndarray | None = None
    periods: tuple[int, ...] = (1,)
    #: Where they are simultaneous.
    centers: int = 1
    #: Whether its sums go on with every bit.
    keeps_every_bit: bool = False
    #: Whether it may be all shifts and adds that keep no more bits than its error's share needs.
    #: It is, if it has one set of symmetric integers, and a sample in every clock or more.
    may_round_products: bool = False
    #: Whether it may step with its samples, which are then in one lane: see `blocks/stepped.py`.
    #: It does, if it is short, has a factor of 2, and has few clocks to spare.
    may_step: bool = False

    @property
    def name(self) -> str:
        return self.ideal.name

    @cached_property
    def responses(self) -> Sequence[Response]:
        ideal = self.ideal
        settings = range(max(len(ideal.taps), len(ideal.factors)))
        return [Response(*ideal.at(setting), ideal.interpolates) for setting in settings]

    @property
    def stopband(self) -> float | None:
        return self.ideal.stopband

    @property
    def is_complex(self) -> bool:
        return self.carriers is not None or np.iscomplexobj(self.ideal.taps[0])

    @cached_property
    def _carriers(self) -> np.ndarray:
        return np.ones((1, len(self.ideal.taps[0]))) if self.carriers is None else self.carriers

    @cached_property
    def _is_exact(self) -> bool:
        is_trivial = np.allclose(self._carriers, np.rint(self._carriers), rtol=0, atol=1e-12)
        return self.ideal.integers is not None and is_trivial

    @property
    def sources(self) -> int:
        return 0 if self._is_exact or self.ideal.leeway else 1

    @property
    def rounds(self) -> bool:
        return not self.keeps_every_bit

    @property
    def takes_up_gain(self) -> bool:
        return self.ideal.is_main and not self._is_exact

    @property
    def gains(self) -> Sequence[float]:
        return [2.0 ** -exact_bits(self.ideal) / self.ideal.unit if self._is_exact else 1.0]

    def sized(self, stream: Stream, place: Place) -> Sized[FirSizes]:
        ideal = self.ideal
        has_q = place.needs_q and (self.is_complex or stream.parts == 2)
        parts = 2 if has_q else 1, stream.parts
        if self._is_exact:
            found = exact(ideal, self._carriers, parts)
        else:
            found = quantised(ideal, self._carriers, parts, place)
        sums = filtered(stream, found.taps, ideal.factors if ideal.interpolates else None)
        sums = sums.resampled(ideal.factors, ideal.interpolates)
        sums = replace(sums, channels=stream.channels * self.centers)
        row, steps = found.taps.values[0, 0, 0], tuple[TruncatedSum, ...]()
        rounds_products = self._rounds_products(stream, found.taps)
        if self._may_step(stream, sums) and (stepping := stepped(row, sums, place)):
            steps, output = stepping
        elif rounds_products:
            output = place.rounded_products(sums, row[: (len(row) + 1) // 2].tolist())
        else:
            output = sums if self.keeps_every_bit else place.rounded(sums)
        # An interpolator's branches differ with its factor, even where its taps do not.
        has_branches_by_rate = ideal.interpolates and len(ideal.factors) > 1
        by_rate = self.carriers is None and (len(found.taps.values) > 1 or has_branches_by_rate)
        sizes = FirSizes(
            taps=found.taps,
            factors=ideal.factors,
            interpolates=ideal.interpolates,
            periods=(1,) * len(place.gain) if by_rate else self.periods,
            selector="rate" if by_rate else "channel",
            centers=self.centers,
            rounds_products=rounds_products,
            steps=steps,
            shift=sums.fraction_bits - output.fraction_bits,
            bound=output.bound,
            name=self.name,
            number=place.number,
            is_last=place.is_last,
        )
        report = self._report(found, place, stream, sums, output)
        if steps:
            row = np.sum([each.taps for each in steps], axis=0)
            stated = np.pad(ideal.taps[0], (len(row) - len(ideal.taps[0]), 0))
            exported = _exported(replace(found.taps, values=diagonal(row[None], 1)), place)
            report = replace(report, stated_taps=(stated,) * len(place.gain), coefficients=exported)
        is_multiplierless = steps or rounds_products
        return Sized(self, sizes, output, replace(report, load=0) if is_multiplierless else report)

    def _may_step(self, stream: Stream, sums: Stream) -> bool:
        """Each channel needs adders of its own."""
        is_plain = self._is_exact and not self.is_complex and sums.parts == stream.parts
        clocks = math.floor(min(stream.clocks, sums.clocks))
        is_busy = clocks <= (_MOST_CLOCKS_TO_STEP if stream.channels == 1 else 1)
        return self.may_step and is_plain and is_busy and self.ideal.factors == (2,)

    def _rounds_products(self, stream: Stream, taps: Taps) -> bool:
        ideal = self.ideal
        clocks = stream.clocks / ideal.interpolation(0)
        is_fixed = self._is_exact and len(ideal.factors) == 1 and not self.is_complex
        is_even = np.array_equal(taps.values, taps.values[..., ::-1])
        return self.may_round_products and self.rounds and is_fixed and is_even and clocks <= 1

    def _report(
        self, found: Quantised, place: Place, stream: Stream, sums: Stream, output: Stream
    ) -> Report:
        ideal, shape = self.ideal, found.taps.shape
        slow_clocks = stream.clocks if ideal.interpolates else sums.clocks
        copies = self.centers * stream.channels // place.spec.channels * place.spec.groups
        name = "non-recursive cic" if self.name == "cic" else self.name
        way = "up" if ideal.interpolates else "down"
        factors = "/".join(map(str, ideal.factors))
        words = {"coefficient": shape.bits, "accumulator": signed_bits(-sums.bound, sums.bound)}
        if place.number:
            words = {"input": stream.bits, "coefficient": shape.bits, "output": output.bits}
            words = {f"stage {place.number} {word}": bits for word, bits in words.items()}
        elif not place.is_last:
            words["filtered"] = output.bits
        return Report(
            load=float(shape.products * copies / slow_clocks),
            word_lengths=words,
            details={} if place.number else self._details(found),
            summary=f"{name} of {shape.length} taps {way} by {factors}",
            stated_taps=self._stated_taps(found, len(place.gain)),
            delay=ideal.delay,
            coefficients=_exported(found.taps, place),
            levels=found.levels,
            passband_gain=ideal.passband_gain,
            notes=ideal.notes,
        )

    def _stated_taps(self, found: Quantised, settings: int) -> tuple[np.ndarray, ...]:
        if self.ideal.stated is not None:
            return (self.ideal.stated,) * settings
        return tuple(each[0] for each in found.effective) if self.ideal.leeway else ()

    def _details(self, found: Quantised) -> dict[str, object]:
        taps = self.ideal.taps[0]
        details: dict[str, object] = {
            "length": len(taps),
            "coefficient_sets": len(found.taps.values),
        }
        if self.ideal.given:
            deviation = max(peak_gain(row - taps) for row in found.effective[0])
            details |= quantisation_details(self.ideal.given, deviation)
        return details

    def model(self, sizes: FirSizes) -> Model:
        if sizes.steps:
            return SteppedModel(sizes)
        return InterpolatorModel(sizes) if sizes.interpolates else DecimatorModel(sizes)

    def build(self, sizes: FirSizes, flow: Flow) -> Flow:
        return hardware.build(sizes, flow)

    def interpolations(self, sizes: FirSizes) -> list[tuple[int, ...]]:
        return [sizes.factors] if sizes.interpolates else []

    def serial_products(self, sizes: FirSizes) -> int:
        shape = sizes.taps.shape
        if sizes.interpolates:
            return -(-shape.length // min(sizes.factors))
        return max(int(shape.is_used.sum()), 1)


def _exported(taps: Taps, place: Place) -> Coefficients:
    """A core's only filter has the scale of h; one among several, that of its own hardware."""
    kernel = taps.values
    is_alone = not place.number and len(place.gain) == 1
    # The real and imaginary parts are the matrix's first column or, conjugated, its first row.
    conjugated = np.array([[1], [-1]])[: kernel.shape[2]]
    sets = kernel[:, :, 0] if kernel.shape[1] == 2 else kernel[:, 0] * conjugated
    names = ("re", "im") if sets[:, 1:].any() else ("re",)
    rows = {
        f"set{number}_{name}" if is_alone or len(sets) > 1 else name: row
        for number, parts in enumerate(sets)
        for name, row in zip(names, parts)
    }
    return Coefficients(rows, 2.0**-taps.fraction_bits / (float(place.gain[0]) if is_alone else 1))

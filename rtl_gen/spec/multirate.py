"""The kinds that filter, and change the rate by a whole factor if at all."""

import itertools
import math
from collections.abc import Mapping
from fractions import Fraction
from typing import Annotated, Any, Literal, Self

import numpy as np
from pydantic import model_validator

from ..base.errors import InputError
from ..base.ports import Control, fewest_lanes
from . import limits
from .bands import Bands, bands_of, check_aliasing
from .factors import FactorRange, Factors
from .folding import Folding
from .kinds import Choice, Spec, check_centers
from .sampling import FrequencySampling
from .tables import Response
from .units import Centers, hertz_at_most, hertz_text

# Edges in round figures often let an alias touch this much of the passband, and do no harm.
_SLIVER = Fraction(1, 100)


_Sampling = Literal["fsf-direct", "fsf-coupled", "fsf-rotating"]
_MixingStructure = Literal[
    "auto",
    "translating",
    "derotating",
    "mixer",
    "multistage",
    "cic",
    "band-splitter",
    "farrow",
    _Sampling,
]


class MultirateSpec(Spec):
    """A kind that filters, and either keeps one sample in D or makes L of each.

    The filter runs at the higher of the two rates, and each way is the other's transpose.
    """

    response: Response | None = None
    frequency_sampling: FrequencySampling | None = None

    @property
    def factor_key(self) -> str:
        return "interpolation" if self.interpolates else "decimation"

    @property
    def factors(self) -> tuple[int, ...]:
        """D or L, for each setting of the `rate` port or the only one. Of a range, only a sample:
        `max` comes first, and `min` last."""
        given = getattr(self, self.factor_key)
        if isinstance(given, FactorRange):
            return given.sample
        return given if isinstance(given, tuple) else (given,)

    @property
    def factor_range(self) -> range | None:
        """All that the `factor` port selects, if there is one."""
        given = getattr(self, self.factor_key)
        return given.members if isinstance(given, FactorRange) else None

    @property
    def rate_control(self) -> Control | None:
        if self.factor_range:
            return Control.factor(self.factor_key, self.factor_range)
        return Control.rate(self.factor_key, self.factors) if self.factors[1:] else None

    def ratio_at(self, controls: Mapping[str, int]) -> Fraction:
        if not (port := self.rate_control):
            return self.ratio
        value = int(port.in_force(np.array(controls.get(port.name, port.default))))
        return self._ratio_of(value) if self.factor_range else self.ratios[value]

    def _ratio_of(self, factor: int) -> Fraction:
        return Fraction(factor) if self.interpolates else Fraction(1, factor)

    @property
    def factor(self) -> int:
        """The first, to which the edges and both stated rates belong."""
        return self.factors[0]

    @property
    def up_factor(self) -> int:
        """L, or 1 for a decimator. A tone meets the taps' gain over this."""
        return self.factor if self.interpolates else 1

    @property
    def settings(self) -> tuple[Self, ...]:
        """A spec for each entry of the list, with the edges in proportion to the lower rate."""
        return tuple(map(self._at, self.factors))

    def _at(self, factor: int) -> Self:
        keys: dict[str, object] = {self.factor_key: factor}
        if self.interpolates:
            keys["sample_rate"] = self.out_rate / factor
        if (response := self.response) and self.is_bypassed(factor):
            keys["response"] = response.changed(passband=None, stopband=None, taps=(1.0,))
        elif response and not response.is_given:
            edges = {
                key: tuple(edge * self.factor / factor for edge in getattr(response, key))
                for key in ("passband", "stopband")
            }
            keys["response"] = response.changed(**edges)
        return self.changed(**keys)

    def is_bypassed(self, factor: int) -> bool:
        """Whether samples pass unfiltered at this one of its factors."""
        response = self.response
        if factor > 1 or len(self.factors) == 1 or not response or response.is_given:
            return False
        return 2 * max(response.stopband or [0]) * self.factor >= self.fast_rate

    @property
    def filtered(self) -> Self:
        """The job of its filters: without any factor at which samples pass by them."""
        factors = tuple(factor for factor in self.factors if not self.is_bypassed(factor))
        if factors == self.factors:
            return self
        output = self.output.changed(gain=1.0, lanes=self.out_lanes)
        keys = {self.factor_key: factors, "clock": self.clock_rate, "output": output}
        if (members := self.factor_range) and len(members) > 2:
            keys[self.factor_key] = getattr(self, self.factor_key).changed(min=members[1])
        return self._at(factors[0]).changed(**keys)

    @property
    def ratios(self) -> tuple[Fraction, ...]:
        return tuple(map(self._ratio_of, self.factors))

    @property
    def ratio(self) -> Fraction:
        return self.ratios[0]

    def least_clock_with(self, out_lanes: int) -> Fraction:
        """With a list of decimations, nothing throttles the input. So a frame of outputs has to
        leave within the whole clocks that its inputs have."""
        least = super().least_clock_with(out_lanes)
        out_beats = math.ceil(self.channels * self.fanout / out_lanes)
        if self.interpolates or len(self.factors) == 1 or out_beats == 1:
            return least
        source = self.source
        beat_rate = self.most_rates[0] / source.lanes

        def is_enough(beat_clocks: int) -> bool:
            block_clocks = beat_clocks * source.beats_per_frame
            lanes, clocks = fewest_lanes(source.frames_per_beat, block_clocks)
            return clocks * min(self.factors) >= lanes * out_beats

        return next(filter(is_enough, itertools.count(math.ceil(least / beat_rate)))) * beat_rate

    @property
    def has_complex_taps(self) -> bool:
        if table := self.frequency_sampling:
            return table.one_sided
        return bool(self.response and self.response.is_complex)

    @property
    def cic_order(self) -> int | None:
        """Where the response is that of a bare CIC."""
        return self.response.order if self.response and self.response.is_cic else None

    @property
    def _factor_text(self) -> str:
        """For the equation."""
        return "DL"[self.interpolates] if self.factors[1:] else str(self.factor) * (self.factor > 1)

    @property
    def bands(self) -> Bands | None:
        """The edges in cycles a sample at the higher rate, where the response has them."""
        if not self.response or self.is_bypassed(self.factor):
            return None
        return bands_of(self.response, self.fast_rate)

    @property
    def warnings(self) -> tuple[str, ...]:
        if not (self.factors[1:] and self.response and self.response.symbol_rate):
            return super().warnings
        return (*super().warnings, "symbol_rate stays the same at every entry of the list of rates")

    @property
    def folding(self) -> tuple[str, ...]:
        """The edges keep in proportion to the lower rate, so one warning serves a list of rates."""
        if self.is_bypassed(self.factor):
            return self.filtered.folding
        if not (self.bands and self.response and max(self.factors) > 1):
            return ()
        lower = self.fast_rate / self.factor
        is_centred = isinstance(self, MixingSpec)
        low, high = self.bands.passband
        sliver = _SLIVER * (high - low) * self.fast_rate
        change = Folding(lower, self.interpolates, is_centred, self.response.is_given, sliver)
        return change.of_bands(self.bands, self.fast_rate, lower * max(self.factors) / 2)

    def _check_scaled_edges(self, response: Response) -> None:
        """They are furthest out at the least factor of a list."""
        least = min(self.filtered.factors)
        most = self.fast_rate / 2 * least / self.factor
        fix = f"raise {self.factor_key}.min" if self.factor_range else f"take {least} off the list"
        for key in ("passband", "stopband"):
            if (edge := max(getattr(response, key))) > most:
                raise InputError(
                    f"{hertz_text(edge)} is for the {self.factor_key} of {self.factor}, and grows "
                    f"with the rate: at {least} it lies beyond half of "
                    f"{hertz_text(self.fast_rate)}; keep the edges to {hertz_at_most(most)} or "
                    f"less, or {fix}",
                    key=f"response.{key}",
                )

    def _check_response(self, response: Response) -> None:
        if response.one_sided and self.kind != "filter":
            raise InputError("applies only to a filter; remove it", key="response.one_sided")
        if self.filtered.bands or response.is_cic:
            self._check_attenuation(response)
        if not response.is_given:
            self._check_scaled_edges(response)
        if response.is_cic and self.structure not in ("auto", "cic"):
            raise InputError('cannot go with shape = "cic"; remove it', key="structure")
        if not response.symbol_rate:
            return
        if response.symbol_rate > self.fast_rate:
            raise InputError(
                "leaves less than one sample a symbol; "
                f"use {hertz_at_most(self.fast_rate)} or less",
                key="response.symbol_rate",
            )
        if (length := response.shape_length(self.fast_rate)) > limits.TAPS:
            raise InputError(
                f"makes {length} taps, and the limit is {limits.TAPS}; lower it, or change the "
                "rate in a later stage of a chain",
                key="response.symbols",
            )

    def _check_list_fills_beats(self) -> None:
        """At every rate of a list, each input has to bring whole beats or none."""
        frames = self.sink.frames_per_beat
        if len(self.factors) == 1 or frames == 1:
            return
        if all(ratio % frames == 0 for ratio in self.ratios):
            return
        fix = f"list multiples of {frames}"
        if not self.interpolates:
            fix = "give the output one lane" + (" a channel" if self.sink.channels > 1 else "")
            if self.inner_beat[0] > 1:
                fix += f", and list multiples of {2 * self.inner_beat[0]}"
        raise InputError(
            f"this list is not built for an output of {self.out_lanes} lanes; {fix}",
            key=self.factor_key,
        )

    @model_validator(mode="after")
    def _one_description(self) -> Self:
        if self.response is None and self.frequency_sampling is None:
            raise InputError("is missing; add [response] or [frequency_sampling]", key="response")
        if self.response and self.frequency_sampling:
            raise InputError("cannot go with [response]; remove one", key="frequency_sampling")
        return self

    @model_validator(mode="after")
    def _feasible(self) -> Self:
        if self.response:
            self._check_response(self.response)
        if self.factor_range and not self.cic_order and self.structure not in ("auto", "farrow"):
            problem = 'cannot take a range of factors; remove the key, or use "farrow"'
            raise InputError(problem, key="structure")
        for number, setting in enumerate(self.settings):
            try:
                if (bands := setting.bands) and not self.interpolates:
                    check_aliasing(bands, setting.factor, self.sample_rate)
            except InputError as error:
                where = f"at the {self.factor_key} of {setting.factor}, " if number else ""
                raise InputError(where + error.problem, key=error.key) from None
        self._check_list_fills_beats()
        if self.rate_control and self.name == self.rate_control.name:
            raise InputError("is that of one of the core's ports; use another", key="name")
        return self


class MixingSpec(MultirateSpec):
    """A kind that moves a band between 0 Hz and `center`."""

    center: Centers
    tunable: bool = False

    @property
    def out_complex(self) -> bool:
        return self.output.complex is not False

    @property
    def frequencies(self) -> tuple[Fraction, ...]:
        """Each centre in cycles a sample at the higher rate, from 0 up to 1."""
        return tuple(center / self.fast_rate % 1 for center in self.center)

    @property
    def is_simultaneous(self) -> bool:
        return False

    @property
    def sense(self) -> int:
        """The sign of the NCO's frequency."""
        return 1 if self.interpolates else -1

    @property
    def without_mixer(self) -> "FilterSpec":
        """The filter that it has at 0 Hz, with a channel for each simultaneous centre."""
        keys = {key: value for key, value in self if key in FilterSpec.model_fields}
        output = self.output.changed(complex=None)
        keys |= {"kind": "filter", "output": output, "clock": self.clock_rate}
        keys["channels"] = self.channels * self.fanout
        # As a list, even a factor of 1 leaves an up-converter's filter an interpolator.
        if not self.factor_range:
            keys[self.factor_key] = self.factors
        return FilterSpec.model_construct(self.model_fields_set, **keys)

    @property
    def phase_ports(self) -> list[str]:
        if self.is_simultaneous and self.controls.phase_bits:
            return [f"phase{number}" for number in range(self.fanout)]
        return super().phase_ports

    def _check_nco_controls(self) -> None:
        if self.controls.given("frequency_bits") and not self.tunable:
            raise InputError(
                "is the width of the `frequency` port; add tunable = true, or remove it",
                key="controls.frequency_bits",
            )

    def _kept(self, total: str) -> str:
        return total if self.out_complex else f"Re({total})"

    @property
    def bands(self) -> Bands | None:
        if (bands := super().bands) and not bands.is_lowpass:
            raise InputError(
                "the edges are in the wrong order, or too many; they are distances from center, "
                "so give one passband edge, and one stopband edge above it",
                key="response.stopband",
            )
        return bands

    @model_validator(mode="after")
    def _tuning(self) -> Self:
        if not self.is_simultaneous:
            check_centers(self.center, self.tunable, limits.CENTERS)
        elif self.tunable and self.name in (f"frequency{n}" for n in range(self.fanout)):
            raise InputError("is that of one of the core's ports; use another", key="name")
        return self


class DownconverterSpec(MixingSpec):
    kind: Annotated[Literal["downconverter"], Choice] = "downconverter"
    structure: Annotated[Literal[_MixingStructure, "channelizer"], Choice] = "auto"
    decimation: Factors = 1
    simultaneous: bool = False

    @property
    def is_simultaneous(self) -> bool:
        return self.simultaneous

    @property
    def fanout(self) -> int:
        return len(self.center) if self.simultaneous else 1

    @property
    def equation(self) -> str:
        n = f"{self._factor_text}m - k"
        total = self._kept(f"sum over k of h[k] * x[{n}] * exp(-j*w*({n}))")
        each = ", for each centre in turn" if self.simultaneous else ""
        return f"y[m] = gain * {total}, with w = 2*pi * center / sample_rate{each}."


class UpconverterSpec(MixingSpec):
    kind: Annotated[Literal["upconverter"], Choice] = "upconverter"
    structure: Annotated[_MixingStructure, Choice] = "auto"
    interpolation: Factors = 1

    @property
    def interpolates(self) -> bool:
        return True

    @property
    def equation(self) -> str:
        total = self._kept(f"exp(j*w*n) * sum over m of h[n - {self._factor_text}m] * x[m]")
        return f"y[n] = gain * {total}, with w = 2*pi * center / the output's rate."


class FilterSpec(MultirateSpec):
    kind: Annotated[Literal["filter"], Choice] = "filter"
    structure: Annotated[
        Literal[
            "auto",
            "fir",
            "fsf-direct",
            "fsf-coupled",
            "fsf-rotating",
            "multistage",
            "cic",
            "farrow",
        ],
        Choice,
    ] = "auto"
    decimation: Factors = 1
    interpolation: Factors = 1

    @property
    def interpolates(self) -> bool:
        return self.interpolation != 1

    @property
    def out_complex(self) -> bool:
        return self.input.complex or self.has_complex_taps

    @property
    def equation(self) -> str:
        if self.interpolates:
            return f"y[n] = gain * sum over m of h[n - {self._factor_text}m] * x[m]."
        return f"y[m] = gain * sum over k of h[k] * x[{self._factor_text}m - k]."

    @model_validator(mode="before")
    @classmethod
    def _one_direction(cls, keys: Any) -> Any:
        given = keys if isinstance(keys, dict) else {}
        if all(np.any(given.get(key, 1) != 1) for key in ("decimation", "interpolation")):
            raise InputError(
                "cannot go with decimation; remove one, or for a fraction use a resampler",
                key="interpolation",
            )
        return keys

"""The response of a whole core at one factor: a CIC, the Farrow's kernel and a FIR filter.

The kernel is continuous, and a factor samples it. Its stopband then folds onto itself, which shows
most at the smallest factors.
"""

import math
from collections.abc import Iterator
from dataclasses import dataclass
from fractions import Fraction

import numpy as np
from numpy.polynomial import polynomial
from scipy import fft, signal

from ...base.effort import spend
from ...numeric.boxcars import cic_amplitude, unit_taps
from ...numeric.mask import Levels, in_series
from ...spec.bands import Bands
from .selection import Selection

# Of a range: so many of the first factors are judged, and so many more spread over the rest.
_FIRST, _SPREAD = 24, 16
# With this many samples in each of its periods, a kernel's response no longer changes.
_CONTINUOUS = 192
# Frequencies to each lobe of the stopband.
_DENSITY = 16


@dataclass(frozen=True, eq=False)
class Neighbours:
    """The filters beside the Farrow. Either may have a factor of 1, and is then not there."""

    #: At the higher rate: the CIC's order and factor.
    cic_order: int
    cic_factor: int
    #: At the lower rate: the FIR filter's taps, with a gain of 1, and its factor.
    fir_taps: np.ndarray
    fir_factor: int

    @property
    def factor(self) -> int:
        return self.cic_factor * self.fir_factor


def judged_factors(selection: Selection) -> list[int]:
    """From the least up. Beyond the first of a range, the response changes slowly."""
    factors = selection.factors
    if not isinstance(factors, range):
        return sorted(factors)
    spread = np.geomspace(factors[:_FIRST][-1], factors[-1], _SPREAD)
    places = np.rint((spread - factors.start) / factors.step).astype(int)
    return sorted({*factors[:_FIRST], *(factors[place] for place in places)})


@dataclass(frozen=True, eq=False)
class WholeResponse:
    #: c[m, n] in powers of u, with a gain of 1.
    kernel: np.ndarray
    z_bits: int
    selection: Selection
    neighbours: Neighbours
    decimates: bool
    #: In cycles a sample at the core's lower rate.
    bands: Bands

    def taps(self, factor: int) -> np.ndarray:
        """The h of the core's equation. Where the CIC's factor does not divide this one the core
        varies with time, and these are its taps on average."""
        if factor == 1 and self.selection.has_bypass:
            return np.ones(1)
        order, cic_factor = self.neighbours.cic_order, self.neighbours.cic_factor
        apart = cic_factor if factor % cic_factor == 0 else 1
        after_cic = self._sampled(factor, factor // apart, cic_factor // apart)
        taps = in_series([(unit_taps(order, cic_factor), apart), (after_cic, 1)])
        return taps if self.decimates else taps * factor

    def _sampled(self, factor: int, count: int, lateness: int = 1) -> np.ndarray:
        """The kernel and the FIR filter, at so many points in each period of the lower rate. They
        have the phases and the weight that the hardware has. One of the Farrow's inputs lasts
        `lateness` points."""
        selection, fir = self.selection, self.neighbours
        both = signal.convolve(self.kernel, fir.fir_taps[None], method="direct")
        length = Fraction(both.shape[1] * count, fir.fir_factor)
        lags = np.arange(math.ceil(length))
        if selection.is_late:  # It meets the kernel's far end, and not its near one.
            lags = np.arange(lateness, math.floor(length) + 1)
        periods, rest = np.divmod(lags * fir.fir_factor, count)
        gain = fir.fir_factor / count
        if not self.decimates:
            phases = (rest << selection.bits) // count
        else:
            gain *= (selection.weight(factor) << selection.weight_shift) * factor
            gain /= selection.numerator()
            # Its phase runs the other way, from 0 if it is late and otherwise from just below.
            positions = (-rest << selection.bits) // count - (not selection.is_late)
            periods, phases = periods - 1 - (positions >> selection.bits), positions
        z = (phases % (1 << selection.bits) >> selection.bits - self.z_bits) / 2 ** (
            self.z_bits - 1
        )
        u = 1 - z if self.decimates else z - 1
        spend(len(lags) * len(both) / 100)
        return gain * polynomial.polyval(u, both[:, periods], tensor=False)

    def levels(self) -> Iterator[tuple[int, Levels]]:
        """For each factor that is judged, and that has a filter."""
        for factor in judged_factors(self.selection):
            if factor > 1 or not self.selection.has_bypass:
                yield factor, self._levels(factor)

    def _levels(self, factor: int) -> Levels:
        """A tone at f leaves the CIC as tones at f + k·rate, and each of those meets the kernel."""
        bands, rate = self.bands, Fraction(factor, self.neighbours.cic_factor)
        count = min(rate.numerator, _CONTINUOUS * self.neighbours.fir_factor)
        f, gain = self._gains(self._sampled(factor, count), count)

        def cic(f: np.ndarray) -> np.ndarray:
            order, cic_factor = self.neighbours.cic_order, self.neighbours.cic_factor
            return np.abs(cic_amplitude(order, cic_factor, f / factor))

        nearest = np.abs((f + float(rate) / 2) % float(rate) - float(rate) / 2)
        direct = gain * cic(nearest)
        is_stopped = (f <= bands.stops[0]) | (f >= bands.stops[1])
        is_passed = (f >= float(bands.passband[0])) & (f <= float(bands.passband[1]))
        stopped = direct[is_stopped]
        if self.neighbours.cic_factor > 1:
            stopped = np.r_[stopped, gain[~is_stopped] * cic(float(rate) - f[~is_stopped])]
        return Levels.of(direct[is_passed], stopped)

    def _gains(self, taps: np.ndarray, rate: int) -> tuple[np.ndarray, np.ndarray]:
        """Frequencies up to half of the taps' rate, the edges among them; and the gain at each."""
        size = fft.next_fast_len(_DENSITY * len(taps) + 64 * rate, real=True)
        spend(size / 12)
        edges = np.array([*self.bands.passband, *self.bands.stops], float)
        edges = edges[(edges >= 0) & (edges <= rate / 2)]
        at_edges = np.exp(-2j * np.pi * np.outer(edges / rate, np.arange(len(taps)))) @ taps
        f = np.r_[np.arange(size // 2 + 1) * rate / size, edges]
        return f, np.abs(np.r_[fft.rfft(taps, size), at_edges])

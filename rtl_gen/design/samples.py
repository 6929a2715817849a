"""The frequency samples: as given, with transition samples optimised, or found from band edges."""

import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from fractions import Fraction
from functools import cached_property, lru_cache

import numpy as np
from scipy import fft

from ..base.effort import spend
from ..base.errors import Inapplicable, InputError, Unsuitable
from ..numeric.given_mask import SPARE, GivenMask, quantisation_details
from ..numeric.mask import Levels, estimated_length, excess, measure, tolerances
from ..spec import FilterSpec, MultirateSpec, limits
from ..spec.bands import Bands
from ..spec.sampling import FrequencySampling
from .minimax import minimax

#: The part of the ripple and stopband that a design from edges may use; arithmetic has the rest.
DESIGN_EXCESS = 0.88
_MOST_BINS_SEARCHED = 96


@dataclass(frozen=True)
class Bin:
    #: ω/2π
    frequency: Fraction
    gain: float
    #: θ/2π
    phase: Fraction | float

    @property
    def is_real(self) -> bool:
        """At 0 or half the sample rate, a bin is its own mirror image."""
        return self.frequency.denominator <= 2

    def is_silent(self, one_sided: bool) -> bool:
        """Its mirror image cancels it at any gain, as at fs/2 for an even, linear-phase filter."""
        in_quadrature = abs(math.cos(math.tau * (self.phase % 1))) < 1e-12
        return self.is_real and in_quadrature and not one_sided


@dataclass(frozen=True, eq=False)
class Samples:
    """h[n] = Σ weight·exp(jωn) for n < length; the real part of that, unless one-sided."""

    length: int
    type: int
    bins: tuple[Bin, ...]
    one_sided: bool = False
    linear_phase: bool = True
    #: What quantisation has to keep: the spec's edges, or else the damped filter's own bands.
    mask: Bands | GivenMask | None = None
    #: What the spec's edges are relative to.
    gain: int = 1

    def times(self, gain: int) -> "Samples":
        bins = tuple(replace(bin, gain=bin.gain * gain) for bin in self.bins)
        return replace(self, bins=bins, gain=gain)

    @property
    def stopband(self) -> float | None:
        """The gain of the deepest stopband."""
        if isinstance(self.mask, Bands):
            return tolerances(self.mask)[1] * self.gain
        return self.mask.deepest if self.mask else None

    @property
    def spare(self) -> float:
        """How far arithmetic may change any gain."""
        if isinstance(self.mask, Bands):
            return (1 - DESIGN_EXCESS) * min(tolerances(self.mask)) * self.gain
        return SPARE * (self.stopband or math.inf)

    def response(self, taps: np.ndarray, passed: float = 0, stopped: float = 0) -> Levels:
        """The levels of these taps, at worst once each band's gain may be off by so much."""
        if isinstance(self.mask, Bands):
            return measure(taps / self.gain, self.mask).widened(
                passed / self.gain, stopped / self.gain
            )
        assert self.mask
        return self.mask.judge(taps)[0].widened(passed / self.mask.peak, stopped / self.mask.peak)

    def weight(self, bin: Bin) -> complex:
        """H, doubled where it stands for the mirror image too."""
        mirrored = not (self.one_sided or bin.is_real)
        return (1 + mirrored) * bin.gain / self.length * np.exp(2j * np.pi * float(bin.phase % 1))

    @cached_property
    def taps(self) -> np.ndarray:
        """Without damping."""
        spectrum = np.zeros(2 * self.length, complex)
        for bin in self.bins:
            spectrum[int(bin.frequency % 1 * len(spectrum))] = self.weight(bin)
        taps = fft.ifft(spectrum, norm="forward")[: self.length]
        if self.linear_phase:
            taps = (taps + taps[::-1].conj()) / 2
        return taps if self.one_sided else taps.real

    def details(self, deviation: float) -> dict[str, object]:
        """`deviation` is the most that quantisation has changed any gain."""
        first = [int(bin.frequency * self.length - Fraction(self.type - 1, 2)) for bin in self.bins]
        gains = [round(bin.gain, 6) for bin in self.bins]
        found = {"length": self.length, "type": self.type, "bins": first, "gains": gains}
        if isinstance(self.mask, GivenMask):
            return found | quantisation_details(self.mask, deviation)
        return found


def check_lanes(spec: FilterSpec, factor: int) -> None:
    """The loops and the accumulators take one lane, so `factor` has to leave no more."""
    is_parallel = spec.clock_ratio < 1 or spec.groups > 1
    if is_parallel and (spec.interpolates or factor % spec.inner_beat[0]):
        needs = f"a decimation, and any pipeline, that are multiples of {spec.inner_beat[0]}"
        exception = "decimators" if spec.interpolates else needs
        raise Inapplicable(
            f'is not built with lanes, but for {exception}; use "fir"',
            key="structure",
        )


def frequency_samples(spec: MultirateSpec) -> Samples:
    if table := spec.frequency_sampling:
        samples = _from_table(table)
        damped = samples.taps * table.damping ** np.arange(table.length)
        return replace(samples, mask=GivenMask.of(damped, spec.most_attenuation))
    assert spec.response
    if spec.bands is None or spec.response.is_given:
        raise Unsuitable("needs band edges or [frequency_sampling], not taps", key="structure")
    bands, fixed = spec.bands, spec.response.length
    taps = fixed or estimated_length(bands)
    bins = float((bands.stop_above or 0.5) - (bands.stop_below or 0)) * taps
    hopeless = spec.structure == "auto" and 2 * bins * (spec.factor + 1) > taps
    if hopeless or bins > _MOST_BINS_SEARCHED:
        raise Unsuitable(
            f"the band is about {bins:.0f} bins wide, too wide to pay; a fir has {taps} taps",
            key="structure",
        )
    if found := _from_edges(bands, fixed):
        return found.times(spec.up_factor)
    raise Unsuitable(
        "no set of frequency samples meets these edges; widen the gap between passband and "
        f"stopband{', or raise response.length' if fixed else ''}",
        key="response.stopband",
    )


def _bin(length: int, type: int, k: int, gain: float, radians: float | None = None) -> Bin:
    frequency = Fraction(2 * k + type - 1, 2 * length)
    return Bin(
        frequency, gain, -frequency * (length - 1) / 2 if radians is None else radians / math.tau
    )


def _responses(length: int, bins: Sequence[Bin], f: np.ndarray, one_sided: bool) -> np.ndarray:
    """A column for each bin at a gain of 1, with the delay of (N − 1)/2 taken out."""

    def dirichlet(x: np.ndarray) -> np.ndarray:
        nearest = np.rint(x)
        sign = 1 if length % 2 else 1 - 2 * (nearest % 2)
        return sign * np.sinc(length * (x - nearest)) / np.sinc(x - nearest)

    spend(len(f) * len(bins) / 8)
    frequencies = np.array([float(bin.frequency) for bin in bins])
    lead = np.exp(
        2j * np.pi * np.array([float(b.phase + b.frequency * (length - 1) / 2) for b in bins])
    )
    columns = lead * dirichlet(f[:, None] - frequencies)
    if one_sided:
        return columns
    mirrored = columns + lead.conj() * dirichlet(f[:, None] + frequencies)
    return mirrored / [1 + bin.is_real for bin in bins]


def _stop_grid(low: float, high: float, length: int, type: int, dense: int = 12) -> np.ndarray:
    """Dense for so many bins at each end. Elsewhere the lobes peak halfway between bins."""
    near = np.arange(0, dense, 1 / 24) / length
    peaks = (np.arange(math.floor(low * length), high * length + 1) + type / 2) / length
    grid = np.r_[
        low + near, high - near, peaks[:: 1 + len(peaks) // 2000], peaks[:200], peaks[-200:]
    ]
    return np.unique(grid[(grid >= low) & (grid <= high)])


@lru_cache(maxsize=16)
def _from_table(table: FrequencySampling) -> Samples:
    length = table.length
    phases = table.phases or [None] * len(table.gains)
    numbers = range(table.first, table.first + len(table.gains))
    gains = np.array([math.nan if gain == "auto" else gain for gain in table.gains])
    units = [_bin(length, table.type, k, 1, phase) for k, phase in zip(numbers, phases)]
    # The optimiser would magnify the floating-point residue of such a bin without limit.
    gains[[unit.is_silent(table.one_sided) for unit in units]] = 0
    if (free := np.isnan(gains)).any():
        columns = _responses(length, units, _stopband(table), table.one_sided)
        # With phases of the user's choice the response is complex: a polygon bounds its size.
        sides = np.exp(1j * np.pi * np.arange(16) / 16) if table.phases else [1]
        rows = np.concatenate([(columns * side).real for side in sides])
        gains[free] = minimax(rows[:, free], -rows[:, ~free] @ gains[~free])[0]
    bins = [_bin(length, table.type, *each) for each in zip(numbers, gains.tolist(), phases)]
    return _pruned(Samples(length, table.type, tuple(bins), table.one_sided, not table.phases))


def _pruned(samples: Samples) -> Samples:
    """Without the bins that add nothing."""

    def counts(bin: Bin) -> bool:
        return abs(bin.gain) > 1e-12 and not bin.is_silent(samples.one_sided)

    if not (bins := tuple(filter(counts, samples.bins))):
        raise InputError(
            "a real filter with these phases has no gain at these bins; change type or length",
            key="frequency_sampling.gains",
        )
    return replace(samples, bins=bins)


def _stopband(table: FrequencySampling) -> np.ndarray:
    """Every stretch from one zero bin to another."""
    offset, length = (table.type - 1) / 2, table.length
    used = [(table.first + n + offset) / length for n, gain in enumerate(table.gains) if gain != 0]
    step = 1 / length
    fences = [*used, used[0] + 1] if table.one_sided else [-step, *used, 0.5 + step]
    gaps = [(a + step, b - step) for a, b in zip(fences, fences[1:]) if b - a > 2.25 * step]
    if not gaps:
        raise InputError(
            'there is no stopband for "auto" to optimise; give a number, or a greater length',
            key="frequency_sampling.gains",
        )
    return np.concatenate([_stop_grid(low, high, length, table.type) for low, high in gaps])


def _lengths(bands: Bands, fixed: int | None) -> Iterator[int]:
    estimate = estimated_length(bands)
    length = fixed or max(4, round(0.95 * estimate))
    while length <= (fixed or min(3 * estimate + 16, limits.TAPS)):
        yield length
        length += 1 + length // 100 * 2  # An odd step, so that both parities are tried.


@lru_cache(maxsize=16)
def _from_edges(bands: Bands, fixed: int | None) -> Samples | None:
    """The fewest bins that work, and for those the shortest length. Every gain is free."""
    best = None
    for length in _lengths(bands, fixed):
        for type in (1, 2):
            bins = [
                _bin(length, type, k, 1)
                for k in range(
                    math.floor((bands.stop_below or 0) * length) - 1,
                    math.ceil((bands.stop_above or 0.5) * length) + 1,
                )
            ]
            low = -1 if bands.stop_below is None else bands.stop_below
            high = bands.stop_above or 1
            bins = [b for b in bins if low < b.frequency < high and 0 <= b.frequency <= 0.5]
            if bins and (best is None or len(bins) < len(best.bins)):
                best = _fitted(bands, length, type, bins) or best
    return best


def narrow_lowpass(bands: Bands, length: int) -> np.ndarray | None:
    """Taps of this length, if any are found. Bins in the stopband help to level its first lobes."""
    count = min(math.ceil(1.5 * bands.stops[1] * length) + 16, length // 2)
    samples = _fitted(bands, length, 1, [_bin(length, 1, k, 1) for k in range(count)], count)
    return samples.taps if samples else None


def _fitted(
    bands: Bands, length: int, type: int, bins: list[Bin], dense: int = 0
) -> Samples | None:
    """The stopband is looked at closely for so many more bins."""
    low, high = map(float, bands.passband)
    passed = np.linspace(low, high, 3 + round(24 * length * (high - low)))
    stops = [] if bands.is_lowpass else [(-0.5 * bands.one_sided, bands.stops[0])]
    stops += [(float(bands.stop_above), 0.5)] if bands.stop_above else []
    grids = [_stop_grid(*stop, length, type, 12 + dense) for stop in stops]
    f = np.concatenate([passed, *grids])
    in_band = np.arange(len(f)) < len(passed)
    weights = 1 / np.where(in_band, *tolerances(bands))
    rows = _responses(length, bins, f, bands.one_sided).real * weights[:, None]
    gains, worst = minimax(rows, in_band * weights, give_up=DESIGN_EXCESS)
    if worst > DESIGN_EXCESS:
        return None
    fitted = tuple(Bin(bin.frequency, gain, bin.phase) for bin, gain in zip(bins, gains.tolist()))
    samples = _pruned(Samples(length, type, fitted, bands.one_sided, mask=bands))
    return samples if excess(samples.taps, bands) <= DESIGN_EXCESS * 1.01 else None

"""The structures, each as a list of stages.

A recipe is written as a decimator has it, from the higher rate to the lower. An interpolator has
the same stages the other way round.
"""

import math
from collections.abc import Callable, Iterator
from dataclasses import replace
from fractions import Fraction
from itertools import groupby, product
from operator import itemgetter
from typing import Any

import numpy as np

from ..base.errors import Inapplicable, Unsuitable
from ..design.cascade import Cascade
from ..design.channel_prototype import channel_prototype
from ..design.filter import Filter
from ..design.nonrecursive import boxcars, nonrecursive_factors
from ..design.single import filter_of, single_filter
from ..numeric.mask import peak_gain
from ..numeric.phase import Tone, phasors
from ..pipeline.cells import Style
from ..spec import (
    DownconverterSpec,
    FilterSpec,
    MixingSpec,
    MultirateSpec,
    ResamplerSpec,
    Spec,
    limits,
)
from ..spec.units import hertz_at_least
from ..stages import farrow, resonators
from ..stages.channelizer import Channelizer, Grid
from ..stages.cic import Cic
from ..stages.fir import Fir
from ..stages.gain import Gain
from ..stages.mixer import Accumulator, Bins, Mixer, PortBits, SyncTime
from ..stages.requantise import Round
from ..stages.stage import Stage, Stages
from ..stages.switch import Switch
from ..structures.assembly import assembled
from ..structures.design import Design

#: The ways in which a structure can do a job. It raises `Unsuitable` where there is none.
Recipes = Iterator[Stages]

# So small a product, such as an NCO's correction, is not worth a multiplier.
_WITH_NCO = Style(small_product=130)
# Left to choose, the planner does not cost a ROM that would fill any open FPGA.
_WORTH_COSTING = 1 << 16
# Of the factors that even out a CIC's gains. The main filter takes up what they leave.
_TRIM_BITS = 7
# Of the stopband: how far rounding may move the response of a filter that is not the main one.
_ANTI_ALIAS_DEVIATION = 1 / 12


def designs(spec: Spec, structure: str, recipes: Callable[[], Recipes]) -> Iterator[Design]:
    style = (
        _WITH_NCO
        if structure in ("mixer", "cic", "multistage", "band-splitter") or len(spec.ratios) > 1
        else Style()
    )
    return (assembled(spec, structure, stages, style) for stages in recipes())


def in_signal_order(spec: Spec, stages: Stages) -> Stages:
    return stages[::-1] if spec.interpolates else stages


def conventional(spec: MultirateSpec) -> Recipes:
    """[mixer] → one filter: the structures `mixer` and `fir`.

    Down: y[m] = Σ h[k]·(x·exp(−jωn))[mD − k]

    Up: y[n] = exp(jωn) · Σ h[n − mL]·x[m]
    """
    if isinstance(spec, DownconverterSpec) and len(spec.factors) == 1:
        _check_no_blend(spec)
    lowpass = _bypassable(spec, [only_filter(spec.filtered)])
    for each in mixers(spec):
        yield in_signal_order(spec, [*each, *lowpass])


def translating(spec: MixingSpec) -> Recipes:
    """Down: y[m] = Σ (h[k]·exp(−jω(mD − k)))·x[mD − k], with a set for each value of ωmD.

    Up: y[mL + p] = Σ (h[p + kL]·exp(jω(mL + p)))·x[m − k], with a set for each value of ωmL.
    """
    frequencies = _fixed_centers(spec)
    if spec.controls.moves_phase:
        problem = "has the carrier in its coefficients, so no `phase` or `sync` can move it"
        raise Unsuitable(problem, key="controls")
    ideal = single_filter(spec)
    length = len(ideal.taps[0])
    periods = tuple((frequency * spec.factor).denominator for frequency in frequencies)
    _check_storage(spec, sum(periods), length)
    place = np.arange(length) % (spec.factor if spec.interpolates else length)
    carriers = [
        phasors(spec.sense * frequency * m * spec.factor, frequency, length)[place]
        for frequency, period in zip(frequencies, periods)
        for m in range(period)
    ]
    yield [Fir(ideal, np.array(carriers), periods, spec.fanout)]


def derotating(spec: MixingSpec) -> Recipes:
    """Down: y[m] = exp(−jω(mD − c)) · Σ (h[k]·exp(jω(k − c)))·x[mD − k]

    Up: y[n] = Σ (h[k]·exp(jω(k − c)))·(x[m]·exp(jω(mL + c))), where k = n − mL

    With c at the middle tap, the set's real part is even and its imaginary part odd, so both fold.
    """
    frequencies = _fixed_centers(spec)
    ideal = single_filter(spec)
    _check_storage(spec, len(frequencies), len(ideal.taps[0]))
    if spec.interpolates:
        _check_no_blend(spec)
    yield in_signal_order(spec, _bandpass_and_mixer(spec, ideal))


def cascade(spec: MultirateSpec, filters: Cascade) -> Recipes:
    """[mixer] → [CIC] → anti-alias stages → the compensation filter

    With lanes, the first primes of the CIC's factor are a non-recursive CIC; and a fixed mixer may
    follow the first filter, so that one serves where each lane would need its own.
    """
    nonrecursive, cic = cic_stages(spec.filtered, filters.order, filters.cic_factors)
    primes = [fir.ideal.factors[0] for fir in nonrecursive]
    for each, may_step in product(mixers(spec), (True, False) if filters.is_halved else [False]):
        firs = fir_stages(spec, filters, may_step)
        yield in_signal_order(spec, [*each, *_bypassable(spec, [*nonrecursive, *cic, *firs])])
    # Rounding the first filter again, with a carrier, could use up more than a tolerance has left.
    is_from_edges = spec.response is not None and not spec.response.is_given
    if _may_mix_late(spec) and is_from_edges and (primes or len(firs) > 1):
        assert isinstance(spec, MixingSpec)
        if primes:
            first = boxcars(filters.order, math.prod(primes), False)
        else:
            first, firs = filters.filters[0], firs[1:]
        first = _close_to(first, _ANTI_ALIAS_DEVIATION * (filters.filters[-1].stopband or 1))
        yield [*_bandpass_and_mixer(spec, first, ", after the first filter"), *cic, *firs]


def fir_stages(spec: MultirateSpec, filters: Cascade, may_step: bool = False) -> Stages:
    """Half-bands that come in at the same settings have one switch between them."""
    stages: list[Stage[Any]] = []
    for is_in, run in groupby(zip(filters.filters, filters.is_in), key=itemgetter(1)):
        # Those before the first switch may have lanes.
        is_one_lane = spec.clock_ratio >= 1 or bool(stages) or not all(is_in)
        firs = [Fir(ideal, may_step=may_step and is_one_lane) for ideal, _ in run]
        stages += firs if all(is_in) else [Switch(in_signal_order(spec, firs), is_in)]
    switches = [n for n, stage in enumerate(stages) if isinstance(stage, Switch)]
    if spec.interpolates and len(switches) > 1 and spec.filtered is spec:
        # An interpolator has one stage whose factor changes, so they stand within one more.
        span = slice(switches[0], switches[-1] + 1)
        stages[span] = [Switch(stages[span][::-1], filters.is_in[-1])]
    return stages


def cic_stages(
    spec: MultirateSpec, order: int, factors: tuple[int, ...], bare_spurs: float | None = None
) -> tuple[list[Fir], Stages]:
    """The non-recursive part of a CIC, and the rest. Either may be empty."""
    primes = nonrecursive_factors(factors, spec.clock_ratio) or () if order else ()
    cic = _cic(spec, order, tuple(r // math.prod(primes) for r in factors), bare_spurs)
    # An integrator's input is not rounded: it is wider than that anyway.
    nonrecursive = [
        Fir(
            boxcars(order, prime, spec.interpolates),
            keeps_every_bit=not spec.interpolates and (bool(cic) or n < len(primes)),
        )
        for n, prime in enumerate(primes, 1)
    ]
    return nonrecursive, cic


def frequency_sampling(form: str, spec: MultirateSpec) -> Recipes:
    """[mixer] → a comb and resonators"""
    if isinstance(spec, FilterSpec):
        yield [resonators.Resonators.of(form, spec)]
        return
    assert isinstance(spec, MixingSpec)
    if spec.fanout > 1 and spec.clock_ratio < spec.fanout:
        needed = hertz_at_least(spec.sample_rate * spec.sink.channels)
        problem = f"time-multiplexes the centres, so it needs a clock of {needed} or more"
        raise Inapplicable(problem, key="structure")
    # A pipeline asks for resonators as plainly as `structure` would.
    if not (spec.interpolates or spec.frequency_sampling and spec.frequency_sampling.pipeline):
        _check_no_blend(spec)
    lowpass = resonators.Resonators.of(form, spec.without_mixer)
    for each in mixers(spec):
        yield [lowpass, Round(), *each] if spec.interpolates else [*each, lowpass]


def channelizer(spec: DownconverterSpec) -> Recipes:
    """[mixer, for the grid's offset] → weights, summed modulo M → FFT → [mixer, for the ports]"""
    grid = Grid.of(spec)
    offset = spec.changed(
        center=(grid.offset * spec.sample_rate,),
        simultaneous=False,
        controls=spec.controls.changed(phase_bits=None),
    )
    bank = Channelizer(spec, grid, filter_of(spec, [channel_prototype(spec, grid.size)]))
    for each in mixers(offset) if grid.offset else [()]:
        yield from ([*each, *rest] for rest in _with_phase_ports(spec, bank))
    # A real input then stays real, which halves the weights.
    if not spec.source.complex and (finer := grid.without_offset()):
        yield from _with_phase_ports(spec, replace(bank, grid=finer))


def _with_phase_ports(spec: DownconverterSpec, bank: Channelizer) -> Recipes:
    """An FFT has no NCO for `phase` and `sync` to move, so a mixer turns each of its bins."""
    if not spec.controls.moves_phase:
        yield [bank]
        return
    bins = Bins(tuple(bank.grid.bins.tolist()), bank.grid.size.bit_length() - 1)
    timer = [SyncTime(bins.bits)] if spec.controls.sync else []
    for mixer in kinds_of_mixer(spec, (), ", after the FFT"):
        yield [*timer, bank, Round(), replace(mixer, bins=bins)]


def resampler(form: str, spec: ResamplerSpec) -> Recipes:
    yield [farrow.Farrow(form, spec)]


def only_filter(spec: MultirateSpec) -> Fir:
    if spec.clock_ratio < 1 and len(spec.factors) > 1:
        raise Unsuitable(
            "a list of rates with lanes needs a cascade, so edges or a response.tolerance, "
            f"and factors that are multiples of {2 * spec.clock_ratio.denominator}",
            key=spec.factor_key,
        )
    return Fir(single_filter(spec))


def _bypassable(spec: MultirateSpec, filters: Stages) -> Stages:
    """The filters of `spec.filtered`, behind a switch if samples pass by them at a factor of 1."""
    is_in = tuple(not spec.is_bypassed(factor) for factor in spec.factors)
    return filters if all(is_in) else [Switch(in_signal_order(spec, filters), is_in)]


def mixers(spec: MultirateSpec) -> Iterator[Stages]:
    """Each kind that could serve at the higher rate, a table first. A plain filter has none."""
    if not isinstance(spec, MixingSpec):
        yield ()
        return
    frequencies = () if spec.tunable else spec.frequencies
    tones = tuple(Tone(Fraction(0), spec.sense * frequency % 1) for frequency in frequencies)
    yield from ([mixer] for mixer in kinds_of_mixer(spec, tones))


def kinds_of_mixer(spec: MixingSpec, tones: tuple[Tone, ...], position: str = "") -> list[Mixer]:
    ports = PortBits(spec.controls.frequency_bits, spec.controls.phase_bits or 0)
    table = Mixer(tones, spec.sense, ports=ports, centers=spec.fanout, position=position)
    return [table] if _is_signs_and_swaps(spec) else [table, replace(table, is_cordic=True)]


def phase_beside(
    spec: MixingSpec, middle: Fraction, factor: int
) -> tuple[Stages, tuple[Tone, ...]]:
    """For a mixer at the lower rate of a bandpass filter, whose taps turn about this lag: its own
    tones; or an accumulator, where the inputs that it never sees can move its phase."""

    def tones(stride: int) -> tuple[Tone, ...]:
        return tuple(
            Tone(frequency * middle % 1, spec.sense * frequency * stride % 1)
            for frequency in spec.frequencies
        )

    if spec.tunable:
        return [Accumulator(spec.sense, factor, int(middle))], ()
    if spec.controls.sync and not spec.interpolates:
        return [Accumulator(spec.sense, factor, int(middle), tones(1))], ()
    return [], tones(factor)


def _is_signs_and_swaps(spec: MixingSpec) -> bool:
    has_any_phase = spec.tunable or spec.controls.phase_bits
    return not has_any_phase and all(
        4 % frequency.denominator == 0 for frequency in spec.frequencies
    )


def _may_mix_late(spec: MultirateSpec) -> bool:
    if not isinstance(spec, MixingSpec) or spec.interpolates or spec.clock_ratio >= 1:
        return False
    return not spec.tunable and len(spec.center) == 1 and not _is_signs_and_swaps(spec)


def _bandpass_and_mixer(spec: MixingSpec, lowpass: Filter, position: str = "") -> Stages:
    """The lowpass moved to each centre about its middle tap, and a mixer at its lower rate."""
    taps, factor = lowpass.at(0)
    middle = Fraction(len(taps) - 1, 2)
    carriers = np.array(
        [phasors(-frequency * middle, frequency, len(taps)) for frequency in spec.frequencies]
    )
    bandpass = Fir(lowpass, carriers, (1,) * len(carriers), spec.fanout)
    phase, tones = phase_beside(spec, middle, factor)
    return [*phase, bandpass, kinds_of_mixer(spec, tones, position)[0]]


def _close_to(ideal: Filter, most: float) -> Filter:
    """For taps that were to be exact, but have to be rounded again with a carrier."""
    return replace(ideal, judge=lambda _, taps: (None, peak_gain(taps[0] - ideal.taps[0]) <= most))


def _cic(
    spec: MultirateSpec, order: int, factors: tuple[int, ...], bare_spurs: float | None
) -> Stages:
    """If there is one. The main filter could make up for an interpolator's unequal gains alone. But
    after a change of rate, the filters between would then hold samples up to twice too large."""
    if not order or max(factors) == 1:
        return []
    cic = Cic(order, factors, spec.interpolates, bare_spurs)
    if cic.takes_up_gain:
        return [cic]
    trims = tuple(round(min(cic.gains) / gain * 2**_TRIM_BITS) for gain in cic.gains)
    return [cic, Gain(trims, _TRIM_BITS)] if spec.interpolates and len(set(trims)) > 1 else [cic]


def _check_no_blend(spec: MixingSpec) -> None:
    if len(spec.center) > spec.fanout and spec.structure == "auto":
        raise Unsuitable("would blend two channels for a filter length after each switch")


def _fixed_centers(spec: MixingSpec) -> tuple[Fraction, ...]:
    if spec.tunable:
        problem = (
            'only structure = "mixer", a cascade, the band splitter or an fsf form can be tuned '
            "while running"
        )
        raise Unsuitable(problem, key="tunable")
    return spec.frequencies


def _check_storage(spec: MixingSpec, sets: int, length: int) -> None:
    is_a_choice = spec.structure == "auto" and sets > len(spec.center)
    most = _WORTH_COSTING if is_a_choice else limits.COEFFICIENTS
    if sets * length > most:
        raise Unsuitable(
            f"needs {sets} sets of {length} coefficients, more than {most} in all; choose fewer or "
            "simpler fractions of the sample rate, or another structure",
            key="center",
        )

"""Moving sums and word lengths for `fsf-rotating` as an interpolator.

With N = QL + q, output n = mL + p takes the last Q inputs, and one more while p < q. For each bin,
s[m] is the sum of x·exp(−jωmL) over those Q, at the lower rate, and the output is H·exp(jωn)·s[m].
Each product is kept until it leaves the sum again, so there is no pole to cancel. The q taps that
are left over are a filter of their own.
"""

import math
from dataclasses import dataclass, replace

import numpy as np

from ...base.errors import Unsuitable
from ...design.samples import Samples
from ...numeric.error_budget import ROUNDING, ErrorBudget, noise_bits, spur_bits
from ...numeric.integers import quantise, real_matrix, signed_bits
from ...numeric.mask import energy_center
from ...spec import FilterSpec
from ..report import SelfSized
from .rotating_sizes import Accumulator, check_undamped, input_parts, noise_ceiling
from .waves import (
    IdealWave,
    Side,
    Tables,
    ideal_waves,
    output_amplitudes,
    slots_for,
    tables,
    wave_exponent,
)


@dataclass(frozen=True, kw_only=True, eq=False)
class SlidingSizes(SelfSized):
    interpolation: int
    #: Q
    window: int
    #: For a real filter, I and Q each pass through their own set of these.
    accumulators: tuple[Accumulator, ...]
    #: Bits that are rounded off each product before it is summed.
    term_shift: int
    inputs: Side
    outputs: Side
    #: The last q taps, by set, output part, input part and tap. They take x[m − Q].
    rest: np.ndarray
    #: Bits that their sum is shifted up by.
    rest_lift: int


def sliding(spec: FilterSpec, samples: Samples, budget: ErrorBudget) -> SlidingSizes:
    check_undamped(spec)
    factor, clocks = spec.factor, spec.clocks_per_sample
    if not (window := samples.length // factor):
        raise Unsuitable(f'is for {factor} taps or more; use "fir"', key="structure")
    in_parts = input_parts(spec, samples)
    waves = [
        ([replace(wave, frequency=wave.frequency * factor % 1) for wave in inputs], outputs)
        for inputs, outputs in ideal_waves(samples, in_parts, spec.scale)
    ]
    amplitudes = output_amplitudes(waves)
    exponent = wave_exponent(amplitudes)
    share = budget.share(4)
    level = budget.noise * math.sqrt(in_parts)
    spare = samples.spare / factor * abs(spec.scale) * level
    # From an error in each product, and in the output waves with all input in the passband.
    term_gain = math.sqrt(window * np.sum(amplitudes**2) / 2 + window * np.max(amplitudes) ** 2 / 2)
    out_gain = level * window * 2.0**-exponent * max(0.7, math.sqrt(len(waves) / 2 / window))
    in_error = min(share, spare / 3) / (level * term_gain)
    out_error = min(share, spare / 2) / out_gain
    before = _tables(
        [w for inputs, _ in waves for w in inputs], len(waves), clocks * factor, in_error, 0
    )
    after = _tables(
        [w for _, outputs in waves for w in outputs], len(waves), clocks, out_error, exponent
    )
    guard = noise_bits(
        ROUNDING * term_gain, min(share, noise_ceiling(spec, samples.stopband, factor))
    )
    for_spurs = spur_bits(2 * window * amplitudes.max(), budget.spur)
    guard = min(max(guard, for_spurs, 0), before.bits)
    # Each value of a wave is within 2 of the ideal.
    term = (spec.source.full_scale * in_parts * ((1 << before.bits) + 2) >> before.bits - guard) + 1
    accumulators = tuple(
        Accumulator(tuple(map(before.wave, inputs)), tuple(map(after.wave, outputs)), window * term)
        for inputs, outputs in waves
    )
    shift = guard + after.bits + exponent
    rest_bits = min(noise_bits(ROUNDING * level, min(share, spare / 3 / factor**0.5)), shift)
    copies = spec.source.parts // in_parts
    multiplies = copies * (len(waves) * in_parts + (len(waves) + 1) * len(waves[0][1]) * factor)
    errors = (
        level * term_gain * before.error,
        out_gain * after.error,
        ROUNDING * term_gain * 2.0**-guard,
        ROUNDING * level * 2.0**-rest_bits,
    )
    return SlidingSizes(
        clocks=clocks,
        shift=shift,
        delay=energy_center(samples.taps),
        error=math.hypot(*errors),
        load=multiplies / factor / clocks,
        word_lengths={
            "input table": before.bits + 2,
            "product": signed_bits(-term, term),
            "state": signed_bits(-window * term, window * term),
            "output table": after.bits + 2,
        },
        passband_gain=samples.gain / factor,
        details={"damping": 1.0, "multiplies_per_input": multiplies},
        interpolation=factor,
        window=window,
        accumulators=accumulators,
        term_shift=before.bits - guard,
        inputs=before.side,
        outputs=after.side,
        rest=_rest(samples.taps[window * factor :] * spec.scale, rest_bits, in_parts),
        rest_lift=shift - rest_bits,
    )


def _tables(
    waves: list[IdealWave], accumulators: int, clocks: int, error: float, exponent: int
) -> Tables:
    """For one side, where a sample has so many clocks."""
    period = math.lcm(*(wave.frequency.denominator for wave in waves))
    slots = slots_for(accumulators, clocks)
    ports = -(-accumulators // slots) * len(waves) // accumulators
    return tables(waves, period, slots, ports, clocks, error, exponent)


def _rest(taps: np.ndarray, bits: int, in_parts: int) -> np.ndarray:
    matrix = real_matrix(quantise(taps.real, bits), quantise(np.imag(taps), bits))
    return matrix[None, : 1 + np.iscomplexobj(taps), :in_parts]

"""The modulators: polynomials in the phase, with no sine table."""

from functools import cache

import numpy as np
from amaranth import Value

from ...pipeline.adders import Sum, gathered
from ...pipeline.memory import lookup
from ...pipeline.multiplier import horner, multiply, scale, weighted_sum
from ...pipeline.wire import Wire, stage
from .modulator_sizes import ModulatorSizes, Series


def modulators(sizes: ModulatorSizes, z: Wire, channel: Wire) -> list[Wire]:
    """η for each bank."""
    fraction_bits = sizes.argument_bits

    @cache
    def squared(x: Wire) -> Wire:
        return (
            multiply(x, x).total().within(0, 1 << 2 * fraction_bits)
            >> 2 * fraction_bits - sizes.square_bits
        )

    def evaluated(series: Series, x: Wire) -> Wire:
        rows = series.coefficients
        square = squared(x) if len(rows) > 1 else x
        value = horner(series.horner, lambda k, time: lookup(rows[k], channel, time), square)
        value = multiply(value, x).total() >> fraction_bits if series.odd else value
        return value.within(-series.bound, series.bound)

    arguments = [z, z]
    if sizes.frequencies is not None:
        product = (
            weighted_sum([z], [int(sizes.frequencies[0])])
            if channel.is_constant
            else scale(z, sizes.frequencies, channel)
        )
        angle = (product.total() >> sizes.angle_shift).low(fraction_bits + 2)
        arguments = [
            _folded(angle, 2 - wave, fraction_bits) if s else z
            for wave, s in enumerate(sizes.series)
        ]
    waves = {w: evaluated(s, x) for w, (s, x) in enumerate(zip(sizes.series, arguments)) if s}

    @cache
    def weighted(wave: int, factors: tuple[int, ...]) -> Sum:
        """Mirrored segments have the same factors but for a sign."""
        if factors < tuple(-factor for factor in factors):
            return -weighted(wave, tuple(-factor for factor in factors))
        return scale(waves[wave], np.array(factors), channel)

    etas = (
        gathered(z.line, (weighted(wave, tuple(mix[:, wave].tolist())) for wave in waves))
        for mix in sizes.mix.transpose(1, 0, 2)
    )
    return [(eta.total() >> sizes.mix_bits).within(-sizes.bound, sizes.bound) for eta in etas]


def _folded(angle: Wire, quarters: int, fraction_bits: int) -> Wire:
    """A triangle wave of the angle: what sin(πq/2) maps to its sine or cosine."""

    def mirrored(shifted: Value) -> Value:
        return shifted[:-1] ^ shifted[-1].replicate(fraction_bits + 1)

    shifted = (Sum.of(angle) + (quarters << fraction_bits)).total().low(fraction_bits + 2)
    if shifted.is_constant:
        return Wire.constant(
            shifted.line,
            min(shifted.lo, (4 << fraction_bits) - 1 - shifted.lo) - (1 << fraction_bits),
        )
    luts = angle.circuit.prices.gates(fraction_bits)
    return stage(
        "folded", mirrored, shifted, lo=0, hi=(2 << fraction_bits) - 1, luts=luts
    ).centered(fraction_bits + 1)

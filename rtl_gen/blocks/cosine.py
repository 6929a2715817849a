"""A cosine from a phase, by a table of low-degree polynomials."""

from functools import partial

from ..numeric.cosine import GUARD, Cosine
from ..pipeline.memory import lookup
from ..pipeline.multiplier import multiply, plus_product
from ..pipeline.wire import Wire, joined


def cosine(sizes: Cosine, phase: Wire, amplitude: Wire | None = None) -> Wire:
    """`amplitude` is an index into those that the cosine was planned with."""
    segments = sizes.segments
    phase = phase.low(sizes.phase_bits)
    segment = phase >> sizes.offset_bits
    u = phase.centered(sizes.offset_bits)
    if amplitude is None or amplitude.is_constant:
        segments = segments[:, amplitude.lo if amplitude else 0]
    else:
        segment = joined(amplitude, segment, sizes.phase_bits - sizes.offset_bits)
    phase.circuit.remark("A cosine: the phase's top bits pick a polynomial in the rest.")
    value = lookup(segments[-1].ravel(), segment, name="slope")
    for coefficients in segments[-2::-1]:
        level = partial(lookup, coefficients.ravel(), segment, name="level")
        value = plus_product(level, multiply(value, u), 1, sizes.offset_bits - 1)
    return (value >> GUARD).within(-sizes.bound, sizes.bound)

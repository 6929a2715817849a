"""A cosine from a phase, by a table of low-degree polynomials."""

from ..numeric.cosine import GUARD, Cosine
from ..pipeline.adders import Sum
from ..pipeline.memory import lookup
from ..pipeline.multiplier import multiply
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
        product = multiply(value, u).total() >> sizes.offset_bits - 1
        value = (
            Sum.of(product) + lookup(coefficients.ravel(), segment, product.time, "level")
        ).total()
    return (value >> GUARD).within(-sizes.bound, sizes.bound)

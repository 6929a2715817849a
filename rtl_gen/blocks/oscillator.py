"""Multiplies samples by a complex oscillator."""

from collections.abc import Callable, Sequence

from ..numeric.cosine import GUARD, Cosine
from ..numeric.oscillator import FREQUENCY_BITS, Oscillator, PolynomialOscillator, TableOscillator
from .adders import Sum
from .counters import cycle_index, exact_phase
from .memory import lookup
from .multiplier import multiply, scale
from .timeline import Timeline
from .wire import Wire, joined, latest, select


def rotate(x: Sequence[Wire], plan: Oscillator, control: Wire | None, parts: int) -> list[Wire]:
    """x · (cos + j·sin): the real part and, if `parts` is 2, the imaginary one.

    `control` is the channel, or for a tunable oscillator the frequency.
    """
    line = x[0].line
    times: Callable[[Wire, int], Sum]
    if isinstance(plan, TableOscillator):
        index = cycle_index(line, [tone.period for tone in plan.tones], control, latest(x) - 4)

        def times(sample: Wire, table: int) -> Sum:
            return scale(sample, (plan.cos, plan.sin)[table], index)
    else:
        phase = _phase(line, plan, control)
        waves = [cosine(plan.cosine, phase)]
        if 2 in (parts, len(x)):
            waves.append(cosine(plan.cosine, (Sum.of(phase) + (3 << plan.phase_bits - 2)).total()))

        def times(sample: Wire, table: int) -> Sum:
            return multiply(sample, waves[table])

    sums = [times(x[0], table) for table in range(parts)]
    if len(x) == 2:
        sums = [sums[0] - times(x[1], 1), *(each + times(x[1], 0) for each in sums[1:])]
    return [each.total() for each in sums]


def _phase(line: Timeline, plan: PolynomialOscillator, control: Wire | None) -> Wire:
    if plan.tones:
        phases = [
            exact_phase(line, tone.step, plan.phase_bits, plan.first_phase(tone))
            for tone in plan.tones
        ]
        return phases[0] if control is None else select(control, phases)
    assert control is not None
    circuit = line.circuit
    register = circuit.signal("phase", FREQUENCY_BITS)
    circuit.drive(register, register - control.value, line.strobe(control.time), circuit.clearing)
    circuit.cost.luts += FREQUENCY_BITS + 2
    phase = Wire(register, line, control.time, 0, (1 << FREQUENCY_BITS) - 1)
    return phase.rescaled(FREQUENCY_BITS - plan.phase_bits)


def cosine(plan: Cosine, phase: Wire, amplitude: Wire | None = None) -> Wire:
    """`amplitude` is an index into those that the cosine was planned with."""
    segments, phase = plan.segments, phase.low(plan.phase_bits)
    segment, u = phase >> plan.offset_bits, phase.centered(plan.offset_bits)
    if amplitude is None or amplitude.is_constant:
        segments = segments[:, amplitude.lo if amplitude else 0]
    else:
        segment = joined(amplitude, segment, plan.phase_bits - plan.offset_bits)
    value = lookup(segments[-1].ravel(), segment)
    for coefficients in segments[-2::-1]:
        product = multiply(value, u).total() >> plan.offset_bits - 1
        value = (Sum.of(product) + lookup(coefficients.ravel(), segment, product.time)).total()
    return (value >> GUARD).within(-plan.reach, plan.reach)

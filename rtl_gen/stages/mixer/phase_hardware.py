"""The hardware of a tunable NCO's phase accumulator."""

import math

from ...numeric.phase import FREQUENCY_BITS
from ...pipeline.adders import Sum, Term
from ...pipeline.diagram import Results, box, lane_names
from ...pipeline.multiplier import shift_add
from ...pipeline.timeline import Timeline
from ...pipeline.wire import Wire, latest
from ...shell.flow import Flow
from .phase_sizes import AccumulatorSizes

# About the clocks from a tuning word to a mixer's cosine.
_LEAD = 14


def tuned_phase(
    frames: Timeline, frequency: Wire, multiple: int, time: int, lane: int, lanes: int
) -> Wire:
    """It gains so many times the tuning word at each sample. All lanes share one counter, and each
    adds its own multiple of the word."""
    circuit = frames.circuit

    def counted() -> tuple[Wire, Wire]:
        own = frequency.standing(frames, time)
        step = shift_add(own, abs(multiple) * lanes).total(name="beat_step").low(FREQUENCY_BITS)
        register = circuit.signal("phase", FREQUENCY_BITS)
        following = register + step.value if multiple > 0 else register - step.value
        circuit.drive(register, following, frames.strobe(step.time), circuit.flushing)
        circuit.charge(circuit.prices.adder(FREQUENCY_BITS))
        return own, Wire(register, frames, step.time, 0, (1 << FREQUENCY_BITS) - 1)

    own, first = circuit.once((frames, frequency, "phase"), counted)
    return (shift_add(own, multiple * lane) + first).total(name="lane_phase").low(FREQUENCY_BITS)


def with_angles(sizes: AccumulatorSizes, flow: Flow) -> Flow:
    """With an `angle` beside the samples for each `frequency` port, and as wide."""
    when = f"{abs(sizes.lead)} samples {'later' if sizes.lead > 0 else 'earlier'}"
    equation = (
        f"The carrier's phase, {when} for the delay of the half-band filters, "
        f"with a whole turn as 2^{sizes.bits}."
    )
    with box("accumulator", equation, flow.frames.circuit, "the NCO's phase") as results:
        for port in [port for port in flow.ports if port.startswith("frequency")]:
            name = port.replace("frequency", "angle")
            flow = flow.with_control(name, _angles(sizes, flow, port, results, name))
    return flow


def _angles(
    sizes: AccumulatorSizes, flow: Flow, port: str, results: Results, name: str
) -> list[Wire]:
    """For each lane. One whose samples never reach the mixer repeats the lane before's."""
    (frequency,) = flow.lane_controls(port)
    frames, lanes = flow.frames, len(flow.groups[0].lanes)
    time, dropped = latest(flow.wires) - _LEAD, FREQUENCY_BITS - sizes.bits
    own = frequency.standing(frames, time)
    terms = (Term(own.rescaled(shift).low(sizes.bits), sign) for sign, shift in sizes.lead_terms)
    lead = Sum(frames, terms).term(name="lead")
    repeats, angles = math.gcd(lanes, sizes.kept), []
    for number, lane_name in enumerate(lane_names(name, lanes // repeats)):
        phase = tuned_phase(frames, own, sizes.sense * sizes.stride, time, number * repeats, lanes)
        angle = Sum(frames, [Term(phase >> dropped), lead]).total(name="angle").low(sizes.bits)
        angles += [results.gives(lane_name, angle) << dropped] * repeats
    return angles

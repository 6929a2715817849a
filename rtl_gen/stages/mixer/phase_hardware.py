"""The hardware of an NCO's phase: at its mixer, or in an accumulator that stands apart."""

import math
from collections.abc import Callable, Iterator
from functools import partial

import numpy as np

from ...numeric.phase import Phase, Tone
from ...pipeline.adders import Sum, Term
from ...pipeline.channels import by_channel
from ...pipeline.diagram import box, lane_names
from ...pipeline.multiplier import multiply
from ...pipeline.timeline import Timeline
from ...pipeline.wire import Wire, latest, select
from ...shell.flow import Flow
from ...shell.tuning import Tuning
from .counter_hardware import Counters
from .nco import MixerSizes
from .phase_sizes import ANGLE_BITS, AccumulatorSizes, Bins

# About the clocks from a tuning word to a mixer's cosine.
_LEAD = 14

#: The angle for the lane that these counters are of.
_Angle = Callable[[Counters], Wire]


def counters_of(tuning: Tuning, line: Timeline) -> Counters:
    return Counters(line.frames, tuning.flow.control("sync"), tuning.lane, tuning.lanes)


def phase_of(line: Timeline, sizes: MixerSizes, tuning: Tuning, time: int) -> Wire:
    """At `time`, or as soon after as may be."""
    nco, ports = sizes.nco, sizes.ports
    assert isinstance(nco, Phase)
    bits, time = ports.of_sum(nco.phase_bits), time - bool(ports.phase)
    if sizes.bins:
        counted = _of_bins(line, sizes.bins, bits, tuning, time)
    else:
        counted = _counted(line, nco, bits, tuning, time)
    if not ports.phase:
        return counted
    time = time if counted.is_constant else counted.time
    line.circuit.remark("The phase port moves the angle.")
    kept = min(bits, ports.phase)
    words = (port >> ports.phase - kept for port in tuning.ports("phase"))
    offsets = [_on(word.standing(line.frames, time), line, time) for word in words]
    offset = tuning.chosen(offsets, time) if len(offsets) > 1 else offsets[0]
    moved = Sum(line, [Term(counted), Term(offset, nco.sense, bits - kept)])
    return moved.total(name="moved_phase").low(bits) >> bits - nco.phase_bits


def _counted(line: Timeline, nco: Phase, bits: int, tuning: Tuning, time: int) -> Wire:
    counters = counters_of(tuning, line)
    if nco.tones and line.channels > 1:
        phases = [counters.exact(tone, bits, time - 1).on(line) for tone in nco.tones]
    elif nco.tones:
        phases = [counters.exact(tone, bits, time) for tone in nco.tones]
    elif angles := tuning.ports("angle"):
        phases = [_on(angle.rescaled(ANGLE_BITS - bits), line, time) for angle in angles]
    else:
        words = tuning.ports("frequency")
        phases = [_on(counters.tuned(word, nco.sense, bits, time), line, time) for word in words]
    return tuning.chosen(phases, time)


def _of_bins(line: Timeline, bins: Bins, bits: int, tuning: Tuning, time: int) -> Wire:
    if not (sync_time := tuning.flow.control("sync_time")):
        return Wire.constant(line, 0)
    time -= bins.bits.bit_length() + 2  # About what the product takes.
    by_slot = np.array(bins.numbers)[tuning.centers][tuning.by_slot]
    product = multiply(sync_time.standing(line, time), by_channel(by_slot, line, time, "bin"))
    return product.total(name="angle").low(bins.bits).rescaled(bins.bits - bits)


def _on(wire: Wire, line: Timeline, time: int) -> Wire:
    return wire.at(max(wire.time, time)).on(line)


def with_sync_time(bits: int, flow: Flow) -> Flow:
    frames, lanes = flow.frames, len(flow.groups[0].lanes)
    equation = f"sync_time is the number of the last sample that had a sync, modulo 2^{bits}."
    with box("sync_timer", equation, frames.circuit, "for the FFT's bins") as results:
        counters = Counters(frames, flow.control("sync"), 0, lanes)
        return flow.with_control(
            "sync_time", [results.gives("sync_time", counters.sync_time(bits))]
        )


def with_angles(sizes: AccumulatorSizes, flow: Flow) -> Flow:
    """With an `angle` beside the samples, or one for each simultaneous centre."""
    when = f"{abs(sizes.lead)} samples {'later' if sizes.lead > 0 else 'earlier'}"
    equation = (
        f"The carrier's phase, {when} for the delay of the filters between it and the mixer, "
        f"with a whole turn as 2^{sizes.bits}."
    )
    frames, lanes = flow.frames, len(flow.groups[0].lanes)
    # A lane whose samples never reach the mixer repeats the lane before's angle.
    repeats = math.gcd(lanes, sizes.kept)
    each_lane = [Counters(frames, flow.control("sync"), n, lanes) for n in range(0, lanes, repeats)]
    angles = _exact_angles if sizes.tones else _tuned_angles
    with box("accumulator", equation, frames.circuit, "the NCO's phase") as results:
        for name, angle in angles(sizes, flow, latest(flow.wires) - _LEAD):
            given = map(results.gives, lane_names(name, len(each_lane)), map(angle, each_lane))
            wires = [wire << ANGLE_BITS - sizes.bits for wire in given]
            flow = flow.with_control(name, [wire for wire in wires for _ in range(repeats)])
    return flow


def _exact_angles(sizes: AccumulatorSizes, flow: Flow, time: int) -> Iterator[tuple[str, _Angle]]:
    def of_tone(tone: Tone, counters: Counters) -> Wire:
        return counters.exact(tone, sizes.bits, time)

    def of_channel(counters: Counters) -> Wire:
        (channel,) = flow.lane_controls("channel")
        return select(channel, [of_tone(tone, counters) for tone in sizes.tones])

    if "channel" in flow.ports:
        yield "angle", of_channel
    else:
        yield from ((f"angle{n}", partial(of_tone, tone)) for n, tone in enumerate(sizes.tones))


def _tuned_angles(sizes: AccumulatorSizes, flow: Flow, time: int) -> Iterator[tuple[str, _Angle]]:
    frames, dropped = flow.frames, sizes.frequency_bits - sizes.bits

    def of_word(word: Wire, lead: Term, counters: Counters) -> Wire:
        phase = counters.tuned(word, sizes.sense * sizes.stride, sizes.bits, time)
        return Sum(frames, [Term(phase), lead]).total(name="angle").low(sizes.bits)

    for port in [port for port in flow.ports if port.startswith("frequency")]:
        (frequency,) = flow.lane_controls(port)
        word = frequency.standing(frames, time)
        terms = (
            Term(word.rescaled(dropped - up).low(sizes.bits), sign) for sign, up in sizes.lead_terms
        )
        lead = Sum(frames, terms).term(name="lead")
        yield port.replace("frequency", "angle"), partial(of_word, word, lead)

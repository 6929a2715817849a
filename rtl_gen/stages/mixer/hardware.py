"""The hardware of a mixer and its NCO."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import partial

import numpy as np

from ...blocks.cosine import cosine
from ...numeric.integers import by_lane
from ...numeric.phase import FREQUENCY_BITS, Phase, Tone
from ...pipeline.adders import Sum
from ...pipeline.channels import by_channel
from ...pipeline.counters import cycle_index, exact_phase
from ...pipeline.diagram import Results, box, lane_names
from ...pipeline.groups import Group
from ...pipeline.lanes import flat, in_lanes
from ...pipeline.memory import lookup
from ...pipeline.multiplier import is_trivial, scale, shift_add
from ...pipeline.rounding import round_off, rounded_total
from ...pipeline.timeline import Timeline
from ...pipeline.wire import Wire, aligned, latest, select
from ...shell.flow import Flow
from .cordic import Cordic
from .cordic_hardware import turned
from .nco import MixerSizes, PolynomialNco, TableNco, WaveNco, only
from .products_hardware import Wave, products
from .quarter_wave import QuarterWaveNco
from .rotation_hardware import QUADRANTS, finely_rotated, swapped_and_negated

# About the clocks from a phase to its cosine.
_COSINE_LEAD = 9
_NCO_DETAILS = {
    TableNco: "a table",
    QuarterWaveNco: "a quarter-wave table, corrected",
    PolynomialNco: "polynomials",
}


@dataclass(frozen=True)
class _Tuning:
    """What sets the NCO's frequency for one lane. Its wires may be on a slower timeline."""

    #: The `channel` port.
    channel: Wire | None
    #: For a tunable NCO: one for each of its centres.
    frequencies: Sequence[Wire]
    #: For each slot of the timeline, which of those centres it has.
    centers: np.ndarray
    lane: int
    lanes: int

    def index(self, line: Timeline, time: int) -> Wire | None:
        """Into the list of centres, at about this time."""
        if self.centers.any():
            return by_channel(self.centers, line, time, "center")
        return self.channel and self.channel.standing(line, time)


def build(sizes: MixerSizes, flow: Flow) -> Flow:
    if sizes.fans_out:
        equation = f"Each sample is copied for {sizes.centers} centres."
        with box("copies", equation, flow.wires) as results:
            flow = flow.fanned_out(sizes.centers)
            if any(len(group.channels) > flow.input_register.channels for group in flow.groups):
                flow = flow.given(results, "copy")
    return flow.with_groups(_mixed_group(sizes, flow, group) for group in flow.groups)


def _mixed_group(sizes: MixerSizes, flow: Flow, group: Group) -> Group:
    centers, by_slot = np.unique(np.array(group.channels) % sizes.centers, return_inverse=True)
    if sizes.centers > 1:
        sizes = replace(sizes, nco=only(sizes.nco, centers.tolist()))
    ports = ["frequency", *(f"frequency{center}" for center in centers)]
    frequencies = [wire for wire in map(flow.control, ports) if wire]
    channels = flow.lane_controls("channel")
    x, count = group.lanes, len(group.lanes)
    if count > 1:
        x = in_lanes(aligned(flat(x)), len(x[0]))
    y = []
    for lane, name in enumerate(lane_names("mixed", count)):
        channel = channels[lane % len(channels)] if channels else None
        tuning = _Tuning(channel, frequencies, by_slot, lane, count)
        mix = _by_cordic if isinstance(sizes.nco, Cordic) else _by_products
        y.append(mix(sizes, x[lane], tuning, name))
    return replace(group, lanes=y)


def _box_name(sizes: MixerSizes) -> str:
    return "mixer" if sizes.is_fast else "rotation"


def _by_products(sizes: MixerSizes, x: Sequence[Wire], tuning: _Tuning, name: str) -> list[Wire]:
    """x · (cos + j·sin): the real part and, if it is wanted, the imaginary one."""
    nco, needs_sine = sizes.nco, 2 in (sizes.parts, len(x))
    assert not isinstance(nco, Cordic)
    equation = f"The cosine and sine of the carrier's phase, with 1.0 as 2^{nco.fraction_bits}."
    with box("nco", equation, x[0].circuit, _NCO_DETAILS[type(nco)]) as results:
        waves = _waves(x, nco, tuning, 2 if needs_sine else 1, results)
    product = "(cosine + j*sine)" if needs_sine else "cosine"
    if sizes.shift:
        product += f" / 2^{sizes.shift}"
    with box(_box_name(sizes), f"mixed = its input * {product}.", x) as results:
        sums = products(x, waves, sizes.parts, nco.fraction_bits)
        y = results.each_part(lambda each: rounded_total(each, sizes.shift), sums)
        return results.gives_parts(name, y)


def _by_cordic(sizes: MixerSizes, x: Sequence[Wire], tuning: _Tuning, name: str) -> list[Wire]:
    cordic = sizes.nco
    assert isinstance(cordic, Cordic)
    equation = f"The carrier's phase, with a whole turn as 2^{cordic.phase_bits}."
    with box("nco", equation, x[0].circuit, "the phase") as results:
        phase = results.gives("angle", _phase(x[0].line, cordic, tuning, latest(x) - 2))
    lift = cordic.fraction_bits - sizes.shift
    equation = f"mixed = its input * exp(j*angle) * {cordic.angles.gain:.6f} * 2^{lift}."
    detail = f"CORDIC, {cordic.angles.iterations} iterations and a fine rotation"
    with box(_box_name(sizes), equation, x, detail) as results:
        y = turned(x, phase, cordic, sizes.parts)
        return results.gives_parts(
            name, results.each_part(partial(round_off, shift=sizes.shift), y)
        )


def _waves(
    x: Sequence[Wire], sizes: WaveNco, tuning: _Tuning, count: int, results: Results
) -> list[Wave]:
    """The cosine, and the sine if two are wanted."""
    line, names = x[0].line, ("cosine", "sine")[:count]
    if isinstance(sizes, TableNco):
        return _stored_waves(x, sizes, tuning, names, results)
    phase = _phase(line, sizes, tuning, latest(x) - _COSINE_LEAD)
    if isinstance(sizes, QuarterWaveNco):
        waves = _corrected_waves(phase, sizes, count)
    else:
        waves = [cosine(sizes.cosine, phase)]
        if count == 2:
            lagging = (Sum.of(phase) + (3 << sizes.phase_bits - 2)).total(name="lagging_phase")
            waves.append(cosine(sizes.cosine, lagging))
    return list(map(results.gives, names, waves))


def _corrected_waves(phase: Wire, sizes: QuarterWaveNco, count: int) -> list[Wire]:
    bits, (cos, sin) = sizes.fraction_bits, sizes.table
    phase.circuit.remark("The nearest phase in a table of one quadrant, moved to its own quadrant.")
    address = (phase >> sizes.offset_bits).low(sizes.address_bits)
    both = lookup(sin << bits | cos, address, name="quarter_wave")
    quadrant = (phase >> sizes.phase_bits - 2).low(2).at(both.time - 1)
    coarse = swapped_and_negated([both.low(bits), both >> bits], quadrant, QUADRANTS)
    offset = phase.centered(sizes.offset_bits)
    return finely_rotated(coarse, offset, sizes.phase_bits, sizes.fine, sizes.bound, count)


def _stored_waves(
    x: Sequence[Wire], sizes: TableNco, tuning: _Tuning, names: Sequence[str], results: Results
) -> list[Wave]:
    line = x[0].line
    places, periods = by_lane([tone.period for tone in sizes.tones], tuning.lanes)
    time, own = latest(x) - 4, places[:, tuning.lane]
    index = cycle_index(line, periods, tuning.index(line, time - 2), time)

    def wave(name: str, table: np.ndarray) -> Wave:
        if is_trivial(table) or index.is_constant:
            return partial(scale, table=table, index=index, name=name)
        return results.gives(name, lookup(table, index, latest(x), f"stored_{name}"))

    return list(map(wave, names, (sizes.cos[own], sizes.sin[own])))


def _phase(line: Timeline, sizes: Phase, tuning: _Tuning, time: int) -> Wire:
    """At `time`, or as soon after as may be."""

    def exact(tone: Tone) -> Wire:
        step = tone.step * tuning.lanes % 1
        start = tone.step * tuning.lane
        return exact_phase(line, step, sizes.phase_bits, sizes.first_phase(tone), time, start)

    phases = list(map(exact, sizes.tones))
    phases = phases or [_tuned(line, sizes, each, time, tuning) for each in tuning.frequencies]
    index = tuning.index(line, time)
    return phases[0] if index is None else select(index, phases)


def _tuned(line: Timeline, sizes: Phase, frequency: Wire, time: int, tuning: _Tuning) -> Wire:
    """All lanes share one counter, and each adds its own multiple of the frequency."""
    circuit, frames = line.circuit, line.frames

    def counted() -> tuple[Wire, Wire]:
        own = frequency.standing(frames, time)
        step = shift_add(own, tuning.lanes).total(name="beat_step").low(FREQUENCY_BITS)
        register = circuit.signal("phase", FREQUENCY_BITS)
        following = register + step.value if sizes.sense > 0 else register - step.value
        circuit.drive(register, following, frames.strobe(step.time), circuit.flushing)
        circuit.charge(circuit.prices.adder(FREQUENCY_BITS))
        return own, Wire(register, frames, step.time, 0, (1 << FREQUENCY_BITS) - 1)

    own, first = circuit.once((frames, frequency, "phase"), counted)
    phase = (shift_add(own, sizes.sense * tuning.lane) + first).total(name="lane_phase")
    return phase.low(FREQUENCY_BITS).rescaled(FREQUENCY_BITS - sizes.phase_bits).on(line)

"""The hardware of a mixer and its NCO."""

from collections.abc import Sequence
from dataclasses import replace
from functools import partial

import numpy as np

from ...blocks.cosine import cosine
from ...blocks.quadrants import swapped_and_negated
from ...numeric.integers import by_lane
from ...pipeline.adders import Sum
from ...pipeline.counters import cycle_index
from ...pipeline.diagram import Results, box, lane_names
from ...pipeline.groups import Group
from ...pipeline.lanes import flat, in_lanes
from ...pipeline.memory import lookup
from ...pipeline.multiplier import is_trivial, scale
from ...pipeline.rounding import round_off, rounded_total
from ...pipeline.wire import Wire, aligned, latest
from ...shell.flow import Flow
from ...shell.tuning import Tuning, copied_for
from .cordic import Cordic
from .cordic_hardware import turned
from .nco import MixerSizes, PolynomialNco, TableNco, only
from .phase_hardware import counters_of, phase_of
from .products_hardware import Wave, products
from .quarter_wave import QuarterWaveNco
from .rotation_hardware import finely_rotated, is_among

# About the clocks from a phase to its cosine.
_COSINE_LEAD = 9
_NCO_DETAILS = {
    TableNco: "a table",
    QuarterWaveNco: "a quarter-wave table, corrected",
    PolynomialNco: "polynomials",
}


def build(sizes: MixerSizes, flow: Flow) -> Flow:
    if sizes.fans_out:
        flow = copied_for(sizes.centers, flow)
    return flow.with_groups(_mixed_group(sizes, flow, group) for group in flow.groups)


def _mixed_group(sizes: MixerSizes, flow: Flow, group: Group) -> Group:
    tunings = Tuning.of_lanes(flow, group, sizes.centers)
    if sizes.centers > 1:
        sizes = replace(sizes, nco=only(sizes.nco, tunings[0].centers))
    x = group.lanes
    if len(x) > 1:
        x = in_lanes(aligned(flat(x)), len(x[0]))
    mix = _by_cordic if isinstance(sizes.nco, Cordic) else _by_products
    y = map(partial(mix, sizes), x, tunings, lane_names("mixed", len(x)))
    return replace(group, lanes=list(y))


def _box_name(sizes: MixerSizes) -> str:
    return "mixer" if sizes.is_fast else "rotation"


def _by_products(sizes: MixerSizes, x: Sequence[Wire], tuning: Tuning, name: str) -> list[Wire]:
    """x · (cos + j·sin): the real part and, if it is wanted, the imaginary one."""
    nco, needs_sine = sizes.nco, 2 in (sizes.parts, len(x))
    assert not isinstance(nco, Cordic)
    equation = f"The cosine and sine of the carrier's phase, with 1.0 as 2^{nco.fraction_bits}."
    with box("nco", equation, x[0].circuit, _NCO_DETAILS[type(nco)]) as results:
        waves = _waves(x, sizes, tuning, 2 if needs_sine else 1, results)
    product = "(cosine + j*sine)" if needs_sine else "cosine"
    if sizes.shift:
        product += f" / 2^{sizes.shift}"
    with box(_box_name(sizes), f"mixed = its input * {product}.", x) as results:
        sums = products(x, waves, sizes.parts, nco.fraction_bits)
        y = results.each_part(lambda each: rounded_total(each, sizes.shift), sums)
        return results.gives_parts(name, y)


def _by_cordic(sizes: MixerSizes, x: Sequence[Wire], tuning: Tuning, name: str) -> list[Wire]:
    cordic = sizes.nco
    assert isinstance(cordic, Cordic)
    equation = f"The carrier's phase, with a whole turn as 2^{cordic.phase_bits}."
    with box("nco", equation, x[0].circuit, "the phase") as results:
        phase = phase_of(x[0].line, sizes, tuning, latest(x) - 2)
        phase = results.gives("angle", phase)
    lift = cordic.fraction_bits - sizes.shift
    equation = f"mixed = its input * exp(j*angle) * {cordic.angles.gain:.6f} * 2^{lift}."
    detail = f"CORDIC, {cordic.angles.iterations} iterations and a fine rotation"
    with box(_box_name(sizes), equation, x, detail) as results:
        y = turned(x, phase, cordic, sizes.parts)
        return results.gives_parts(
            name, results.each_part(partial(round_off, shift=sizes.shift), y)
        )


def _waves(
    x: Sequence[Wire], mixer: MixerSizes, tuning: Tuning, count: int, results: Results
) -> list[Wave]:
    """The cosine, and the sine if two are wanted."""
    line, names = x[0].line, ("cosine", "sine")[:count]
    sizes = mixer.nco
    assert not isinstance(sizes, Cordic)
    if isinstance(sizes, TableNco):
        return _stored_waves(x, sizes, tuning, names, results)
    phase = phase_of(line, mixer, tuning, latest(x) - _COSINE_LEAD)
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
    coarse = swapped_and_negated([both.low(bits), both >> bits], partial(is_among, quadrant))
    offset = phase.centered(sizes.offset_bits)
    return finely_rotated(coarse, offset, sizes.phase_bits, sizes.fine, sizes.bound, count)


def _stored_waves(
    x: Sequence[Wire], sizes: TableNco, tuning: Tuning, names: Sequence[str], results: Results
) -> list[Wave]:
    line = x[0].line
    places, periods = by_lane([tone.period for tone in sizes.tones], tuning.lanes)
    time, own = latest(x) - 4, places[:, tuning.lane]
    counter = counters_of(tuning, line).place
    index = cycle_index(line, periods, tuning.index(line, time - 2), time, counter)

    def wave(name: str, table: np.ndarray) -> Wave:
        if is_trivial(table) or index.is_constant:
            return partial(scale, table=table, index=index, name=name)
        return results.gives(name, lookup(table, index, latest(x), f"stored_{name}"))

    return list(map(wave, names, (sizes.cos[own], sizes.sin[own])))

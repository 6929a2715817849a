"""The hardware of the Farrow structures."""

from collections.abc import Sequence
from contextlib import AbstractContextManager
from dataclasses import dataclass, replace
from functools import cache, partial

import numpy as np

from ...blocks.filter_bank import filter_bank
from ...blocks.forms import Form, bank_forms, smallest
from ...numeric.integers import width
from ...pipeline.channels import held, interleaved
from ...pipeline.diagram import Results, box, lane_names, part_names
from ...pipeline.groups import Group
from ...pipeline.lanes import Lanes, each_wire, flat, in_lanes, transposed
from ...pipeline.multiplier import dot, horner, multiply
from ...pipeline.packing import Packing
from ...pipeline.rounding import round_off
from ...pipeline.timeline import Timeline
from ...pipeline.wire import Wire, select
from ...shell.flow import Flow
from .modulator_hardware import modulators
from .moments_hardware import moments
from .phase_hardware import Sides, sides_of
from .selection_hardware import SelectedPhase
from .sizes import FarrowSizes


@dataclass(frozen=True)
class _FastLane:
    """What a lane of the fast side has for each channel of a group."""

    phase: Wire
    #: By bank, where there are modulators.
    etas: Sequence[Wire] = ()


def build(sizes: FarrowSizes, flow: Flow) -> Flow:
    equation = (
        f"mu, where the fast side's sample lies between two of the slow side's. It gains "
        f"{sizes.timing.step} at each, or what a control port says."
    )
    selection = sizes.timing.selection
    selected = SelectedPhase(sizes, selection, flow) if selection else None
    with box("phase", equation, flow.input_register.circuit, f"{sizes.phase_bits} bits") as results:
        if selected:
            flow, sides = selected.sides()
        else:
            sides = sides_of(sizes, flow.input_register)
            flow = replace(flow, controls=cache(lambda name: _beside_outputs(sizes, sides, name)))
        if len(sides.phases) > 1:
            sides = replace(sides, periods=_given(results, "period", sides.periods))
        phases = {
            count: _given(results, "mu", _for_channels(sides.phases, count))
            for count in sorted({len(group.channels) for group in sides.groups})
        }
    fast = {count: _fast_lanes(sizes, sides, each) for count, each in phases.items()}
    form = _decimator if sizes.timing.decimates else _interpolator

    def resampled(group: Group) -> Group:
        parts = zip(zip(*group.lanes), part_names("", len(group.lanes[0])))
        y = [form(sizes, sides, x, fast[len(group.channels)], suffix) for x, suffix in parts]
        return replace(group, lanes=transposed(y))

    flow = flow.with_groups(map(resampled, sides.groups))
    if sides.is_bypassed:
        flow = _with_bypass(sizes, sides.is_bypassed, sides.groups, flow)
    return flow.merged() if selected else flow


def _with_bypass(sizes: FarrowSizes, is_bypassed: Wire, x: Sequence[Group], flow: Flow) -> Flow:
    def either(sample: Wire, y: Wire) -> Wire:
        passed, flag = (held([each], y.line)[0] for each in (sample, is_bypassed))
        return select(flag, [y, round_off(passed, sizes.bypass_shift)])

    equation = "At a factor of 1, passed is the input as it came; otherwise it is the filter's."
    with box("bypass", equation, flow.wires) as results:
        return flow.with_groups(
            replace(y, lanes=[list(map(either, own.parts, y.parts))])
            for own, y in zip(x, flow.groups)
        ).given(results, "passed")


def _given(results: Results, name: str, lanes: Sequence[Wire], suffix: str = "") -> list[Wire]:
    names = lane_names(name, len(lanes))
    return [results.gives(each + suffix, wire) for each, wire in zip(names, lanes)]


def _for_channels(phases: Sequence[Wire], count: int) -> list[Wire]:
    return [phase.on(interleaved(phase.line, count)) for phase in phases]


def _channel(sides: Sides) -> Wire:
    return sides.controls.get("channel") or Wire.constant(sides.groups[0].line.frames, 0)


def _fast_lanes(sizes: FarrowSizes, sides: Sides, phases: list[Wire]) -> list[_FastLane]:
    if not (modulator := sizes.modulator):
        return list(map(_FastLane, phases))
    equation = "eta, for each bank: polynomials in mu that stand in for the carrier."
    detail = f"{modulator.ideal.kind}, {modulator.fraction_bits + 2} bits"
    with box("modulators", equation, phases, detail) as results:
        channels = sides.own([_channel(sides)] * sizes.throughput.inputs, phases[0].line, 1)
        by_lane = [
            modulators(modulator, _z(sizes, phase, modulator.phase_bits), channel)
            for phase, channel in zip(phases, channels)
        ]
        by_bank = [_given(results, f"eta{bank}", each) for bank, each in enumerate(zip(*by_lane))]
    return list(map(_FastLane, phases, zip(*by_bank)))


def _beside_outputs(sizes: FarrowSizes, sides: Sides, name: str) -> list[Wire]:
    """For each lane, the control that came with its newest input."""
    control, throughput = sides.controls[name], sizes.throughput
    if sizes.timing.decimates:
        return _packing(sizes, sides)([control.on(sides.outputs)] * throughput.outputs)
    if sides.window:
        return sides.own([control] * throughput.inputs, sides.outputs, 1)
    return [control] * throughput.outputs


def _z(sizes: FarrowSizes, phase: Wire, bits: int) -> Wire:
    top = phase.circuit.once((phase, bits), lambda: phase >> sizes.phase_bits - bits)
    return phase.circuit.once((top, "centered"), lambda: top.centered(bits))


def _subfilter_box(
    sizes: FarrowSizes, equation: str, x: Sequence[Wire]
) -> AbstractContextManager[Results]:
    _, banks, degrees, segments = sizes.kernel.shape
    detail = f"{banks * degrees} of {segments} taps of {width(sizes.kernel)} bits"
    return box("subfilters", equation, x, detail)


def _subfilters(
    sizes: FarrowSizes, rows: np.ndarray, x: Lanes, outputs: Timeline, sets: Sequence[Wire]
) -> Lanes:
    """By lane and row. To a filter bank, an earlier lane is more rows, with taps further back.
    Lanes that share their choice of `sets` share a bank."""

    def of_lane(lane: int) -> np.ndarray:
        return np.pad(rows, [(0, 0)] * 3 + [(len(x) - 1 - lane, lane)])

    if sizes.timing.selection:
        return [_in_smallest_form(rows, flat(x), outputs)]
    y: list[Wire] = []
    for own in dict.fromkeys(sets):
        kernel = np.hstack([of_lane(lane) for lane, each in enumerate(sets) if each is own])
        y += filter_bank(kernel, flat(x), outputs, own, sizes.multiplierless)
    return in_lanes(y, rows.shape[1])


def _in_smallest_form(kernel: np.ndarray, x: Sequence[Wire], outputs: Timeline) -> list[Wire]:
    def built(form: Form, x: Sequence[Wire]) -> list[Wire]:
        return form.build(x, x[0].line.frames, None, lambda total: total)

    choices = list(bank_forms(kernel, x, outputs.spacing // x[0].line.channels))
    return built(smallest(choices, built, x, handicap=lambda form: form.handicap), x)


def _interpolator(
    sizes: FarrowSizes, sides: Sides, x: Sequence[Wire], fast: list[_FastLane], suffix: str
) -> list[Wire]:
    """x → fixed subfilters, at the input rate → Horner's rule in z → × η → Σ → y"""
    sets, banks, degrees, segments = sizes.kernel.shape
    equation = (
        f"vB_M[n] = sum over k of c[B, M, k] * x[n - k] / 2^{sizes.bank_shift}, "
        "for bank B and degree M."
    )
    with _subfilter_box(sizes, equation, x) as results:
        rows, lanes = sizes.kernel.reshape(sets, -1, 1, segments), [[wire] for wire in x]
        exact = _subfilters(sizes, rows, lanes, x[0].line.frames, [_channel(sides)] * len(x))
        cut = each_wire(lambda v: round_off(v, sizes.bank_shift, sizes.horner.rounding), exact)
        v = [
            _given(results, f"v{row // degrees}_{row % degrees}", by_lane, suffix)
            for row, by_lane in enumerate(zip(*cut))
        ]

    def bank(first: int) -> list[Wire]:
        picked: dict[int, list[Wire]] = {}

        def coefficient(lane: int, m: int, time: int) -> Wire:
            """The first lane to ask says when all of them get theirs."""
            if m not in picked:
                picked[m] = sides.own(v[first + m], fast[0].phase.line, time)
            return picked[m][lane]

        return [
            horner(sizes.horner, partial(coefficient, lane), _z(sizes, own.phase, sizes.z_bits))
            for lane, own in enumerate(fast)
        ]

    equation = "bankB = sum over M of vB_M * (-z)^M, with z = 2*mu - 1."
    detail = f"Horner's rule, z of {sizes.z_bits} bits"
    with box("polynomial", equation, flat(v), detail, 1 / sizes.timing.step) as results:
        sums = [_given(results, f"bank{b}", bank(b * degrees), suffix) for b in range(banks)]
    if not sizes.modulator:
        return sums[0]
    with box("modulation", "modulated = sum over B of bankB * etaB.", flat(sums)) as results:
        y = [dot(own, lane.etas).total() for own, lane in zip(zip(*sums), fast)]
        return _given(results, "modulated", y, suffix)


def _decimator(
    sizes: FarrowSizes, sides: Sides, x: Sequence[Wire], fast: list[_FastLane], suffix: str
) -> list[Wire]:
    """x → × η → × z, again and again → sum over each output period → fixed subfilters → y"""
    sets, _, _, segments = sizes.kernel.shape
    equation = (
        "sumB_M = the sum, over an output's period, of bank B's input * z^M, with z = 2*mu - 1."
    )
    detail = f"sum and dump, z of {sizes.z_bits} bits"
    sums = []
    for bank, modulated in enumerate(_modulated(sizes, sides, x, fast, suffix)):
        with box("moments", equation, modulated, detail, sizes.timing.step) as results:
            z = [_z(sizes, lane.phase, sizes.z_bits) for lane in fast]
            for m, lanes in enumerate(moments(sizes, sides, modulated, z)):
                whole = _packing(sizes, sides)(lanes)
                sums.append(_given(results, f"sum{bank}_{m}", whole, suffix))
    equation = "filtered[m] = sum over B, M and k of c[B, M, k] * sumB_M[m - k]."
    with _subfilter_box(sizes, equation, flat(sums)) as results:
        rows, outputs = sizes.kernel.reshape(sets, 1, -1, segments), _packing(sizes, sides).line
        channels = [Wire.constant(outputs, 0)] * sizes.throughput.outputs
        if sets > 1:
            channels = outputs.circuit.once(
                (outputs, "sets"),
                lambda: [each.on(outputs) for each in _beside_outputs(sizes, sides, "channel")],
            )
        y = _subfilters(sizes, rows, transposed(sums), outputs, channels)
        return _given(results, "filtered", flat(y), suffix)


def _packing(sizes: FarrowSizes, sides: Sides) -> Packing:
    """A beat of a decimator's inputs may complete fewer outputs than its subfilters have lanes."""
    outputs, lanes = sides.outputs, sizes.throughput.outputs

    def build() -> Packing:
        count = sides.periods[-1].on(outputs) if lanes > 1 else Wire.constant(outputs, 1)
        return Packing(count, lanes, "full")

    return outputs.circuit.once((outputs, "packing"), build)


def _modulated(
    sizes: FarrowSizes, sides: Sides, x: Sequence[Wire], fast: list[_FastLane], suffix: str
) -> list[Sequence[Wire]]:
    """Each bank's input by lane, before any rounding."""
    if not (sizes.modulator or sizes.weight_bits):
        return [x]
    equation = (
        "modulatedB = x"
        + (" * step" if sizes.weight_bits else "")
        + (" * etaB" if sizes.modulator else "")
        + "."
    )
    with box("modulation", equation, x) as results:
        if sides.weight:
            weight = sides.weight.standing(x[0].line)
            x = [multiply(wire, weight).total() for wire in x]
        by_lane = [
            [multiply(wire, eta).total() for eta in lane.etas] or [wire]
            for wire, lane in zip(x, fast)
        ]
        by_bank = enumerate(zip(*by_lane))
        return [_given(results, f"modulated{bank}", each, suffix) for bank, each in by_bank]

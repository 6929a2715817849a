"""The hardware of CIC filters."""

import math
from collections.abc import Callable, Sequence
from dataclasses import replace
from fractions import Fraction
from itertools import pairwise

import numpy as np

from ...numeric.integers import signed_bits
from ...pipeline.adders import add_with_carry, carry_steps
from ...pipeline.channels import held, in_step, interleaved
from ...pipeline.counters import first_after, rate_changes, repeats_of
from ...pipeline.delays import own_channel
from ...pipeline.diagram import box
from ...pipeline.lanes import Lanes, line_of
from ...pipeline.multiplier import scale
from ...pipeline.rounding import round_off
from ...pipeline.shifts import shifted_up, shifted_window
from ...pipeline.timeline import Timeline
from ...pipeline.wire import Wire, joined, latest, select
from ...shell.flow import Flow
from .combs import InTurn, comb, emptied, ready, smallest
from .sizes import CicDecimator, CicInterpolator, factors_text

_EMPTIED = " A change of rate empties it."

#: A wide number in pieces, by the place of each one's lowest bit. Each is a clock later than the
#: one below it, which gives the carry between them its time.
_Limbs = dict[int, Wire]


def decimator(sizes: CicDecimator, shift: int, result: str, flow: Flow) -> Flow:
    factors = factors_text(sizes, " or ")
    equation = (
        f"{result} is its input, summed over the last R samples {sizes.order} times over, and "
        f"kept once in R = {factors}. The sum is divided by 2^{sizes.lows[-1] + shift}."
    )
    detail = f"order {sizes.order}, down by {factors}"
    setting = flow.control("lift" if sizes.ranged else "rate") if sizes.factors[1:] else None
    kept = flow.decimation(sizes.factors, "kept")
    if kept.changes:
        equation += _EMPTIED
    with box("cic", equation, flow.wires, detail, down=sizes.factors[0]) as results:

        def integrated(part: Wire) -> Wire:
            return sums(_lifted(part, sizes, setting), sizes, kept.outputs, kept.changes)

        def side_by_side(x: Sequence[Wire], changes: Timeline | None) -> list[Wire]:
            return results.each_part(lambda y: round_off(differences(y, sizes, changes), shift), x)

        def finish(y: Wire) -> Wire:
            return round_off(y.within(-sizes.output_bound, sizes.output_bound), shift)

        low, *others = set(sizes.lows[sizes.order :])
        in_turn = None if others else InTurn(sizes.order, sizes.top - low, finish)

        def combed(x: Lanes) -> Lanes:
            return [smallest(parts, side_by_side, in_turn)(parts, kept.changes) for parts in x]

        flow = flow.each_part(results, integrated).decimated(kept, sizes.factors[0]).merged()
        return flow.each_group(combed).given(results, result)


def interpolator(
    sizes: CicInterpolator,
    shift: int,
    result: str,
    flow: Flow,
    outputs_from: Callable[[int], Timeline],
) -> Flow:
    factors = factors_text(sizes, " or ")
    rate = flow.control("factor" if sizes.ranged else "rate") if sizes.factors[1:] else None
    shifts = [shift + sizes.growth_bits(factor) for factor in sizes.factors]
    powers = f"({max(shifts)} - lift)" if sizes.ranged else " or 2^".join(map(str, shifts))
    equation = (
        f"{result} is its input, held for R = {factors} outputs, and then summed over the last R "
        f"of those {sizes.order - 1} times over. The sum is divided by 2^{powers}."
    )
    changes = rate_changes(rate) if rate and sizes.order > 1 else None
    if changes:
        equation += _EMPTIED
    detail = f"order {sizes.order}, up by {factors}"
    with box("cic", equation, flow.wires, detail, sizes.factors[0]) as results:
        frames = flow.frames

        def side_by_side(x: Sequence[Wire], changes: Timeline | None) -> list[Wire]:
            return results.each_part(lambda part: combs(part, sizes, changes), x)

        most = sizes.bound_after(0)
        in_turn = InTurn(sizes.order - 1, signed_bits(-most, most), lambda y: y.within(-most, most))

        def combed(x: Lanes) -> Lanes:
            own = repeats_of(changes, frames, line_of(x))
            return [smallest(parts, side_by_side, in_turn)(parts, own) for parts in x]

        def integrated(part: Wire) -> Wire:
            fast, dropped = part.line, max(min(shifts), 0)
            y = integrators(part, sizes, repeats_of(changes, frames, fast), dropped)
            control = flow.control("lift") if sizes.ranged else rate
            setting = control.standing(fast, y.time) if control else Wire.constant(fast, 0)
            return _divided(y, sizes, shift - dropped, dropped, setting)

        flow = flow.each_group(combed)
        outputs = outputs_from(latest(flow.wires))
        flow = flow.each_group(lambda x: [held(x[0], interleaved(outputs, line_of(x).channels))])
        return flow.each_part(results, integrated).given(results, result)


def _lifted(x: Wire, sizes: CicDecimator, setting: Wire | None) -> Wire:
    """`setting` is `rate`; or for a range, the shift itself."""
    lifts = list(map(sizes.lift, sizes.factors))
    if x.is_constant or setting is None or not any(lifts):
        return x
    x.circuit.remark("Each rate's shift makes up for its lower gain.")
    if sizes.ranged:
        return shifted_up(x, setting.standing(x.line, x.time))
    powers = np.array([1 << lift for lift in lifts], object)
    return scale(x, powers, setting.standing(x.line), "lift").total()


def _divided(y: Wire, sizes: CicInterpolator, shift: int, dropped: int, setting: Wire) -> Wire:
    """Of the integrators' result, which lacks the `dropped` bits. It loses so many more as its
    factor has made it grow, and `shift`. `setting` is as for `_lifted`."""
    if y.is_constant:
        return y
    if sizes.ranged:
        low = shift + sizes.growth_bits(max(sizes.factors))
        bound = math.ceil(sizes.bound / Fraction(2) ** (shift + dropped))
        return shifted_window(y, setting, low, signed_bits(-bound, bound)).within(-bound, bound)

    def at(factor: int) -> Wire:
        most = sizes.bound * factor ** (sizes.order - 1)
        own = y.within(-most >> dropped, most >> dropped)
        return own.rescaled(shift + sizes.growth_bits(factor))

    return select(setting, list(map(at, sizes.factors)))


def sums(x: Wire, sizes: CicDecimator, outputs: Timeline, changes: Timeline | None) -> Wire:
    """The fast half of a decimating CIC, at the frames of `outputs`.

    `changes` has the frames at which the rate has changed, which empty the filter.
    """
    line, circuit = x.line, x.circuit
    if x.is_constant:  # Only ever 0, as Q is where the centre is 0 Hz.
        return Wire.constant(in_step(line, outputs), 0)
    changes = repeats_of(changes, line.frames, line)
    limbs = _split(ready(x, changes), sizes.top)
    for number, low in enumerate(sizes.lows[: sizes.order], 1):
        circuit.remark(f"Integrator {number}: bits {low} to {sizes.top - 1}, wrapping.")
        limbs = _integrated(f"integral{number}", _from(limbs, low), changes)
    return _joined(_from(limbs, sizes.lows[sizes.order]), in_step(line, outputs))


def differences(y: Wire, sizes: CicDecimator, changes: Timeline | None) -> Wire:
    """The slow half."""
    if y.is_constant:
        return y
    fresh, low = None, sizes.lows[sizes.order]
    if changes and y.line.channels > 1:  # The channels' past cannot be cleared all at once.
        fresh = first_after(changes, y.line.frames).standing(y.line, y.time)
        changes = None
    for number, following in enumerate(sizes.lows[sizes.order :], 1):
        y.circuit.remark(f"Comb {number}: bits {following} to {sizes.top - 1}.")
        y, low = y >> following - low, following
        y = comb(f"comb{number}", y, changes, fresh).low(len(y.value))
    return y.wrapped(sizes.top - low).within(-sizes.output_bound, sizes.output_bound)


def combs(x: Wire, sizes: CicInterpolator, changes: Timeline | None) -> Wire:
    """The slow half of an interpolating CIC."""
    for number in range(1, sizes.order if not x.is_constant else 0):
        x.circuit.remark(f"Comb {number}.")
        x = comb(f"comb{number}", ready(x, changes), changes)
    return x


def integrators(x: Wire, sizes: CicInterpolator, changes: Timeline | None, dropped: int) -> Wire:
    """The fast half, whose input repeats the combs' output. `changes` has all of the repeats. The
    result is without its lowest bits, so many of which are `dropped`."""
    if x.is_constant or sizes.order == 1:
        return x >> dropped
    bounds = [sizes.bound_after(number) for number in range(sizes.order)]
    widths = [signed_bits(-bound, bound) for bound in bounds]
    places = [piece.start for piece in _pieces(x, widths[-1])]
    limbs = _cut(ready(x, changes), [place for place in places if place < widths[1]], widths[1])
    for number, bits in enumerate(widths[1:], 1):
        x.circuit.remark(f"Integrator {number}: {bits} bits.")
        limbs = _integrated(f"integral{number}", _extended(limbs, places, bits), changes)
    dropped = min(dropped, widths[-1] - 1)
    y = _joined(_from(limbs, dropped), x.line).wrapped(widths[-1] - dropped)
    return y.within(-bounds[-1] >> dropped, bounds[-1] >> dropped)


def _pieces(x: Wire, bits: int) -> list[slice]:
    return carry_steps(0, bits, x.circuit.cells.longest_carry - 1)


def _split(x: Wire, bits: int) -> _Limbs:
    return _cut(x, [piece.start for piece in _pieces(x, bits)], bits)


def _cut(x: Wire, places: Sequence[int], bits: int) -> _Limbs:
    """The lowest of x's bits belongs at the first place."""
    return {
        place: (x >> place - places[0]).at(x.time + number).low(end - place)
        for number, (place, end) in enumerate(pairwise([*places, bits]))
    }


def _extended(limbs: _Limbs, places: Sequence[int], bits: int) -> _Limbs:
    """The same signed number in so many bits. Any new limbs begin at these places."""
    top = max(limbs)
    signed = limbs[top].wrapped(len(limbs[top].value))
    return limbs | _cut(signed, [place for place in places if top <= place < bits], bits)


def _from(limbs: _Limbs, low: int) -> _Limbs:
    """Without the bits below `low`."""
    return {
        max(place, low): limb >> max(low - place, 0)
        for place, limb in limbs.items()
        if place + len(limb.value) > low
    }


def _integrated(name: str, limbs: _Limbs, changes: Timeline | None) -> _Limbs:
    sums, carry = {}, None
    for place, limb in limbs.items():
        line = limb.line
        bits = len(limb.value)
        is_top = place == max(limbs)
        time = latest([limb, carry] if carry else [limb])
        total = line.circuit.signal(
            f"{name}_from{place}" if len(limbs) > 1 else name, bits + 1 - is_top
        )
        added = limb.at(time).value
        so_far = own_channel(line, total[:bits], time, total.name)
        if carry:
            following = add_with_carry(so_far, added, carry.at(time).value)
        else:
            following = so_far + added
        line.circuit.drive(total, following, line.strobe(time), emptied(line, time, changes))
        line.circuit.charge(line.circuit.prices.adder(bits + 1))
        sums[place] = Wire(total[:bits], line, time + 1, 0, (1 << bits) - 1, line.spacing)
        carry = replace(sums[place], value=total[-1], hi=1)
    return sums


def _joined(limbs: _Limbs, outputs: Timeline) -> Wire:
    whole, *upper = (limb.on(outputs) for limb in limbs.values())
    for limb in upper:
        whole = joined(limb, whole, len(whole.value))
    return whole

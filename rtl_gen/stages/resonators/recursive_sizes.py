"""Loop delay, integers and word lengths for `fsf-direct` and `fsf-coupled`."""

import math
from dataclasses import dataclass, replace

import numpy as np

from ...base.errors import Unsuitable
from ...design.samples import Samples
from ...numeric.error_budget import ROUNDING, ErrorBudget, noise_bits, spur_bits
from ...numeric.integers import signed_bits, width
from ...numeric.mask import decibels, energy_center
from ...spec import FilterSpec, limits
from ..report import SelfSized
from .loops import Loop, real_loops, stacked, transposed_loops
from .precision import Precision, precision

# About what a fully pipelined loop reaches on an ECP5.
_FULL_SPEED = 180e6


@dataclass(frozen=True, kw_only=True, eq=False)
class RecursiveSizes(SelfSized):
    """c = x + comb·x[n − length]; u = numerators * c, decimated; loops; a sum; decimated again.

    An interpolator is the transpose: x, with zeros between; loops; numerators, ↑; the comb.
    """

    interpolates: bool

    length: int
    comb: int
    comb_bits: int
    #: Bits rounded off the comb's output, and off the numerators'.
    comb_shift: int
    numerator_shift: int
    #: Indexed as a filter bank's kernel.
    numerators: np.ndarray
    loops: tuple[Loop, ...]
    feedback_bits: int
    #: The part of the factor that the numerators take, and what is left for the loops' other side.
    inner_factor: int
    outer_factor: int
    #: The loops' delay, in their own samples.
    lag: int
    out_parts: int
    #: In the transposed form: zeros put below the input, and the most that can leave the
    #: numerators and the comb.
    guard: int = 0
    bounds: tuple[int, int] = (0, 0)


def recursive(
    spec: FilterSpec, samples: Samples, budget: ErrorBudget, coupled: bool
) -> RecursiveSizes:
    table = spec.frequency_sampling
    if spec.structure == "auto" and not (table and (table.damping < 1 or table.pipeline)):
        raise Unsuitable("needs damping below 1; name it as the structure to have that chosen")
    if table and table.pipeline:
        return _with_lag(spec, samples, budget, coupled, table.pipeline)
    lag = spec.factor
    while True:
        sizes = _with_lag(spec, samples, budget, coupled, lag)
        needed = _loop_depth(sizes)
        if spec.factor > 1:  # The change of rate serves, unless it leaves the loop too slow.
            needed = math.ceil(needed * min(1, float(spec.clock_rate) / _FULL_SPEED))
        clocks = spec.clock_ratio * math.ceil(spec.channels / spec.groups)
        step = spec.factor * clocks
        if lag * clocks >= needed:
            return sizes
        lag = -(-needed // step) * spec.factor


def _loop_depth(sizes: RecursiveSizes) -> int:
    """The registers of a fully pipelined loop, with three in each 18-bit multiplier. The last
    sums of a wide product pass the 42 bits of one clock's carry chain, and take two each."""
    state = sizes.word_lengths["state"]
    coefficient = sizes.word_lengths["feedback"]
    products = max(loop.feedback[:, 0].size for loop in sizes.loops)
    products *= math.ceil((state - 1) / 17) * math.ceil((coefficient - 1) / 17)
    wide_sums = sum(state + coefficient > bits for bits in (42, 50))
    return 3 + (products - 1).bit_length() + wide_sums + 1


def _with_lag(
    spec: FilterSpec, samples: Samples, budget: ErrorBudget, coupled: bool, lag: int
) -> RecursiveSizes:
    if lag * len(samples.bins) > limits.NUMERATORS:
        raise Unsuitable(
            f"the numerators would have over {limits.NUMERATORS} coefficients; use "
            '"fsf-rotating", or a smaller frequency_sampling.pipeline',
            key="structure",
        )
    found = precision(spec, samples, budget, coupled, lag)
    sizes = (_transposed if spec.interpolates else _integers)(spec, found, budget)
    r = found.damping
    details = (
        samples.details(found.worst_tone) | {"damping": r, "pipeline": lag} | dict(sizes.details)
    )
    chosen = not spec.frequency_sampling or spec.frequency_sampling.damping == 1
    note = f"The damping was chosen as r = {r:.12g}, which counts towards max_error."
    return replace(
        sizes,
        delay=energy_center(samples.taps),
        passband_gain=samples.gain / spec.up_factor,
        levels=samples.response(found.taps, found.worst_tone, found.worst_stopped),
        details=details | {"worst_tone_error_db": round(float(decibels(found.worst_tone)), 1)},
        notes=(note,) if chosen else (),
    )


def _integers(spec: FilterSpec, found: Precision, budget: ErrorBudget) -> RecursiveSizes:
    actual, bits, allowed, error = found.actual, found.bits, found.share, found.error
    (comb_bits, numerator_bits, _), samples, lag = bits, actual.samples, actual.lag
    sections, in_parts = actual.resonators, spec.source.parts
    # The comb's rounding errors meet the resonators with no comb to cancel their poles.
    alone = [each.response(np.ones(1), lag) for each in sections]
    comb_gain = ROUNDING * math.sqrt(
        sum(
            np.sum(np.abs(head) ** 2) + np.sum(ringing**2) / (1 - abs(each.pole) ** 2)
            for each, (head, ringing) in zip(sections, alone)
        )
    )
    # They cancel in pairs of ±x but for the lowest x, which leaves an offset for a pole at 0 Hz.
    summed = sum(
        ringing.sum() / (1 - abs(each.pole))
        for each, (_, ringing) in zip(sections, alone)
        if not each.pole.imag
    )
    comb_gain = math.hypot(comb_gain, summed / 2 / spec.source.full_scale)
    # A spur among them that falls on a pole builds up by the whole gain of its resonator.
    strongest = budget.spur
    resonance = max(
        np.abs(head).sum() + ringing.sum() / (1 - abs(each.pole))
        for each, (head, ringing) in zip(sections, alone)
    )
    comb_guard = max(noise_bits(comb_gain, allowed), spur_bits(resonance, strongest), 0)
    comb_guard = min(comb_guard, comb_bits)
    # With no input, each loop's rounding can at worst build up to this: below one output LSB.
    limit_cycle = sum(each.worst_gain for each in sections) * math.sqrt(0.5)
    state_gain = ROUNDING * math.sqrt(2) * math.hypot(*(each.noise_gain for each in sections))
    guard = max(noise_bits(limit_cycle, 0.99), noise_bits(state_gain, allowed / 3), 1)
    guard = max(guard, noise_bits(limit_cycle, strongest))
    rows: list[np.ndarray] = []
    loops, full_scale = [], 2.0 ** (spec.input.bits - 1)
    for (each, head, ringing), (bare, bare_ringing) in zip(actual.responses(), alone):
        decay = 1 - abs(each.pole)
        bound = full_scale * (np.abs(head).sum() + ringing.sum() / decay)
        bound += 2.0**-comb_guard * (np.abs(bare).sum() + bare_ringing.sum() / decay)
        bound *= 2.0**guard * math.sqrt(in_parts if samples.one_sided else 1)
        bound = math.ceil(1.001 * (bound + 2 * each.worst_gain))
        loops += real_loops(each, samples.one_sided, in_parts, rows, bits, bound)
    sizes = _assembled(spec, found, stacked(rows), loops, spec.input.bits + 1 + comb_guard)
    comb_error = comb_gain / 2**comb_guard * (comb_guard < comb_bits)
    return replace(
        sizes,
        shift=guard,
        error=math.hypot(error, comb_error, state_gain / 2**guard),
        comb_shift=comb_bits - comb_guard,
        numerator_shift=numerator_bits + comb_guard - guard,
    )


def _transposed(spec: FilterSpec, found: Precision, budget: ErrorBudget) -> RecursiveSizes:
    """Here the states ring with the poles' whole gain, and the comb takes that away at the end.
    So their words grow at the top, and an error in them is no worse than one in the input."""
    actual, (comb_bits, numerator_bits, _) = found.actual, found.bits
    one_sided, in_parts = actual.samples.one_sided, spec.source.parts
    sums, power = [], 0.0
    for each, head, ringing in actual.responses():
        sums.append(np.abs(head).sum() + ringing.sum() / (1 - abs(each.pole)))
        power += np.sum(np.abs(head) ** 2) + np.sum(ringing**2) / (1 - abs(each.pole) ** 2)
    inner = math.gcd(actual.lag, spec.factor)
    state_gain = ROUNDING * math.sqrt(2 * power / inner)
    # With no input, what the loops' rounding can keep up stays below one output LSB.
    limit_cycle = sum(sums) * math.sqrt(0.5)
    guard = max(noise_bits(limit_cycle, 0.9), noise_bits(state_gain, found.share / 3), 0)
    strongest = budget.spur
    guard = max(guard, noise_bits(limit_cycle, strongest))
    comb_gain = ROUNDING * math.sqrt(2)
    kept = max(noise_bits(comb_gain, found.share), spur_bits(2, strongest), 4)
    kept = min(kept, numerator_bits + guard)
    drive = (spec.source.full_scale << guard) * math.sqrt(in_parts if one_sided else 1) + 1
    columns: list[np.ndarray] = []
    loops, ringing_bound = [], 0.0
    for each in actual.resonators:
        bound = math.ceil(1.001 * drive * each.worst_gain)
        loops += transposed_loops(each, one_sided, in_parts, columns, found.bits, bound)
        by_phase = np.pad(np.abs(each.numerator), (0, -len(each.numerator) % inner))
        ringing_bound += bound * by_phase.reshape(-1, inner).sum(axis=0).max() * math.sqrt(in_parts)
    most = [
        math.ceil(1.001 * r * 2.0 ** (kept - guard)) + 2 for r in (ringing_bound, drive * sum(sums))
    ]
    numerators = stacked(columns).transpose(0, 2, 1, 3)
    sizes = _assembled(spec, found, numerators, loops, signed_bits(-most[0], most[0]))
    comb_error = comb_gain / 2**kept * (kept < numerator_bits + guard)
    errors = (found.error, comb_error, state_gain / 2**guard)
    shift = kept + comb_bits
    return replace(
        sizes,
        shift=shift,
        error=math.hypot(*errors),
        numerator_shift=numerator_bits + guard - kept,
        guard=guard,
        bounds=(most[0], most[1] << comb_bits),
    )


def _assembled(
    spec: FilterSpec, found: Precision, numerators: np.ndarray, loops: list[Loop], comb_width: int
) -> RecursiveSizes:
    """The sizes that both directions have in common. The caller sets the shifts and the error."""
    actual, (comb_bits, _, feedback_bits) = found.actual, found.bits
    inner = math.gcd(actual.lag, spec.factor)
    state = max(loop.bound for loop in loops)
    rows = numerators[0].swapaxes(0, 1) if spec.interpolates else numerators[0]
    folded = [np.array_equal(np.abs(row), np.abs(row[:, ::-1])) for row in rows]
    counts = [-(-np.count_nonzero(row) // (1 + fold)) for row, fold in zip(rows, folded)]
    products = sum(counts + [np.count_nonzero(loop.feedback) for loop in loops])
    multiplies = int(products * spec.factor // inner + rows.shape[1] * spec.factor)
    poles = np.array([each.pole for each in actual.resonators])
    words = {
        "comb": comb_width,
        "numerator": width(numerators),
        "feedback": max(width(loop.feedback) for loop in loops),
        "state": signed_bits(-state, state),
    }
    return RecursiveSizes(
        clocks=spec.clocks_per_sample,
        shift=0,
        delay=0,
        error=0,
        load=float(multiplies / spec.factor / spec.clock_ratio),
        word_lengths=words,
        details={
            f"multiplies_per_{'input' if spec.interpolates else 'output'}": multiplies,
            "largest_pole": round(float(np.abs(poles).max()) ** (1 / actual.lag), 13),
        },
        poles=poles,
        interpolates=spec.interpolates,
        length=actual.samples.length,
        comb=round(actual.comb * 2**comb_bits),
        comb_bits=comb_bits,
        comb_shift=0,
        numerator_shift=0,
        numerators=numerators,
        loops=tuple(loops),
        feedback_bits=feedback_bits,
        inner_factor=inner,
        outer_factor=spec.factor // inner,
        lag=actual.lag // inner,
        out_parts=spec.sink.parts,
    )

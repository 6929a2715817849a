"""Damping, integers and word lengths for `fsf-direct` and `fsf-coupled`."""

import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace

import numpy as np
from scipy import fft

from ..datapath import Block, Datapath
from ..errors import Unsuitable
from ..numeric.budget import ROUNDING, Budget, fraction_bits
from ..numeric.integers import quantise, real_matrix, signed_bits, width
from ..numeric.mask import decibels, energy_center, measure, tolerances
from ..spec import FilterSpec, limits
from .design import DESIGN_EXCESS, Samples
from .resonators import Resonator, on_grid, resonator

_MOST_BITS = 52
# About what a fully pipelined loop reaches on an ECP5.
_FULL_SPEED = 180e6


@dataclass(frozen=True, eq=False)
class Loop:
    """s[n] = u[n] + Σ feedback[k]·s[n − (k + 1)·lag], where s has one or two parts."""

    #: The rows of the numerators' kernel that give u.
    rows: range
    #: By k, part of the new state, and part of the old.
    feedback: np.ndarray
    #: The part of the output that each part of the state is added to, if any.
    outputs: tuple[int | None, ...]
    #: No state can exceed this, for any input.
    reach: int


@dataclass(frozen=True, kw_only=True, eq=False)
class RecursivePlan(Datapath):
    """c = x + comb·x[n − length]; u = numerators * c, decimated; loops; a sum; decimated again."""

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
    #: The decimation that moves to the input side, and what is left for the output.
    inner_decimation: int
    outer_decimation: int
    #: The loops' delay, in their own samples.
    lag: int
    out_parts: int


@dataclass(frozen=True, eq=False)
class _Filter:
    """A comb and its resonators, in floating point."""

    samples: Samples
    comb: float
    resonators: Sequence[Resonator]
    lag: int

    def quantised(self, comb: int | None, numerator: int | None, feedback: int | None) -> "_Filter":
        resonators = [each.quantised(numerator, feedback) for each in self.resonators]
        return replace(self, comb=float(on_grid(np.array(self.comb), comb)), resonators=resonators)

    def responses(self) -> list[tuple[Resonator, np.ndarray, np.ndarray]]:
        comb = np.r_[1, np.zeros(self.samples.length - 1), self.comb]
        return [(each, *each.response(comb, self.lag)) for each in self.resonators]

    def errors(self, ideal: np.ndarray) -> tuple[float, float, float]:
        """The gain of the error against the ideal taps: for white noise, for the worst tone over
        one filter length, and for the worst tone once the uncancelled poles have built up."""
        if not all(each.is_stable for each in self.resonators):
            return math.inf, math.inf, math.inf
        miss = np.r_[-ideal, np.zeros(5 * self.lag + 1)].astype(complex)
        power, peak = 0.0, 0.0
        for each, head, ringing in self.responses():
            miss[: len(head)] += head if self.samples.one_sided else head.real
            power += np.sum(ringing**2) / (1 - abs(each.pole) ** 2) / (1 + bool(each.pole.imag))
            peak = max(peak, np.sum(ringing) / (1 - abs(each.pole)))
        at_once = float(np.abs(fft.fft(miss, fft.next_fast_len(2 * len(miss)))).max())
        return math.sqrt(np.sum(np.abs(miss) ** 2) + power), at_once, at_once + peak


def _fewest_bits(meets: Callable[[int], bool], first: int) -> int:
    for bits in range(first, first + _MOST_BITS):
        if meets(bits):
            return bits
    raise Unsuitable(
        f"cannot be met with coefficients of {_MOST_BITS} bits; allow more error, set a lower "
        'frequency_sampling.damping, or use structure = "fsf-rotating"',
        key="output.max_error",
    )


def recursive(spec: FilterSpec, samples: Samples, coupled: bool) -> RecursivePlan:
    table = spec.frequency_sampling
    if spec.structure == "auto" and not (table and (table.damping < 1 or table.pipeline)):
        raise Unsuitable("needs damping below 1; name it as the structure to have that chosen")
    if table and table.pipeline:
        return _with_lag(spec, samples, coupled, table.pipeline)
    lag = spec.decimation
    while True:
        plan = _with_lag(spec, samples, coupled, lag)
        needed = _loop_depth(plan)
        if spec.decimation > 1:  # The decimation serves, unless it leaves the loop too slow.
            needed = math.ceil(needed * min(1, float(spec.clock_rate) / _FULL_SPEED))
        step = spec.decimation * spec.clocks_per_sample
        if lag * spec.clocks_per_sample >= needed:
            return plan
        lag = -(-needed // step) * spec.decimation


def _loop_depth(plan: RecursivePlan) -> int:
    """The registers of a fully pipelined loop, with 18-bit multipliers and 42-bit carry chains."""
    state, coefficient = plan.word_lengths["state"], plan.word_lengths["feedback"]
    products = max(loop.feedback[:, 0].size for loop in plan.loops)
    products *= math.ceil((state - 1) / 17) * math.ceil((coefficient - 1) / 17)
    return 3 + (products - 1).bit_length() + (state + coefficient > 42) + 1


def _with_lag(spec: FilterSpec, samples: Samples, coupled: bool, lag: int) -> RecursivePlan:
    if lag * len(samples.bins) > limits.NUMERATORS:
        raise Unsuitable(
            f"the numerators would have over {limits.NUMERATORS} coefficients; use "
            '"fsf-rotating", or a smaller frequency_sampling.pipeline',
            key="structure",
        )
    budget, n = Budget.of(spec), np.arange(samples.length)
    given = spec.frequency_sampling.damping if spec.frequency_sampling else 1.0
    taps, sources = samples.taps * given**n, 4 + (given == 1)
    noise = budget.noise * math.sqrt(1 + (samples.one_sided and spec.input.complex))
    share = budget.share(sources) / noise
    tone = (1 - DESIGN_EXCESS) * min(tolerances(samples.bands)) / 4 if samples.bands else math.inf
    r, notes = given, []
    if given == 1:  # Close enough to 1 that the damped taps count as the undamped ones.
        ramp = n * taps
        r -= min(1e-3, share / np.linalg.norm(ramp * spec.scale), tone / np.abs(ramp).sum())
        notes.append(f"The damping was chosen as r = {r:.12g}, which counts towards max_error.")
    sections = [resonator(samples, bin, r, lag, coupled) for bin in samples.bins]
    sections = [replace(each, numerator=each.numerator * spec.scale) for each in sections]
    exact = _Filter(samples, (-1) ** samples.type * r**samples.length, sections, lag)
    damped = samples.taps * r**n * spec.scale

    def within(candidate: _Filter, part: float = 1) -> bool:
        # A narrow filter's errors lie in its passband, where a tone meets far more than noise does.
        most = np.array([share, 1.5 * share, tone * abs(spec.scale)]) * part
        return bool(np.all(np.array(candidate.errors(damped)) <= most))

    if samples.linear_phase and not coupled:
        even = [each.symmetrised((-1) ** samples.type) for each in sections]
        if not samples.one_sided and within(replace(exact, resonators=even), 0.8):
            exact = replace(exact, resonators=even)
    top = -math.floor(math.log2(max(np.abs(each.numerator).max() for each in sections)))
    numerator_bits = _fewest_bits(lambda b: within(exact.quantised(None, b, None)), top)
    plain = replace(exact, resonators=sections)
    comb_bits = _fewest_bits(lambda b: within(plain.quantised(b, None, None)), 0)
    feedback_bits = _fewest_bits(lambda b: within(plain.quantised(None, None, b)), 1)
    # The three errors are not independent, so the whole is checked too.
    bits = np.array([comb_bits, numerator_bits, feedback_bits])
    bits += _fewest_bits(lambda more: within(exact.quantised(*bits + more), math.sqrt(3)), 0)
    actual = exact.quantised(*bits)
    for_noise, _, for_tone = actual.errors(taps * spec.scale)
    plan = _integers(spec, actual, bits.tolist(), budget.share(sources), noise * for_noise)
    details = samples.details | {"damping": float(r), "pipeline": lag} | dict(plan.details)
    details["worst_tone_error_db"] = round(float(decibels(for_tone / abs(spec.scale))), 1)
    levels = measure(taps, samples.bands) if samples.bands else None
    return replace(
        plan,
        taps=taps,
        delay=energy_center(samples.taps),
        levels=levels,
        details=details,
        notes=tuple(notes),
    )


def _integers(
    spec: FilterSpec, actual: _Filter, bits: list[int], allowed: float, error: float
) -> RecursivePlan:
    (comb_bits, numerator_bits, feedback_bits), samples, lag = bits, actual.samples, actual.lag
    sections, in_parts = actual.resonators, 1 + spec.input.complex
    # The comb's rounding errors meet the resonators with no comb to cancel their poles.
    alone = [each.response(np.ones(1), lag) for each in sections]
    comb_gain = ROUNDING * math.sqrt(
        sum(
            np.sum(np.abs(head) ** 2) + np.sum(ringing**2) / (1 - abs(each.pole) ** 2)
            for each, (head, ringing) in zip(sections, alone)
        )
    )
    comb_guard = min(max(fraction_bits(comb_gain, allowed), 0), comb_bits)
    # With no input, each loop's rounding can at worst build up to this: below one output LSB.
    limit_cycle = sum(each.worst_gain for each in sections) * math.sqrt(0.5)
    state_gain = ROUNDING * math.sqrt(2) * math.hypot(*(each.noise_gain for each in sections))
    guard = max(fraction_bits(limit_cycle, 0.99), fraction_bits(state_gain, allowed / 3), 1)
    rows: list[np.ndarray] = []
    loops, full_scale = [], 2.0 ** (spec.input.bits - 1)
    for (each, head, ringing), (bare, bare_ringing) in zip(actual.responses(), alone):
        decay = 1 - abs(each.pole)
        reach = full_scale * (np.abs(head).sum() + ringing.sum() / decay)
        reach += 2.0**-comb_guard * (np.abs(bare).sum() + bare_ringing.sum() / decay)
        reach *= 2.0**guard * math.sqrt(in_parts if samples.one_sided else 1)
        reach = math.ceil(1.001 * (reach + 2 * each.worst_gain))
        loops += _loops(each, samples.one_sided, in_parts, rows, bits, reach)
    numerators = np.zeros((1, len(rows), in_parts, max(row.shape[1] for row in rows)), np.int64)
    for number, row in enumerate(rows):
        numerators[0, number, :, : row.shape[1]] = row
    inner = math.gcd(lag, spec.decimation)
    folded = [np.array_equal(np.abs(row), np.abs(row[:, ::-1])) for row in numerators[0]]
    counts = [-(-np.count_nonzero(row) // (1 + fold)) for row, fold in zip(numerators[0], folded)]
    products = sum(counts + [np.count_nonzero(loop.feedback) for loop in loops])
    multiplies = int(products * spec.decimation // inner + in_parts * spec.decimation)
    state = max(loop.reach for loop in loops)
    words = {
        "comb": spec.input.bits + 1 + comb_guard,
        "numerator": width(numerators),
        "feedback": max(width(loop.feedback) for loop in loops),
        "state": signed_bits(-state, state),
    }
    poles = f"coefficients of {words['feedback']} bits"
    return RecursivePlan(
        clocks=spec.clocks_per_sample,
        shift=guard,
        delay=0,
        error=Budget.of(spec).total(error, comb_gain / 2**comb_guard, state_gain / 2**guard),
        load=multiplies / spec.decimation / spec.clocks_per_sample,
        word_lengths=words,
        blocks=(
            Block("comb", f"{samples.length} samples", words["comb"]),
            Block(f"numerators, ↓{inner}", f"taps of {words['numerator']} bits", words["state"]),
            Block(f"{len(sections)} loops of delay {lag}", poles, words["state"]),
            Block(
                f"sum, ↓{spec.decimation // inner}", "", words["state"] + len(loops).bit_length()
            ),
        ),
        details={
            "multiplies_per_output": multiplies,
            "largest_pole": round(max(abs(each.pole) for each in sections) ** (1 / lag), 13),
        },
        poles=np.array([each.pole for each in sections]),
        length=samples.length,
        comb=round(actual.comb * 2**comb_bits),
        comb_bits=comb_bits,
        comb_shift=comb_bits - comb_guard,
        numerator_shift=numerator_bits + comb_guard - guard,
        numerators=numerators,
        loops=tuple(loops),
        feedback_bits=feedback_bits,
        inner_decimation=inner,
        outer_decimation=spec.decimation // inner,
        lag=lag // inner,
        out_parts=1 + spec.out_complex,
    )


def _loops(
    section: Resonator,
    one_sided: bool,
    in_parts: int,
    rows: list[np.ndarray],
    bits: list[int],
    reach: int,
) -> list[Loop]:
    """The real loops that make up one resonator. Their numerators are appended to `rows`."""
    numerator, feedback = (
        real_matrix(quantise(values.real, size), quantise(values.imag, size))
        for values, size in ((section.numerator, bits[1]), (section.feedback, bits[2]))
    )
    feedback, coupled = feedback.transpose(2, 0, 1), np.iscomplexobj(section.feedback)

    def loop(inputs: np.ndarray, outputs: tuple[int | None, ...]) -> Loop:
        rows.extend(inputs)
        size = len(outputs)
        return Loop(range(len(rows) - size, len(rows)), feedback[:, :size, :size], outputs, reach)

    if one_sided:
        inputs = numerator[:, :in_parts]
        return [loop(inputs, (0, 1))] if coupled else [loop(inputs[[o]], (o,)) for o in (0, 1)]
    # A real filter treats I and Q apart, and keeps the real part of each one's state.
    apart = [numerator[: 1 + coupled, :1] * row[:, None] for row in np.eye(in_parts, dtype=int)]
    return [loop(inputs, (part, None)[: 1 + coupled]) for part, inputs in enumerate(apart)]

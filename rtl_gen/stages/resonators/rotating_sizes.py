"""Accumulators and word lengths for `fsf-rotating`.

Each bin is s[n] = s[n − 1] + c[n]·exp(−jωn), with output H·exp(jωn)·s[n]. The tables repeat every
N samples, so each product leaves an accumulator exactly as it entered: there is no pole to cancel.
For Type 2 they repeat negated; instead of storing that, x and y change sign every N samples.
"""

import math
from dataclasses import dataclass, replace

import numpy as np

from ...base.errors import Unsuitable
from ...design.samples import Samples
from ...numeric.error_budget import ROUNDING, ErrorBudget, noise_bits, spur_bits
from ...numeric.integers import signed_bits
from ...numeric.mask import energy_center, spur_limit
from ...spec import FilterSpec
from ..report import SelfSized
from .waves import (
    IdealWave,
    Side,
    Wave,
    computed,
    cosine_for,
    ideal_waves,
    slots_for,
    stored,
    storing_is_cheaper,
)


@dataclass(frozen=True, eq=False)
class Accumulator:
    """s += Σ c[part]·inputs[part];  y[part] += (s / 2^state_shift)·outputs[part]"""

    inputs: tuple[Wave, ...]
    outputs: tuple[Wave, ...]
    #: No input can take s beyond this.
    bound: int


@dataclass(frozen=True, kw_only=True, eq=False)
class RotatingSizes(SelfSized):
    length: int
    alternating: bool
    decimation: int
    #: For a real filter, I and Q each pass through their own set of these.
    accumulators: tuple[Accumulator, ...]
    state_shift: int
    #: For both the input's waves and the output's.
    side: Side


def check_undamped(spec: FilterSpec) -> None:
    if (table := spec.frequency_sampling) and (table.damping < 1 or table.pipeline):
        key = "damping" if table.damping < 1 else "pipeline"
        raise Unsuitable(
            f'takes no {key}; remove the key, or use "fsf-coupled"', key=f"frequency_sampling.{key}"
        )


def rotating(spec: FilterSpec, samples: Samples, budget: ErrorBudget) -> RotatingSizes:
    check_undamped(spec)
    length, clocks = samples.length, spec.clocks_per_sample
    in_parts = 1 + (samples.one_sided and spec.input.complex)
    waves = ideal_waves(samples, in_parts, spec.scale)
    sizes = np.array([outputs[0].amplitude for _, outputs in waves])
    # Output waves are stored with the largest near 1.0; `exponent` makes up for that.
    exponent = -math.ceil(math.log2(sizes.max()))
    share, level = budget.share(3), budget.noise * math.sqrt(in_parts)
    # As for an NCO, the output waves are sized as if all the input lay in the passband.
    in_gain = level * math.sqrt(length * np.sum(sizes**2) / 2)
    out_gain = level * length * 2.0**-exponent * max(0.5, math.sqrt(len(waves) / 2 / length))
    in_error, out_error = share / in_gain, share / out_gain
    # Table errors spread over all frequencies, so a stopband tone meets about their rms.
    spare = samples.spare * abs(spec.scale) * level
    in_error, out_error = min(in_error, spare / in_gain / 3), min(out_error, spare / out_gain)
    # With decimation and few spare clocks, sharing at the output rate saves more than slots do.
    shared = clocks >= 8 or spec.factor == 1
    slots = slots_for(len(waves), clocks) if shared and spec.clock_ratio >= 1 else 1
    # Slots that are left over get accumulators with nothing to add to the output.
    idle = waves[-1][0], [replace(each, amplitude=0) for each in waves[-1][1]]
    padded = waves + [idle] * (-len(waves) % slots)
    ports = len(padded) // slots * (in_parts + len(waves[0][1]))
    if spec.clock_ratio < 1 or storing_is_cheaper(length, ports, slots, clocks // slots):
        side = Side(length, slots)
        before, after = stored(side, in_error, 0), stored(side, out_error, exponent)
    else:
        error = min(in_error, out_error)
        cosine, amplitudes = cosine_for([o[0] for _, o in padded], slots, error, exponent)
        side = Side(length, slots, cosine)
        before, after = (computed(side, amplitudes, up) for up in (0, exponent))
    accumulators = tuple(
        Accumulator(
            tuple(map(before.wave, inputs)),
            tuple(map(after.wave, outputs)),
            _bound(inputs, length, before.bits) << spec.input.bits - 1,
        )
        for inputs, outputs in padded
    )
    state_gain = ROUNDING * math.sqrt(np.sum(sizes**2) / 2 + np.max(sizes) ** 2 / 2)
    guard = noise_bits(state_gain, min(share, noise_ceiling(spec, samples.stopband)))
    guard = min(max(guard, spur_bits(sizes.sum() / 2, budget.spur)), before.bits)
    shift = guard + after.bits + exponent
    errors = in_gain * before.error, out_gain * after.error, state_gain / 2.0**guard
    widest, copies = max(each.bound for each in accumulators), (spec.source.parts) // in_parts
    turning = sum(inputs[0].frequency.denominator > 2 for inputs, _ in waves)
    multiplies = copies * (turning * in_parts * spec.factor + len(waves) * len(waves[0][1]))
    words = {
        "input table": before.bits + 2,
        "accumulator": signed_bits(-widest, widest),
        "state": signed_bits(-widest, widest) - (before.bits - guard),
        "output table": after.bits + 2,
    }
    return RotatingSizes(
        clocks=clocks,
        shift=shift,
        delay=energy_center(samples.taps),
        error=math.hypot(*errors),
        load=float(multiplies / spec.factor / spec.clock_ratio),
        word_lengths=words,
        details={"damping": 1.0, "multiplies_per_output": multiplies},
        length=length,
        alternating=samples.type == 2,
        decimation=spec.factor,
        accumulators=accumulators,
        state_shift=before.bits - guard,
        side=side,
    )


def _bound(inputs: list[IdealWave], length: int, bits: int) -> int:
    """For an input of size 1. Each value of a wave is within 2 of the ideal."""
    return math.ceil(sum(np.abs(w.values(length)).sum() * 2**bits + 2 * length for w in inputs))


def noise_ceiling(spec: FilterSpec, stopband: float | None, gain: float = 1) -> float:
    """Rounding noise, in output LSB, that stays well below the stopband of taps with this gain."""
    if stopband is None:
        return math.inf
    return max(ROUNDING, spur_limit(stopband / gain) * 2.0 ** (spec.output.bits - 1))

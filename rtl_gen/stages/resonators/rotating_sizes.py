"""Accumulators and word lengths for `fsf-rotating`.

Each bin is s[n] = s[n − 1] + c[n]·exp(−jωn), with output H·exp(jωn)·s[n]. The tables repeat every
N samples, so each product leaves an accumulator exactly as it entered: there is no pole to cancel.
For Type 2 they repeat negated; instead of storing that, x and y change sign every N samples.
"""

import math
from collections.abc import Sequence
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
    Tables,
    Wave,
    WavePair,
    computed,
    cosine_for,
    ideal_waves,
    output_amplitudes,
    slots_for,
    stored,
    storing_is_cheaper,
    wave_exponent,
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


@dataclass(frozen=True)
class _Sensitivities:
    """How an error at each place reaches the output: in LSB rms, for an error of 1 rms there."""

    input_waves: float
    output_waves: float
    #: This one is for rounding the states to a step of 1.
    states: float

    @classmethod
    def of(cls, amplitudes: np.ndarray, length: int, level: float) -> "_Sensitivities":
        """For output waves of these amplitudes, and an input of this rms level."""
        power = np.sum(amplitudes**2) / 2
        # As for an NCO, the output waves are sized as if all the input lay in the passband.
        spread = max(0.5, math.sqrt(len(amplitudes) / 2 / length))
        return cls(
            input_waves=level * math.sqrt(length * power),
            output_waves=level * length * 2.0 ** -wave_exponent(amplitudes) * spread,
            states=ROUNDING * math.sqrt(power + np.max(amplitudes) ** 2 / 2),
        )


def rotating(spec: FilterSpec, samples: Samples, budget: ErrorBudget) -> RotatingSizes:
    """The input waves, the output waves and the states' rounding each get a third of the error."""
    check_undamped(spec)
    in_parts = input_parts(spec, samples)
    waves = ideal_waves(samples, in_parts, spec.scale)
    amplitudes = output_amplitudes(waves)
    share = budget.share(3)
    level = budget.noise * math.sqrt(in_parts)
    gains = _Sensitivities.of(amplitudes, samples.length, level)
    # Table errors spread over all frequencies, so a stopband tone meets about their rms.
    spare = samples.spare * abs(spec.scale) * level
    input_error = min(share, spare / 3) / gains.input_waves
    output_error = min(share, spare) / gains.output_waves
    before, after = _tables(spec, samples.length, waves, input_error, output_error)
    accumulators = tuple(
        Accumulator(
            tuple(map(before.wave, inputs)),
            tuple(map(after.wave, outputs)),
            _bound(inputs, samples.length, before.bits) << spec.input.bits - 1,
        )
        for inputs, outputs in _padded(waves, before.side.slots)
    )
    for_noise = noise_bits(gains.states, min(share, noise_ceiling(spec, samples.stopband)))
    for_spurs = spur_bits(amplitudes.sum() / 2, budget.spur)
    guard = min(max(for_noise, for_spurs), before.bits)
    multiplies = _multiplies_per_output(spec, waves)
    return RotatingSizes(
        clocks=spec.clocks_per_sample,
        shift=guard + after.bits + wave_exponent(amplitudes),
        delay=energy_center(samples.taps),
        error=math.hypot(
            gains.input_waves * before.error,
            gains.output_waves * after.error,
            gains.states / 2.0**guard,
        ),
        load=float(multiplies / spec.factor / spec.clock_ratio),
        word_lengths=_word_lengths(accumulators, before, after, guard),
        details={"damping": 1.0, "multiplies_per_output": multiplies},
        length=samples.length,
        alternating=samples.type == 2,
        decimation=spec.factor,
        accumulators=accumulators,
        state_shift=before.bits - guard,
        side=before.side,
    )


def input_parts(spec: FilterSpec, samples: Samples) -> int:
    """How many go into each accumulator. Only complex taps mix I with Q."""
    return 2 if samples.one_sided and spec.input.complex else 1


def _slots(spec: FilterSpec, accumulators: int) -> int:
    """With decimation and few spare clocks, sharing at the output rate saves more than slots do."""
    pays = spec.clocks_per_sample >= 8 or spec.factor == 1
    return slots_for(accumulators, spec.clocks_per_sample) if pays and spec.clock_ratio >= 1 else 1


def _padded(waves: list[WavePair], slots: int) -> list[WavePair]:
    """Slots that are left over get accumulators with nothing to add to the output."""
    inputs, outputs = waves[-1]
    idle = inputs, [replace(each, amplitude=0) for each in outputs]
    return waves + [idle] * (-len(waves) % slots)


def _tables(
    spec: FilterSpec, length: int, waves: list[WavePair], input_error: float, output_error: float
) -> tuple[Tables, Tables]:
    """For the input waves and the output waves. Both are stored, or both come from one cosine."""
    slots = _slots(spec, len(waves))
    exponent = wave_exponent(output_amplitudes(waves))
    padded = _padded(waves, slots)
    ports = len(padded) // slots * sum(map(len, waves[0]))
    has_lanes = spec.clock_ratio < 1
    if has_lanes or storing_is_cheaper(length, ports, slots, spec.clocks_per_sample // slots):
        side = Side(length, slots)
        return stored(side, input_error, 0), stored(side, output_error, exponent)
    first_outputs = [outputs[0] for _, outputs in padded]
    cosine, amplitudes = cosine_for(first_outputs, slots, min(input_error, output_error), exponent)
    side = Side(length, slots, cosine)
    return computed(side, amplitudes, 0), computed(side, amplitudes, exponent)


def _multiplies_per_output(spec: FilterSpec, waves: list[WavePair]) -> int:
    """The input wave of a bin at 0 Hz or at half the rate is only a sign."""
    in_parts, out_parts = map(len, waves[0])
    sinusoids = sum(inputs[0].frequency.denominator > 2 for inputs, _ in waves)
    copies = spec.source.parts // in_parts
    return copies * (sinusoids * in_parts * spec.factor + len(waves) * out_parts)


def _word_lengths(
    accumulators: Sequence[Accumulator], before: Tables, after: Tables, guard: int
) -> dict[str, int]:
    bound = max(each.bound for each in accumulators)
    return {
        "input table": before.bits + 2,
        "accumulator": signed_bits(-bound, bound),
        "state": signed_bits(-bound, bound) - (before.bits - guard),
        "output table": after.bits + 2,
    }


def _bound(inputs: list[IdealWave], length: int, bits: int) -> int:
    """The most that an input of size 1 makes of a state. A wave is within 2 of the ideal."""
    return math.ceil(sum(np.abs(w.values(length)).sum() * 2**bits + 2 * length for w in inputs))


def noise_ceiling(spec: FilterSpec, stopband: float | None, gain: float = 1) -> float:
    """Rounding noise, in output LSB, that stays well below the stopband of taps with this gain."""
    if stopband is None:
        return math.inf
    return max(ROUNDING, spur_limit(stopband / gain) * 2.0 ** (spec.output.bits - 1))

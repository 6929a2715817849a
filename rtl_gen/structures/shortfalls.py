"""What the output's own width keeps a core from doing, in words for the user."""

import math
from collections.abc import Sequence

from ..numeric.error_budget import ROUNDING, WORST_LINE, strongest_spur
from ..spec import MultirateSpec, Spec
from .noise import Noise

_WIDEST_OUTPUT = 32


def _input_noise(spec: Spec, noise: Noise) -> float:
    """At the output, in LSB rms. For one bit it is that of a second-order sigma-delta modulator,
    the noisiest in common use: steps of 2, shaped by (1 − z⁻¹)²."""
    if spec.input.bits > 1:
        return ROUNDING * noise.white_gain
    shaping = min((math.pi * noise.bandwidth) ** 2 / math.sqrt(5), 1)
    return 2 * ROUNDING * shaping * noise.white_gain


def noise_figure_warnings(spec: Spec, noises: Sequence[Noise]) -> tuple[str, ...]:
    """Where the figure would take less than one LSB of error, the core may not keep it."""
    asked = spec.output.noise_figure
    assert asked is not None
    worst = max(noises, key=lambda noise: noise.error / _input_noise(spec, noise))
    floor = _input_noise(spec, worst)
    reached = 10 * math.log10(1 + (worst.error / floor) ** 2)
    if reached <= asked:
        return ()
    bearable = floor * math.sqrt(10 ** (asked / 10) - 1)
    bits = spec.output.bits + math.ceil(math.log2(max(worst.error, 1) / bearable))
    remedy = f"it takes output.bits = {bits}"
    if bits > _WIDEST_OUTPUT:
        remedy = f"it would take {bits} bits, so raise output.gain or the figure"
    elif spec.kind == "chain":
        remedy += ", and no narrower stage"
    where = ""
    if len(noises) > 1:
        where = " at the slowest rates"
        if isinstance(spec, MultirateSpec):
            where = f" at the {spec.factor_key} of {spec.factors[noises.index(worst)]}"
    if spec.input.bits == 1:
        where += " for a second-order modulator"
    return (
        f"output.noise_figure is {asked:g} dB, but with {spec.output.bits} output bits the core "
        f"reaches {reached:.2g} dB{where}; {remedy}",
    )


def output_notes(spec: Spec) -> list[str]:
    notes = []
    if spec.input.bits == 1 and spec.output.noise_figure is not None:
        notes.append(
            "A one-bit input's noise depends on its modulator, so output.noise_figure allows no "
            "more than 1 LSB of error."
        )
    response = getattr(spec, "response", None)
    if response is None or response.passband is None:
        return notes
    strongest = strongest_spur(spec, 10 ** (-response.attenuation / 20))
    if strongest < WORST_LINE:
        level = response.attenuation - 20 * math.log10(WORST_LINE / strongest)
        bits = spec.output.bits + math.ceil(math.log2(WORST_LINE / strongest))
        notes.append(
            f"A clean, periodic signal can gather the rounding of the {spec.output.bits}-bit "
            f"output into a spur at {-level:.0f} dBc; with {bits} bits it could not pass the "
            "attenuation."
        )
    return notes

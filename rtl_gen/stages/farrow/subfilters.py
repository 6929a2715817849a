"""From a resampler's spec to its subfilters, in the fewest bits that meet the response."""

from collections.abc import Callable
from dataclasses import dataclass, replace

import numpy as np

from ...base.errors import Unsuitable
from ...numeric.integers import quantise
from ...numeric.mask import Levels
from ...numeric.widths import fewest_bits, top_bit
from ...spec import ResamplerSpec
from .banks import banks
from .prototype import Prototype, prototype
from .response import FEW_PHASES, Response, Target
from .timing import Timing

_CHECK_DENSITY = 24
# A stopband that starts further out than this is no cheaper to meet.
FURTHEST_STOPBAND = 8


@dataclass(frozen=True, eq=False)
class Subfilters:
    prototype: Prototype
    #: By centre, bank and wave: what makes each bank's modulator.
    mix: np.ndarray
    #: By set, bank, degree and segment; and its bits that lie below 1.
    kernel: np.ndarray
    fraction_bits: int
    #: What those integers amount to, by centre, wave, degree and segment.
    ideal: np.ndarray
    levels: Levels
    warnings: tuple[str, ...] = ()


def target_of(spec: ResamplerSpec, timing: Timing) -> Target:
    slow = spec.out_rate if timing.decimates else spec.sample_rate
    edges = spec.response
    return Target(
        tuple(abs(center) / slow for center in spec.center),
        float(edges.passband / slow),
        min(float(edges.stopband / slow), FURTHEST_STOPBAND),
        edges.ripple,
        edges.attenuation,
        timing.phases,
        timing.is_delay,
        only_images=spec.is_oversampled,
    )


def subfilters(spec: ResamplerSpec, structure: str, degree_cost: float, scale: float) -> Subfilters:
    """At a simple ratio a tuned core's images fall on each other. Where their sum then misses the
    stopband, it is designed again for that too."""

    def designed(target: Target) -> Subfilters:
        return quantised(target, prototype(target, spec.farrow, degree_cost), structure, scale)

    timing = Timing.of(spec)
    found = designed(target := target_of(spec, timing))
    if not timing.is_tuned or (phases := timing.step.denominator) > FEW_PHASES:
        return found
    target = replace(target, drifting_phases=phases)
    levels = _judge(target, found.prototype)(found.ideal)
    if levels.excess(target.ripple, target.attenuation) <= 0.98:
        return found
    try:
        return designed(target)
    except Unsuitable:
        warning = (
            "at the spec's own ratio several images or aliases fall together, and are only "
            f"{levels.attenuation:.1f} dB down; raise or remove any values under [farrow], or "
            "widen the gap between passband and stopband"
        )
        return replace(found, warnings=(warning,))


def _judge(target: Target, design: Prototype) -> Callable[[np.ndarray], Levels]:
    """Of kernels like the prototype, one for each centre."""
    degrees, segments = design.coefficients.shape
    responses = [
        Response(target, center, segments, degrees - 1, design.modulator, _CHECK_DENSITY)
        for center in target.centers
    ]
    return lambda kernels: Levels.worst(each.levels(k) for each, k in zip(responses, kernels))


def quantised(target: Target, design: Prototype, structure: str, scale: float) -> Subfilters:
    split = banks(structure, target.centers, design.coefficients.shape[1])
    exact = split.factors[:, :, None] * design.coefficients * scale
    judge = _judge(target, design)
    allowed = max(0.93, (design.excess + 2) / 3)

    def attempt(bits: int) -> Subfilters | None:
        kernel = quantise(exact, bits)
        each = np.broadcast_to(kernel / 2.0**bits / scale, (len(split.mix), *kernel.shape[1:]))
        levels = judge(waves := np.einsum("cbw,cbmn->cwmn", split.mix, each))
        if levels.excess(target.ripple, target.attenuation) > allowed:
            return None
        return Subfilters(design, split.mix, kernel, bits, waves, levels)

    refusal = Unsuitable(
        "the prototype only just misses the response; ask for one more segment",
        key="farrow.segments",
    )
    return fewest_bits(attempt, top_bit(exact), refusal)[0]

"""Other ways to resample than one Farrow kernel.

At a whole ratio, a resampler is a filter. At any ratio, a filter that doubles or halves the rate
can make the sharp edge, and leave a short kernel to do the rest. At a large ratio, a CIC can take
most of it first.
"""

import math
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from dataclasses import replace
from fractions import Fraction
from functools import partial
from typing import Any

import numpy as np
from pydantic import ValidationError

from ..base.errors import Inapplicable, InputError, Unsuitable
from ..design.before_kernel import bare_cic, interpolations
from ..design.given import prototype_of
from ..numeric.error_budget import spur_bits, strongest_spur
from ..numeric.integers import branches
from ..numeric.mask import Levels, deviation, equiripple_length
from ..pipeline.cells import Style
from ..spec import FilterSpec, ResamplerSpec, Spec, limits
from ..spec.kinds import FITTING_KEYS
from ..spec.tables import Budget, Output
from ..spec.units import hertz_at_least
from ..stages.farrow.timing import Timing
from ..structures.assembly import assembled
from ..structures.chain import joined, summary_of
from ..structures.controls import asked_for
from ..structures.datapath import Datapath
from ..structures.design import Design
from .capacity import pipelined_for_clock
from .noise import with_max_error
from .recipes import cic_stages

_WITH_CIC = "cic-farrow"
STAGED = ("fir-farrow", "farrow-fir", _WITH_CIC)
_SAME_KEYS = (
    "name",
    "sample_rate",
    "clock",
    "channels",
    "input",
    "output",
    "controls",
    *FITTING_KEYS,
)
# One kernel with fewer segments than this is not worth a second stage.
_FEWEST_SEGMENTS = 14
# The filter's and the kernel's parts of the ripple.
_FILTER_RIPPLE, _KERNEL_RIPPLE = 0.6, 0.35
# Of the error allowed: the step between the stages, at most; and the second stage's own.
_STEP, _SECOND_ERROR = 0.75, 0.85
# A short kernel makes no more than this of its input.
_KERNEL_GAIN = 2
# With a smaller ratio, a CIC saves the kernel too little to pay for itself.
_LARGE_RATIO = 8
# A CIC with more gain than this could saturate on its own pruning errors, so its gain is halved.
_FULLEST = 0.99

#: Plans one section.
_Planner = Callable[[Spec], Design]
#: Designs the two sections of a resampler.
_Way = Callable[[ResamplerSpec, _Planner], list[Design]]


class _Oversampled(ResamplerSpec):
    """A kernel after a filter that has interpolated by a large factor."""

    @property
    def is_oversampled(self) -> bool:
        return True


def as_filter(spec: ResamplerSpec) -> FilterSpec:
    """The same job. Raises `Inapplicable` where no filter can do it."""
    ratio, center = spec.ratio, abs(spec.center[0])
    if not spec.is_whole or spec.is_delay or spec.center[1:]:
        raise Inapplicable("is for a fixed whole ratio, and one centre", key="structure")
    _check_free(spec)
    sides = (-1, 1) if center else (1,)
    passband = [center + side * spec.response.passband for side in sides]
    stopband = [min(center + side * spec.response.stopband, spec.fast_rate / 2) for side in sides]
    keys = {key: getattr(spec, key) for key in _SAME_KEYS}
    keys["interpolation"], keys["decimation"] = ratio.as_integer_ratio()
    keys["response"] = dict(spec.response) | {"passband": passband, "stopband": stopband}
    with _as_refusal(Inapplicable):
        found = FilterSpec(**keys)
    return found.changed(structure=spec.structure)


def staged(spec: ResamplerSpec, structure: str, best: _Planner) -> Iterator[Design]:
    """One for each way that is worth trying, or else the refusal of the last."""
    _check_stages_apply(spec, structure)
    allowing = with_max_error(spec)
    paths, refusals = [], []
    for way in _ways(allowing, structure):
        try:
            with _as_refusal(Unsuitable):
                paths.append(_in_series(spec, way(allowing, best)))
        except Unsuitable as refusal:
            refusals.append(refusal)
    if not paths:
        raise refusals[-1]
    return (Design(spec, structure, path, allowing.output.max_error) for path in paths)


def _ways(spec: ResamplerSpec, structure: str) -> list[_Way]:
    """A CIC comes before the kernel in both directions. After an interpolating kernel it could
    give only whole multiples of its factor, and not ⌈n·ratio⌉ outputs for n inputs."""
    if structure != _WITH_CIC:
        return [_filter_first if structure == "fir-farrow" else _kernel_first]
    if spec.ratio > 1:
        return [partial(_cascade_first, factor=factor) for factor in interpolations(spec)]
    rest = ["farrow-fir", "farrow"] if _segments(spec) >= _FEWEST_SEGMENTS else ["farrow"]
    return [partial(_cic_first, structure=each) for each in rest]


@contextmanager
def _as_refusal(kind: type[Unsuitable]) -> Iterator[None]:
    """The keys and the figures of a spec that the planner has made are not the user's."""
    try:
        yield
    except ValidationError as error:
        cause = error.errors()[0].get("ctx", {}).get("error")
        key = cause.key if isinstance(cause, InputError) else "response"
        raise kind(
            f"has no filter for this {key} at these rates; remove the key", key="structure"
        ) from None
    except InputError as error:
        raise kind(error.problem, key="structure") from None


def _check_free(spec: ResamplerSpec) -> None:
    if spec.farrow.model_fields_set:
        raise Inapplicable("takes no [farrow]; remove the table", key="structure")


def _check_stages_apply(spec: ResamplerSpec, structure: str) -> None:
    if any(spec.center) or spec.center[1:] or spec.is_delay:
        raise Inapplicable("is for a change of rate with a centre of 0", key="structure")
    _check_free(spec)
    if structure != _WITH_CIC:
        _check_clock(spec, spec.sample_rate if structure == "fir-farrow" else spec.out_rate)
    if spec.structure != structure and not _may_be_cheaper(spec, structure):
        raise Inapplicable("would not be cheaper", key="structure")


def _check_clock(spec: ResamplerSpec, rate: Fraction) -> None:
    """Raises `Inapplicable` unless the clock can carry twice this rate."""
    doubled = 2 * spec.channels * rate
    if spec.has_lanes:
        if spec.clock_rate * max(spec.lane_counts(spec.channels)) < doubled:
            raise Inapplicable(f'needs over {limits.LANES} lanes; use "farrow"', key="structure")
    elif spec.clock_rate < doubled:
        needs = f"needs a clock of {hertz_at_least(doubled)} or more"
        if doubled > spec.fastest_clock:
            needs = 'needs two clocks for each sample, which is beyond reach; use "farrow"'
        raise Inapplicable(needs, key="structure")


def _may_be_cheaper(spec: ResamplerSpec, structure: str) -> bool:
    """Than one kernel, and than a filter alone."""
    factor = max(spec.ratio, 1 / spec.ratio)
    if structure == _WITH_CIC:
        has_small_factor = spec.is_whole and any(factor % prime == 0 for prime in (2, 3, 5, 7))
        return factor >= _LARGE_RATIO and not has_small_factor
    suits = spec.ratio > Fraction(2, 3) if structure == "fir-farrow" else spec.ratio < 1
    return suits and not spec.is_whole and _segments(spec) >= _FEWEST_SEGMENTS


def _segments(spec: ResamplerSpec) -> float:
    """About how many one kernel would have."""
    edges = spec.response
    gap = float((edges.stopband - edges.passband) / min(spec.sample_rate, spec.out_rate))
    return equiripple_length(deviation(edges.ripple), 10 ** (-edges.attenuation / 20), gap)


def _filter_first(spec: ResamplerSpec, best: _Planner) -> list[Design]:
    fir = _filter(spec, spec.sample_rate, interpolation=2)
    taps = prototype_of(fir).taps
    gain = 1.01 * np.abs(branches(taps[None, None, None], (2,))).sum(axis=-1).max()
    kernel = _kernel(spec, fir.out_rate, spec.out_rate, fir.out_rate)
    _check_same_port(spec, kernel)
    return list(map(best, _joined(spec, fir, kernel, float(gain))))


def _kernel_first(spec: ResamplerSpec, best: _Planner) -> list[Design]:
    doubled = 2 * spec.out_rate
    fir = _with_spare_clocks(spec, _filter(spec, doubled, decimation=2))
    kernel = _kernel(spec, spec.sample_rate, doubled, doubled)
    _check_same_port(spec, kernel)
    return list(map(best, _joined(spec, kernel, fir, _KERNEL_GAIN)))


def _with_spare_clocks(spec: ResamplerSpec, fir: FilterSpec) -> FilterSpec:
    """A tracked clock may run a little fast."""
    if not spec.tunable or spec.has_lanes:
        return fir
    return fir.changed(clock=max(spec.clock_rate * Fraction(99, 100), fir.least_clock))


def _cascade_first(spec: ResamplerSpec, best: _Planner, factor: int) -> list[Design]:
    """A filter that ends in a CIC makes the sharp edge, and leaves the kernel a narrow band."""
    cascade = _filter(spec, spec.sample_rate, interpolation=factor).changed(structure="cic")
    cascade = _with_spare_clocks(spec, cascade)
    kernel = _kernel(spec, cascade.out_rate, spec.out_rate, cascade.out_rate, _Oversampled)
    # The sizes of the taps of a sinc, halfway between two inputs, add up to less than this.
    gain = 1 + 2 / math.pi * math.log(2 + _segments(spec))
    return list(map(best, _joined(spec, cascade, kernel, gain)))


def _cic_first(spec: ResamplerSpec, best: _Planner, structure: str) -> list[Design]:
    """A CIC alone stops so far above the output's rate that its droop fits within the ripple. A
    resampler of this `structure` does the rest, with many clocks for each sample."""
    bare, edges = bare_cic(spec), spec.response
    alone = _filter(spec, spec.sample_rate, decimation=bare.factor).changed(input=spec.input)
    nonrecursive, recursive = cic_stages(alone, bare.order, (bare.factor,))
    cic = [*nonrecursive, *recursive]
    rest = spec.changed(
        sample_rate=alone.out_rate,
        clock=spec.clock_rate,
        structure=structure,
        budget=Budget(),
        response=edges.changed(ripple=edges.ripple - bare.levels.ripple),
    )
    # The kernel makes up for the gain of its integers, so that it needs no multiplier.
    gain = math.prod(stage.gains[0] for stage in cic)
    gain = gain if gain < _FULLEST else gain / 2
    exact_bits = spec.input.bits + round(math.log2(bare.factor**bare.order / gain))
    first, second = _joined(spec, alone, rest, 1 / gain, exact_bits)
    design = pipelined_for_clock(assembled(first, "cic", cic, Style()))
    details = {"stages": [each.report.summary for each in design.datapath.stages[: len(cic)]]}
    path = replace(design.datapath, levels=bare.levels, details=details)
    return [replace(design, datapath=path), best(second)]


def _shared(spec: ResamplerSpec, rate: Fraction, ripple: float) -> dict[str, Any]:
    """Each stage's stopband also meets the other's ripple. Widths and lanes are set later."""
    edges = spec.response
    response = dict(edges) | {"ripple": edges.ripple * ripple}
    response["attenuation"] += edges.ripple / 2
    keys = {
        "name": spec.name,
        "clock": spec.clock_rate,
        "device": spec.device,
        "minimize": spec.minimize,
        "channels": spec.channels,
    }
    lanes = max(spec.lane_counts(spec.channels)) if spec.has_lanes else 1
    keys |= {"input": {"lanes": lanes}, "output": {"bits": 32}}
    return keys | {"sample_rate": rate, "response": response}


def _filter(spec: ResamplerSpec, rate: Fraction, **factor: int) -> FilterSpec:
    keys: dict[str, Any] = _shared(spec, rate, _FILTER_RIPPLE) | factor
    return FilterSpec(**keys, structure="fir")


def _kernel(
    spec: ResamplerSpec,
    rate: Fraction,
    out_rate: Fraction,
    doubled: Fraction,
    kind: type[ResamplerSpec] = ResamplerSpec,
) -> ResamplerSpec:
    """It stops what the filter at the `doubled` rate cannot tell from its own band."""
    keys = _shared(spec, rate, _KERNEL_RIPPLE)
    keys["response"]["stopband"] = doubled - spec.response.stopband
    return kind(**keys, output_rate=out_rate, tunable=spec.tunable, structure="farrow")


def _joined(
    spec: ResamplerSpec, first: Spec, second: Spec, gain: float, exact_bits: float = math.inf
) -> tuple[Spec, Spec]:
    """With words between them that hold `gain` times full scale, so that they never saturate.

    They have no more than the `exact_bits` that the first can fill. Zeros below those would bias
    the second's rounding.
    """
    output = spec.output
    onward = abs(output.gain) * gain * spec.controls.most_gain
    finer = math.ceil(math.log2(onward / (_STEP * output.max_error)))
    strongest = strongest_spur(spec, 10 ** (-spec.response.attenuation / 20))
    finer = max(finer, spur_bits(onward, strongest))
    if (bits := int(max(min(output.bits + finer, exact_bits), 4))) > 32:
        raise Unsuitable("would need more than 32 bits between its stages")
    between = Output(bits=bits, gain=1 / gain, max_error=0.6)
    last = output.changed(gain=output.gain * gain, max_error=output.max_error * _SECOND_ERROR)
    first = first.changed(input=spec.input, output=between)
    taken = spec.input.changed(bits=bits, lanes=first.out_lanes)
    return first, second.changed(input=taken, output=last, controls=spec.controls)


def _check_same_port(spec: ResamplerSpec, kernel: ResamplerSpec) -> None:
    """Doubling a rate only moves the point in `step`, as long as the kernel keeps its form."""
    outer, inner = Timing.of(spec), Timing.of(kernel)
    if not (outer.port and inner.port):
        return
    if (outer.decimates, outer.port.default) != (inner.decimates, inner.port.default):
        raise Unsuitable("cannot be tuned at a ratio so near 1")


def _in_series(spec: ResamplerSpec, sections: Sequence[Design]) -> Datapath:
    first, second = (section.datapath.levels for section in sections)
    assert first and second
    attenuation = min(first.attenuation - second.highest, second.attenuation - first.highest)
    kernel = next(each for each in sections if isinstance(each.spec, ResamplerSpec))
    port = Timing.of(spec).port
    return replace(
        joined(spec, sections),
        details={"stages": [summary for each in sections for summary in _summaries(each)]},
        levels=Levels(first.lowest + second.lowest, first.highest + second.highest, attenuation),
        coefficients=kernel.datapath.coefficients,
        controls=(*([port] if port else []), *asked_for(spec)),
        warnings=(),
    )


def _summaries(section: Design) -> list[str]:
    """Of each of its stages, if it has several."""
    stages = section.datapath.details.get("stages")
    return stages if isinstance(stages, list) else [summary_of(section)]

"""Other ways to resample than one Farrow kernel.

At a whole ratio, a resampler is a filter. At any ratio, a filter that doubles or halves the rate
can make the sharp edge, and leave a short kernel to do the rest.
"""

import math
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from dataclasses import replace
from fractions import Fraction
from typing import Any

import numpy as np
from pydantic import ValidationError

from ..base.errors import Inapplicable, InputError, Unsuitable
from ..base.ports import Control
from ..design.given import prototype_of
from ..numeric.error_budget import spur_bits, strongest_spur
from ..numeric.integers import branches
from ..numeric.mask import Levels, deviation, equiripple_length
from ..spec import FilterSpec, ResamplerSpec, Spec
from ..spec.tables import Output
from ..spec.units import hertz_at_least
from ..stages.farrow.timing import Timing
from ..structures.chain import joined
from ..structures.design import Design
from .noise import with_max_error

STAGED = ("fir-farrow", "farrow-fir")
_SAME_KEYS = ("name", "sample_rate", "clock", "channels", "device", "budget", "input", "output")
# One kernel with fewer segments than this is not worth a second stage.
_FEWEST_SEGMENTS = 14
# The filter's and the kernel's parts of the ripple.
_FILTER_RIPPLE, _KERNEL_RIPPLE = 0.6, 0.35
# Of the error allowed: the step between the stages, at most; and the second stage's own.
_STEP, _SECOND_ERROR = 0.75, 0.85
# A short kernel makes no more than this of its input.
_KERNEL_GAIN = 2


def as_filter(spec: ResamplerSpec) -> FilterSpec:
    """The same job. Raises `Inapplicable` where no filter can do it."""
    ratio, center = spec.ratio, abs(spec.center[0])
    if spec.tunable or spec.is_delay or spec.center[1:] or 1 not in ratio.as_integer_ratio():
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


def staged(spec: ResamplerSpec, structure: str, best: Callable[[Spec], Design]) -> Iterator[Design]:
    """`best` plans one stage."""
    filter_first, allowing = structure == "fir-farrow", with_max_error(spec)
    _check_stages_apply(spec, structure)
    with _as_refusal(Unsuitable):
        stages = _filter_first(allowing) if filter_first else _kernel_first(allowing)
        kernel = stages[filter_first]
        assert isinstance(kernel, ResamplerSpec)
        controls = _same_port(spec, kernel)
        designs = list(map(best, stages))
    fir, farrow = designs[:: 1 if filter_first else -1]
    assert fir.datapath.levels and farrow.datapath.levels
    path = replace(
        joined(spec, designs),
        levels=_in_series(fir.datapath.levels, farrow.datapath.levels),
        coefficients=farrow.datapath.coefficients,
        controls=controls,
        warnings=(),
    )
    yield Design(spec, structure, path, allowing.output.max_error)


@contextmanager
def _as_refusal(kind: type[Unsuitable]) -> Iterator[None]:
    """The keys of a spec that the planner has made are not the user's."""
    try:
        yield
    except ValidationError as error:
        cause = error.errors()[0].get("ctx", {}).get("error")
        problem = cause.problem if isinstance(cause, InputError) else error.errors()[0]["msg"]
        raise kind(
            f"does not suit this job, as in its filter: {problem}", key="structure"
        ) from None
    except InputError as error:
        raise kind(error.problem, key="structure") from None


def _check_free(spec: ResamplerSpec) -> None:
    if spec.farrow.model_fields_set:
        raise Inapplicable("takes no [farrow]; remove the table", key="structure")


def _check_stages_apply(spec: ResamplerSpec, structure: str) -> None:
    edges, filter_first = spec.response, structure == "fir-farrow"
    if any(spec.center) or spec.center[1:] or spec.is_delay:
        raise Inapplicable("is for a change of rate with a centre of 0", key="structure")
    _check_free(spec)
    doubled = 2 * spec.channels * (spec.sample_rate if filter_first else spec.out_rate)
    if spec.clock_rate < doubled:
        needs = f"needs a clock of {hertz_at_least(doubled)} or more"
        if doubled > spec.fastest_clock:
            needs = 'needs two clocks for each sample, which is beyond reach; use "farrow"'
        raise Inapplicable(needs, key="structure")
    gap = float((edges.stopband - edges.passband) / min(spec.sample_rate, spec.out_rate))
    segments = equiripple_length(deviation(edges.ripple), 10 ** (-edges.attenuation / 20), gap)
    is_whole = 1 in spec.ratio.as_integer_ratio() and not spec.tunable
    suits = spec.ratio > Fraction(2, 3) if filter_first else spec.ratio < 1
    if spec.structure != structure and (segments < _FEWEST_SEGMENTS or is_whole or not suits):
        raise Inapplicable("would not be cheaper", key="structure")


def _filter_first(spec: ResamplerSpec) -> tuple[Spec, Spec]:
    fir = _filter(spec, spec.sample_rate, interpolation=2)
    taps = prototype_of(fir).taps
    gain = 1.01 * np.abs(branches(taps[None, None, None], (2,))).sum(axis=-1).max()
    return _joined(spec, fir, _kernel(spec, fir.out_rate, spec.out_rate, fir.out_rate), float(gain))


def _kernel_first(spec: ResamplerSpec) -> tuple[Spec, Spec]:
    doubled = 2 * spec.out_rate
    fir = _filter(spec, doubled, decimation=2)
    if spec.tunable:  # A tracked clock may run a little fast.
        fir = fir.changed(clock=max(spec.clock_rate * Fraction(99, 100), fir.least_clock))
    return _joined(spec, _kernel(spec, spec.sample_rate, doubled, doubled), fir, _KERNEL_GAIN)


def _shared(spec: ResamplerSpec, rate: Fraction, ripple: float) -> dict[str, Any]:
    """Each stage's stopband also meets the other's ripple. The widths are set later."""
    edges = spec.response
    response = dict(edges) | {"ripple": edges.ripple * ripple}
    response["attenuation"] += edges.ripple / 2
    keys = {
        "name": spec.name,
        "clock": spec.clock_rate,
        "device": spec.device,
        "channels": spec.channels,
    }
    return keys | {"sample_rate": rate, "output": {"bits": 32}, "response": response}


def _filter(spec: ResamplerSpec, rate: Fraction, **factor: int) -> FilterSpec:
    keys: dict[str, Any] = _shared(spec, rate, _FILTER_RIPPLE) | factor
    return FilterSpec(**keys, structure="fir")


def _kernel(
    spec: ResamplerSpec, rate: Fraction, out_rate: Fraction, doubled: Fraction
) -> ResamplerSpec:
    """It stops what the filter at the `doubled` rate cannot tell from its own band."""
    keys = _shared(spec, rate, _KERNEL_RIPPLE)
    keys["response"]["stopband"] = doubled - spec.response.stopband
    return ResamplerSpec(**keys, output_rate=out_rate, tunable=spec.tunable, structure="farrow")


def _joined(spec: ResamplerSpec, first: Spec, second: Spec, gain: float) -> tuple[Spec, Spec]:
    """With words between them that hold `gain` times full scale, so that they never saturate."""
    output = spec.output
    finer = math.ceil(math.log2(abs(output.gain) * gain / (_STEP * output.max_error)))
    strongest = strongest_spur(spec, 10 ** (-spec.response.attenuation / 20))
    finer = max(finer, spur_bits(abs(output.gain) * gain, strongest))
    if (bits := max(output.bits + finer, 4)) > 32:
        raise Unsuitable("would need more than 32 bits between its stages")
    between = Output(bits=bits, gain=1 / gain, max_error=0.6)
    last = output.changed(gain=output.gain * gain, max_error=output.max_error * _SECOND_ERROR)
    return (
        first.changed(input=spec.input, output=between),
        second.changed(input=spec.input.changed(bits=bits), output=last),
    )


def _same_port(spec: ResamplerSpec, kernel: ResamplerSpec) -> tuple[Control, ...]:
    """Doubling a rate only moves the point in `step`, as long as the kernel keeps its form."""
    outer, inner = Timing.of(spec), Timing.of(kernel)
    if not (outer.port and inner.port):
        return ()
    if (outer.decimates, outer.port.default) != (inner.decimates, inner.port.default):
        raise Unsuitable("cannot be tuned at a ratio so near 1")
    return (outer.port,)


def _in_series(a: Levels, b: Levels) -> Levels:
    attenuation = min(a.attenuation - b.highest, b.attenuation - a.highest)
    return Levels(a.lowest + b.lowest, a.highest + b.highest, attenuation)

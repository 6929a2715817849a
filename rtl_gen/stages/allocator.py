"""Gives every word of a list of stages its length.

Each source of error gets an equal share of the error allowed, and must keep its lines below the
stopband. The stages' ideal responses say how an error at each place reaches the output.
"""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

from ..numeric.error_budget import ErrorBudget, allowed_error, strongest_spur
from ..spec import Spec
from .gain import Gain, GainPort
from .place import Limits, Place
from .requantise import Output, Round
from .response import at_each_setting
from .stage import Sized, Stages
from .stream import Stream

# Quantising its taps may lower a filter's noise gain by this much.
_NOISE_GAIN_MARGIN = 0.99


@dataclass(frozen=True, eq=False)
class Allocation:
    #: The last is the output's rounding and saturation.
    stages: tuple[Sized[Any], ...]
    #: In output LSB rms, for each setting of the core's rate.
    allowed: Sequence[float]
    errors: Sequence[float]


def allocate(spec: Spec, recipe: Stages) -> Allocation:
    stages = _settled(spec, _ended(spec, recipe))
    if not _is_power_of_two(_gains(spec, stages)[-1]):
        stages = _settled(spec, _ended(spec, [*recipe, Gain()]))
    places = _places(spec, stages, _gains(spec, stages))
    stream = Stream.into(spec)
    sized = []
    for stage, place in zip(stages, places):
        sized.append(stage.sized(stream, place))
        stream = sized[-1].output
    allowed = places[0].limits.allowed
    powers = sum((error**2 for place in places for error in place.errors), 0 * allowed)
    return Allocation(tuple(sized), allowed.tolist(), np.sqrt(powers).tolist())


def _ended(spec: Spec, stages: Stages) -> Stages:
    """With the output's rounding, and any `gain` port at the lower rate. But the error that a noise
    figure allows falls with the gain, so there no error may be made after it."""
    if not spec.controls.gain_bits:
        return [*stages, Output()]
    port = GainPort(spec.controls.gain_bits, spec.controls.max_gain)
    if spec.interpolates and spec.output.noise_figure is None and not stages[0].is_first:
        return [port, *stages, Output()]
    shortening = [] if stages[-1].rounds else [Round()]
    return [*stages, *shortening, port, Output()]


def _settled(spec: Spec, stages: Stages) -> Stages:
    gains = np.ones((len(stages), len(spec.ratios)))
    gains[-1] = spec.scale * spec.controls.most_gain
    return [stage.settled(place) for stage, place in zip(stages, _places(spec, stages, gains))]


def _gains(spec: Spec, stages: Stages) -> np.ndarray:
    """By stage and setting. One stage makes their product the spec's: the output, if no other."""
    gains = np.array([np.resize(stage.gains, len(spec.ratios)) for stage in stages], float)
    taker = next((n for n, stage in enumerate(stages) if stage.takes_up_gain), -1)
    gains[taker] *= spec.scale * spec.controls.most_gain / gains.prod(axis=0)
    return gains


def _is_power_of_two(gains: np.ndarray) -> bool:
    nearest = 2.0 ** round(math.log2(abs(gains[0])))
    return bool(np.allclose(gains, nearest, rtol=1e-12, atol=0))


def _limits(spec: Spec, stages: Stages) -> Limits:
    wholes = at_each_setting([stage.responses for stage in stages], len(spec.ratios))
    allowed = [allowed_error(spec, _NOISE_GAIN_MARGIN * each.noise_gain**2) for each in wholes]
    sources = sum(stage.sources for stage in stages) + sum(stage.rounds for stage in stages[:-2])
    shares = [ErrorBudget.of(spec, each).share(max(sources, 1)) for each in allowed]
    stopband = min((stage.stopband for stage in stages if stage.stopband), default=None)
    spur = strongest_spur(spec, stopband, wholes[0].peak_gain)
    return Limits(np.array(allowed), np.array(shares), stopband or 1.0, spur)


def _places(spec: Spec, stages: Stages, gains: np.ndarray) -> list[Place]:
    limits = _limits(spec, stages)
    responses = [stage.responses for stage in stages]
    filters = [stage.filters for stage in stages]
    return [
        Place(
            spec=spec,
            limits=limits,
            before=responses[:n],
            after=responses[n + 1 :],
            gain_before=gains[:n].prod(axis=0),
            gain=gains[n],
            gain_after=gains[n + 1 :].prod(axis=0),
            number=sum(filters[: n + 1]) if sum(filters) > 1 else 0,
            is_last=n == len(stages) - 2,
            needs_q=spec.out_complex or any(later.is_complex for later in stages[n + 1 :]),
        )
        for n in range(len(stages))
    ]

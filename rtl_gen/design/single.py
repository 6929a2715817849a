"""One filter that does all of the change of rate, with a set of coefficients for each rate."""

import math
from collections.abc import Sequence
from contextlib import suppress
from dataclasses import replace

import numpy as np

from ..base.errors import Unsuitable
from ..spec import MultirateSpec, limits
from .filter import Filter
from .given import designed_for, prototype_of
from .prototype import Prototype

# With more taps than this in all of its sets, a list of rates has the shortest length searched for
# only once. The other sets are as long in proportion, with this much to spare.
_MOST_SEARCHED, _SPARE = 8000, 1.01
# No spur may lift a given filter's stopband by more than 1 dB.
_BELOW_GIVEN = 1 / 10


def single_filter(spec: MultirateSpec) -> Filter:
    found = _prototypes(spec)
    longest = max(len(prototype.taps) for prototype in found)
    return filter_of(
        spec, [_padded(each, longest, centred=not spec.interpolates) for each in found]
    )


def filter_of(spec: MultirateSpec, prototypes: Sequence[Prototype]) -> Filter:
    """From a prototype for each setting."""
    first, stopband = prototypes[0], prototypes[0].stopband
    is_alike = all(np.array_equal(each.taps, first.taps) for each in prototypes)
    return Filter(
        factors=spec.factors,
        taps=tuple(each.taps for each in prototypes),
        interpolates=spec.interpolates,
        judge=lambda setting, taps: prototypes[setting].judge(taps),
        is_main=True,
        stopband=stopband * _BELOW_GIVEN if stopband and first.given else stopband,
        passband_gain=first.passband_gain / spec.up_factor,
        integers=first.integers if is_alike else None,
        unit=first.unit,
        given=first.given,
        delay=first.delay,
        notes=first.notes,
    )


def _prototypes(spec: MultirateSpec) -> list[Prototype]:
    """For each setting. The greatest factor needs the longest, and that alone sets the cost."""
    settings, most = spec.settings, max(spec.factors)
    longest = _prototype(settings[spec.factors.index(most)], len(settings) > 1)
    if len(longest.taps) * len(settings) > limits.COEFFICIENTS:
        raise Unsuitable(
            f"needs {len(settings)} sets of {len(longest.taps)} coefficients, more than "
            f"{limits.COEFFICIENTS} in all; list fewer rates",
            key=spec.factor_key,
        )
    per_factor = len(longest.taps) / most
    are_searched = per_factor * sum(spec.factors) <= _MOST_SEARCHED or not _is_free(spec)

    def of_setting(setting: MultirateSpec) -> Prototype:
        if setting.factor == most:
            return longest
        if not are_searched:
            with suppress(Unsuitable):
                return designed_for(
                    setting, math.ceil(per_factor * setting.factor * _SPARE) + 2 | 1
                )
        return _prototype(setting, is_one_of_several=True)

    return list(map(of_setting, settings))


def _is_free(spec: MultirateSpec) -> bool:
    """Whether the planner chooses the length."""
    return bool(spec.response and not (spec.response.is_given or spec.response.length))


def _prototype(spec: MultirateSpec, is_one_of_several: bool) -> Prototype:
    prototype = prototype_of(spec)
    if (
        is_one_of_several
        and _is_free(spec)
        and not spec.interpolates
        and len(prototype.taps) % 2 == 0
    ):
        # Sets fold only if all have the same middle.
        with suppress(Unsuitable):
            return designed_for(spec, len(prototype.taps) + 1)
    return prototype


def _padded(prototype: Prototype, length: int, centred: bool) -> Prototype:
    spare = length - len(prototype.taps)
    first = spare // 2 * centred
    return replace(prototype, taps=np.pad(prototype.taps, (first, spare - first)))

"""One filter that does all of the change of rate, with a set of coefficients for each rate."""

import math
from collections.abc import Sequence
from contextlib import suppress
from dataclasses import replace

import numpy as np

from ...base.errors import Unsuitable
from ...numeric.mask import Levels
from ...spec import MultirateSpec, limits
from ..fir.given import designed_for, prototype_of
from ..fir.prototype import Prototype
from ..fir.sets import quantised_sets
from .stages import Early, Last, Stage

# With more taps than this in all of its sets, a list of rates has the shortest length searched for
# only once. The other sets are as long in proportion, with this much to spare.
_MOST_SEARCHED, _SPARE = 8000, 1.01


class SingleFilter:
    def __init__(self, spec: MultirateSpec) -> None:
        self._settings = spec.settings
        self.order, self.cic_factors, self.last_factors = 0, (1,) * len(spec.factors), spec.factors
        self.early: Sequence[Early] = ()
        found = _prototypes(spec)
        longest = max(len(prototype.taps) for prototype in found)
        self._prototypes = [_padded(each, longest, centred=not spec.raises) for each in found]
        self.passband_gain = found[0].passband_gain / spec.rise
        self.shapes: Sequence[np.ndarray] = [prototype.taps for prototype in self._prototypes]
        self.stopband, self.notes = found[0].stopband or 1.0, found[0].notes
        self.strongest = found[0].strongest_spur(spec)

    def last(
        self, gains: Sequence[float], parts: tuple[int, int], allowed: Sequence[float]
    ) -> Last:
        each = []
        for spec, prototype, gain, most in zip(self._settings, self._prototypes, gains, allowed):
            output = spec.output.changed(gain=spec.output.gain / gain)
            carriers = np.ones((1, len(prototype.taps)))
            scaled = spec.changed(output=output)
            each.append(quantised_sets(scaled, prototype, carriers, parts, most / gain))
        point = max(sets.fraction_bits for sets in each)
        kernel = np.concatenate([sets.kernel << point - sets.fraction_bits for sets in each])
        distinct = kernel[:1] if np.all(kernel == kernel[0]) else kernel
        stage = Stage("fir", self.last_factors, distinct, point)
        errors = [sets.error * gain for sets, gain in zip(each, gains)]
        return Last(stage, self.shapes, errors, Levels.worst(sets.levels for sets in each))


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
    prototype = replace(prototype_of(spec), whole=None)
    if is_one_of_several and _is_free(spec) and not spec.raises and len(prototype.taps) % 2 == 0:
        # Sets fold only if all have the same middle.
        with suppress(Unsuitable):
            return designed_for(spec, len(prototype.taps) + 1)
    return prototype


def _padded(prototype: Prototype, length: int, centred: bool) -> Prototype:
    spare = length - len(prototype.taps)
    first = spare // 2 * centred
    return replace(prototype, taps=np.pad(prototype.taps, (first, spare - first)))

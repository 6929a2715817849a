"""One filter that does all of the change of rate, with a set of coefficients for each rate."""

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


class SingleFilter:
    def __init__(self, spec: MultirateSpec) -> None:
        self._settings = spec.settings
        self.order, self.cic_factors, self.last_factors = 0, (1,) * len(spec.factors), spec.factors
        self.early: Sequence[Early] = ()
        found = [_prototype(setting, len(spec.factors) > 1) for setting in spec.settings]
        longest = max(len(prototype.taps) for prototype in found)
        if longest * len(found) > limits.COEFFICIENTS:
            raise Unsuitable(
                f"needs {len(found)} sets of {longest} coefficients, more than "
                f"{limits.COEFFICIENTS} in all; list fewer rates",
                key=spec.factor_key,
            )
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


def _prototype(spec: MultirateSpec, is_one_of_several: bool) -> Prototype:
    prototype, response = replace(prototype_of(spec), whole=None), spec.response
    is_free = response and not (response.is_given or response.length)
    if is_one_of_several and is_free and not spec.raises and len(prototype.taps) % 2 == 0:
        # Sets fold only if all have the same middle.
        with suppress(Unsuitable):
            return designed_for(spec, len(prototype.taps) + 1)
    return prototype


def _padded(prototype: Prototype, length: int, centred: bool) -> Prototype:
    spare = length - len(prototype.taps)
    first = spare // 2 * centred
    return replace(prototype, taps=np.pad(prototype.taps, (first, spare - first)))

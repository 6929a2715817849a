"""The ideal response of a stage, and of several in series."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property, lru_cache

import numpy as np

from ..numeric.mask import in_series, peak_gain


@dataclass(frozen=True, eq=False)
class Response:
    """Taps at the higher of two rates, with any mixing taken out. A recursive stage gives its
    impulse response, as far as that matters."""

    taps: np.ndarray
    factor: int = 1
    interpolates: bool = False

    @property
    def interpolation(self) -> int:
        return self.factor if self.interpolates else 1

    @cached_property
    def noise_gain(self) -> float:
        """Of the rms of white noise, on average over the outputs."""
        return float(np.linalg.norm(self.taps)) / math.sqrt(self.interpolation)

    @cached_property
    def peak_gain(self) -> float:
        """Of a tone's amplitude."""
        return peak_gain(self.taps) / self.interpolation


WIRE = Response(np.ones(1))


def at_each_setting(stages: Sequence[Sequence[Response]], settings: int) -> list[Response]:
    """Of stages in series, which all decimate or all interpolate. Each has one response, or one for
    each setting."""
    filters = [each for each in stages if each[0] is not WIRE]
    return [_series(tuple(each[n % len(each)] for each in filters)) for n in range(settings)]


# The candidates for one job share their filters, and differ in their mixers.
@lru_cache(maxsize=256)
def _series(responses: tuple[Response, ...]) -> Response:
    if len(responses) < 2:
        return responses[0] if responses else WIRE
    first, rest = responses[0], _series(responses[1:])
    interpolates = first.interpolates or rest.interpolates
    fast, slow = (rest, first) if interpolates else (first, rest)
    taps = in_series([(fast.taps, fast.factor), (slow.taps, slow.factor)])
    return Response(taps, first.factor * rest.factor, interpolates)

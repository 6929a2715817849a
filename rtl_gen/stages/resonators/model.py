"""The golden model of a frequency sampling filter, in any of its forms."""

from typing import Protocol

import numpy as np

from ...numeric.convolution import Decimator
from ...numeric.integers import Parts
from ..chunk import Chunk


class _Form(Protocol):
    def filtered(self, x: Parts) -> list[np.ndarray]: ...


class ResonatorsModel:
    def __init__(self, form: _Form, factor: int, interpolates: bool) -> None:
        self._form = form
        self._interpolates = interpolates
        self._kept = Decimator(factor)

    def process(self, x: Chunk) -> Chunk:
        if self._interpolates:
            controls = x.controls_repeated((self._kept.factor,))
        else:
            controls = x.controls_at(self._kept.kept(len(x)))
        return Chunk(self._form.filtered(x.parts), controls)

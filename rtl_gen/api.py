"""The public classes. Each is a thin face: the package itself works with specs and designs."""

import os
from pathlib import Path
from typing import TYPE_CHECKING, Any

from pydantic import PrivateAttr, ValidationError

from .base.errors import blaming
from .spec import DownconverterSpec, FilterSpec, ResamplerSpec, Spec, UpconverterSpec
from .spec.chain import ChainSpec
from .spec.messages import explain, kind_of
from .spec.reader import read_keys

if TYPE_CHECKING:
    import numpy as np
    from amaranth.lib import wiring
    from numpy.typing import ArrayLike

    from .structures.design import Design
    from .structures.golden import GoldenModel


class Plan:
    """What `plan()` returns. `compute` and `create` give the same samples, bit for bit."""

    def __init__(self, design: "Design") -> None:
        self._design = design

    def __repr__(self) -> str:
        return f"<rtl_gen.Plan of {self._design.spec.name}: {self.structure}>"

    def _repr_html_(self) -> str:
        from .datasheet.page import glance  # matplotlib is slow to load.

        return glance(self._design)

    @property
    def structure(self) -> str:
        return self._design.structure

    @property
    def delay(self) -> float:
        """The group delay, in input samples."""
        return self._design.delay

    @property
    def taps(self) -> "np.ndarray | None":
        """The prototype h, without `output.gain`."""
        taps = self._design.taps
        return None if taps is None else taps.copy()

    def compute(self, x: "ArrayLike", **controls: "ArrayLike") -> "np.ndarray":
        """The output for these inputs after a reset.

        Samples are raw port values, of shape (n,) or for I/Q (n, 2); with C channels, (n, C) or
        (n, C, 2). Each control port is a keyword with one value, or one for each of the n.
        """
        return self._design.compute(x, **controls)

    def model(self) -> "GoldenModel":
        """A freshly reset model, for input that comes in chunks."""
        return self._design.model()

    def create(self, *, target: str | None = None) -> "wiring.Component":
        """The hardware: a component with streams `i` and `o`, and the spec's control ports.

        The target is by default that of the spec's device, or else "generic".
        """
        return self._design.core(self._design.spec.target if target is None else target)


class Job(Spec):
    """Takes a spec's keys as keyword arguments, and each of its tables as a dict."""

    _file: str = PrivateAttr("")

    def __init__(self, /, **keys: Any) -> None:
        try:
            super().__init__(**keys)
        except ValidationError as error:
            raise explain(error, type(self), KINDS.values()) from None

    # Without this, pydantic would route its own validation back through the constructor.
    __init__.__pydantic_base_init__ = True  # type: ignore[attr-defined]

    def plan(self) -> Plan:
        """Designs the filter, and picks the structure and the word lengths."""
        # Imported here, so that a bad spec is refused before SciPy and Amaranth have loaded.
        from .planner.choice import choose

        with blaming(self._file):
            return Plan(choose(self))


class Downconverter(DownconverterSpec, Job):
    """Moves `center` to 0 Hz, filters and decimates."""


class Upconverter(UpconverterSpec, Job):
    """Interpolates, filters, and moves 0 Hz to `center`."""


class Filter(FilterSpec, Job):
    """Filters, and decimates or interpolates."""


class Resampler(ResamplerSpec, Job):
    """Changes the sample rate by any ratio."""


class Chain(ChainSpec, Job):
    """Several stages as one core; `stage` is a list of dicts."""


KINDS: dict[str, type[Job]] = {
    "downconverter": Downconverter,
    "upconverter": Upconverter,
    "filter": Filter,
    "resampler": Resampler,
    "chain": Chain,
}


def load(path: str | os.PathLike[str]) -> Job:
    """Reads a TOML spec. Raises `InputError` with the key at fault and the fix."""
    with blaming(path):
        keys = read_keys(Path(path))
        job = KINDS[kind_of(keys, KINDS)](**keys)
    job._file = str(path)
    return job

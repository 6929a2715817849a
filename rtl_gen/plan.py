"""A job with its structure and word lengths fixed."""

from collections.abc import Mapping

import numpy as np
from amaranth.lib import wiring
from numpy.typing import ArrayLike

from .datapath import Control
from .errors import InputError
from .numeric.integers import round_off, saturate
from .planner import Candidate
from .spec import Spec

# Keeps the model's working arrays in cache, however much is passed at once.
_CHUNK = 1 << 14


class Plan:
    """What `plan()` returns. `compute` and `create` give the same samples, bit for bit."""

    def __init__(self, spec: Spec, chosen: Candidate) -> None:
        assert chosen.datapath
        self._spec, self._structure, self._datapath = spec, chosen.structure, chosen.datapath

    def __repr__(self) -> str:
        return f"<rtl_gen.Plan of {self._spec.name}: {self.structure}>"

    @property
    def structure(self) -> str:
        return self._structure.name

    @property
    def delay(self) -> float:
        """The group delay, in input samples."""
        return self._datapath.delay

    @property
    def taps(self) -> np.ndarray | None:
        """The prototype h, without `output.gain`."""
        taps = self._datapath.taps
        return None if taps is None else taps.copy()

    def compute(self, x: ArrayLike, **controls: ArrayLike) -> np.ndarray:
        """The output for these inputs after a reset.

        Samples are raw port values, of shape (n,) or for I/Q (n, 2). Each control port is a keyword
        with one value, or one for each input.
        """
        return self.model().process(x, **controls)

    def model(self) -> "GoldenModel":
        """A freshly reset model, for input that comes in chunks."""
        return GoldenModel(self)

    def create(self, *, target: str = "generic") -> wiring.Component:
        """The hardware: a component with streams `i` and `o`, and the spec's control ports."""
        return self._structure.core(self._spec, self._datapath, target)


class GoldenModel:
    """The bit-true model with its state. Chunk sizes have no effect on the result."""

    def __init__(self, plan: Plan) -> None:
        self._spec, self._datapath = plan._spec, plan._datapath
        self._inner = plan._structure.model(plan._datapath)
        self._clipped = 0

    @property
    def clipped(self) -> int:
        """How many values have saturated so far, at the output or between stages."""
        return self._clipped + getattr(self._inner, "clipped", 0)

    def process(self, x: ArrayLike, **controls: ArrayLike) -> np.ndarray:
        """The outputs that these further inputs bring. Arguments are as for `Plan.compute`."""
        samples, output = _port_values(x, self._spec), self._spec.output
        settings = control_values(self._datapath.controls, controls, len(samples))
        results = [np.zeros((0, 1 + self._spec.out_complex), np.int64)]
        chunk = max(
            1, _CHUNK * min(self._spec.inputs_per_output, 4) // self._spec.outputs_per_input
        )
        for start in range(0, len(samples), chunk):
            rows = slice(start, start + chunk)
            held = {
                c.name: settings[c.name][rows].clip(c.lo, c.hi) for c in self._datapath.controls
            }
            parts = self._inner.process(list(samples[rows].T), held)
            rounded = [round_off(part, self._datapath.shift, output.rounding) for part in parts]
            y, clipped = saturate(np.stack(rounded, axis=1), output.bits)
            results.append(y)
            self._clipped += clipped
        y = np.concatenate(results)
        return y if self._spec.out_complex else y[:, 0]


def _whole(values: np.ndarray, lo: int, hi: int, key: str) -> np.ndarray:
    if values.dtype.kind not in "iuf" or values.dtype.kind == "f" and np.any(values % 1 != 0):
        raise InputError(f"must be whole numbers from {lo} to {hi}; scale and round them", key=key)
    if values.size and not lo <= values.min() <= values.max() <= hi:
        raise InputError(
            f"values run from {values.min()} to {values.max()}; the port takes {lo} to {hi}",
            key=key,
        )
    return values.astype(np.int64, copy=False)


def _port_values(x: ArrayLike, spec: Spec) -> np.ndarray:
    """Checked samples, of shape (n, parts)."""
    samples, parts, top = np.asarray(x), 1 + spec.input.complex, 1 << spec.input.bits - 1
    if np.iscomplexobj(samples):
        samples = np.stack([samples.real, samples.imag], axis=-1)
    if samples.shape != (0,) and (samples.ndim != parts or samples.shape[1:] != (2,) * (parts - 1)):
        wanted = "I/Q, of shape (n, 2)" if spec.input.complex else "real, of shape (n,)"
        raise InputError(f"the shape is {samples.shape}, but the input is {wanted}", key="samples")
    return _whole(samples, -top, top - 1, "samples").reshape(-1, parts)


def control_values(
    ports: tuple[Control, ...], given: Mapping[str, ArrayLike], count: int
) -> dict[str, np.ndarray]:
    """A checked value of each control port for each of `count` inputs."""
    names, values = [port.name for port in ports], {}
    for name in given.keys() - names:
        raise InputError(
            f"this core has no such port; it has {', '.join(names) or 'none'}", key=name
        )
    for port in ports:
        # A negative number stands for its two's complement where the port counts round a circle.
        lowest = -(1 << port.bits - 1) if port.wraps else 0
        value = np.asarray(given.get(port.name, port.default))
        value = _whole(value, lowest, (1 << port.bits) - 1, port.name) % (1 << port.bits)
        if value.shape not in ((), (count,)):
            raise InputError(
                f"give one value, or one for each of the {count} inputs", key=port.name
            )
        values[port.name] = np.broadcast_to(value, count)
    return values

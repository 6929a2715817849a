"""The golden model from port to port: checked input, and then the stages in series."""

import math
import operator
from collections.abc import Callable, Iterator, Mapping
from functools import partial
from itertools import accumulate

import numpy as np
from numpy.typing import ArrayLike

from ..base.errors import InputError
from ..base.ports import Beat, Control
from ..numeric.holding import Hold, PulseCount, Regrouper
from ..spec import MixingSpec, Spec
from ..stages.chunk import Chunk, Model
from .copies import EachCenter, EachChannel, InSeries
from .datapath import Datapath

# Keeps the model's working arrays in cache, however much is passed at once.
_CHUNK = 1 << 14
# Begins the name of a control that a section of a chain only carries along.
_LATER = "later "


class GoldenModel:
    """The bit-true model with its state. Chunk sizes have no effect on the result."""

    def __init__(self, spec: Spec, path: Datapath, keeps_back: bool = False) -> None:
        """If it `keeps_back`, a resampler's outputs wait for whole beats, as the core's do."""
        self._spec, self._path = spec, path
        self._beats = Hold(spec.source.frames_per_beat)
        self._pulses = {
            port.name: PulseCount(spec.source.frames_per_beat, port.count_bits)
            for port in path.controls
            if port.count_bits
        }
        self._periods = Hold(spec.period if path.spec.is_periodic and not path.sections else 1)
        self._regroupers: list[Regrouper] = []
        if keeps_back and path.keeps_back and not path.sections:
            own = (Regrouper(*each.stage.beats(each.sizes)) for each in path.stages)
            self._regroupers = [*own, Regrouper(spec.sink.frames_per_beat)]
        self._sections = [
            GoldenModel(
                each.spec.changed(channels=spec.channels * before), each.datapath, keeps_back
            )
            for each, before in zip(path.sections, _fanouts_before(path))
        ]
        if not path.sections:
            one: Callable[[], Model] = partial(InSeries, path.stages)
            if isinstance(spec, MixingSpec) and spec.is_simultaneous and not path.has_every_center:
                one = partial(EachCenter, one, spec.fanout)
            self._stages = EachChannel(one, spec.channels)

    @property
    def clipped(self) -> int:
        """How many values have saturated so far, at the output or between a chain's sections."""
        if self._sections:
            return sum(each.clipped for each in self._sections)
        return self._stages.clipped

    @property
    def is_between_periods(self) -> bool:
        """Whether the hardware has given every output so far. With lanes it may keep some back."""
        is_midway = self._beats.place or self._periods.place
        return not is_midway and all(each.is_between_periods for each in self._sections)

    def process(self, x: ArrayLike, **controls: ArrayLike) -> np.ndarray:
        """The outputs that these further inputs bring. Arguments are as for `Plan.compute`."""
        spec, ports = self._spec, self._path.controls
        samples = _amplitudes(x, spec.source)
        settings = control_values(ports, controls, len(samples))
        growth = spec.outputs_per_input * (1 + 2 * (spec.fanout - 1) // spec.inputs_per_output)
        growth *= 1 + spec.channels // 64
        chunk = max(1, _CHUNK * min(spec.inputs_per_output, 4) // growth)
        expected = math.ceil(len(samples) * spec.ratio + 1) * spec.sink.channels
        y = np.empty((expected, spec.sink.parts), np.int64)
        done = 0
        for start in range(0, len(samples), chunk):
            rows = slice(start, start + chunk)
            held = {port.name: port.in_force(settings[port.name][rows]) for port in ports}
            held |= {name: counted(held[name]) for name, counted in self._pulses.items()}
            parts = list(np.ascontiguousarray(np.moveaxis(samples[rows], -1, 0)))
            outputs = self._outputs(Chunk(parts, held)).parts
            if (end := done + outputs[0].size) > len(y):  # A control port has raised the ratio.
                y = np.resize(y, (2 * end, spec.sink.parts))
            for column, part in zip(y.T, outputs):
                column[done:end] = part.ravel()
            done = end
        return spec.sink.shaped(y[:done])

    def _outputs(self, x: Chunk) -> Chunk:
        """The same for parts and controls that are known to be in range. Channels are columns.

        With lanes, a later section's controls are sampled once a period.
        """
        controls = self._beats(x.controls, len(x))
        later = {name: values for name, values in controls.items() if name.startswith(_LATER)}
        x = Chunk(x.parts, controls | self._periods(later, len(x)))
        if self._sections:
            return self._through_sections(x)
        y = self._stages.process(x)
        for regrouper in self._regroupers:
            whole = regrouper(*y.parts, *y.controls.values())
            y = Chunk(whole[: len(y.parts)], dict(zip(y.controls, whole[len(y.parts) :])))
        return y

    def _through_sections(self, x: Chunk) -> Chunk:
        """Each sees its own controls by its own names, and carries the others along."""
        controls = {_LATER + name: values for name, values in x.controls.items()}
        for section, ports in zip(self._sections, self._path.ports):
            if not len(x):
                sink = self._spec.sink
                x = x.with_parts([np.zeros((0, sink.channels), np.int64)] * sink.parts)
                break
            own = {name: controls.pop(_LATER + port) for name, port in ports.items()}
            x = section._outputs(Chunk(x.parts, own | controls))
            controls = {name: x.controls[name] for name in controls}
        return Chunk(x.parts, {name.removeprefix(_LATER): each for name, each in controls.items()})


def _fanouts_before(path: Datapath) -> Iterator[int]:
    return accumulate((each.spec.fanout for each in path.sections), operator.mul, initial=1)


def _whole(values: np.ndarray, lo: int, hi: int, key: str) -> np.ndarray:
    kind = values.dtype.kind
    is_long = kind == "O" and all(isinstance(each, int) for each in values.flat)
    if not (is_long or kind in "iu" or kind == "f" and np.all(values % 1 == 0)):
        raise InputError(f"must be whole numbers from {lo} to {hi}; scale and round them", key=key)
    if values.size and not lo <= values.min() <= values.max() <= hi:
        raise InputError(
            f"values run from {values.min()} to {values.max()}; the port takes {lo} to {hi}",
            key=key,
        )
    if kind in "Of" and hi >> 63:
        return np.asarray(np.frompyfunc(int, 1, 1)(values) & hi, np.uint64)
    return values.astype(np.int64, copy=False)


def _exactly(given: ArrayLike) -> np.ndarray:
    """NumPy would make floats of a list of integers that lie on both sides of 2^63."""
    values = np.asarray(given)
    if values.dtype.kind == "f" and isinstance(given, list | tuple):
        whole = np.array(given, object)
        return whole if all(isinstance(each, int) for each in whole.flat) else values
    return values.astype(int) if values.dtype.kind == "b" else values


def _amplitudes(x: ArrayLike, beat: Beat) -> np.ndarray:
    """The amplitudes of checked samples, with the parts on a last axis."""
    samples = np.asarray(x)
    if np.iscomplexobj(samples):
        samples = np.stack([samples.real, samples.imag], axis=-1)
    if samples.shape != (0,) and (not samples.ndim or samples.shape != beat.shape(len(samples))):
        raise InputError(
            f"the shape is {samples.shape}, but the input is {beat.kind}", key="samples"
        )
    values = _whole(samples, beat.lowest, beat.highest, "samples")
    return beat.amplitudes(values).reshape(
        *beat.shape(len(values))[: 1 + (beat.channels > 1)], beat.parts
    )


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
        highest = (1 << port.bits) - 1
        value = _whole(_exactly(given.get(port.name, port.default)), lowest, highest, port.name)
        value = value.astype(port.dtype) & highest
        if value.shape not in ((), (count,)):
            raise InputError(
                f"give one value, or one for each of the {count} inputs", key=port.name
            )
        values[port.name] = np.broadcast_to(value, count)
    return values

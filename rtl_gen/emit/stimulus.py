"""What to feed a core to test it, and what the model says must come out."""

import math
from collections.abc import Iterable, Iterator, Mapping
from dataclasses import dataclass, field, replace
from enum import IntEnum
from itertools import chain, repeat

import numpy as np
from numpy.typing import ArrayLike

from ..base.ports import Control
from ..numeric.holding import Regrouper
from ..numeric.phase import phasors
from ..shell.core import Core
from ..spec import DownconverterSpec
from ..structures.design import Design
from ..structures.golden import GoldenModel, control_values
from ..structures.playback import Playback

_AFFORDABLE_CLOCKS = 20_000
# Of each control port, in a stretch of noise.
_MOVES = 6


class Mode(IntEnum):
    """How a bench offers an input. Every engine gives these the same meaning."""

    #: As fast as the core will take it, with the sink always ready.
    FREE = 0
    #: With random gaps, and a sink that stalls at random and rests for long stretches.
    STALLED = 1
    #: To be forgotten: outputs are ignored, and one clock of reset follows the last such input.
    JUNK = 2


@dataclass(frozen=True)
class Segment:
    samples: np.ndarray
    mode: Mode = Mode.FREE
    controls: Mapping[str, ArrayLike] = field(default_factory=dict)


@dataclass(frozen=True)
class Vectors:
    #: A row for each input: its mode, `s_axis_tdata`, then each control port.
    rows: np.ndarray
    #: `m_axis_tdata` for each output that these inputs bring.
    expected: np.ndarray
    #: How many of those samples come only of the zeros that filled the last beats.
    padding: int = 0


@dataclass(frozen=True)
class Timing:
    """In clocks."""

    #: A stalling sink rests for this long, in every four times as long: enough to fill the FIFO.
    rest: int
    #: With no handshake for this long after the last input, every output has come.
    drain: int
    #: With no handshake for this long before then, the core has hung.
    patience: int

    @classmethod
    def of(cls, design: Design, core: Core) -> "Timing":
        spec = design.spec
        samples = max(spec.inputs_per_output, spec.short_period)
        if design.datapath.keeps_back:
            samples *= spec.sink.frames_per_beat
        between = spec.clocks_per_sample * spec.channels * samples
        rest = 2 * core.latency + min(8 * between, 4096)
        drain = rest + core.latency + 2 * between + 64
        return cls(rest, drain, drain + core.flush_time)


def vectors(design: Design, model: GoldenModel, segments: Iterable[Segment]) -> Iterator[Vectors]:
    """With lanes, zeros follow the last segment until every output has filled a beat."""
    (source, sink), ports = design.spec.beats, design.datapath.controls
    frames = source.frames_per_beat
    inputs = Regrouper(frames)
    outputs = Regrouper(sink.frames_per_beat)
    playback = Playback(design, model)

    def played(segment: Segment, y: np.ndarray) -> Vectors:
        x = source.shaped(segment.samples)
        is_junk = segment.mode == Mode.JUNK
        controls = control_values(ports, segment.controls, len(x))
        x, *values = (Regrouper(frames) if is_junk else inputs)(x, *controls.values())
        beats = source.pack(x)
        rows: np.ndarray = np.empty((len(beats), 2 + len(values)), source.word_type)
        rows[:, 0], rows[:, 1] = int(segment.mode), beats
        for column, each in enumerate(values, 2):
            rows[:, column] = each[::frames].repeat(source.beats_per_frame)
        # The reset comes in the middle of a frame.
        rows = rows[:-1] if is_junk and source.beats_per_frame > 1 else rows
        return Vectors(rows, sink.pack(*outputs(y)))

    held: dict[str, ArrayLike] = {}
    for segment in segments:
        held = {name: np.ravel(values)[-1] for name, values in segment.controls.items()}
        y = np.zeros(sink.shape(0), int)
        if segment.mode != Mode.JUNK:
            y = playback.process(source.shaped(segment.samples), **segment.controls)
        yield played(segment, y)
    # Where a port has moved the ends of a chain's periods, the next is sought a beat at a time.
    counts = chain([-inputs.total % design.spec.short_period or frames], repeat(frames))
    while not playback.is_drained:
        zeros, y, padding = playback.fill(next(counts), **held)
        yield replace(played(Segment(zeros, controls=held), y), padding=padding * sink.channels)


def _strongest_branch(design: Design) -> np.ndarray:
    """What the inputs are weighted by for one output, or something like it."""
    ratio = design.spec.ratio
    if design.taps is None:
        return np.sinc(np.arange(math.ceil(2 * design.delay) + 1) * min(1, float(ratio)) - 0.5)
    rows = np.pad(design.taps, (0, -len(design.taps) % ratio.numerator)).reshape(
        -1, ratio.numerator
    )
    return rows[:, np.abs(rows).sum(axis=0).argmax()]


def _moving(port: Control, count: int, per_beat: int, random: np.random.RandomState) -> np.ndarray:
    """A few values, each for a while; or a few pulses, each for a beat."""
    if port.count_bits:
        beats = np.arange(count) // per_beat
        return np.isin(beats, random.randint(0, beats[-1] + 1, _MOVES)).astype(int)
    values = random.randint(port.lo, port.hi + 1, _MOVES, port.dtype)
    return values[np.arange(count) * _MOVES // count]


def self_test(design: Design, seed: int = 1) -> list[Segment]:
    """Junk and a reset; then the worst case and noise at full rate; then both again with stalls."""
    # The legacy generator's stream is frozen, so a bundle does not change with NumPy's version.
    spec, random = design.spec, np.random.RandomState(seed)
    lowest, highest, parts = spec.source.lowest, spec.source.highest, spec.source.parts
    frame = (spec.channels, parts)
    per_beat = spec.source.frames_per_beat
    taps = _strongest_branch(design)
    span = len(taps)
    length = max(span + math.ceil(12 / spec.ratio), 96 // spec.outputs_per_input)
    length += 24 * (per_beat - 1)

    if any(port.is_held for port in design.datapath.controls):  # Each value needs its time.
        length += 24 * spec.inputs_per_output

    def noise(mode: Mode, count: int, levels: tuple[int, int]) -> Segment:
        controls = {
            port.name: _moving(port, count, per_beat, random) for port in design.datapath.controls
        }
        return Segment(random.randint(*levels, (count, *frame), np.int64), mode, controls)

    def worst(mode: Mode, start: int, sign: int) -> Segment:
        """Full scale, with each sign chosen to push one output as far as it can go."""
        count = span + -(start + span - 1) % math.ceil(1 / spec.ratio)
        weights = sign * np.r_[np.zeros(count - span), taps[::-1]].astype(complex)
        if isinstance(spec, DownconverterSpec):
            weights *= phasors(-spec.frequencies[0] * start, -spec.frequencies[0], count)
        pushes = np.c_[weights.real, -weights.imag][:, None, :parts]
        pushes = pushes * (-1) ** np.arange(spec.channels)[:, None]
        return Segment(np.where(pushes < -1e-12, lowest, highest), mode)

    # With hundreds of clocks a sample, a plain simulator has time for one filter length only.
    clocks = (
        spec.clocks_per_sample
        * spec.channels
        * (spec.outputs_per_input if spec.interpolates else 1)
    )
    affordable = max(_AFFORDABLE_CLOCKS // clocks, 4 * spec.inputs_per_output)
    thorough = span <= affordable
    length = min(length, affordable)
    first = worst(Mode.FREE, 0, 1)
    segments = [
        noise(Mode.JUNK, min(span, affordable) + 37 * per_beat, (lowest, highest + 1)),
        first,
    ]
    segments.append(noise(Mode.FREE, length, spec.source.half_scale(2)))
    if thorough:
        segments.append(worst(Mode.STALLED, len(first.samples) + length, -1))
    segments.append(noise(Mode.STALLED, length, spec.source.half_scale(2)))
    if thorough:
        segments.append(Segment(np.full((span + spec.inputs_per_output, *frame), lowest)))
    return segments

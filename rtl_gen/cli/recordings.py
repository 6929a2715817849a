"""What the commands that take samples share: opening files, and reporting on them."""

import math
from argparse import Namespace
from collections.abc import Iterator
from contextlib import contextmanager
from fractions import Fraction
from pathlib import Path

import numpy as np

from ..base.errors import InputError
from ..files.formats import has_known_ending
from ..files.recording import Recording, Request
from ..files.samples import open_recording
from ..files.writers import Stream, Write, create_recording
from ..numeric.holding import Regrouper
from ..spec import Spec
from ..spec.units import hertz_text
from ..structures.design import Design
from .console import warn
from .schedule import Schedule


def _format(args: Namespace, path: Path) -> str | None:
    """--format is for the files whose endings are unknown or, if there is none, for the input."""
    unknown = [each for each in (args.input, args.output) if each and not has_known_ending(each)]
    return args.format if path in (unknown or [args.input]) else None


def open_input(args: Namespace, spec: Spec) -> Recording:
    path = args.input
    request = Request(
        path,
        spec.source.parts,
        _format(args, path),
        args.column,
        spec.channels,
        one_bit=spec.source.bits == 1,
    )
    recording = open_recording(request)
    for warning in recording.warnings:
        warn(warning)
    if recording.channels != spec.channels:
        count = recording.channels
        kind = "I/Q" if recording.parts == 2 else "real"
        raise InputError(
            f"has {count} {kind} channel{'s' * (count != 1)}, but the spec has {spec.channels}; "
            f"give a file with as many, or set channels = {count}",
            file=path,
        )
    if recording.parts != spec.source.parts:
        has, wanted = ("real", "I/Q") if spec.input.complex else ("I/Q", "real")
        raise InputError(
            f"holds {has} samples, but the spec's input is {wanted}; give a file of {wanted} "
            f"samples, or set input.complex = {str(not spec.input.complex).lower()}",
            file=path,
        )
    rate = spec.sample_rate_at(Schedule(args.set).at(0))
    if recording.rate and not math.isclose(recording.rate, rate, abs_tol=0.5):
        warn(
            f"{path} was sampled at {hertz_text(recording.rate)}, but the spec's sample_rate is "
            f"{hertz_text(rate)}; its samples are taken as being at the spec's rate"
        )
    return recording


def pieces(
    args: Namespace, recording: Recording, design: Design
) -> Iterator[tuple[np.ndarray, dict[str, int]]]:
    """The recording's samples, each piece with the values of the ports that --set names."""
    schedule = Schedule(args.set)
    schedule.check(design.datapath.controls)
    for warning in schedule.warnings(recording.count, design.spec.source.frames_per_beat):
        warn(warning)
    return schedule.pieces(_chunks(recording, design.spec))


def _chunks(recording: Recording, spec: Spec) -> Iterator[np.ndarray]:
    """Port values in the shape that the model takes, few enough to bound the output's size."""
    most = max(1, int((1 << 19) / spec.most_ratio / spec.sink.channels))
    for chunk in recording.chunks(spec.source):
        for start in range(0, len(chunk), most):
            yield spec.source.shaped(chunk[start : start + most])


def output_rate(args: Namespace, spec: Spec) -> Fraction:
    """At the first input's settings."""
    first = Schedule(args.set).at(0)
    return spec.sample_rate_at(first) * spec.ratio_at(first)


@contextmanager
def open_output(args: Namespace, spec: Spec, inputs: int) -> Iterator[Write]:
    """It takes beats in any shape, and a frame's need not come together."""
    if args.output is None:
        yield lambda _: None
        return
    most = math.ceil(inputs * spec.most_ratio) + 1
    stream = Stream(spec.sink, output_rate(args, spec), most, warn)
    size = spec.sink.values
    whole_frames = Regrouper(size)
    with create_recording(args.output, stream, _format(args, args.output)) as write:
        yield lambda beats: write(whole_frames(beats.ravel())[0].reshape(-1, size))


def report_clipping(recording: Recording, outputs: int) -> None:
    if recording.clipped:
        warn(
            f"{recording.clipped} input values were clipped; integers are port values, "
            "and floats run from -1 to 1"
        )
    if outputs:
        warn(f"{outputs} output values were clipped; lower output.gain or the input's level")

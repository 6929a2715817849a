"""Writes sample files in chunks. The file appears only once it is complete."""

import errno
from collections.abc import Callable, Iterator
from contextlib import AbstractContextManager, contextmanager
from dataclasses import dataclass
from fractions import Fraction
from pathlib import Path

import numpy as np
import soundfile

from ..base.errors import InputError
from ..base.ports import Beat
from .atomic import replacing, unwritable
from .formats import format_of
from .raw import RawFormat
from .text_samples import WORDS

#: Takes port values, with a row for each frame.
Write = Callable[[np.ndarray], object]
# A WAV file counts its bytes, headers included, in 32 bits.
_LARGEST_WAV = (1 << 32) - 4096
# That libsndfile takes.
_MOST_WAV_CHANNELS = 1024


@dataclass(frozen=True)
class Stream:
    beat: Beat
    rate: Fraction
    #: No more samples than this will be written.
    most: int
    warn: Callable[[str], None]


@contextmanager
def _npy(path: Path, stream: Stream) -> Iterator[Write]:
    with replacing(path) as scratch, scratch.open("wb") as file:

        def header(count: int) -> None:
            # NumPy pads the header, so that the length can be filled in afterwards.
            shape = stream.beat.shape(count)
            file.seek(0)
            fields = {"descr": "<i8", "fortran_order": False, "shape": shape}
            np.lib.format.write_array_header_1_0(file, fields)

        header(0)
        start = file.tell()
        yield lambda chunk: file.write(chunk.astype("<i8").tobytes())
        header((file.tell() - start) // (8 * stream.beat.values))


@contextmanager
def _wav(path: Path, stream: Stream) -> Iterator[Write]:
    rate = round(stream.rate)
    size = max(2, -(-stream.beat.bits // 8))
    container = "RF64" if stream.most * stream.beat.values * size > _LARGEST_WAV else "WAV"
    if not 0 < rate < 1 << 31:
        raise InputError(
            f"WAV cannot state a rate of {float(stream.rate):g} Hz; use .npy", file=path
        )
    if stream.beat.values > _MOST_WAV_CHANNELS:
        raise InputError(
            f"would have {stream.beat.values} channels, and the most is {_MOST_WAV_CHANNELS}; use "
            ".npy or SigMF",
            file=path,
        )
    if rate != stream.rate:
        stream.warn(f"{path} says {rate} Hz, as WAV has no room for {float(stream.rate):.12g} Hz")
    form = rate, stream.beat.values, f"PCM_{8 * size}"
    with replacing(path) as scratch:
        try:
            with soundfile.SoundFile(scratch, "w", *form, format=container) as file:
                yield lambda chunk: _write_frames(file, chunk << 32 - stream.beat.bits)
        except soundfile.LibsndfileError as error:
            raise unwritable(path, error.error_string.rstrip(".")) from None


def _write_frames(file: soundfile.SoundFile, frames: np.ndarray) -> None:
    try:
        file.write(frames.astype(np.int32))
    except AssertionError:  # That is how soundfile tells of a write that fell short.
        raise OSError(errno.ENOSPC, "the write fell short") from None


@contextmanager
def _encoded(path: Path, datatype: str, bits: int) -> Iterator[Write]:
    form = RawFormat.named(datatype)
    with replacing(path) as scratch, scratch.open("wb") as file:
        yield lambda chunk: file.write(form.encode(chunk, bits))


def _raw(path: Path, stream: Stream, datatype: str) -> AbstractContextManager[Write]:
    if RawFormat.named(datatype).parts != stream.beat.parts:
        holds, has = ("I/Q", "real") if stream.beat.parts == 1 else ("real samples", "I/Q")
        raise InputError(
            f"is for {holds}, and the output is {has}; use .wav, .npy or SigMF", file=path
        )
    return _encoded(path, datatype, stream.beat.bits)


@contextmanager
def _sigmf(path: Path, stream: Stream) -> Iterator[Write]:
    import sigmf  # It is slow to load, and most runs have no need of it.

    datatype = f"{'rc'[stream.beat.parts - 1]}i{16 if stream.beat.bits <= 16 else 32}_le"
    facts = {"core:datatype": datatype, "core:sample_rate": float(stream.rate)}
    if stream.beat.channels > 1:
        facts["core:num_channels"] = stream.beat.channels
    meta = sigmf.SigMFFile(global_info=facts | {"core:recorder": "rtl-gen"})
    meta.add_capture(0)
    with (
        replacing(path.with_suffix(".sigmf-meta")) as scratch,
        _encoded(path.with_suffix(".sigmf-data"), datatype, stream.beat.bits) as write,
    ):
        scratch.write_text(meta.dumps() + "\n")
        yield write


@contextmanager
def _csv(path: Path, stream: Stream) -> Iterator[Write]:
    with replacing(path) as scratch, scratch.open("w") as file:
        mark = "\t" if path.suffix.lower() == ".tsv" else ","
        yield lambda chunk: np.savetxt(file, chunk, fmt="%d", delimiter=mark)


def create_recording(
    path: Path, stream: Stream, format: str | None = None
) -> AbstractContextManager[Write]:
    name = format_of(path, format)
    if WORDS.fullmatch(name) or path.suffix.lower() in (".sigmf", ".mem", ".hex"):
        raise InputError("is a format that is only read; use .csv, .npy or .sigmf-meta", file=path)
    writers = {"npy": _npy, "wav": _wav, "sigmf": _sigmf, "csv": _csv}
    return writers[name](path, stream) if name in writers else _raw(path, stream, name)

"""Writes sample files in chunks. The file appears only once it is complete."""

from collections.abc import Callable, Iterator
from contextlib import AbstractContextManager, contextmanager
from dataclasses import dataclass
from fractions import Fraction
from pathlib import Path

import numpy as np
import soundfile

from ..errors import InputError
from .atomic import replacing
from .raw import DATATYPES, RawFormat

#: Takes port values of shape (n, parts).
Write = Callable[[np.ndarray], object]


@dataclass(frozen=True)
class Stream:
    bits: int
    parts: int
    rate: Fraction
    warn: Callable[[str], None]


@contextmanager
def _npy(path: Path, stream: Stream) -> Iterator[Write]:
    with replacing(path) as scratch, scratch.open("wb") as file:

        def header(count: int) -> None:
            # NumPy pads the header, so that the length can be filled in afterwards.
            shape = (count, 2)[: stream.parts]
            file.seek(0)
            fields = {"descr": "<i8", "fortran_order": False, "shape": shape}
            np.lib.format.write_array_header_1_0(file, fields)

        header(0)
        start = file.tell()
        yield lambda chunk: file.write(chunk.astype("<i8").tobytes())
        header((file.tell() - start) // (8 * stream.parts))


@contextmanager
def _wav(path: Path, stream: Stream) -> Iterator[Write]:
    rate, subtype = round(stream.rate), f"PCM_{max(16, -(-stream.bits // 8) * 8)}"
    if not 0 < rate < 1 << 31:
        raise InputError(
            f"WAV cannot state a rate of {float(stream.rate):g} Hz; use .npy", file=path
        )
    if rate != stream.rate:
        stream.warn(f"{path} says {rate} Hz, as WAV has no room for {float(stream.rate):.12g} Hz")
    with (
        replacing(path) as scratch,
        soundfile.SoundFile(scratch, "w", rate, stream.parts, subtype, format="WAV") as file,
    ):
        yield lambda chunk: file.write((chunk << 32 - stream.bits).astype(np.int32))


@contextmanager
def _encoded(path: Path, datatype: str, bits: int) -> Iterator[Write]:
    form = RawFormat.named(datatype)
    with replacing(path) as scratch, scratch.open("wb") as file:
        yield lambda chunk: file.write(form.encode(chunk, bits))


def _raw(path: Path, stream: Stream) -> AbstractContextManager[Write]:
    if stream.parts == 1:
        raise InputError("is for I/Q, and the output is real; use .wav, .npy or SigMF", file=path)
    return _encoded(path, DATATYPES[path.suffix.lower()], stream.bits)


@contextmanager
def _sigmf(path: Path, stream: Stream) -> Iterator[Write]:
    import sigmf  # It is slow to load, and most runs have no need of it.

    datatype = f"{'rc'[stream.parts - 1]}i{16 if stream.bits <= 16 else 32}_le"
    facts = {"core:datatype": datatype, "core:sample_rate": float(stream.rate)}
    meta = sigmf.SigMFFile(global_info=facts | {"core:recorder": "rtl-gen"})
    meta.add_capture(0)
    with (
        replacing(path.with_suffix(".sigmf-meta")) as scratch,
        _encoded(path.with_suffix(".sigmf-data"), datatype, stream.bits) as write,
    ):
        scratch.write_text(meta.dumps() + "\n")
        yield write


@contextmanager
def _csv(path: Path, stream: Stream) -> Iterator[Write]:
    with replacing(path) as scratch, scratch.open("w") as file:
        yield lambda chunk: np.savetxt(file, chunk, fmt="%d", delimiter=",")


_WRITERS: dict[str, Callable[[Path, Stream], AbstractContextManager[Write]]] = {
    ".npy": _npy,
    ".wav": _wav,
    **dict.fromkeys(DATATYPES, _raw),
    **dict.fromkeys((".sigmf-meta", ".sigmf-data"), _sigmf),
    **dict.fromkeys((".csv", ".txt"), _csv),
}


def create_recording(path: Path, stream: Stream) -> AbstractContextManager[Write]:
    writer = _WRITERS.get(path.suffix.lower())
    if writer is None:
        raise InputError(f"has an unknown ending; use one of {', '.join(_WRITERS)}", file=path)
    return writer(path, stream)

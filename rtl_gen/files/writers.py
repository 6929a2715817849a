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


_WRITERS = {".npy": _npy, ".wav": _wav}


def create_recording(path: Path, stream: Stream) -> AbstractContextManager[Write]:
    writer = _WRITERS.get(path.suffix.lower())
    if writer is None:
        raise InputError(f"has an unknown ending; use one of {', '.join(_WRITERS)}", file=path)
    return writer(path, stream)

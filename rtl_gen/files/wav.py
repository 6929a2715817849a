"""WAV files, among them those that were never closed and those that are written in blocks."""

import io
from collections.abc import Iterator
from functools import partial
from pathlib import Path
from typing import Any

import numpy as np
import soundfile

from ..base.errors import InputError
from .recording import Coding, Recording, Request, frames_in_a_chunk
from .riff import Riff

_BYTES = {"PCM_U8": 1, "PCM_16": 2, "PCM_24": 3, "PCM_32": 4, "FLOAT": 4, "DOUBLE": 8}
_BYTES |= {"ULAW": 1, "ALAW": 1}


def open_wav(request: Request) -> Recording:
    path = request.path
    with path.open("rb") as file:
        riff = Riff(file)
        info = _info(path, riff)
        size = stated = 0
        for block in riff.blocks():
            size += block.size
            stated += block.stated
    # Where the core takes I/Q, so are two channels of the file, and each further two.
    parts = request.parts if info.channels % request.parts == 0 else 1
    if request.channels == 1 and info.channels == 2:
        parts = 2
    recording = partial(
        Recording, path, parts=parts, rate=info.samplerate, channels=info.channels // parts
    )
    chunk = frames_in_a_chunk(info.channels // parts)
    if riff.first is None or info.subtype not in _BYTES:
        if riff.first and size > riff.first.size:
            raise InputError(f"has several data chunks of {info.subtype}; save it as PCM")
        return recording(soundfile.info(path).frames, read=partial(soundfile.blocks, path, chunk))
    frame = _BYTES[info.subtype] * info.channels
    count = size // frame
    warnings = []
    if count != stated // frame:
        warnings.append(
            f"{path} was not closed properly: its header says {stated // frame} samples, and the "
            f"{count} that it has are used"
        )
    if riff.unread >= frame:
        warnings.append(
            f"{path} ends in {riff.unread} bytes that are no part of the recording; the {count} "
            "samples before them are used"
        )

    def read() -> Iterator[np.ndarray]:
        form = {"samplerate": info.samplerate, "channels": info.channels, "subtype": info.subtype}
        for raw in _pieces(path, frame, chunk):
            yield soundfile.read(io.BytesIO(raw), format="RAW", endian=riff.order.upper(), **form)[
                0
            ]

    return recording(count, read=read, warnings=tuple(warnings), coding=_coding(info.subtype))


def _info(path: Path, riff: Riff) -> Any:
    """The format, from the header alone, as libsndfile rejects a second `data` chunk."""
    try:
        return soundfile.info(io.BytesIO(riff.read(0, riff.first.offset)) if riff.first else path)
    except soundfile.LibsndfileError as error:
        raise InputError(f"is not a usable WAV file ({error.error_string})") from None


def _coding(subtype: str) -> Coding:
    if not subtype.startswith("PCM"):
        return Coding()
    return Coding.of_integers(_BYTES[subtype], unsigned=subtype == "PCM_U8")


def _pieces(path: Path, frame: int, frames: int) -> Iterator[bytes]:
    """The bytes of all blocks, so many frames at a time, and then the whole frames that remain."""
    piece, held = frame * frames, bytearray()
    with path.open("rb") as file:
        riff = Riff(file)
        for block in riff.blocks():
            for start in range(0, block.size, piece):
                held += riff.read(block.offset + start, min(piece, block.size - start))
                if len(held) >= piece:
                    yield bytes(held[:piece])
                    del held[:piece]
    if whole := len(held) - len(held) % frame:
        yield bytes(held[:whole])

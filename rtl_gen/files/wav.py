"""WAV files, among them those that were never closed and so misstate their length."""

import io
import re
from collections.abc import Iterator
from functools import partial
from pathlib import Path
from typing import BinaryIO, Literal

import numpy as np
import soundfile

from ..base.errors import InputError
from .recording import Coding, Recording, Request, frames_in_a_chunk

_BYTES = {"PCM_U8": 1, "PCM_16": 2, "PCM_24": 3, "PCM_32": 4, "FLOAT": 4, "DOUBLE": 8}
_BYTES |= {"ULAW": 1, "ALAW": 1}
_WRAP = 1 << 32

Order = Literal["little", "big"]


def open_wav(request: Request) -> Recording:
    path = request.path
    try:
        info = soundfile.info(path)
    except soundfile.LibsndfileError as error:
        raise InputError(f"is not a usable WAV file ({error.error_string})") from None
    # Where the core takes I/Q, so are two channels of the file, and each further two.
    parts = request.parts if info.channels % request.parts == 0 else 1
    if request.channels == 1 and info.channels == 2:
        parts = 2
    recording = partial(
        Recording, path, parts=parts, rate=info.samplerate, channels=info.channels // parts
    )
    chunk = frames_in_a_chunk(info.channels // parts)
    with path.open("rb") as file:
        order: Order = "big" if file.read(4) == b"RIFX" else "little"
        data = _data_chunk(file, order) if info.subtype in _BYTES else None
        if data is None:
            return recording(info.frames, read=partial(soundfile.blocks, path, chunk))
        offset, stated = data
        frame = _BYTES[info.subtype] * info.channels
        count = _true_length(file, offset, stated, order) // frame
    warning = (
        f"{path} was not closed properly: its header says {stated // frame} samples, and the "
        f"{count} that it has are used"
    )

    def read() -> Iterator[np.ndarray]:
        form = {"samplerate": info.samplerate, "channels": info.channels, "subtype": info.subtype}
        for raw in _pieces(path, offset, count * frame, chunk * frame):
            yield soundfile.read(io.BytesIO(raw), format="RAW", endian=order.upper(), **form)[0]

    warnings = (warning,) * (count != stated // frame)
    return recording(count, read=read, warnings=warnings, coding=_coding(info.subtype))


def _coding(subtype: str) -> Coding:
    if not subtype.startswith("PCM"):
        return Coding()
    return Coding.of_integers(_BYTES[subtype], unsigned=subtype == "PCM_U8")


def _pieces(path: Path, offset: int, size: int, piece: int) -> Iterator[bytes]:
    with path.open("rb") as file:
        file.seek(offset)
        for start in range(0, size, piece):
            yield file.read(min(piece, size - start))


def _data_chunk(file: BinaryIO, order: Order) -> tuple[int, int] | None:
    """Where the samples start, and how many bytes of them the header states."""
    file.seek(8)
    if file.read(4) != b"WAVE":
        return None
    long_size = None
    while len(header := file.read(8)) == 8:
        name, size, start = header[:4], int.from_bytes(header[4:], order), file.tell()
        if name == b"data":
            return start, size if long_size is None else long_size
        if name == b"ds64":  # RF64 keeps its lengths here.
            long_size = int.from_bytes(file.read(16)[8:], order)
        file.seek(start + size + size % 2)
    return None


def _true_length(file: BinaryIO, offset: int, stated: int, order: Order) -> int:
    """The samples end where the file does, or where other chunks begin."""
    end = file.seek(0, io.SEEK_END)
    for length in range(stated, end - offset + 1, _WRAP):
        # Not every writer pads a chunk of odd length.
        places = {offset + length, offset + length + length % 2}
        if any(_only_chunks_follow(file, place, end, order) for place in places):
            return length
    return end - offset


def _only_chunks_follow(file: BinaryIO, place: int, end: int, order: Order) -> bool:
    file.seek(place)
    header = file.read(8)
    is_tag = (
        header.startswith((b"LIST", b"ID3", b"id3 ")) or header[:3] == b"TAG" and end - place == 128
    )
    is_chunk = len(header) == 8 and re.fullmatch(rb"[\w ]{4}", header[:4])
    return bool(
        place == end or is_tag or is_chunk and place + 8 + int.from_bytes(header[4:], order) <= end
    )

"""Reads sample files in chunks, scaled to a port's width."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass
from pathlib import Path

import numpy as np
import soundfile

from ..errors import InputError
from .text import unreadable

CHUNK = 1 << 17


@dataclass
class Recording:
    """Integer chunks are raw port values; float chunks are fractions of full scale."""

    path: Path
    count: int
    parts: int
    #: In Hz, where the file says.
    rate: float | None
    read: Callable[[], Iterator[np.ndarray]]
    #: How many values were beyond the port's range, of those read so far.
    clipped: int = 0

    def chunks(self, bits: int) -> Iterator[np.ndarray]:
        """Port values, of shape (n, parts)."""
        top, done = 1 << bits - 1, 0
        for chunk in self.read():
            if chunk.dtype.kind == "c":
                chunk = np.stack([chunk.real, chunk.imag], axis=-1)
            chunk = chunk.reshape(-1, self.parts)
            if chunk.dtype.kind == "f":
                if not (finite := np.isfinite(chunk).all(axis=1)).all():
                    place = done + int(np.argmin(finite))
                    raise InputError(f"sample {place} is not a number; remove it", file=self.path)
                # A value that merely rounds up to full scale has not been clipped.
                self.clipped += int(np.count_nonzero(np.abs(chunk) > 1))
                chunk = np.rint(chunk.clip(-1, 1).astype(float) * top)
            else:
                self.clipped += int(np.count_nonzero((chunk < -top) | (chunk >= top)))
                chunk = chunk.astype(float)
            done += len(chunk)
            yield chunk.clip(-top, top - 1).astype(np.int64)


def _npy(path: Path) -> Recording:
    def mapped() -> np.ndarray:
        return np.lib.format.open_memmap(path, mode="r")

    try:
        shape, kind = mapped().shape, mapped().dtype.kind
    except (ValueError, EOFError) as error:
        raise InputError(f"is not a usable .npy file ({error})", file=path) from None
    parts = (shape[1] if len(shape) == 2 else 1) * (1 + (kind == "c"))
    if kind not in "iufc" or len(shape) not in (1, 2) or parts not in (1, 2):
        raise InputError(
            f"holds {mapped().dtype} of shape {shape}; save numbers of shape (n,) or (n, 2)",
            file=path,
        )

    def read() -> Iterator[np.ndarray]:
        # A fresh mapping for each chunk lets go of the pages already read.
        return (np.array(mapped()[start : start + CHUNK]) for start in range(0, shape[0], CHUNK))

    return Recording(path, shape[0], parts, None, read)


def _wav(path: Path) -> Recording:
    try:
        info = soundfile.info(path)
    except soundfile.LibsndfileError as error:
        raise InputError(f"is not a usable WAV file ({error.error_string})", file=path) from None
    if info.channels > 2:
        raise InputError(f"has {info.channels} channels; give one, or two for I/Q", file=path)
    return Recording(
        path, info.frames, info.channels, info.samplerate, lambda: soundfile.blocks(path, CHUNK)
    )


_READERS = {".npy": _npy, ".wav": _wav}


def open_recording(path: Path) -> Recording:
    reader = _READERS.get(path.suffix.lower())
    if reader is None:
        raise InputError(f"has an unknown ending; use one of {', '.join(_READERS)}", file=path)
    try:
        path.open("rb").close()
    except OSError as error:
        raise unreadable(path, error) from None
    return reader(path)

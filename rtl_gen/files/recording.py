"""An open sample file, whatever its format."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass
from pathlib import Path

import numpy as np

from ..base.errors import InputError
from ..base.ports import Beat

CHUNK = 1 << 17


@dataclass(frozen=True)
class Request:
    """A file, and what the user says of it."""

    path: Path
    #: How many parts the core takes, which tells a column of times from one of I.
    parts: int
    #: A format's name, where the ending does not give it.
    format: str | None = None
    column: str | None = None
    #: How many the core takes. A file may not show where one channel ends, and the next begins.
    channels: int = 1


def frames_in_a_chunk(channels: int) -> int:
    return max(CHUNK // channels, 1)


@dataclass
class Recording:
    """Integer chunks are raw port values; float chunks are fractions of full scale."""

    path: Path
    count: int
    parts: int
    #: In Hz, where the file says.
    rate: float | None
    read: Callable[[], Iterator[np.ndarray]]
    warnings: tuple[str, ...] = ()
    #: How many values were beyond the port's range, of those read so far.
    clipped: int = 0
    channels: int = 1

    def chunks(self, beat: Beat) -> Iterator[np.ndarray]:
        """Port values, with a row for each frame."""
        top, done = beat.full_scale, 0
        for chunk in self.read():
            if chunk.dtype.kind == "c":
                chunk = np.stack([chunk.real, chunk.imag], axis=-1)
            chunk = chunk.reshape(-1, self.channels * self.parts)
            if not (finite := np.isfinite(chunk).all(axis=1)).all():
                place = done + int(np.argmin(finite))
                raise InputError(f"sample {place} is not a number; remove it", file=self.path)
            if beat.bits == 1:  # Both 0 and 1, and -1 and 1, are common for such a stream.
                self.clipped += int(np.count_nonzero((chunk < -1) | (chunk > 1)))
                chunk = chunk > 0
            elif chunk.dtype.kind == "f":
                # A value that merely rounds up to full scale has not been clipped.
                self.clipped += int(np.count_nonzero(np.abs(chunk) > 1))
                chunk = np.rint(chunk.clip(-1, 1).astype(float) * top)
            else:
                self.clipped += int(np.count_nonzero((chunk < -top) | (chunk >= top)))
                chunk = chunk.astype(float)
            done += len(chunk)
            yield chunk.clip(beat.lowest, beat.highest).astype(np.int64)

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
    #: Whether the core takes a one-bit stream.
    one_bit: bool = False


@dataclass(frozen=True)
class Coding:
    """How the numbers that a file stores stand for fractions of full scale."""

    full_scale: float = 1
    zero: float = 0

    @classmethod
    def of_integers(cls, size: int, unsigned: bool) -> "Coding":
        """For words of so many bytes. Unsigned ones are offset binary."""
        full_scale = 2.0 ** (8 * size - 1)
        return cls(full_scale, full_scale if unsigned else 0)

    def stored(self, fraction: float) -> float:
        return fraction * self.full_scale + self.zero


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
    #: What `read` has undone, if the file stores integers that are not port values.
    coding: Coding = Coding()

    def frames(self) -> Iterator[np.ndarray]:
        """Chunks of real, finite numbers, with a row for each frame."""
        done = 0
        for chunk in self.read():
            if chunk.dtype.kind == "c":
                chunk = np.stack([chunk.real, chunk.imag], axis=-1)
            chunk = chunk.reshape(-1, self.channels * self.parts)
            if not (finite := np.isfinite(chunk).all(axis=1)).all():
                place = done + int(np.argmin(finite))
                raise InputError(f"sample {place} is not a number; remove it", file=self.path)
            done += len(chunk)
            yield chunk

    def chunks(self, beat: Beat) -> Iterator[np.ndarray]:
        """Port values, with a row for each frame."""
        for chunk in self.frames():
            if chunk.dtype.kind == "f":
                # A value that merely rounds up to full scale has not been clipped.
                beyond = np.abs(chunk) > 1
                chunk = np.rint(chunk.clip(-1, 1).astype(float) * beat.full_scale)
            else:
                chunk = chunk.astype(float)
                beyond = (chunk < beat.lowest) | (chunk > beat.highest)
            self.clipped += int(np.count_nonzero(beyond))
            yield chunk.clip(beat.lowest, beat.highest).astype(np.int64)

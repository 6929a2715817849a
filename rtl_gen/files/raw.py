"""Sample files with no header, and the data of SigMF recordings."""

import re
from collections.abc import Iterator
from dataclasses import dataclass
from pathlib import Path

import numpy as np

from .recording import Coding, frames_in_a_chunk


@dataclass(frozen=True)
class RawFormat:
    dtype: np.dtype
    parts: int
    channels: int = 1

    @classmethod
    def named(cls, datatype: str, channels: int = 1) -> "RawFormat":
        match = re.fullmatch(r"([cr])([fiu])(8|16|32|64)(?:_([lb])e)?", datatype)
        if not match:
            raise ValueError(f"{datatype!r} is not a SigMF datatype")
        order = ">" if match[4] == "b" else "<"
        return cls(
            np.dtype(f"{order}{match[2]}{int(match[3]) // 8}"), 1 + (match[1] == "c"), channels
        )

    @property
    def size(self) -> int:
        """Of a frame."""
        return self.dtype.itemsize * self.parts * self.channels

    @property
    def coding(self) -> Coding:
        if self.dtype.kind == "f":
            return Coding()
        return Coding.of_integers(self.dtype.itemsize, unsigned=self.dtype.kind == "u")

    def read(self, path: Path, offset: int, count: int) -> Iterator[np.ndarray]:
        """As fractions of full scale."""
        chunk = frames_in_a_chunk(self.channels)
        each = self.parts * self.channels
        with path.open("rb") as file:
            file.seek(offset)
            for start in range(0, count, chunk):
                values = np.fromfile(file, self.dtype, min(chunk, count - start) * each)
                yield (values.astype(float) - self.coding.zero) / self.coding.full_scale

    def encode(self, samples: np.ndarray, bits: int) -> bytes:
        values = samples / 2.0 ** (bits - 1) * self.coding.full_scale + self.coding.zero
        if self.dtype.kind != "f":
            values = np.rint(values).clip(None, np.iinfo(self.dtype).max)
        return values.astype(self.dtype).tobytes()

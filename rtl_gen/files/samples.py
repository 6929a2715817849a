"""Reads sample files in chunks, scaled to a port's width."""

import warnings
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from pathlib import Path

import numpy as np
import soundfile

from ..errors import InputError
from .raw import DATATYPES, RawFormat
from .table import ComplexValues, read_table
from .text import read_text, unreadable

CHUNK = 1 << 17
_LARGEST_TEXT = 32 << 20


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


def _npy(path: Path, parts: int) -> Recording:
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


def _wav(path: Path, parts: int) -> Recording:
    try:
        info = soundfile.info(path)
    except soundfile.LibsndfileError as error:
        raise InputError(f"is not a usable WAV file ({error.error_string})", file=path) from None
    if info.channels > 2:
        raise InputError(f"has {info.channels} channels; give one, or two for I/Q", file=path)
    return Recording(
        path, info.frames, info.channels, info.samplerate, lambda: soundfile.blocks(path, CHUNK)
    )


def _raw(path: Path, parts: int) -> Recording:
    form = RawFormat.named(DATATYPES[path.suffix.lower()])
    count, spare = divmod(path.stat().st_size, form.size)
    if spare:
        raise InputError(
            f"is not a whole number of {form.size}-byte samples; check its format and its ending",
            file=path,
        )
    return Recording(path, count, form.parts, None, lambda: form.read(path, 0, count, CHUNK))


def _sigmf(path: Path, parts: int) -> Recording:
    import sigmf  # It is slow to load, and most runs have no need of it.

    try:
        with warnings.catch_warnings():
            warnings.simplefilter("ignore")
            found = sigmf.fromfile(str(path), skip_checksum=True)
        form = RawFormat.named(found.get_global_field("core:datatype"))
        rate, channels = found.get_global_field("core:sample_rate"), found.num_channels
        rate = rate and float(rate)
    except Exception as error:  # The package has no one type for a damaged recording.
        raise InputError(f"is not a usable SigMF recording ({error})", file=path) from None
    if channels != 1:
        raise InputError(f"has {channels} channels; save the one that is wanted", file=path)
    if found.data_file is None and found.data_buffer is None:
        raise InputError("has no samples; put its .sigmf-data file beside it", file=path)
    count = found.sample_count

    def read() -> Iterator[np.ndarray]:
        if found.data_file is not None:  # The package would round 32-bit samples to float32.
            return form.read(Path(found.data_file), found.data_offset, count, CHUNK)
        return (found.read_samples(n, min(CHUNK, count - n)) for n in range(0, count, CHUNK))

    return Recording(path, count, form.parts, rate, read)


def _csv(path: Path, parts: int) -> Recording:
    try:
        table = read_table(read_text(path, _LARGEST_TEXT), path)
    except ComplexValues as error:
        raise InputError(f"{error.problem}; give I and Q in two columns", file=path) from None
    if len(table.rows[0]) == parts + 1:
        table = table.without_index(evenly=True)
    columns = set(map(len, table.rows))
    if parts == 1 and (len(table.rows) == 1 or table.is_list and columns != {2}):
        values = np.array(table.values)[:, None]
    elif columns in ({1}, {2}):
        values = np.array(table.rows)
    else:
        raise InputError(
            f"has rows of {' and '.join(map(str, sorted(columns)))} values; give one column, or "
            "two for I and Q, with decimal points",
            file=path,
        )
    if np.all(values == np.rint(values)):
        values = values.clip(-(2**40), 2**40).astype(np.int64)
    return Recording(path, len(values), values.shape[1], None, lambda: iter([values]))


_READERS = {
    ".npy": _npy,
    ".wav": _wav,
    **dict.fromkeys(DATATYPES, _raw),
    **dict.fromkeys((".sigmf-meta", ".sigmf-data", ".sigmf"), _sigmf),
    **dict.fromkeys((".csv", ".tsv", ".txt"), _csv),
}


def open_recording(path: Path, parts: int) -> Recording:
    """`parts` is how many the reader hopes for, which tells a column of times from one of I."""
    reader = _READERS.get(path.suffix.lower())
    if reader is None:
        raise InputError(f"has an unknown ending; use one of {', '.join(_READERS)}", file=path)
    try:
        path.open("rb").close()
    except OSError as error:
        raise unreadable(path, error) from None
    return reader(path, parts)

"""Opens a sample file of any format."""

from collections.abc import Iterator
from dataclasses import replace
from functools import partial

import numpy as np

from ..base.errors import InputError, blaming
from ..base.ports import Beat
from .atomic import protect
from .formats import format_of
from .one_bit import as_bits
from .raw import RawFormat
from .recording import Recording, Request, frames_in_a_chunk
from .sigmf_recording import open_sigmf
from .text import unreadable
from .text_samples import WORDS, open_text
from .wav import open_wav

# How the formats that describe themselves begin.
_SIGNATURES = {b"RIFF": "wav", b"RF64": "wav", b"\x93NUM": "npy"}


def open_recording(request: Request) -> Recording:
    path = request.path
    name = format_of(request.path, request.format)
    protect(path)
    try:
        with path.open("rb") as file:
            start = file.read(4)
    except OSError as error:
        raise unreadable(path, error) from None
    is_text = name == "csv" or WORDS.fullmatch(name)
    with blaming(path):
        if request.column and not is_text:
            raise InputError("has no columns to pick from; remove --column")
        if request.format is None and _SIGNATURES.get(start, name) != name != "sigmf":
            raise InputError(f"is a {_SIGNATURES[start]} file inside; give it that ending")
        readers = {"npy": _npy, "wav": open_wav, "sigmf": open_sigmf}
        recording = (open_text if is_text else readers.get(name, _raw))(
            replace(request, format=name)
        )
        if not recording.count:
            raise InputError("has no samples; give a recording that has some")
        return as_bits(recording) if request.one_bit else recording


def _npy(request: Request) -> Recording:
    def mapped() -> np.ndarray:
        return np.lib.format.open_memmap(request.path, mode="r")

    try:
        shape, kind = mapped().shape, mapped().dtype.kind
    except (ValueError, EOFError) as error:
        raise InputError(f"is not a usable .npy file ({error})") from None
    # After time come the channels, if the core has several, and then the parts.
    axes = shape[1:] if request.channels > 1 else (1, *shape[1:])
    channels, parts = (*axes, 1, 1)[:2]
    parts *= 1 + (kind == "c")
    is_numeric = kind in "iufc" or kind == "b" and request.one_bit
    if not is_numeric or not shape or len(axes) > 2 or parts not in (1, 2):
        real, both = (
            Beat(2, is_complex, request.channels).shape_text for is_complex in (False, True)
        )
        raise InputError(
            f"holds {mapped().dtype} of shape {shape}; save numbers of shape {real} or {both}"
        )
    step = frames_in_a_chunk(request.channels)

    def read() -> Iterator[np.ndarray]:
        # A fresh mapping for each chunk lets go of the pages already read.
        return (np.array(mapped()[start : start + step]) for start in range(0, shape[0], step))

    return Recording(request.path, shape[0], parts, None, read, channels=channels)


def _raw(request: Request) -> Recording:
    path = request.path
    form = RawFormat.named(str(request.format), request.channels)
    count, spare = divmod(path.stat().st_size, form.size)
    if spare:
        unit = f"frames of {form.channels} channels" if form.channels > 1 else "samples"
        raise InputError(
            f"is not a whole number of {form.size}-byte {unit}; check its format and its ending"
        )
    read = partial(form.read, path, 0, count)
    return Recording(
        path, count, form.parts, None, read, channels=form.channels, coding=form.coding
    )

"""SigMF recordings: a pair of files or an archive, with any headers between their captures."""

import json
import tarfile
from collections.abc import Iterator
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np

from ..base.errors import InputError
from .atomic import protect
from .raw import RawFormat
from .recording import Recording, Request
from .text import decoded, read_text

_LARGEST_METADATA = 64 << 20


@dataclass(frozen=True)
class _Dataset:
    path: Path
    offset: int
    size: int


def open_sigmf(request: Request) -> Recording:
    """The `sigmf` package reads a capture's header as samples, and rounds 32 bits to float32."""
    try:
        meta, data = (_archive if request.path.suffix.lower() == ".sigmf" else _pair)(request.path)
        facts = meta["global"]
        channels = facts.get("core:num_channels", 1)
        if type(channels) is not int or channels < 1:
            raise ValueError(f"core:num_channels is {channels!r}")
        form = RawFormat.named(facts["core:datatype"], channels)
        spans = _spans(meta, data, form)
        rate = facts.get("core:sample_rate") and float(facts["core:sample_rate"])
    except InputError:
        raise
    except (ValueError, LookupError, TypeError, AttributeError, tarfile.TarError) as error:
        cause = f"{error} is missing" if isinstance(error, KeyError) else error
        raise InputError(f"is not a usable SigMF recording ({cause})") from None

    def read() -> Iterator[np.ndarray]:
        for offset, count in spans:
            yield from form.read(data.path, offset, count)

    total = sum(count for _, count in spans)
    return Recording(
        request.path, total, form.parts, rate, read, channels=channels, coding=form.coding
    )


def _pair(path: Path) -> tuple[Any, _Dataset]:
    is_data = path.suffix.lower() == ".sigmf-data"
    meta = json.loads(
        read_text(path.with_suffix(".sigmf-meta") if is_data else path, _LARGEST_METADATA)
    )
    usual = path if is_data else path.with_suffix(".sigmf-data")
    named = meta["global"].get("core:dataset")
    data = path.with_name(Path(named).name) if named else usual
    protect(usual)
    protect(data)
    if not data.is_file():
        raise InputError(f"has no samples; put {data.name} beside it")
    return meta, _Dataset(data, 0, data.stat().st_size)


def _archive(path: Path) -> tuple[Any, _Dataset]:
    with tarfile.open(path, "r:") as archive:
        metas, datas = (
            [member for member in archive if member.isfile() and member.name.endswith(ending)]
            for ending in (".sigmf-meta", ".sigmf-data")
        )
        if len(metas) != 1 or len(datas) != 1:
            raise InputError(f"holds {len(datas)} recordings; unpack the one that is wanted")
        file = archive.extractfile(metas[0])
        assert file
        meta = json.loads(decoded(file.read(_LARGEST_METADATA)))
    return meta, _Dataset(path, datas[0].offset_data, datas[0].size)


def _spans(meta: Any, data: _Dataset, form: RawFormat) -> list[tuple[int, int]]:
    """The byte offset and the count of each run of samples."""
    facts = meta["global"]
    spans = []
    place = data.offset
    done = 0
    headed = [capture for capture in meta.get("captures", []) if capture.get("core:header_bytes")]
    for capture in headed:
        start = int(capture.get("core:sample_start", 0))
        # Some writers count from core:offset, and some from the start of the file.
        first = min(int(each.get("core:sample_start", 0)) for each in meta["captures"])
        start -= offset if first >= (offset := int(facts.get("core:offset", 0))) else 0
        spans.append((place, start - done))
        place += (start - done) * form.size + int(capture["core:header_bytes"])
        done = start
    end = data.offset + data.size - int(facts.get("core:trailing_bytes", 0))
    count, spare = divmod(end - place, form.size)
    spans.append((place, count))
    if spare or any(count < 0 or place < data.offset for place, count in spans):
        raise InputError(
            f"its data is not a whole number of {form.size}-byte samples between the headers; "
            "check core:datatype and the captures"
        )
    return spans

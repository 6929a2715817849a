"""Reads filter taps. The content decides the form, as GNU Radio's files have no ending."""

import io
import re
from collections.abc import Iterable, Mapping
from dataclasses import dataclass, replace
from pathlib import Path

import numpy as np

from ..base.errors import InputError, blaming
from . import columns, recursive
from .coe import is_coe, read_coe
from .design_tools import is_fcf, is_gnu_radio, read_fcf, read_gnu_radio
from .fraction import fraction_in, of_arrays
from .memories import is_mif, read_memory, read_mif
from .series import Notation, Series
from .source import Array, Source
from .table import Table, read_table
from .text import decoded, plain_text, read_bytes

_PICK = "response.taps_name"
_ONE_LIST = "If all the values are one filter's taps, put them on one line"
_DENOMINATOR_OF = {"b": "a", "num": "den", "NUM": "DEN", "numerator": "denominator"}
_DESIGNERS = re.compile(
    r"firwin2?|remez|firls|firpm(ord)?|fir[12]|designfilt|butter|cheby[12]|ellip"
)
_LIKE_TAPS = re.compile(
    r"(.*[\W_])?(h|b|num)\d*([\W_].*)?|.*(tap|coef|fir|kernel|numerator).*", re.I
)


@dataclass(frozen=True)
class TapsFile:
    """A file, and what the spec says of it."""

    path: Path
    name: str | None = None
    radix: int | None = None
    bits: int | None = None


def read_taps(file: TapsFile, limit: int) -> np.ndarray:
    data = read_bytes(file.path, limit)
    with blaming(file.path):
        if data.startswith(b"\x93NUMPY") or file.path.suffix.lower() == ".npy":
            _refuse_name(file)
            return _npy(data)
        text = plain_text(decoded(data))
        remedy = "set response.taps_radix and response.taps_bits"
        if is_coe(text):
            remedy = "add `coefficient_width = N;`, or set response.taps_bits"
        notation = Notation(remedy, file.radix, file.bits)
        try:
            real, *imag = (series.values(notation) for series in _series(text, file))
        except InputError:
            # What could not be accounted for is then most likely the denominator.
            if file.name is None and recursive.labels_a_recursion(text):
                raise recursive.refusal() from None
            raise
        if not len(real):
            raise InputError("has no numbers in it")
        if imag and len(imag[0]) != len(real):
            raise InputError(f"has {len(real)} real parts and {len(imag[0])} imaginary; match them")
        if not imag and file.bits is None:
            _refuse_lookalikes(real)
        return real + 1j * imag[0] if imag and imag[0].any() else real


def _npy(data: bytes) -> np.ndarray:
    try:
        taps = np.lib.format.read_array(io.BytesIO(data))
    except (ValueError, EOFError, MemoryError) as error:
        raise InputError(f"is not a usable .npy file ({error})") from None
    if taps.ndim == 2 and (
        recursive.is_sections(taps.tolist()) or recursive.is_fraction(taps.tolist())
    ):
        raise recursive.refusal()
    if taps.ndim == 2 and taps.dtype.kind in "iufc" and 2 in taps.shape:
        pair = taps if len(taps) == 2 else taps.T
        if a0 := of_arrays(pair.tolist()):
            taps = pair[0] / a0
    if taps.dtype.kind not in "iufc" or taps.squeeze().ndim > 1:
        raise InputError(f"holds {taps.dtype} of shape {taps.shape}; save one row of numbers")
    return taps.ravel().astype(complex) if taps.imag.any() else taps.real.ravel().astype(float)


def _series(text: str, file: TapsFile) -> list[Series]:
    """The taps, or their real and their imaginary parts."""
    for recognised, read in (
        (is_coe(text) or file.path.suffix.lower() == ".coe", read_coe),
        (is_mif(text), read_mif),
        (is_gnu_radio(text), read_gnu_radio),
    ):
        if recognised:
            _refuse_name(file)
            return [read(text)]
    if (source := Source(text)).arrays:
        return _from_source(source, file)
    if single := read_fcf(text) if is_fcf(text) else read_memory(text, file.path):
        _refuse_name(file)
        return [single]
    return _from_table(text, file)


def _from_source(source: Source, file: TapsFile) -> list[Series]:
    arrays = dict(enumerate(source.arrays, 1))
    named = {n: array.series for n, array in arrays.items()}
    unnamed = [series.words for series in named.values() if not series.name]
    if recursive.is_fraction(unnamed):
        raise recursive.refusal()
    source.refuse_stray_numbers()
    if file.name is None and (taps := _unnamed_fraction(source.arrays)):
        return [taps]
    picked = _picked(
        named, columns.chosen(named, file.name, _PICK) if file.name else None, "arrays"
    )
    for array in (a for a in source.arrays if any(a.series is series for series in picked)):
        if recursive.is_sections(array.lines) or recursive.is_sections(array.rows):
            raise recursive.refusal()
        if recursive.is_fraction(array.rows):
            raise recursive.refusal()
        array.checked()
    designers = sorted(filter(_DESIGNERS.fullmatch, source.names))
    if designers and file.name is None and not _LIKE_TAPS.fullmatch(picked[0].name):
        raise InputError(
            f"calls {designers[0]}, and no code is run here, so {picked[0].name!r} may not be the "
            f"taps; save the result or, if they are the taps, set {_PICK}"
        )
    # A lone number may be anything, unless it has the very name that goes with the numerator's.
    scalars = [s for s in source.scalars if s.name == _DENOMINATOR_OF.get(picked[0].name)]
    return _divided(picked, [*named.values(), *scalars])


def _unnamed_fraction(arrays: list[Array]) -> Series | None:
    """The taps, if b and a are the two rows of one array, or two arrays with no names."""
    if any(array.problem for array in arrays):
        return None
    first, last = arrays[0].series, arrays[-1].series
    if len(arrays) == 1:
        rows = arrays[0].rows
        if len(rows) > 2 and {len(row) for row in rows} == {2}:
            if a0 := of_arrays([first.words[::2], first.words[1::2]]):
                return replace(first, words=first.words[::2], lines=first.lines[::2], scale=1 / a0)
        elif a0 := of_arrays(rows):
            return replace(first, words=rows[0], scale=1 / a0)
    elif not (first.name or last.name) and (a0 := of_arrays([a.series.words for a in arrays])):
        return replace(first, scale=first.scale / (a0 * last.scale))
    return None


def _divided(picked: list[Series], others: Iterable[Series]) -> list[Series]:
    """A numerator by the a0 of any denominator among the others."""
    leading = {recursive.a0_of(s) for s in others if recursive.is_denominator(s)} - {None}
    if not any(map(recursive.is_numerator, picked)):
        return picked
    if len(leading) > 1:
        raise InputError("has denominators that differ; save one filter's b and a")
    a0 = next(iter(leading), None) or 1
    return [replace(series, scale=series.scale / a0) for series in picked]


def _from_table(text: str, file: TapsFile) -> list[Series]:
    if file.radix in (None, 10) and (taps := _from_fraction(text, file.name)):
        return [taps]
    table = read_table(text)
    labelled = recursive.labels_a_recursion("\n".join(table.labels))
    in_rows = len(table.columns) == 1 or len(table.rows[0]) > 2
    if (
        labelled
        or recursive.is_sections(table.rows)
        or in_rows
        and recursive.is_fraction(table.rows)
    ):
        raise recursive.refusal()
    if file.name:
        picked = _picked(table.columns, columns.chosen_from(table, file.name, _PICK), "columns")
        return _divided(picked, table.columns.values())
    named = columns.signal_columns(table.columns, 1)
    if table.is_wide and len(named) > 1 and not columns.as_parts(named):
        return _from_rows(table)
    return _divided(_picked(named, None, "columns"), named.values())


def _from_fraction(text: str, choice: str | None) -> Series | None:
    if (fraction := fraction_in(text)) is None:
        return None
    if choice is None:
        return fraction.taps()
    a0 = recursive.a0_of(fraction.denominator)
    if fraction.is_picked_by(choice):
        return fraction.taps() if fraction.is_certain or a0 == 1 else None
    if fraction.is_certain and a0 is not None:
        raise InputError(f"holds one filter, as b and a; remove {_PICK}")
    return None


def _from_rows(table: Table) -> list[Series]:
    """Of a table with more columns than rows, in which each column would be very few taps."""
    rows = columns.signal_rows(table)
    is_headed = any(series.name for series in table.columns.values())
    if len(rows) == 1 and (table.labels or not is_headed):
        return list(rows.values())
    if len(rows) == 2 and (parts := columns.as_parts(rows)):
        return parts
    first, last = min(rows), max(rows)
    advice = f'pick a row with {_PICK} = "row {first}"'
    if len(rows) == 2:
        advice += f', real and imaginary parts with "row {first},row {last}"'
    advice += (
        f", or if the taps run downwards, one of its columns: {columns.listing(table.columns)}"
    )
    advice += f". {_ONE_LIST}"
    if len(rows) == 2:
        advice += ". If the second row is a denominator, the filter is recursive (IIR), not FIR"
    raise InputError(f"has {len(table.rows)} rows of {len(table.columns)} values; {advice}")


def _picked(named: Mapping[int, Series], picked: list[Series] | None, what: str) -> list[Series]:
    """Those that the spec has `picked`, or else the only ones that can be the taps."""
    # A file may hold an FIR filter beside a recursive one, but `b` is no filter without its `a`.
    whole = picked is None or any(map(recursive.is_numerator, picked))
    if recursive.names_a_recursion(named.values() if whole else picked or ()):
        raise recursive.refusal()
    if picked:
        return picked
    if len(named) > 1:
        # Any denominator that has come this far is an FIR filter's.
        named = {n: s for n, s in named.items() if not recursive.is_denominator(s)} or named
    if len(named) == 1:
        return list(named.values())
    if len(named) == 2 and (parts := columns.as_parts(named)):
        return parts
    advice = f'pick one with {_PICK}, or real and imaginary parts as in "{min(named)},{max(named)}"'
    if what == "columns" and not any(series.name for series in named.values()):
        advice += f". {_ONE_LIST}, and write decimals with a point"
    raise InputError(f"has {len(named)} {what}: {columns.listing(named)}; {advice}")


def _refuse_name(file: TapsFile) -> None:
    if file.name is not None:
        raise InputError(f"has no arrays or columns to pick from; remove {_PICK}")


def _refuse_lookalikes(taps: np.ndarray) -> None:
    """Two mistakes that leave nothing but valid numbers behind."""
    if len(taps) < 4 or np.iscomplexobj(taps):
        return
    rest = taps[1:]
    symmetric = np.allclose(np.abs(rest), np.abs(rest[::-1])) and np.ptp(rest) > 0
    if taps[0] == len(rest) and (symmetric or np.abs(rest).max() <= 1 and np.any(rest % 1)):
        raise InputError(
            f"starts with {len(rest)}, which looks like the number of taps; remove it, or if it "
            "is a tap, set response.taps_bits"
        )
    if taps.min() >= 0 and not np.any(taps % 1) and (bits := int(taps.max()).bit_length()) >= 8:
        wrapped = np.where(taps >= 2.0 ** (bits - 1), taps - 2.0**bits, taps)
        smoother = np.abs(np.diff(wrapped)).sum() < np.abs(np.diff(taps)).sum() / 4
        if smoother and wrapped.max() > -wrapped.min():
            raise InputError(
                f"{taps.max():.0f} looks like a negative number of {bits} bits; set "
                "response.taps_bits to the true width, and write negative decimals with a minus"
            )

"""The quantised taps, for other tools."""

import math
from collections.abc import Iterator, Mapping

import numpy as np

from ..files.coe import coe_text
from ..numeric.integers import quantise, width
from ..spec.units import hertz_text
from ..stages.report import Coefficients
from ..structures.design import Design
from ..structures.impulse import Impulse

_EQUIVALENT_BITS = 24


def _equivalent(taps: np.ndarray) -> Coefficients:
    """For a structure that stores no taps: those of the FIR filter that it equals."""
    fraction_bits = _EQUIVALENT_BITS - 2 - math.floor(math.log2(np.abs(taps).max() or 1))
    rows = {name: quantise(part, fraction_bits) for name, part in _parts(taps).items()}
    return Coefficients(rows, 2.0**-fraction_bits)


def _parts(taps: np.ndarray) -> dict[str, np.ndarray]:
    return {"re": taps.real, "im": taps.imag} if np.iscomplexobj(taps) else {"re": taps}


def _named(design: Design, name: str) -> Iterator[tuple[str, Coefficients]]:
    """The whole filter's, and then each stage's, by the number that it has in the Verilog."""
    path = design.datapath
    if path.coefficients:
        yield name, path.coefficients
    elif design.taps is not None:
        yield name, _equivalent(design.taps)
    for number, found in enumerate(path.stage_coefficients, 1):
        if found:
            yield f"{name}_stage{number}", found
    for number, stage in enumerate(path.sections, 1):
        yield from _named(stage, f"{name}_stage{number}")


def taps_files(design: Design) -> dict[str, str]:
    named = _named(design, design.spec.name)
    return {file: text for name, found in named for file, text in _files(name, found).items()}


def _files(name: str, found: Coefficients) -> dict[str, str]:
    values = np.array(list(found.rows.values()))
    comments = [f"The quantised taps of {name}.", f"taps_scale = {found.scale!r}"]
    if len(values) > 1:
        comments.append(
            f"{len(values)} sets of {values.shape[1]}, in the order of {name}_taps.csv."
        )
    return {
        f"{name}_taps.coe": coe_text(values, width(values), comments),
        f"{name}_taps.csv": _csv_text(found.rows),
    }


def _csv_text(columns: Mapping[str, np.ndarray]) -> str:
    table = [columns, *zip(*(column.tolist() for column in columns.values()))]
    return "".join(",".join(map(str, row)) + "\n" for row in table)


def _impulse_csv(impulse: Impulse) -> str:
    return _csv_text(_parts(impulse.taps))


def _impulse_coe(impulse: Impulse) -> str:
    found = _equivalent(impulse.taps)
    values = np.array(list(found.rows.values()))
    comments = [f"Taps at {hertz_text(impulse.rate)}.", f"taps_scale = {found.scale!r}"]
    if len(values) > 1:
        comments.append(f"2 sets of {len(impulse.taps)}: the real parts, and then the imaginary.")
    return coe_text(values, width(values), comments)


#: By a file's ending.
IMPULSE_FORMATS = {".csv": _impulse_csv, ".coe": _impulse_coe}

"""The quantised taps, for other tools."""

import math
from collections.abc import Iterator

import numpy as np

from ..files.coe import coe_text
from ..numeric.integers import quantise, width
from ..stages.report import Coefficients
from ..structures.design import Design

_EQUIVALENT_BITS = 24


def _equivalent(taps: np.ndarray) -> Coefficients:
    """For a structure that stores no taps: those of the FIR filter that it equals."""
    fraction_bits = _EQUIVALENT_BITS - 2 - math.floor(math.log2(np.abs(taps).max()))
    parts = {"re": taps.real, "im": taps.imag} if np.iscomplexobj(taps) else {"re": taps}
    return Coefficients(
        {name: quantise(part, fraction_bits) for name, part in parts.items()}, 2.0**-fraction_bits
    )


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
    table = [found.rows, *values.T.tolist()]
    return {
        f"{name}_taps.coe": coe_text(values, width(values), comments),
        f"{name}_taps.csv": "".join(",".join(map(str, row)) + "\n" for row in table),
    }

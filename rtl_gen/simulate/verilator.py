"""Verilator with a compiled bench: the engine for recordings."""

import os
from collections.abc import Iterable, Iterator
from ctypes import POINTER, byref, c_uint64, c_void_p
from importlib.resources import files

import numpy as np

from ..base.errors import CheckFailed
from ..base.tools import COMPILER, VERILATOR
from ..emit.stimulus import Timing, Vectors
from .compiler import library
from .engine import CHANGED, ENDLESS, HUNG, MISNUMBERED, Subject

_FAULTS = (
    "",
    HUNG,
    CHANGED,
    ENDLESS,
    MISNUMBERED,
    "a primitive is used in a mode that is not modelled",
)


def available() -> bool:
    return bool(VERILATOR.find() and COMPILER.find())


def run(subject: Subject, vectors: Iterable[Vectors]) -> Iterator[np.ndarray]:
    design, timing = subject.design, Timing.of(subject.design, subject.core)
    controls = design.datapath.controls
    loads = "".join(f"core.{c.name} = row[{2 + n}]; " for n, c in enumerate(controls))
    texts = {
        **subject.sources(),
        "bench.cpp": files(__package__).joinpath("bench.cpp").read_text(),
        "controls.h": f"#define FIELDS {2 + len(controls)}\n#define SET_CONTROLS {loads}\n"
        f"#define IN_MASK {(1 << design.spec.source.width) - 1}u\n"
        f"#define CHANNELS {design.spec.sink.channels}\n",
    }
    compiled = library(design.spec.name, texts, bool(subject.vcd), subject.status)
    subject.status("Simulating in Verilator")
    compiled.bench_open.restype = c_void_p
    bench = c_void_p(compiled.bench_open(c_uint64(timing.rest), os.fsencode(subject.vcd or "")))

    def play(rows: np.ndarray, expected: int, drain: int) -> Iterator[np.ndarray]:
        words, count = POINTER(c_uint64)(), c_uint64()
        sizes = map(c_uint64, (len(rows), expected, timing.patience, drain))
        fault = compiled.bench_play(bench, rows.ctypes, *sizes, byref(words), byref(count))
        if count.value:
            yield np.ctypeslib.as_array(words, (count.value,)).copy()
        if fault:
            raise CheckFailed(_FAULTS[fault])

    try:
        for chunk in vectors:
            yield from play(chunk.rows, len(chunk.expected), 0)
        yield from play(np.zeros(0, np.uint64), 0, timing.drain)
    finally:
        compiled.bench_close(bench)

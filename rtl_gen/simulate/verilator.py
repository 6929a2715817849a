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
from .engine import CHANGED, ENDLESS, HUNG, MISNUMBERED, Subject, work

_FAULTS = (
    "",
    HUNG,
    CHANGED,
    ENDLESS,
    MISNUMBERED,
    "a primitive is used in a mode that is not modelled",
)
# Optimising nearly doubles the time of a build. A run with less work does not repay that.
_WORTH_OPTIMISING = 1_000_000_000


def available() -> bool:
    return bool(VERILATOR.find() and COMPILER.find())


def _in_limbs(words: np.ndarray, bits: int) -> list[np.ndarray]:
    return [(words >> place & (1 << 64) - 1).astype(np.uint64) for place in range(0, bits, 64)]


def _joined(limbs: np.ndarray, bits: int) -> np.ndarray:
    first, *rest = limbs.reshape(-1, -(-bits // 64)).T
    wide = (limb.astype(object) << 64 * number for number, limb in enumerate(rest, 1))
    return sum(wide, first.astype(object) if rest else first)


def run(subject: Subject, vectors: Iterable[Vectors]) -> Iterator[np.ndarray]:
    design = subject.design
    timing = Timing.of(subject.design, subject.core)
    controls, (source, sink) = design.datapath.controls, design.spec.beats
    loads = "".join(f"core.{c.name} = row[{1 + n}]; " for n, c in enumerate(controls))
    macros = {
        "DATA": 1 + len(controls),
        "SET_CONTROLS": loads,
        "IN_BYTES": source.width // 8,
        "OUT_BYTES": sink.width // 8,
        "CHANNELS": sink.channels,
        "LANES": sink.lanes,
    }
    texts = {
        **subject.sources(),
        "bench.cpp": files(__package__).joinpath("bench.cpp").read_text(),
        "controls.h": "".join(f"#define {name} {value}\n" for name, value in macros.items()),
    }
    is_long = work(design, subject.core, subject.inputs) >= _WORTH_OPTIMISING
    compiled = library(design.spec.name, texts, bool(subject.vcd), subject.status, is_long)
    subject.status("Simulating in Verilator")
    compiled.bench_open.restype = c_void_p
    bench = c_void_p(compiled.bench_open(c_uint64(timing.rest), os.fsencode(subject.vcd or "")))

    def play(rows: np.ndarray, expected: int, drain: int) -> Iterator[np.ndarray]:
        words, count = POINTER(c_uint64)(), c_uint64()
        sizes = map(c_uint64, (len(rows), expected, timing.patience, drain))
        fault = compiled.bench_play(bench, rows.ctypes, *sizes, byref(words), byref(count))
        if count.value:
            yield _joined(np.ctypeslib.as_array(words, (count.value,)).copy(), sink.width)
        if fault:
            raise CheckFailed(_FAULTS[fault])

    try:
        for chunk in vectors:
            data = _in_limbs(chunk.rows[:, 1], source.width)
            rows = np.column_stack([np.delete(chunk.rows, 1, axis=1).astype(np.uint64), *data])
            yield from play(np.ascontiguousarray(rows), len(chunk.expected), 0)
        yield from play(np.zeros(0, np.uint64), 0, timing.drain)
    finally:
        compiled.bench_close(bench)

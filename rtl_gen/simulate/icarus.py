"""Icarus Verilog, running the bundle's own bench. It is the engine that sees X."""

import re
import shutil
from collections.abc import Iterable, Iterator
from itertools import islice
from pathlib import Path
from tempfile import TemporaryDirectory

import numpy as np

from ..base.errors import CheckFailed
from ..base.tools import IVERILOG, VVP, ToolFailed
from ..emit.bench import bench, hex_lines
from ..emit.stimulus import Vectors
from ..files.atomic import write_files
from .engine import Subject


def run(subject: Subject, vectors: Iterable[Vectors]) -> Iterator[np.ndarray]:
    IVERILOG.require()
    name = subject.design.spec.name
    hardware = subject.sources()
    with TemporaryDirectory() as scratch:
        folder = Path(scratch)
        texts = {**hardware, f"{name}_tb.v": bench(subject.design, subject.core, hardware)}
        write_files(folder, texts)
        with (
            (folder / f"{name}_in.hex").open("w") as x,
            (folder / f"{name}_out.hex").open("w") as y,
        ):
            for chunk in vectors:
                x.write(hex_lines(chunk.rows))
                y.write(hex_lines(chunk.expected))
        subject.status("Simulating in Icarus Verilog")
        IVERILOG.run(["-g2012", "-s", f"{name}_tb", "-o", "bench", *texts], folder, makes="bench")
        try:
            said = VVP.run(["-n", "bench", "+log", *["+vcd"] * bool(subject.vcd)], folder)
        except ToolFailed as failure:
            if "FAIL: " not in (said := failure.log):
                raise
        if subject.vcd:
            shutil.copyfile(folder / f"{name}.vcd", subject.vcd)
        with (folder / f"{name}_log.hex").open() as log:
            while words := [int(line, 16) for line in islice(log, 1 << 16)]:
                yield np.array(words, subject.design.spec.sink.word_type)
    if fault := re.search("FAIL: (.*)", said):
        raise CheckFailed(fault[1])

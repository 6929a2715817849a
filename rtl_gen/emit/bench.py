"""The self-checking Verilog bench and its vectors."""

import re
from collections.abc import Iterable
from importlib.resources import files

import numpy as np

from ..shell.core import Core
from ..structures.design import Design
from .ports import ports
from .stimulus import Timing

_SIDEBAND_WIRES = "  wire [{}-1:0] m_axis_tuser;\n  wire m_axis_tlast;\n"
_SIDEBAND_CHECKS = """\
          if (m_axis_tuser !== count % {beats} * {lanes}) fail("m_axis_tuser is not the channel");
          if (m_axis_tlast !== (count % {beats} == {beats} - 1)) fail("m_axis_tlast is misplaced");
"""


def bench(design: Design, core: Core, sources: Iterable[str]) -> str:
    timing, (source, sink) = Timing.of(design, core), design.spec.beats
    controls = design.datapath.controls
    checks = _SIDEBAND_CHECKS.format(beats=sink.beats_per_frame, lanes=sink.lanes)
    fields = {
        "NAME": design.spec.name,
        "SOURCES": " ".join(sources),
        "REST": timing.rest,
        "DRAIN": timing.drain,
        "PATIENCE": timing.patience,
        "IN_BITS": source.width,
        "OUT_BITS": sink.width,
        "CONNECTIONS": ",\n    ".join(f".{port.name}({port.name})" for port in ports(design)),
        "FORMAT": " ".join(["%h"] * (2 + len(controls))),
        "SIDEBAND_WIRES": _SIDEBAND_WIRES.format(sink.user_bits) * (sink.channels > 1),
        "SIDEBAND_CHECKS": checks if sink.channels > 1 else "",
        "FIELDS": 2 + len(controls),
        "NEXT_CONTROLS": "".join(f", next_{c.name}" for c in controls),
        "CONTROL_REGS": "".join(
            f"  reg [{c.bits}-1:0] {c.name} = 0, next_{c.name} = 0;\n" for c in controls
        ),
        "CONTROL_LOADS": "".join(f"        {c.name} <= next_{c.name};\n" for c in controls),
    }
    template = files(__package__).joinpath("bench.v").read_text()
    return re.sub(r"@([A-Z_]+)@", lambda match: str(fields[match[1]]), template)


def hex_lines(words: np.ndarray) -> str:
    rows = words[:, None] if words.ndim == 1 else words
    return "".join(" ".join(f"{word:x}" for word in row) + "\n" for row in rows.tolist())

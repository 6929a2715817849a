"""The files that a vendor's tool needs beside the Verilog."""

from collections.abc import Mapping
from dataclasses import dataclass
from math import floor

from ..spec import Spec


@dataclass(frozen=True)
class Project:
    #: As FuseSoC names it.
    tool: str
    #: By name, each one's type as FuseSoC has it, and its text.
    files: Mapping[str, tuple[str, str]]
    #: FuseSoC's options for the tool.
    options: Mapping[str, str]


def period_ns(spec: Spec) -> str:
    """Of its clock, rounded down to the picoseconds that the tools work in."""
    return f"{floor(10**12 / spec.clock_rate) / 1000:.3f}"

"""Runs Yosys and nextpnr in a folder, and reads what they found."""

import json
import re
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from pathlib import Path

from ..errors import CheckFailed
from ..tools import YOSYS, ToolFailed
from .devices import Device, Family


@dataclass(frozen=True)
class Routed:
    mhz: float
    #: Used and available, by resource.
    resources: dict[str, tuple[int, int]]
    #: The cells at the two ends of the slowest path.
    critical_path: tuple[str, str]

    def require(self, mhz: float) -> None:
        if self.mhz < mhz:
            start, end = (
                re.sub(r"_[A-Z]{2}.*|\$.*", "", cell) or cell for cell in self.critical_path
            )
            raise CheckFailed(
                f"the clock of {mhz:g} MHz is missed: the path from {start} to {end} allows "
                f"{self.mhz:.1f} MHz; lower `clock`, use fewer bits, allow a larger "
                "output.max_error, or try another --seed"
            )


def synthesise(
    folder: Path,
    read: str,
    top: str,
    family: Family,
    target: str = "",
    then: str = "",
    status: Callable[[str], None] = lambda _: None,
) -> None:
    """Leaves the netlist in top.json. `read` and `then` are Yosys commands."""
    status("Synthesising with Yosys (on first use it compiles itself, for about a minute)")
    options = family.inference if target == "generic" else ""
    script = f"{read}; {family.synthesis.format(f'{options} -top {top} -json top.json')}; {then}"
    log = YOSYS.run(["-q", "-l", "yosys.log", "-p", script], folder, makes="top.json")
    # Yosys carries on after this warning, with a netlist that no longer matches the source.
    if "Driver-driver conflict" in log:
        raise CheckFailed(
            f"Yosys broke the design while inferring multipliers; use --target {family.target}. "
            f"It said:\n{log.strip()[:400]}"
        )


def place_and_route(
    folder: Path,
    device: Device,
    mhz: float,
    options: Sequence[str],
    seed: int = 1,
    status: Callable[[str], None] = lambda _: None,
) -> Routed:
    status("Placing and routing with nextpnr")
    arguments = [*device.options, *options, "--json", "top.json", "--report", "report.json"]
    arguments += ["--freq", f"{mhz:.3f}", "--timing-allow-fail", "--seed", str(seed)]
    try:
        device.family.nextpnr.run([*arguments, "-l", "nextpnr.log"], folder, makes="report.json")
    except ToolFailed as failure:
        _check_fit(failure.log, device)
        raise
    report = json.loads((folder / "report.json").read_text())
    clock, timing = min(report["fmax"].items(), key=lambda item: item[1]["achieved"])
    counts = report["utilization"]
    resources = {
        name: (sum(counts[cell]["used"] for cell in cells), counts[cells[0]]["available"])
        for name, cells in device.family.resources.items()
    }
    path = next(
        path["path"]
        for path in report["critical_paths"]
        if path["from"].endswith(clock) and path["to"].endswith(clock)
    )
    return Routed(timing["achieved"], resources, (path[0]["to"]["cell"], path[-1]["to"]["cell"]))


def _check_fit(log: str, device: Device) -> None:
    for cell, used, available in re.findall(r"(\w+):\s+(\d+)/\s*(\d+)\s+\d+%", log):
        if int(used) > int(available):
            names = (name for name, cells in device.family.resources.items() if cell in cells)
            raise CheckFailed(
                f"the design needs {used} {next(names, cell)}, and the {device.name} has "
                f"{available}; raise `clock` so that more is shared, widen the gap between "
                "passband and stopband, use fewer bits, or choose a larger device"
            )

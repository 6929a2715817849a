"""Runs nextpnr in a folder, and reads what it found."""

import json
import re
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from pathlib import Path

from ..base.errors import CheckFailed
from ..base.silicon import Limit, Silicon
from ..base.tools import ToolFailed
from .devices import Device
from .logs import check_log
from .timing.graph import CriticalPath
from .timing.nextpnr import DELAYS, NETLIST, read_routed

_REGISTER_THE_LOOP = (
    "put registers in the multiplier that it crosses (raise frequency_sampling.pipeline, or use "
    "the device's own --target)"
)


@dataclass(frozen=True)
class Routed:
    #: nextpnr's own figure, which is for the fabric alone.
    fabric_mhz: float
    #: Used and available, by resource.
    resources: dict[str, tuple[int, int]]
    #: The cells at the two ends of nextpnr's slowest path.
    critical_path: tuple[str, str]
    silicon: Silicon
    #: The slowest path with the delays that nextpnr leaves out, on a family where it does.
    whole_path: CriticalPath | None = None

    @property
    def in_use(self) -> list[str]:
        return [name for name, (used, _) in self.resources.items() if used]

    @property
    def limits(self) -> list[Limit]:
        """Lowest first."""
        whole_mhz = self.whole_path.mhz if self.whole_path else None
        return self.silicon.bounds(self.fabric_mhz, whole_mhz, self.in_use)

    @property
    def mhz(self) -> float:
        """The highest clock."""
        return self.limits[0].mhz

    @property
    def verdict(self) -> list[str]:
        """The highest clock and where it comes from, as sentences."""
        binding, *others = self.limits
        return [
            f"Highest clock: {binding.mhz:.1f} MHz, set by {binding.cause}.",
            *(f"Not binding: {limit.mhz:.1f} MHz for {limit.cause}." for limit in others),
            f"{self.silicon.untimed}.",
        ]

    def require(self, mhz: float) -> None:
        self.silicon.require(mhz, self.in_use)
        if self.mhz >= mhz:
            return
        ends, remedy = self.critical_path, "use fewer bits"
        margin = ", with the margin" if self.mhz < self.fabric_mhz else ""
        if self.whole_path and self.whole_path.mhz == self.mhz:
            ends, margin = self.whole_path.ends, ""
            if self.whole_path.crosses_multiplier:
                remedy = _REGISTER_THE_LOOP
        start, end = (re.sub(r"_[A-Z]{2}.*|\$.*", "", cell) or cell for cell in ends)
        raise CheckFailed(
            f"the clock of {mhz:g} MHz is missed: the path from {start} to {end} allows "
            f"{self.mhz:.1f} MHz{margin}; lower `clock`, {remedy}, allow a larger "
            "output.max_error, or try another --seed"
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
    arguments += [
        "--freq",
        f"{device.silicon.goal(mhz):.3f}",
        "--timing-allow-fail",
        "--seed",
        str(seed),
    ]
    complete_timing = device.family.complete_timing
    if complete_timing:
        arguments += ["--write", NETLIST, "--sdf", DELAYS]
    try:
        log = device.family.nextpnr.run(
            [*arguments, "-l", "nextpnr.log"], folder, makes="report.json"
        )
    except ToolFailed as failure:
        _check_fit(failure.log, device)
        raise
    check_log("nextpnr", log)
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
    ends = path[0]["to"]["cell"], path[-1]["to"]["cell"]
    whole_path = None
    if complete_timing:
        graph = read_routed(folder)
        complete_timing(graph)
        whole_path = graph.critical_path()
    return Routed(timing["achieved"], resources, ends, device.silicon, whole_path)


def _check_fit(log: str, device: Device) -> None:
    for cell, used, available in re.findall(r"(\w+):\s+(\d+)/\s*(\d+)\s+\d+%", log):
        if int(used) > int(available):
            names = (name for name, cells in device.family.resources.items() if cell in cells)
            raise CheckFailed(too_large(int(used), next(names, cell), device.name, int(available)))


def too_large(used: int, resource: str, device: str, available: int) -> str:
    return (
        f"the design needs {used} {resource}, and the {device} has {available}; raise `clock` so "
        "that more is shared, widen the gap between passband and stopband, use fewer bits, or "
        "choose a larger device"
    )

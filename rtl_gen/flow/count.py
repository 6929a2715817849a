"""Synthesises a core for a chip that cannot be routed here, and counts what it takes."""

import json
import re
from collections import Counter
from collections.abc import Callable, Mapping
from dataclasses import dataclass
from graphlib import TopologicalSorter
from pathlib import Path
from typing import Any

from ..base.errors import CheckFailed
from ..emit.verilog import verilog
from ..files.atomic import write_files
from ..structures.design import Design
from .route import too_large
from .synthesis import synthesise
from .unrouted import UnroutedDevice, UnroutedFamily

#: A cell of Yosys's JSON netlist.
Cell = Mapping[str, Any]


@dataclass(frozen=True)
class Counted:
    device: UnroutedDevice
    #: Used and available, by resource.
    resources: dict[str, tuple[int, int]]
    #: The most levels of logic between two registers or blocks.
    depth: int
    #: Of the slowest path's cells, without the wires between them, where Yosys knows them.
    delay_ns: float | None

    @property
    def in_use(self) -> list[str]:
        return [name for name, (used, _) in self.resources.items() if used]

    @property
    def verdict(self) -> list[str]:
        """What is known of its speed, and what is not, as sentences."""
        chip = self.device.chip
        depth = f"Depth of logic: {self.depth} levels, of which a whole carry chain is one."
        if self.delay_ns:
            depth += (
                f" The slowest path spends {self.delay_ns:.1f} ns in cells, before any routing."
            )
        limits = (limit for name, limit in chip.silicon.limits.items() if name in self.in_use)
        return [
            f"These are Yosys's counts. {self.device.family.difference}",
            depth,
            *(f"Limit: {limit.mhz:g} MHz for {limit.cause}." for limit in limits),
            f"No clock is stated: that takes placing and routing, and rtl-gen has no router for "
            f"the {chip.family}. Run {chip.vendor_tool} on what `rtl-gen generate` writes.",
        ]

    def require(self, mhz: float) -> None:
        """That it fits, and that its blocks reach this clock."""
        for name, (used, available) in self.resources.items():
            if used > available:
                raise CheckFailed(too_large(used, name, self.device.name, available))
        self.device.chip.silicon.require(mhz, self.in_use)


def count(
    design: Design, device: UnroutedDevice, target: str, folder: Path, status: Callable[[str], None]
) -> Counted:
    name, family, chip = design.spec.name, device.family, device.chip
    write_files(folder, {f"{name}.v": verilog(design, design.core(target), target)})
    timing = family.delays and f"{family.delays}; tee -q -o sta.log sta"
    synthesise(folder, f"read_verilog {name}.v", name, family, target, timing, status)
    cells = list(json.loads((folder / "top.json").read_text())["modules"][name]["cells"].values())
    available = {
        "multipliers": chip.multipliers,
        "block RAMs": chip.block_rams,
        **{resource: each * chip.logic for resource, each in family.per_logic.items()},
    }
    types = Counter(cell["type"] for cell in cells)
    resources = {
        resource: (_taken(types, takers), available[resource])
        for resource, takers in family.resources.items()
    }
    delay_ns = _slowest_ns((folder / "sta.log").read_text()) if timing else None
    return Counted(device, resources, depth_of(cells, family), delay_ns)


def _taken(types: Counter[str], takers: Mapping[str, int]) -> int:
    return sum(
        each * number
        for pattern, each in takers.items()
        for kind, number in types.items()
        if re.fullmatch(pattern, kind)
    )


def _slowest_ns(log: str) -> float | None:
    found = re.search(r"Latest arrival time in .* is (\d+)", log)
    return int(found[1]) / 1000 if found else None


def depth_of(cells: list[Cell], family: UnroutedFamily) -> int:
    """In levels of logic. A path ends at any other cell."""
    # For each wire that logic drives, the wires that it is made of and the levels from each.
    sources: dict[int, list[tuple[int, int]]] = {}
    for cell in cells:
        is_level = bool(re.fullmatch(family.levels, cell["type"]))
        if is_level or re.fullmatch(family.joiners, cell["type"]):
            inputs = [
                (wire, int(is_level and pin not in family.carry_pins))
                for pin, wire in _wires(cell, "input")
            ]
            sources |= {wire: inputs for _, wire in _wires(cell, "output")}
    graph = {wire: [source for source, _ in inputs] for wire, inputs in sources.items()}
    depths: dict[int, int] = {}
    for wire in TopologicalSorter(graph).static_order():
        reached = (depths[source] + levels for source, levels in sources.get(wire, ()))
        depths[wire] = max(reached, default=0)
    return max(depths.values(), default=0)


def _wires(cell: Cell, direction: str) -> list[tuple[str, int]]:
    """With their pins. Constants are left out."""
    return [
        (pin, wire)
        for pin, wires in cell["connections"].items()
        if cell["port_directions"][pin] == direction
        for wire in wires
        if isinstance(wire, int)
    ]

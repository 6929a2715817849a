"""Reads the netlist and the delays that nextpnr writes after routing."""

import json
import re
from pathlib import Path
from typing import Any

from .graph import Cell, Pin, TimingGraph, Wire

NETLIST, DELAYS = "routed.json", "routed.sdf"

_CLOCK = re.compile(r"(\w*_|[RW])?CLK[AB\d]?|WCK")
# nextpnr's SDF has one entry to a line. Each delay is (least:typical:most), in picoseconds.
_DELAY = re.compile(r"\(\S+:\S+:([^\s)]+)\)")


def read_routed(folder: Path) -> TimingGraph:
    (module,) = json.loads((folder / NETLIST).read_text())["modules"].values()
    cells = {name: _cell(described) for name, described in module["cells"].items()}
    routes = [net["attributes"].get("ROUTING", "") for net in module["netnames"].values()]
    graph = TimingGraph(cells, [], routes)
    _annotate(graph, (folder / DELAYS).read_text())
    return graph


def _cell(described: dict[str, Any]) -> Cell:
    place = described["attributes"].get("NEXTPNR_BEL", "")
    cell = Cell(described["type"], described["parameters"], place)
    for bus, bits in described["connections"].items():
        if _CLOCK.fullmatch(bus):
            continue
        ports = [bus] if len(bits) == 1 else [f"{bus}[{bit}]" for bit in range(len(bits))]
        is_output = described["port_directions"][bus] == "output"
        (cell.outputs if is_output else cell.inputs).extend(ports)
    return cell


def _annotate(graph: TimingGraph, sdf: str) -> None:
    cell = Cell("the design itself, which has only wires")
    for line in re.sub(r"\\(.)", r"\1", sdf).splitlines():
        delays = [float(picoseconds) / 1e3 for picoseconds in _DELAY.findall(line)]
        match line.strip().removeprefix("(").removesuffix(")").split():
            case ["INSTANCE", name]:
                cell = graph.cells[name]
            case ["INTERCONNECT", driver, sink, *_]:
                graph.wires.append(Wire(_pin(driver), _pin(sink), max(delays)))
            case ["IOPATH", entry, leaving, *_] if _CLOCK.fullmatch(entry):
                cell.clock_to_out[leaving] = max(delays)
            case ["IOPATH", entry, leaving, *_]:
                cell.through[entry, leaving] = max(delays)
            case ["SETUPHOLD", _edge, port, *_]:
                cell.setup[port.removesuffix(")")] = delays[0]


def _pin(path: str) -> Pin:
    cell, _, port = path.rpartition("/")
    return Pin(cell, port)
